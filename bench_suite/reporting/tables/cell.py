"""A table's cell: its text, with the number and the mark behind it."""

import math
import re

BEST, TIED = "best", "tied"


class Cell(str):
    """Wherever plain text will do, it is just that."""

    value: float
    mark: str

    def __new__(cls, text: str, value: float = math.nan, mark: str = "") -> "Cell":
        cell = super().__new__(cls, text)
        cell.value, cell.mark = value, mark
        return cell


def mark_of(cell: str) -> str:
    return cell.mark if isinstance(cell, Cell) else ""


def sort_key(cell: str) -> float | None:
    return cell.value if isinstance(cell, Cell) and not math.isnan(cell.value) else None


def parts(cell: str) -> list[str]:
    """The value, then its spread, then any counts, which can each have a line."""
    return re.split(r" (?=[(\[])|; ", cell)


def value_and_rest(cell: str) -> tuple[str, str]:
    """A mark covers the value alone."""
    value = parts(cell)[0]
    return value, cell[len(value) :]
