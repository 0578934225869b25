"""What the text of one cell means."""

import math
import re

ZERO, ONE, MISSING, OTHER = range(4)

_WORDS = {
    **dict.fromkeys(("true", "t", "yes", "y", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "falsch", "faux"), 0.0),
    **dict.fromkeys(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?"), math.nan),
}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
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


def is_binary(cell: str) -> bool:
    return value(cell) in (0, 1)


class Codes(dict[str, int]):
    """The code of each spelling, worked out on first sight."""

    def __init__(self, binarize: float | None) -> None:
        self.binarize = binarize
        self.saw_other_numbers = False
        self.ambiguous: str | None = None  # the first of the likes of 1,000 and 1.000

    def of_row(self, cells: list[str]) -> bytes:
        """The codes of many cells. A row of bare 0s and 1s needs no look-up for each."""
        if cells and len(cells[0]) == 1:
            joined = ",".join(cells)
            # At this length, if every other character is a digit then so is every cell.
            if len(joined) == 2 * len(cells) - 1:
                digits = joined[::2].encode(errors="replace")
                if not digits.translate(None, b"01"):
                    return digits.translate(bytes.maketrans(b"01", bytes((self["0"], self["1"]))))
        return bytes(map(self.__getitem__, cells))

    def __missing__(self, cell: str) -> int:
        number = value(cell)
        if number is None:
            return OTHER
        if math.isnan(number):
            code = MISSING
        elif self.binarize is not None:
            code = int(number > self.binarize)
        else:
            code = int(number) if number in (0, 1) else OTHER
        self.saw_other_numbers |= number not in (0, 1) and code != MISSING
        if self.ambiguous is None and re.fullmatch(r"[1-9]\d{0,2},\d{3}", clean(cell)):
            self.ambiguous = clean(cell)
        if len(self) < 100_000:
            self[cell] = code
        return code
