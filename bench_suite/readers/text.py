"""Delimited text as rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import InputError
from .options import ReadOptions
from .raw import decoding, open_bytes
from .result import Account
from .source import Coded, Row, Source
from .tokens import clean, is_text

_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_SAMPLE_LINES = 40


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    elif delimiter == "::":  # as in MovieLens
        lines, delimiter = (line.replace("::", "\x1f") for line in lines), "\x1f"
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _merit(sample: list[str], delimiter: str) -> float:
    """How much like a table the lines look: steady widths, and cells that are values and come again."""
    try:
        rows = [row for row in _reader(sample, delimiter) if any(map(clean, row))]
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths or 3 * widths.total() < len(rows):  # baskets may have many lines of one item
        return 0
    cells = [cell for row in rows for cell in row[1:50]]
    values = sum(not is_text(cell) for cell in cells) / len(cells)
    if delimiter == " " and values < 0.5:  # names with spaces, cut at them, can look like a table of names
        return 0.5 * max(widths.values()) / len(rows)
    cells += [row[0] for row in rows]
    repeats = 1 - len(set(cells)) / len(cells)  # the only sign in baskets, which have neither of the others
    return max(widths.values()) / len(rows) + 2 * values + 2 * repeats + (0.5 if delimiter != " " else 0)


def _delimiter(sample: list[str], given: str | None) -> str:
    if given is None:
        sample = [line for line in sample if not line.startswith(("#", "%"))] or sample
        merits = {mark: _merit(sample, mark) for mark in (*_DELIMITERS.values(), "::")}
        return max(merits, key=merits.__getitem__) if any(merits.values()) else ","
    mark = {**_DELIMITERS, "\\t": "\t"}.get(given, given)
    if mark != "::" and (len(mark) != 1 or mark in '"\r\n'):
        raise InputError(
            f"--delimiter must be one character or one of {', '.join(_DELIMITERS)}, got {given!r}"
        )
    return mark


class TextFile(Source):
    def __init__(self, path: Path, options: ReadOptions, account: Account) -> None:
        self.path, self.skipped = path, options.skip_rows
        self.encoding, self.errors = decoding(path, options.encoding, account)
        with self._after(self.skipped) as stream:
            sample = list(islice(stream, 10 * _SAMPLE_LINES))
        given = options.delimiter
        if sample and (declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0])):  # Excel's convention
            given, sample, self.skipped = given or declared[1], sample[1:], self.skipped + 1
        comments = sum(line.startswith(("#", "%")) for line in sample)
        self.delimiter = _delimiter(sample[: _SAMPLE_LINES + comments], given)
        name = next(
            (name for name, mark in _DELIMITERS.items() if mark == self.delimiter), repr(self.delimiter)
        )
        account.notes.append(f"{name}-separated text in {self.encoding}")

    @contextmanager
    def _after(self, lines: int) -> Iterator[IO[str]]:
        encoding = "utf-8-sig" if self.encoding.lower() in ("utf-8", "utf8") else self.encoding
        with io.TextIOWrapper(open_bytes(self.path), encoding, self.errors) as stream:
            try:
                for _ in islice(stream, lines):
                    pass
                yield stream
            except UnicodeError as error:
                raise InputError(
                    f"it is not valid {self.encoding} ({error}); pass the right --encoding"
                ) from None

    def rows(self) -> Iterator[Row]:
        with self._after(self.skipped) as stream:
            # Ctrl-Z ends some files from DOS programs.
            reader = _reader((line.lstrip("\ufeff").rstrip("\x1a") for line in stream), self.delimiter)
            try:
                for cells in reader:
                    yield reader.line_num + self.skipped, cells
            except csv.Error as error:
                line = reader.line_num + self.skipped
                raise InputError(
                    f"line {line} cannot be parsed, perhaps after an unclosed quote: {error}"
                ) from None

    def columns(self, positions: list[int], first: int, width: int, comments: bool) -> list[Coded]:
        from . import bulk  # slow to import

        if self.encoding.lower() in ("utf-8", "utf8", "utf-8-sig") and re.fullmatch(
            r"[\t -~]", self.delimiter
        ):
            with suppress(bulk.NotPlainError), open_bytes(self.path) as raw:
                return bulk.strict_columns(raw, self.delimiter, first - 1, width, positions)
        with suppress(bulk.NotPlainError), self._after(first - 1) as stream:
            return bulk.loose_columns(stream, self.delimiter, comments, width, positions)
        return super().columns(positions, first, width, comments)

    def items(self, first: int, comments: bool) -> tuple[np.ndarray, Coded]:
        from . import bulk

        with suppress(bulk.NotPlainError), self._after(first - 1) as stream:
            return bulk.items(stream, self.delimiter, comments)
        return super().items(first, comments)
