"""summary.csv, which has a row for each number in a table."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ...plugins import options
from .table import Numbers, Table

_BEFORE_OPTIONS = ("table", "measure", "method", "reference", "dataset", "epsilon", "n", "d")
_AFTER_OPTIONS = (
    *("pooled", "machine", "mean", "sd", "low", "high", "cases", "matrices", "fits", "failed", "left_out"),
    *("wins", "ties", "losses", "p_value", "verdict"),
)


def flat(numbers: Numbers) -> dict[str, Any]:
    """With a column for each coordinate. An option that is named like another column gets a prefix."""
    at = dict(numbers.get("at", {}))
    if "n" in at and "d" not in numbers.get("pooled", "").split():
        at.setdefault("d", at["n"])
    taken = (*_BEFORE_OPTIONS[:4], *_AFTER_OPTIONS)
    coordinates = {f"option {name}" if name in taken else name: value for name, value in at.items()}
    return coordinates | {name: value for name, value in numbers.items() if name != "at"}


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    return options.spell_value(value) if isinstance(value, list | dict) else value


def summary_rows(tables: list[Table]) -> Iterator[Sequence[Any]]:
    rows = [flat(numbers) | {"table": table.name} for table in tables for numbers in table.numbers]
    own = {name: None for row in rows for name in row if name not in (*_BEFORE_OPTIONS, *_AFTER_OPTIONS)}
    yield (header := [*_BEFORE_OPTIONS, *own, *_AFTER_OPTIONS])
    yield from ([_cell(row.get(name)) for name in header] for row in rows)
