"""Keeping names as text in each output format. HTML is left to Jinja's autoescaping."""

import re
import unicodedata
from typing import Any

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break, [ and * would be read as its options
    "*": "{*}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
}
_OUR_NEGATIVE = re.compile(r"-[\d.]+(e[+-]?\d+)?( \([\d.]+\))?(; \d+ of \d+ \w+( out)?)*")


def terminal(text: str) -> str:
    """One line, with no control characters."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    # pdfLaTeX's default fonts have the accented Latin letters, and stop at most other characters.
    base, *marks = list(unicodedata.normalize("NFD", character))
    accented = base.isascii() and len(marks) == 1 and marks[0] in "\u0300\u0301\u0302\u0303\u0308\u030a\u0327"
    return (
        character
        if (accented and character <= "\u017f") or character in "ßæÆøØ"
        else f"(U+{ord(character):04X})"
    )


def latex(text: str) -> str:
    return "".join(map(_latex_character, terminal(text)))


def markdown(text: str) -> str:
    text = terminal(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*|$~]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[])", r"\\\g<0>", text)


def spreadsheet(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky and not _OUR_NEGATIVE.fullmatch(cell) else cell


def plot(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return terminal(text).replace("$", r"\$")
