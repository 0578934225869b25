"""What the text of one cell means."""

import math
import re
from collections.abc import Iterable

import numpy as np

from ..errors import require_memory
from .options import ReadOptions

ZERO, ONE, MISSING, OTHER = range(4)

_WORDS = {
    **dict.fromkeys(("true", "t", "yes", "y", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "falsch", "faux"), 0.0),
    **dict.fromkeys(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?"), math.nan),
}
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?")
_INVISIBLE = "\ufeff\u200b"


def clean(cell: str) -> str:
    """A cell without its stray spaces."""
    return cell.strip().strip(_INVISIBLE)


def value(cell: str) -> float | None:
    """The number a cell stands for: NaN if it is missing, None if it is text."""
    text = clean(cell).lower().replace("\u2212", "-")
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        text = text[1:-1]
    if text in _WORDS:
        return _WORDS[text]
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def is_text(cell: str) -> bool:
    return value(cell) is None


def is_id(cell: str) -> bool:
    """A whole number from 0."""
    return re.fullmatch(r"\d+(\.0+)?", clean(cell)) is not None


def is_binary(cell: str) -> bool:
    return value(cell) in (0, 1)


class _Listed:
    """The values of --ones or --zeros. 1 is 1.0, case does not matter, and 1..3 is a range."""

    def __init__(self, items: list[str]) -> None:
        self.texts = {item.casefold() for item in items}
        ends = [pair for pair in (item.split("..") for item in items) if all(map(_NUMBER.fullmatch, pair))]
        self.spans = [(value(pair[0]) or 0, value(pair[-1]) or 0) for pair in ends]

    def __contains__(self, cell: str) -> bool:
        number = value(cell) if _NUMBER.fullmatch(cell) else None
        return cell.casefold() in self.texts or (
            number is not None and any(a <= number <= b for a, b in self.spans)
        )


class Meaning:
    """Gives each spelling its code, under the user's options."""

    def __init__(self, options: ReadOptions) -> None:
        self.options, self.ones, self.zeros = options, _Listed(options.ones), _Listed(options.zeros)

    def __call__(self, cell: str) -> int:
        options, cell = self.options, clean(cell)
        if cell in self.zeros:
            return ZERO
        if options.ones == ["any"]:
            return ONE if cell else ZERO
        if cell in self.ones:
            return ONE
        number = value(cell)
        if number is not None and math.isnan(number):
            return MISSING
        if options.ones or options.zeros:  # with both, a value that is in neither says nothing
            return MISSING if options.ones and options.zeros else ZERO if options.ones else ONE
        if number is not None and options.binarize is not None:
            return int(number > options.binarize)
        return int(number) if number is not None and number in (0, 1) else OTHER

    def of(self, cells: Iterable[str]) -> np.ndarray:
        return np.fromiter(map(self, cells), np.uint8)


def as_values(codes: np.ndarray) -> np.ndarray:
    """Codes without OTHER as the cells of a matrix."""
    if codes.size and codes.max() == MISSING:
        require_memory(6 * codes.size, "a matrix with missing cells")
        return np.array([0, 1, np.nan], np.float32)[codes]
    return codes


def spelt(cell: object) -> str:
    """A typed cell as text. A whole float has no decimals, since spreadsheets and R keep ids as floats."""
    if isinstance(cell, float):
        return "NA" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(float(cell))
    return "" if cell is None else cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
