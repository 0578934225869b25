"""The tables' numbers as CSV: all of them in summary.csv, and each table's in a file of its own."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from ...plugins import options

# One cell's numbers, as a row of summary.csv. Its coordinates are a dictionary under "at".
Numbers = dict[str, Any]

_BEFORE_OPTIONS = ("table", "measure", "method", "reference", "dataset", "epsilon", "n", "d")
_AFTER_OPTIONS = (
    *("pooled", "machine", "mean", "sd", "low", "high", "cases", "matrices", "fits", "failed", "left_out"),
    *("wins", "ties", "losses", "p_value", "verdict", "kind", "mark", "timed_out", "mean_finished"),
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


def summary_rows(numbers: list[Numbers]) -> list[list[Any]]:
    """The header, and a row for each number."""
    rows = list(map(flat, numbers))
    own = {name: None for row in rows for name in row if name not in (*_BEFORE_OPTIONS, *_AFTER_OPTIONS)}
    header = [*_BEFORE_OPTIONS, *own, *_AFTER_OPTIONS]
    return [header, *([_cell(row.get(name)) for name in header] for row in rows)]


def numeric_rows(numbers: list[Numbers]) -> Iterator[Sequence[Any]]:
    """The same without the columns that are empty."""
    columns = zip(*summary_rows(numbers), strict=True)
    return zip(*(x for x in columns if any(cell not in (None, "") for cell in x[1:])), strict=True)
