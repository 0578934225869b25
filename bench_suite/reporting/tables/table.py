"""A table of text, and its formats."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from tabulate import tabulate

from ...errors import one_line
from ..text import escape
from ..text.output import write

SCREEN_WIDTH = 118  # characters

# One cell's numbers, as a row of summary.csv. Its coordinates are a dictionary under "at".
Numbers = dict[str, Any]


def _stacked(row: list[str], keys: int = 1) -> list[tuple[str, ...]]:
    """A row as several lines: the values, then their spreads, then any counts of failures."""
    parts = [[cell] if k < keys else re.split(r" (?=[(\[])|; ", cell) for k, cell in enumerate(row)]
    return list(zip_longest(*parts, fillvalue=""))


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__.rsplit(".", 2)[0]),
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
    """`prose` tables hold sentences, which are set flush left and may wrap. `keys` columns name a row."""

    name: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    prose: bool = False
    keys: int = 1
    numbers: list[Numbers] = field(default_factory=list)

    def _tabulate(self, clean: Any, style: str) -> str:
        align = ["left" if self.prose or k < self.keys else "right" for k in range(len(self.header))]
        rows = [list(map(clean, row)) for row in self.rows]
        header = list(map(clean, self.header))
        return tabulate(rows, header, style, disable_numparse=True, colalign=align)

    @property
    def width(self) -> int:
        """In characters, with each row on one line."""
        return sum(2 + max(map(len, column)) for column in zip(self.header, *self.rows, strict=True))

    def markdown(self) -> str:
        parts = (
            escape.markdown(self.caption),
            self._tabulate(escape.markdown, "pipe"),
            escape.markdown(self.note),
        )
        return "\n\n".join(filter(None, parts)) + "\n"

    def text(self) -> str:
        caption, note = (
            textwrap.fill(one_line(text), SCREEN_WIDTH, break_on_hyphens=False)
            for text in (self.caption, self.note)
        )
        return "\n".join(filter(None, [caption, self._tabulate(one_line, "simple"), note])) + "\n"

    def latex(self) -> str:
        return templates().get_template("table.tex").render(table=self)

    def save(self, folder: Path) -> None:
        write(folder / f"{self.name}.md", self.markdown())
        write(folder / f"{self.name}.tex", self.latex())
        write(folder / f"{self.name}.csv", csv_text([self.header, *self.rows]))
