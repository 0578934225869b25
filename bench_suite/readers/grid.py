"""Rows of cells, from text or a worksheet, as a matrix. Only a byte is kept for each cell."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from ..errors import InputError, require_memory
from .edges import looks_like_edges, read_edges
from .layout import has_header, has_row_names, is_title, usual_width
from .options import ReadOptions
from .result import Account, MatrixFile, not_binary
from .text import Row
from .tokens import MISSING, OTHER, Codes, clean, is_binary, is_text, value

_SAMPLE_ROWS = 50
_TOTALS = ("total", "totals", "grand total", "sum", "all")
_CHECK_EVERY = 1 << 26


def _filled(rows: Iterable[Row], account: Account) -> Iterator[Row]:
    """Drop blank rows. Where rows have no names, one of bare delimiters could be wholly missing."""
    blank: list[int] = []
    started = False
    for line, cells in rows:
        if any(map(clean, cells)):
            if blank and not is_text(cells[0]) and len(account.warnings) < 5:
                account.warnings.append(
                    f"line {blank[0]} has only empty cells, which is ambiguous: it was skipped; "
                    "write NA in its cells to keep it as a missing row"
                )
            blank, started = [], True
            yield line, cells
        elif started and len(cells) > 1:
            blank.append(line)


def table_rows(rows: Iterable[Row], account: Account) -> tuple[list[Row], Iterator[Row]]:
    """The table's first rows and the rest, without titles and blank rows."""
    rest = _filled(rows, account)
    sample = list(islice(rest, _SAMPLE_ROWS))
    if not sample:
        raise InputError("it is empty")
    width = usual_width(sample)
    while len(sample) > 1 and is_title(sample[0][1], width):
        line, cells = sample.pop(0)
        account.notes.append(f"line {line} skipped as a title ({clean(' '.join(cells))[:40]!r})")
    return sample, rest


class _Body:
    """The rows below the first: their first cells as text, and all the others as codes."""

    def __init__(self, rows: Iterable[Row], width: int, codes: Codes) -> None:
        self.lines: list[int] = []
        self.column: list[str] = []
        self.refused: tuple[int, int, str] | None = None  # line, position and text of the first bad cell
        self.last_is_empty = True
        data, checked = bytearray(), 0
        for line, cells in rows:
            if len(cells) != width:
                if len(cells) < width or any(map(clean, cells[width:])):
                    raise InputError(f"line {line} has {len(cells)} cells, but the others have {width}")
                cells = cells[:width]
            self.lines.append(line)
            self.column.append(cells[0])
            self.last_is_empty = self.last_is_empty and not clean(cells[-1])
            coded = codes.of_row(cells[1:])
            if self.refused is None and OTHER in coded:
                position = coded.index(OTHER) + 1
                self.refused = line, position, cells[position]
            data += coded
            if len(data) > checked + _CHECK_EVERY:
                checked = len(data)
                require_memory(2 * checked, f"the table, by line {line},")
        self.codes = np.frombuffer(data, np.uint8).reshape(len(self.lines), width - 1)


def _without_margin(sample: list[Row], rest: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """Drop empty columns on the left of a table that has a header."""
    margin = min(next(i for i, cell in enumerate(cells) if clean(cell)) for _, cells in sample)
    if not margin or not any(is_text(cell) for _, cells in sample[:2] for cell in cells):
        return sample, rest

    def cut(row: Row) -> Row:
        if any(map(clean, row[1][:margin])):
            raise InputError(f"line {row[0]} has a cell to the left of the table")
        return row[0], row[1][margin:]

    return list(map(cut, sample)), map(cut, rest)


def read_grid(rows: Iterable[Row], options: ReadOptions, account: Account) -> MatrixFile:
    """A table with or without names, or an edge list."""
    sample, rest = _without_margin(*table_rows(rows, account))
    if options.format == "edges" or (options.format is None and looks_like_edges(sample, account)):
        return read_edges(chain(sample, rest), options, account)
    (first_line, first), width = sample[0], usual_width(sample[1:] or sample)
    trailing = all(not clean(cells[-1]) for _, cells in sample[1:])
    short = len(first) == width - 1 and options.header is not False and not all(map(is_binary, first))
    if short:  # R leaves out the cell above the row names; or the rows alone end in a delimiter
        first = [*first, ""] if trailing else ["", *first]
    while len(first) > width and not clean(first[-1]):
        first = first[:-1]
    if len(first) != width:
        raise InputError(
            f"line {first_line} has {len(first)} cells, but the others have {width}; "
            "if it is no part of the table, pass --skip-rows"
        )
    codes = Codes(options.binarize)
    body = _Body(chain(sample[1:], rest), width, codes)
    counts = codes.saw_other_numbers
    while (
        body.last_is_empty
        and len(first) > 1
        and not clean(first[-1])
        and (body.codes[:, -1] == MISSING).all()
    ):
        first, body.codes = first[:-1], body.codes[:, :-1]
        account.notes.append("an empty last column dropped")
    header = options.header
    if header is None:
        header = short or has_header(first, body.column, counts, account)
    if not header:
        _prepend(body, first_line, first, codes)
    if not body.lines:
        raise InputError("it has a header but no rows")
    named = options.row_names
    if named is None:
        named = has_row_names(body.column, first[0] if header else None, counts, account)
    return _assemble(body, first if header else None, named, codes, account)


def _prepend(body: _Body, line: int, cells: list[str], codes: Codes) -> None:
    coded = [codes[cell] for cell in cells[1:]]
    body.lines.insert(0, line)
    body.column.insert(0, cells[0])
    body.codes = np.vstack([np.array(coded, np.uint8), body.codes])
    if OTHER in coded:
        position = coded.index(OTHER) + 1
        body.refused = line, position, cells[position]


def _assemble(
    body: _Body, header: list[str] | None, named: bool, codes: Codes, account: Account
) -> MatrixFile:
    X = body.codes
    if not named:
        column = [codes[cell] for cell in body.column]
        X = np.hstack([np.array(column, np.uint8)[:, None], X])
        if OTHER in column and body.refused is None:
            row = column.index(OTHER)
            body.refused = body.lines[row], 0, body.column[row]
    if not X.shape[1]:
        raise InputError("it has one column of text and no values; if that is a mistake, pass --delimiter")
    result = MatrixFile(
        X,
        [clean(cell) for cell in body.column] if named else None,
        [clean(cell) for cell in header[named:]] if header else None,
        binarized=True,
    )
    if body.refused:
        line, position, cell = body.refused
        names = result.name(0, body.lines.index(line)), result.name(1, position - named)
        where = f"row {names[0]}, column {names[1]} (line {line})"
        raise not_binary(
            where, repr(clean(cell)[:60]) if is_text(cell) else clean(cell), value(cell) is not None
        )
    if result.row_names and clean(result.row_names[-1]).lower() in _TOTALS:
        account.warnings.append(f"the last row, {result.row_names[-1]!r}, may be a sum, but was read as data")
    if codes.ambiguous:
        account.warnings.append(f"{codes.ambiguous} is ambiguous: its comma was read as a decimal mark")
    if X.max() == MISSING:
        require_memory(6 * X.size, "a matrix with missing cells")
        result.X = np.array([0, 1, np.nan], np.float32)[X]
    return result
