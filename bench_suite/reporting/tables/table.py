"""A table of text, and its formats."""

import csv
import io
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from tabulate import tabulate

from ...errors import one_line
from ..text import escape
from ..text.output import write
from .cell import BEST, TIED, mark_of, value_and_rest
from .export import Numbers, numeric_rows
from .latex import latex

SCREEN_WIDTH = 118  # characters
_MARKDOWN_MARKS = {"": "{}", BEST: "**{}**", TIED: "<ins>{}</ins>"}


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(escape.spreadsheet, row) for row in rows)
    return stream.getvalue()


def _markdown(cell: str) -> str:
    if not mark_of(cell):
        return escape.markdown(cell)
    value, rest = value_and_rest(cell)
    return _MARKDOWN_MARKS[mark_of(cell)].format(value) + rest


@dataclass
class Table:
    name: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    prose: bool = False  # it holds sentences, which are set flush left and may wrap
    keys: int = 1  # the first columns, which name a row
    footer: int = 0  # the last rows, which describe the columns and are never sorted
    titles: dict[int, str] = field(
        default_factory=dict
    )  # of groups of rows, by the row that each begins with
    legend: str = ""  # explains the marks, in the formats that show them
    numbers: list[Numbers] = field(default_factory=list)
    # For a page's filters; see text/tags.py.
    tags: dict[str, list[str]] = field(default_factory=dict)
    row_tags: list[dict[str, list[str]]] = field(default_factory=list)
    column_tags: list[dict[str, list[str]]] = field(default_factory=list)

    def _tabulate(self, clean: Callable[[str], str], title: str, style: str) -> str:
        align = ["left" if self.prose or k < self.keys else "right" for k in range(len(self.header))]
        rows = []
        for position, row in enumerate(self.rows):
            if position in self.titles:
                rows.append([title.format(clean(self.titles[position])), *[""] * (len(row) - 1)])
            rows.append(list(map(clean, row)))
        return tabulate(rows, list(map(clean, self.header)), style, disable_numparse=True, colalign=align)

    @property
    def width(self) -> int:
        """In characters, with each row on one line."""
        return sum(2 + max(map(len, column)) for column in zip(self.header, *self.rows, strict=True))

    def markdown(self) -> str:
        caption, note = escape.markdown(self.caption), escape.markdown(f"{self.legend} {self.note}".strip())
        return "\n\n".join(filter(None, [caption, self._tabulate(_markdown, "*{}*", "pipe"), note])) + "\n"

    def text(self) -> str:
        caption, note = (
            textwrap.fill(one_line(text), SCREEN_WIDTH, break_on_hyphens=False)
            for text in (self.caption, self.note)
        )
        return "\n".join(filter(None, [caption, self._tabulate(one_line, "{}:", "simple"), note])) + "\n"

    def latex(self) -> str:
        return latex(self)

    @cached_property
    def files(self) -> dict[str, tuple[str, str]]:
        """For each format, a file's name and its text."""
        texts = {
            "Markdown": ("md", self.markdown()),
            "LaTeX": ("tex", self.latex()),
            "CSV": ("csv", csv_text([self.header, *self.rows])),
        }
        return {what: (f"{self.name}.{suffix}", text) for what, (suffix, text) in texts.items()}

    @cached_property
    def numeric_csv(self) -> str:
        """Empty for a table without numbers."""
        return csv_text(numeric_rows(self.numbers))

    def save(self, folder: Path) -> None:
        for name, text in self.files.values():
            write(folder / name, text)
