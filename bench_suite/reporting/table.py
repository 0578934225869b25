"""A table of text, its formats, and the ways numbers are written in it."""

import csv
import io
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from tabulate import tabulate

from . import escape
from .output import write

_Z = 1.959963984540054


def _stacked(row: list[str]) -> list[tuple[str, ...]]:
    """A row as several lines: the values, then their spreads, then any counts of failures."""
    parts = [[row[0]], *(re.split(r" (?=[(\[])|; ", cell) for cell in row[1:])]
    return list(zip_longest(*parts, fillvalue=""))


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(latex=escape.latex, markdown=escape.markdown, stacked=_stacked)
    return environment


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(escape.spreadsheet, row) for row in rows)
    return stream.getvalue()


@dataclass
class Table:
    """`prose` tables hold sentences, which are set flush left and may wrap."""

    name: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    prose: bool = False
    in_terminal: bool = False

    def _tabulate(self, clean: Any, style: str) -> str:
        align = ["left", *["left" if self.prose else "right"] * (len(self.header) - 1)]
        rows = [list(map(clean, row)) for row in self.rows]
        header = list(map(clean, self.header))
        return tabulate(rows, header, style, disable_numparse=True, colalign=align)

    def markdown(self) -> str:
        parts = (
            escape.markdown(self.caption),
            self._tabulate(escape.markdown, "pipe"),
            escape.markdown(self.note),
        )
        return "\n\n".join(filter(None, parts)) + "\n"

    def text(self) -> str:
        body = self._tabulate(escape.terminal, "simple")
        return "\n".join(filter(None, (escape.terminal(self.caption), body, self.note))) + "\n"

    def save(self, folder: Path) -> None:
        write(folder / f"{self.name}.md", self.markdown())
        write(folder / f"{self.name}.tex", templates().get_template("table.tex").render(table=self))
        write(folder / f"{self.name}.csv", csv_text([self.header, *self.rows]))


def decimals(value: float, digits: int = 3) -> int:
    """Decimal places that show `digits` significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value and math.isfinite(value) else 0


def number(value: float) -> str:
    return f"{value:.{decimals(value)}f}"


def wilson(successes: Any, trials: Any) -> tuple[Any, Any]:
    """The 95% Wilson interval. SciPy's takes one count at a time, and sweeps have two million."""
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * (successes * (trials - successes) / trials + _Z**2 / 4) ** 0.5 / (trials + _Z**2)
    return abs(centre - half), centre + half


def rate(successes: int, trials: int) -> str:
    low, high = wilson(int(successes), int(trials))
    return f"{successes / trials:.2f} [{low:.2f}, {high:.2f}]"


def size_label(n: float, d: float) -> str:
    return "unknown" if math.isnan(n) else f"{n:.0f}" if n == d else f"{n:.0f}x{d:.0f}"
