"""A long list of (row, column) pairs, perhaps with a value for each."""

import re
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import InputError, require_memory
from ..model.matrix import Matrix
from .columns import find_one, reference_to
from .kinds import are_id_headings, trimmed
from .naming import lines_named
from .options import ReadOptions
from .result import Account, MatrixFile, index_type, not_binary, require_shape
from .source import Coded, Row, Source
from .tokens import MISSING, ONE, OTHER, ZERO, Meaning, as_values, clean, is_id, is_text, value


@dataclass(frozen=True)
class _Declared:
    """A size that the file states, which keeps lines that no pair names."""

    shape: tuple[int, int]
    base: int = 1
    symmetric: bool = False


def is_announced(comments: list[str]) -> bool:
    """By KONECT's header, or SNAP's."""
    return any(re.match(r"% *(bip|sym|asym)\b|# *(Nodes: *\d+|FromNodeId)", line) for line in comments)


def _has_header(rows: list[list[str]], options: ReadOptions, account: Account) -> bool:
    first, body = trimmed(rows[0]), rows[1:]
    if any(not item.isdecimal() for item in (*options.long, options.classes or "1")) or are_id_headings(
        first
    ):
        return True
    if not body or not all(map(is_text, first[:2])):
        return False
    if len(first) > 2:
        return all(map(is_text, first))
    if not any(map(is_text, body[0])):
        return True
    if any(clean(cells[0]) == first[0] or cells[1:2] == first[1:2] for cells in body):
        return False
    account.warnings.append(
        f"the first pair ({', '.join(first)}) is ambiguous: neither name comes again, so it was read "
        "as a header; pass --no-header if it is an edge"
    )
    return True


def _is_time(cells: list[str]) -> bool:
    return all(re.match(r"\d{4}-\d\d-\d\d|\d{9,}(\.\d*)?$", clean(cell)) for cell in cells)


def _positions(
    headings: list[str] | None, body: list[list[str]], options: ReadOptions, account: Account
) -> list[int]:
    width = len(body[0])
    if options.long:
        positions = [find_one(reference, headings, width) for reference in options.long]
        if len(set(positions)) < len(positions):
            raise InputError("--long names one column twice")
        return positions
    if options.names or options.one_hot:
        raise InputError(
            "it was read as a list of pairs, which has no use for --names or --one-hot; see --format text"
        )
    filled = max(len(trimmed(cells)) for cells in body)
    valued = filled > 2 and not _is_time([cells[2] for cells in body if len(cells) > 2])
    if others := [reference_to(k, headings) for k in range(2 + valued, filled)]:
        account.notes.append(f"column(s) {', '.join(others)} not used")
    return [0, 1, 2] if valued else [0, 1]


def _konect(comments: list[str]) -> _Declared | None:
    sizes = (re.fullmatch(r"% *\d+ +(\d+) +(\d+) *", line) for line in comments if is_announced(comments))
    found = next(filter(None, sizes), None)
    return found and _Declared((int(found[1]), int(found[2])), 1, bool(re.match(r"% *sym\b", comments[0])))


def _size_line(first: list[str], columns: list[Coded], account: Account) -> _Declared | None:
    """Whether the first of the rows that were read is no pair, but the numbers of rows and columns."""
    first, count = trimmed(first), len(columns[0].codes) - 1
    if len(first) < 2 or count < 3 or not all(map(is_id, first)):
        return None
    if not all("".join(column.words).isdecimal() and all(column.words) for column in columns[:2]):
        return None
    shape = int(float(first[0])), int(float(first[1]))
    ids = [np.array(column.words, float) for column in columns[:2]]
    if any(own.max() > size for own, size in zip(ids, shape, strict=True)):
        return None
    rest = [own[column.codes[1:]] for own, column in zip(ids, columns, strict=False)]
    beyond = all(own.max() < size for own, size in zip(rest, shape, strict=True))
    base = 0 if beyond and min(own.min() for own in rest) == 0 else 1
    counted = first[2:3] == [str(count)] and min(own.min() for own in rest) >= base
    if not counted and not (
        base == 0 and all(own.max() >= 0.9 * size - 1 for own, size in zip(rest, shape, strict=True))
    ):
        return None
    if not counted:
        account.warnings.append(
            f"the first line was read as the size, {shape[0]} by {shape[1]}; pass --no-header if it is a pair"
        )
    return _Declared(shape, base)


def _as_declared(cells: Coded, size: int, base: int) -> Coded:
    numbers = np.array([int(float(word)) - base if is_id(word) else -1 for word in cells.words], np.int64)[
        cells.codes
    ]
    if len(numbers) and (numbers.min() < 0 or numbers.max() >= size):
        wrong = cells.words[cells.codes[np.argmax((numbers < 0) | (numbers >= size))]]
        raise InputError(f"it declares {size} lines from {base}, but names {wrong!r}")
    return Coded(numbers, [str(k + base) for k in range(size)])


def _pattern(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    """One sort of packed pairs is far quicker than SciPy's sort of each row."""
    keys = rows.astype(np.int64)
    keys <<= 32
    keys |= columns
    keys.sort()
    kind = index_type(max(len(keys), shape[1]))
    pointers: np.ndarray = keys.searchsorted(np.arange(shape[0] + 1) << 32).astype(kind)
    keys &= 0xFFFFFFFF
    X = sparse.csr_array((np.ones(len(keys), bool), keys.astype(kind), pointers), shape=shape)
    X.sum_duplicates()
    return X


def _cells(rows: Coded, columns: Coded, codes: np.ndarray | None, options: ReadOptions) -> Matrix:
    shape = len(rows.words), len(columns.words)
    if codes is None or (codes == ONE).all():
        return _pattern(rows.codes, columns.codes, shape)
    zeros, ones, holes = (
        _pattern(rows.codes[codes == x], columns.codes[codes == x], shape) for x in (ZERO, ONE, MISSING)
    )
    if (clash := (ones.multiply(zeros + holes) + zeros.multiply(holes)).tocoo()).nnz:
        raise InputError(
            f"row {rows.words[clash.row[0]]}, column {columns.words[clash.col[0]]} comes twice, with "
            "different values"
        )
    if (
        options.zeros and options.missing == "keep"
    ):  # zeros are spelt out, so a pair that is absent is unknown
        require_memory(
            7 * shape[0] * shape[1], "a matrix whose absent pairs are missing (see --missing zero)"
        )
        dense = np.full(shape, MISSING, np.uint8)
        dense[rows.codes, columns.codes] = codes
        return as_values(dense)
    unknown = holes.astype(np.float32)
    unknown.data[:] = np.nan
    return ones.astype(np.float32) + unknown


def _codes(rows: Coded, columns: Coded, values: Coded, options: ReadOptions) -> np.ndarray:
    codes = Meaning(options).of(values.words)[values.codes]
    if (codes == OTHER).any():
        at = int(np.argmax(codes == OTHER))
        word, numbers = clean(values.words[values.codes[at]]), [value(x) for x in values.words[:1000]]
        weights = all(x is not None and not x < 0 for x in numbers)
        row, column = rows.words[rows.codes[at]], columns.words[columns.codes[at]]
        where = f"it is a list of pairs, in which row {row}, column {column}"
        raise not_binary(where, word, not is_text(word), **({"binarize": 0} if weights else {}))
    return codes


def _is_remark(values: Coded, options: ReadOptions, account: Account) -> bool:
    """One word on every line tells no pair from another."""
    if options.long or options.ones or options.zeros or len(values.words) > 1 or not is_text(values.words[0]):
        return False
    account.warnings.append(f"the third column always says {values.words[0]!r}; each pair was read as a one")
    return True


def read_pairs(
    source: Source, sample: list[Row], comments: list[str], options: ReadOptions, account: Account
) -> MatrixFile:
    """An absent pair is a zero, unless --zeros says what zeros look like."""
    header = source.header if options.header is None else options.header
    if header is None:
        header = _has_header([cells for _, cells in sample], options, account)
    body, headings = sample[header:], list(map(clean, sample[0][1])) if header else None
    if not body:
        raise InputError("it has a header but no edges")
    size = (
        body[0][1] if len(body) > 1 and len(body[0][1]) == 3 and len(body[1][1]) == 2 else None
    )  # as in Matrix Market
    body = body[size is not None :]
    width = len(body[0][1])
    if width < 2:
        raise InputError(
            f"line {body[0][0]} is not an edge: it should be a row, a column and perhaps a value"
        )
    positions = _positions(headings, [cells for _, cells in body], options, account)
    extra = [find_one(options.classes, headings, width)] if options.classes else []
    found = source.columns(
        [*positions, *extra], sample[0][0] + 1 if header or size else body[0][0], width, bool(comments)
    )
    declared = _konect(comments)
    if size and all(map(is_id, size)):
        declared = _Declared(
            (int(float(size[0])), int(float(size[1]))), int("0" not in (*found[0].words, *found[1].words))
        )
    elif (
        not declared
        and options.header is None
        and not header
        and (declared := _size_line(body[0][1], found, account))
    ):
        found = [Coded(column.codes[1:], column.words) for column in found]
    if declared:
        require_shape(declared.shape)
        rows, columns = (
            _as_declared(x, count, declared.base) for x, count in zip(found, declared.shape, strict=False)
        )
    else:
        rows, columns = lines_named(found[0], account), lines_named(found[1], account)
    if "" in rows.words or "" in columns.words:
        raise InputError("a line is not an edge: its row or its column is empty")
    valued = len(positions) == 3 and not _is_remark(found[2], options, account)
    codes = _codes(rows, columns, found[2], options) if valued else None
    X = _cells(rows, columns, codes, options)
    account.notes.append(f"an edge list of {len(rows.codes)} pairs")
    result = MatrixFile(X, rows.words, columns.words, coded=codes is not None)
    if declared and declared.symmetric and sparse.issparse(result.X):
        result.X = result.X.maximum(result.X.T)
    if extra:
        owners = np.zeros(len(rows.words), np.intp)
        owners[rows.codes] = found[-1].codes
        if (owners[rows.codes] != found[-1].codes).any():
            raise InputError(f"the classes in {options.classes!r} differ within one row")
        result.classes = [clean(found[-1].words[code]) for code in owners]
    return result
