"""A comparison for the terminal, for a pull request, and for programs."""

import json
import math
from collections import Counter
from dataclasses import asdict

from ..errors import one_line
from ..reporting.tables.table import Table
from ..reporting.text import escape
from ..reporting.text.wording import number
from .comparison import Comparison, Row
from .rule import Estimate

_TIMINGS = {
    "together": "together: both sides ran at once on one core, in CPU time",
    "turns": "turns: the sides took turns in wall time, since CPU time would miss part of the fit",
}


def outcome(row: Row) -> str:
    if row.time is None:
        return row.excused or "not timed"
    return "inconclusive" if row.undecided else row.time.verdict


def milliseconds(seconds: float | None) -> str:
    return "" if seconds is None else number(1e3 * seconds)


def ratio_text(time: Estimate) -> str:
    interval = f"{time.low:.3f}, {time.high:.3f}" if math.isfinite(time.high) else "no interval"
    return f"{time.ratio:.3f} [{interval}]"


def _cells(row: Row) -> list[str]:
    times = milliseconds(row.old_seconds), milliseconds(row.new_seconds)
    ratio = ratio_text(row.time) if row.time else ""
    advice = [f"to settle: {row.time.advice}"] if row.time and row.time.advice else []
    remarks = "; ".join([*row.problems, *row.remarks, *advice])
    return [row.method, row.case, *times, ratio, row.timing, outcome(row), remarks]


def headline(comparison: Comparison) -> str:
    rows = comparison.rows
    tally = ", ".join(f"{count} {name}" for name, count in sorted(Counter(map(outcome, rows)).items()))
    untimed, undecided = sum(row.untimed for row in rows), sum(row.undecided for row in rows)
    parts = []
    if comparison.regression:
        parts.append(f"Regression in {', '.join(sorted({row.method for row in rows if row.regression}))}")
    if untimed:
        parts.append(f"{untimed} of {len(rows)} rows could not be timed")
    elif comparison.incomplete and not parts:
        parts.append("A plugin failed on import" if comparison.errors else "Nothing was timed")
    if undecided:
        parts.append(f"{undecided} of {len(rows)} rows are undecided")
    sentence = "; ".join(parts) or "No regression found"
    sentence += f" ({tally})." if tally else "."
    pairs = sum(row.pairs for row in rows)
    if pairs and all(row.same_scores == row.pairs for row in rows):
        sentence += f" All scores match, in the {pairs} fit(s) that both sides finished."
    return sentence


def _json_row(row: Row) -> dict[str, object]:
    fields = asdict(row)
    time = fields.pop("time") or dict.fromkeys(("ratio", "low", "high", "verdict", "advice"))
    if time["high"] == math.inf:  # which JSON cannot hold
        time["low"] = time["high"] = None
    return fields | time | {"regression": row.regression, "undecided": row.undecided, "untimed": row.untimed}


def _json(comparison: Comparison) -> str:
    rows = [_json_row(row) for row in comparison.rows]
    totals = {name: sum(getattr(x, name) for x in comparison.rows) for name in ("undecided", "untimed")}
    summary = {"rows": rows, "regression": comparison.regression, "headline": headline(comparison)}
    return json.dumps(asdict(comparison) | summary | totals, indent=1)


def render(comparison: Comparison, style: str) -> str:
    """`style` is text, markdown or json."""
    if style == "json":
        return _json(comparison)
    header = ["method", "case", "old ms", "new ms", "new / old", "timed", "verdict", "remarks"]
    rows = list(map(_cells, comparison.rows))
    used = [k for k in range(len(header)) if k == 0 or any(row[k] for row in rows)]
    cells = [[row[k] for k in used] for row in rows]
    table = Table("comparison", headline(comparison), [header[k] for k in used], cells, prose=True)
    timings = {row.timing for row in comparison.rows}
    remarks = [f"error: {error}" for error in comparison.errors]
    remarks += [f"note: {text}" for name, text in _TIMINGS.items() if name in timings]
    remarks += [f"note: the runs differ in {item}" for item in comparison.differences]
    remarks += [f"note: {note}" for note in comparison.notes]
    if style == "markdown":
        return "\n".join([table.markdown(), *(f"- {escape.markdown(remark)}" for remark in remarks)])
    return "\n".join([table.text(), *map(one_line, remarks)])
