"""A comparison for the terminal, for a pull request, and for programs."""

import json
from collections import Counter
from dataclasses import asdict

from ..errors import one_line
from ..reporting import escape
from ..reporting.table import Table
from ..reporting.wording import number
from .comparison import Comparison, Row


def _cells(row: Row) -> list[str]:
    times = [
        "" if seconds is None else number(1e3 * seconds) for seconds in (row.old_seconds, row.new_seconds)
    ]
    if row.time is None:
        return [row.method, row.size, *times, "", "not timed", "; ".join(row.problems)]
    remarks = [*row.problems, *([f"to settle: {row.time.advice}"] if row.time.advice else [])]
    ratio = f"{row.time.ratio:.2f} [{row.time.low:.2f}, {row.time.high:.2f}]"
    return [row.method, row.size, *times, ratio, row.time.verdict, "; ".join(remarks)]


def _headline(comparison: Comparison) -> str:
    counts = Counter(row.time.verdict for row in comparison.rows if row.time)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in sorted(counts.items()))
    guilty = sorted({row.method for row in comparison.rows if row.regression})
    return (f"Regression in {', '.join(guilty)}" if guilty else "No regression found") + (
        f" ({tally})." if tally else "."
    )


def render(comparison: Comparison, style: str) -> str:
    """`style` is text, markdown or json."""
    if style == "json":
        rows = [
            {key: value for key, value in asdict(row).items() if key != "time"}
            | (asdict(row.time) if row.time else dict.fromkeys(("ratio", "low", "high", "verdict", "advice")))
            | {"regression": row.regression}
            for row in comparison.rows
        ]
        return json.dumps(asdict(comparison) | {"rows": rows, "regression": comparison.regression}, indent=1)
    header = ["method", "size", "old ms", "new ms", "new / old", "verdict", "remarks"]
    table = Table("comparison", _headline(comparison), header, list(map(_cells, comparison.rows)), prose=True)
    remarks = [*(f"the runs differ in {item}" for item in comparison.differences), *comparison.notes]
    if style == "markdown":
        return "\n".join([table.markdown(), *(f"- {escape.markdown(remark)}" for remark in remarks)])
    return "\n".join([table.text(), *(f"note: {one_line(remark)}" for remark in remarks)])
