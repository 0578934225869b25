"""The cells of a wide table, with its header found. A table of few spellings costs a byte a cell."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from ....errors import InputError, require_memory
from ...base.options import ReadOptions
from ...base.result import Account, Refusal
from ...base.table import Row, Source, clean, is_blank
from ...values.binary import Meaning
from ...values.spellings import is_binary, is_count, is_text
from .headers import has_header, heads_categories, is_wordy, usual_width, without_titles

_SAMPLE_ROWS = 50
_MOST_WARNINGS = 5
_CHECK_EVERY = 1 << 26  # cells, between looks at the free memory
_MOST_SPELLINGS = 1 << 20
_BITS = bytes.maketrans(b"01", b"\0\1")


class Words(dict[str, int]):
    """The code of each spelling. Once there are very many, numbers that mean the same share one."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__({"0": 0, "1": 1})
        self.spellings = ["0", "1"]
        self._meaning = None if options.names or options.classes or options.one_hot else Meaning(options)
        self._stand_ins: dict[int, int] = {}

    def __missing__(self, cell: str) -> int:
        code = len(self.spellings)
        if code > _MOST_SPELLINGS and self._meaning and not is_text(cell):
            code = self._stand_ins.setdefault(self._meaning(cell), code)
        if code == len(self.spellings):
            self.spellings.append(clean(cell))
            self[cell] = code
        return code

    def narrow_codes(self, cells: list[str]) -> np.ndarray:
        codes = [self[cell] for cell in cells]
        return np.array(codes, np.min_scalar_type(max(codes, default=0)))

    def of_row(self, cells: list[str]) -> Iterable[int]:
        """A row of bare 0s and 1s needs no look-up for each."""
        if cells and len(cells[0]) == 1:
            joined = ",".join(cells)
            # At this length, if every other character is a digit then so is every cell.
            if len(joined) == 2 * len(cells) - 1:
                digits = joined[::2].encode(errors="replace")
                if not digits.translate(None, b"01"):
                    return digits.translate(_BITS)
        return list(map(self.__getitem__, cells))


@dataclass
class Grid:
    """The first column is kept as text, since it so often holds names. `margin` empty ones were before it."""

    headings: list[str] | None
    lines: list[int]
    first: list[str]
    codes: np.ndarray
    words: Words
    margin: int
    has_counts: bool  # numbers besides 0 and 1, below the first row and right of the first column

    @property
    def width(self) -> int:
        return 1 + self.codes.shape[1]

    def column(self, position: int) -> list[str]:
        if position == 0:
            return list(map(clean, self.first))
        return [self.words.spellings[code] for code in self.codes[:, position - 1]]

    def block(self, positions: list[int]) -> np.ndarray:
        """The codes of some columns, in rising order."""
        rest = [k - 1 for k in positions if k]
        codes = self.codes if len(rest) == self.width - 1 else self.codes[:, rest]
        if 0 not in positions:
            return codes
        return np.hstack([self.words.narrow_codes(self.first)[:, None], codes])


def _filled(rows: Iterable[Row], account: Account) -> Iterator[Row]:
    """Drop blank rows. Where rows have no names, one of bare delimiters could be wholly missing."""
    blank: list[int] = []
    started = False
    for line, cells in rows:
        if not is_blank(cells):
            if blank and not is_text(cells[0]) and len(account.warnings) < _MOST_WARNINGS:
                account.warnings.append(
                    f"line {blank[0]} has only empty cells, which is ambiguous: it was skipped; "
                    "write NA in its cells to keep it as a missing row"
                )
            blank, started = [], True
            yield line, cells
        elif started and len(cells) > 1:
            blank.append(line)


def _without_margin(sample: list[Row], rest: Iterator[Row]) -> tuple[list[Row], Iterator[Row], int]:
    """Drop empty columns on the left of a table that has a header."""
    margin = min(next((i for i, cell in enumerate(cells) if clean(cell)), 0) for _, cells in sample)
    if not margin or not any(is_text(cell) for _, cells in sample[:2] for cell in cells):
        return sample, rest, 0

    def cut(row: Row) -> Row:
        if not is_blank(row[1][:margin]):
            raise InputError(f"line {row[0]} has a cell to the left of the table")
        return row[0], row[1][margin:]

    return list(map(cut, sample)), map(cut, rest), margin


def _read_body(rows: Iterable[Row], width: int, words: Words, margin: int) -> Grid:
    lines, first, data, checked = [], [], array("B"), 0
    for line, cells in rows:
        if len(cells) < width or (len(cells) > width and not is_blank(cells[width:])):
            raise InputError(f"line {line} has {len(cells)} cells, but the others have {width}")
        lines.append(line)
        first.append(cells[0])
        coded = words.of_row(cells[1:width])
        if data.typecode == "B" and len(words.spellings) > 255:
            data = array("I", data)
        if data.typecode == "B" and isinstance(coded, bytes):
            data.frombytes(coded)
        else:
            data.extend(coded)
        if len(data) > checked + _CHECK_EVERY:
            checked = len(data)
            require_memory(2 * checked * data.itemsize, f"the table, by line {line},")
    codes = np.frombuffer(data, f"u{data.itemsize}") if data else np.empty(0, np.uint8)
    has_counts = any(map(is_count, words.spellings))
    return Grid(None, lines, first, codes.reshape(len(lines), width - 1), words, margin, has_counts)


def _is_header(
    sample: list[Row], first: list[str], grid: Grid, options: ReadOptions, account: Account
) -> bool:
    named = [x for x in (*options.drop, options.names, options.classes) if x and not x[0].isdecimal()]
    if named and set(named) & set(map(clean, first)):
        return True
    if is_wordy(sample) or (options.one_hot and len(sample) > 1 and any(map(is_text, first))):
        return heads_categories(sample)
    return has_header(first, grid.first, grid.has_counts, account)


def read_grid(source: Source, options: ReadOptions, account: Account) -> tuple[Grid, list[Row]]:
    """The grid, and its first rows."""
    rest = source.rows() if source.header is not None else _filled(source.rows(), account)
    sample, margin = list(islice(rest, _SAMPLE_ROWS)), 0
    if source.header is None:
        sample, rest, margin = _without_margin(without_titles(sample, account), rest)
    (first_line, first), width = sample[0], usual_width(sample[1:] or sample)
    trailing = all(not clean(cells[-1]) for _, cells in sample[1:])
    short = len(first) == width - 1 and options.header is not False and not all(map(is_binary, first))
    if short:  # R leaves out the cell above the row names; or the rows alone end in a delimiter
        first = [*first, ""] if trailing else ["", *first]
    while len(first) > width and not clean(first[-1]):
        first = first[:-1]
    if len(first) != width:
        is_title = any(map(is_text, first)) and not any(map(is_binary, first))
        header_follows = len(sample) > 2 and all(map(is_text, sample[1][1][1:]))
        raise Refusal(
            f"line {first_line} has {len(first)} cells, but the others have {width}; if it is no part of the "
            "table, pass --skip-rows",
            **({"skip_rows": first_line} if is_title and header_follows else {}),
        )
    grid = _read_body(chain(sample[1:], rest), width, Words(options), margin)
    while len(first) > 1 and not clean(first[-1]) and is_blank(grid.column(grid.width - 1)):
        first, grid.codes = first[:-1], grid.codes[:, :-1]
        account.notes.append("an empty last column dropped")
    header = source.header if source.header is not None else options.header
    if header is None:
        header = short or _is_header(sample, first, grid, options, account)
    if header:
        grid.headings = list(map(clean, first))
    else:
        grid.lines, grid.first = [first_line, *grid.lines], [first[0], *grid.first]
        grid.codes = np.vstack([grid.words.narrow_codes(first[1:]), grid.codes])
    if not grid.lines:
        raise InputError("it has a header but no rows")
    return grid, sample
