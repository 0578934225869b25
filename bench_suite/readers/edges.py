"""Lists of (row, column) pairs, with an optional third cell for the value."""

from collections.abc import Iterable
from unicodedata import normalize

import numpy as np
from scipy import sparse

from ..errors import InputError
from .options import ReadOptions
from .result import Account, MatrixFile, not_binary
from .text import Row
from .tokens import MISSING, OTHER, Codes, clean, is_binary, is_text, value

_HEADINGS = {"row", "col", "column", "source", "target", "from", "to", "user", "item", "i", "j"}


def looks_like_edges(sample: list[Row], account: Account) -> bool:
    """Two or three columns, of which the second holds names and cannot be a column of a binary matrix."""
    body = [cells for _, cells in sample[1:]]
    if len(body) < 2 or {len(cells) for cells in body} not in ({2}, {3}):
        return False
    first, second = ([cells[i] for cells in body] for i in (0, 1))
    if all(map(is_binary, first)) or any(is_text(cell) for cells in body for cell in cells[2:]):
        return False
    if 2 * sum(map(is_text, second)) > len(second):
        return True
    numbered = (
        len(body[0]) == 2
        and len(set(first)) < len(first)
        and (1 + len(second)) // 2 <= sum(cell.strip().isdecimal() and not is_binary(cell) for cell in second)
    )
    if numbered:
        account.warnings.append(
            "two columns of numbers are ambiguous: they were read as (row, column) pairs; "
            "pass --format text if they are a matrix"
        )
    return numbered


def _has_header(rows: list[Row], account: Account) -> bool:
    first, body = [clean(cell) for cell in rows[0][1]], [cells for _, cells in rows[1:]]
    if not body or not all(map(is_text, first[:2])):
        return False
    if len(first) == 3:
        return is_text(first[2])
    if {cell.lower() for cell in first} <= _HEADINGS or not any(map(is_text, body[0])):
        return True
    if any(clean(cells[0]) == first[0] or clean(cells[1]) == first[1] for cells in body):
        return False
    account.warnings.append(
        f"the first pair ({first[0]}, {first[1]}) is ambiguous: neither name comes again, so it was read "
        "as a header; pass --no-header if it is an edge"
    )
    return True


def read_edges(pairs: Iterable[Row], options: ReadOptions, account: Account) -> MatrixFile:
    """Lines are named by their cells, in order of first appearance. An absent pair is a zero."""
    rows = list(pairs)
    while all(len(cells) > 2 and not clean(cells[-1]) for _, cells in rows):  # a delimiter ends each line
        rows = [(line, cells[:-1]) for line, cells in rows]
    width = max(2, min(3, len(rows[0][1])))
    for line, cells in rows:
        if len(cells) != width or not all(map(clean, cells[:2])):
            raise InputError(f"line {line} is not an edge: it should be a row, a column and perhaps a value")
    header = _has_header(rows, account) if options.header is None else options.header
    names: tuple[dict[str, int], dict[str, int]] = ({}, {})
    codes = Codes(options.binarize)
    entries: dict[tuple[int, int], int] = {}
    for line, cells in rows[header:]:
        row, column = (normalize("NFC", clean(cell)) for cell in cells[:2])
        code = codes[cells[2]] if width == 3 else 1
        where = f"row {row}, column {column} (line {line})"
        if code == OTHER:
            raise not_binary(where, clean(cells[2]), value(cells[2]) is not None)
        key = names[0].setdefault(row, len(names[0])), names[1].setdefault(column, len(names[1]))
        if entries.setdefault(key, code) != code:
            raise InputError(f"{where} comes twice, with different values")
    if not entries:
        raise InputError("it has a header but no edges")
    for known in names:
        if len({normalize("NFKC", name).casefold() for name in known}) < len(known):
            account.warnings.append("some names differ only in case or letter form, and were kept apart")
    repeats = len(rows) - header - len(entries)
    account.notes.append(
        f"an edge list of {len(entries)} pairs" + (f" ({repeats} repeats merged)" * bool(repeats))
    )
    data = np.array(list(entries.values()), np.float32)
    data[data == MISSING] = np.nan
    X = sparse.csr_array((data, tuple(np.array(list(entries)).T)), shape=tuple(map(len, names)))
    return MatrixFile(X, list(names[0]), list(names[1]), binarized=True)
