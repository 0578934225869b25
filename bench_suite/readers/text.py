"""Delimited text as rows of cells: compression, encoding and delimiter."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO, cast

from ..errors import InputError
from .options import ReadOptions
from .result import Account
from .tokens import clean, is_text

# A line number, from 1, and the line's cells.
Row = tuple[int, list[str]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_SAMPLE_LINES = 40


def _open(path: Path) -> IO[bytes]:
    with path.open("rb") as stream:
        zipped = stream.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if zipped else path.open("rb")


def _decodes(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    with _open(path) as stream:
        try:
            while block := stream.read(1 << 20):
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return False
    return True


def _encoding(path: Path, account: Account) -> str:
    with _open(path) as stream:
        start = stream.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if even or odd:
        raise InputError("it is not text; if its name hides its format, pass --format")
    if _decodes(path, "utf-8"):
        return "utf-8"
    encoding = "cp1252" if _decodes(path, "cp1252") else "latin-1"
    account.warnings.append(
        f"the encoding is ambiguous: it is not UTF-8, and was read as {encoding}; "
        "if names look wrong, pass --encoding"
    )
    return encoding


def _reader(lines: Iterable[str], delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _merit(sample: list[str], delimiter: str) -> float:
    """How much like a table the lines look: steady widths, and cells that are values."""
    try:
        rows = [row for row in _reader(sample, delimiter) if any(map(clean, row))]
    except csv.Error:
        return 0
    if not rows:
        return 0
    count, width = max((count, width) for width, count in Counter(map(len, rows)).items())
    if width < 2:
        return 0
    cells = [cell for row in rows for cell in row[1:50]]
    values = sum(not is_text(cell) for cell in cells) / len(cells)
    # A name with spaces, cut at them, can leave what looks like a table of names.
    return count / len(rows) + 2 * values + (0.5 if delimiter != " " else 0)


def _delimiter(sample: list[str], given: str | None) -> str:
    if given is None:
        merits = {mark: _merit(sample, mark) for mark in _DELIMITERS.values()}
        return max(merits, key=merits.__getitem__) if any(merits.values()) else ","
    mark = {**_DELIMITERS, "\\t": "\t"}.get(given, given)
    if len(mark) != 1 or mark in '"\r\n':
        raise InputError(
            f"--delimiter must be one character or one of {', '.join(_DELIMITERS)}, got {given!r}"
        )
    return mark


def text_rows(path: Path, options: ReadOptions, account: Account) -> Iterator[Row]:
    """Every row of a text file, blank ones included."""
    encoding = options.encoding or _encoding(path, account)
    try:
        stream = io.TextIOWrapper(_open(path), encoding=encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    with stream:
        try:
            lines = islice(stream, options.skip_rows, None)
            sample = [line.lstrip("\ufeff") for line in islice(lines, _SAMPLE_LINES)]
            given = options.delimiter
            if sample and (declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0])):  # Excel's convention
                given, sample[0] = given or declared[1], "\n"
            delimiter = _delimiter(sample, given)
            name = next((name for name, mark in _DELIMITERS.items() if mark == delimiter), repr(delimiter))
            account.notes.append(f"{name}-separated text in {encoding}")
            # Ctrl-Z ends some files from DOS programs.
            reader = _reader((line.rstrip("\x1a") for line in chain(sample, lines)), delimiter)
            for cells in reader:
                yield reader.line_num + options.skip_rows, cells
        except UnicodeError as error:
            raise InputError(f"it is not valid {encoding} ({error}); pass the right --encoding") from None
        except csv.Error as error:
            line = reader.line_num + options.skip_rows
            raise InputError(
                f"line {line} cannot be parsed, perhaps after an unclosed quote: {error}"
            ) from None
