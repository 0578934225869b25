"""What the text of one cell says, before any kind of matrix is asked for: a number, nothing, or a word."""

import math
import re

from ..base.table import clean

NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?")
_WORDS = {
    **dict.fromkeys(("true", "t", "yes", "y", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "falsch", "faux"), 0.0),
    **dict.fromkeys(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?"), math.nan),
    **dict.fromkeys(("inf", "+inf"), math.inf),
    "-inf": -math.inf,
}


def value(cell: str) -> float | None:
    """The number a cell stands for: NaN if it is missing, None if it is text."""
    text = clean(cell).lower().replace("\N{MINUS SIGN}", "-")
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        text = text[1:-1]
    if text in _WORDS:
        return _WORDS[text]
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def is_text(cell: str) -> bool:
    return value(cell) is None


def is_numeral(cell: str) -> bool:
    """A number that is written as one, unlike "yes"."""
    return NUMBER.fullmatch(cell) is not None or cell.lower() in ("inf", "-inf")


def is_id(cell: str) -> bool:
    """A whole number from 0."""
    return re.fullmatch(r"\d+(\.0+)?", clean(cell)) is not None


def is_binary(cell: str) -> bool:
    return value(cell) in (0, 1)


def is_count(cell: str) -> bool:
    """A number besides 0 and 1."""
    number = value(cell)
    return number is not None and not math.isnan(number) and number not in (0, 1)
