"""A long list of (row, column) pairs, perhaps with a value for each."""

import re

import numpy as np
from scipy import sparse

from ...errors import InputError, require_memory
from ...model.matrix import Matrix
from ..base.columns import find_one, reference_to
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, index_type, require_shape
from ..base.table import Coded, Row, Source, clean, trimmed
from ..values.binary import MISSING, ONE, OTHER, ZERO, Meaning, as_values, not_binary
from ..values.spellings import is_id, is_text, value
from .evidence import are_id_headings
from .names import lines_named
from .sizes import Declared, konect_size, shape_in, size_among_pairs

_SAMPLE_VALUES = 1000


def _has_header(rows: list[list[str]], options: ReadOptions, account: Account) -> bool:
    first, body = trimmed(rows[0]), rows[1:]
    references = [*options.long, options.classes] if options.classes else options.long
    if not all(map(str.isdecimal, references)) or are_id_headings(first):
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
    """Of the columns that hold the row, the column and perhaps the value."""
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


def _cells(rows: Coded, columns: Coded, meanings: np.ndarray | None, options: ReadOptions) -> Matrix:
    shape = len(rows.words), len(columns.words)
    if meanings is None or (meanings == ONE).all():
        return _pattern(rows.codes, columns.codes, shape)
    zeros, ones, holes = (
        _pattern(rows.codes[meanings == x], columns.codes[meanings == x], shape) for x in (ZERO, ONE, MISSING)
    )
    if (clash := (ones.multiply(zeros + holes) + zeros.multiply(holes)).tocoo()).nnz:
        raise InputError(
            f"row {rows.words[clash.row[0]]}, column {columns.words[clash.col[0]]} comes twice, with "
            "different values"
        )
    if options.zeros and options.missing == "keep":  # zeros are spelt out, so an absent pair is unknown
        require_memory(
            7 * shape[0] * shape[1], "a matrix whose absent pairs are missing (see --missing zero)"
        )
        dense = np.full(shape, MISSING, np.uint8)
        dense[rows.codes, columns.codes] = meanings
        return as_values(dense)
    unknown = holes.astype(np.float32)
    unknown.data[:] = np.nan
    return ones.astype(np.float32) + unknown


def _meanings(rows: Coded, columns: Coded, values: Coded, options: ReadOptions) -> np.ndarray:
    meanings = Meaning(options).of(values.words)[values.codes]
    if (meanings == OTHER).any():
        at = np.argmax(meanings == OTHER)
        word, numbers = clean(values.word_at(at)), map(value, values.words[:_SAMPLE_VALUES])
        are_weights = not any(number is None or number < 0 for number in numbers)
        where = f"it is a list of pairs, in which row {rows.word_at(at)}, column {columns.word_at(at)}"
        raise not_binary(where, word, not is_text(word), **({"binarize": 0} if are_weights else {}))
    return meanings


def _classes(rows: Coded, classes: Coded, options: ReadOptions) -> list[str]:
    of_rows = np.zeros(len(rows.words), np.intp)
    of_rows[rows.codes] = classes.codes
    if (of_rows[rows.codes] != classes.codes).any():
        raise InputError(f"the classes in {options.classes!r} differ within one row")
    return [clean(classes.words[code]) for code in of_rows]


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
    size_line = None
    if [len(cells) for _, cells in body[:2]] == [3, 2]:  # rows, columns and entries, as in Matrix Market
        (_, size_line), *body = body
    first_line, first = body[0]
    if len(first) < 2:
        raise InputError(
            f"line {first_line} is not an edge: it should be a row, a column and perhaps a value"
        )
    positions = _positions(headings, [cells for _, cells in body], options, account)
    of_classes = [find_one(options.classes, headings, len(first))] if options.classes else []
    start = sample[0][0] + 1 if header or size_line else first_line
    found = source.columns(positions + of_classes, start, len(first), bool(comments))
    declared = konect_size(comments)
    if size_line and all(map(is_id, size_line)):
        declared = Declared(shape_in(size_line), 0 if "0" in found[0].words + found[1].words else 1)
    elif not (declared or header) and options.header is None:
        declared = size_among_pairs(first, found, account)
        found = [Coded(column.codes[1:], column.words) for column in found] if declared else found
    if declared:
        require_shape(declared.shape)
        rows, columns = declared.lines(found[0], 0), declared.lines(found[1], 1)
    else:
        rows, columns = lines_named(found[0], account), lines_named(found[1], account)
    if "" in rows.words or "" in columns.words:
        raise InputError("a line is not an edge: its row or its column is empty")
    has_values = len(positions) == 3 and not _is_remark(found[2], options, account)
    X = _cells(rows, columns, _meanings(rows, columns, found[2], options) if has_values else None, options)
    if declared and declared.symmetric and sparse.issparse(X):
        X = X.maximum(X.T)
    account.notes.append(f"an edge list of {len(rows.codes)} pairs")
    classes = _classes(rows, found[-1], options) if of_classes else None
    return MatrixFile(X, rows.words, columns.words, classes, coded=has_values)
