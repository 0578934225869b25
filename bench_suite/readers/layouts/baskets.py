"""Baskets: each line lists the columns in which it has a one."""

import re

import numpy as np
from scipy import sparse

from ...errors import InputError
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, index_type
from ..base.table import Row, Source, clean, trimmed
from .names import lines_named

_ITEM_HEADING = re.compile(r"(?i)(item|product|v)(\(?s\)?)?[ _]?\d*")


def read_baskets(
    source: Source, sample: list[Row], comments: bool, options: ReadOptions, account: Account
) -> MatrixFile:
    """With --row-names, a line's first cell is its name."""
    if options.names or options.classes or options.one_hot:
        raise InputError(
            "baskets have no columns for --names, --classes or --one-hot; see --row-names and --format"
        )
    header = source.header if options.header is None else options.header
    if header is None:
        come_again = set(sample[0][1]) & {cell for _, cells in sample[1:] for cell in cells if cell}
        header = all(map(_ITEM_HEADING.fullmatch, trimmed(sample[0][1]))) and not come_again
    lengths, cells = source.items(sample[0][0] + header, comments)
    pointers, row_names = np.append(0, lengths.cumsum()), None
    unwanted = np.array([not clean(word) for word in cells.words], bool)[cells.codes]
    if options.row_names:
        row_names = [clean(cells.words[code]) for code in cells.codes[pointers[:-1]]]
        unwanted[pointers[:-1]] = True
    items = lines_named(cells, account, in_order=True)
    codes, names = items.codes, items.words
    if unwanted.any():
        pointers = np.append(0, np.cumsum(~unwanted))[pointers]
        used, codes = np.unique(codes[~unwanted], return_inverse=True)
        names = [names[code] for code in used]
    pointers = pointers.astype(index_type(len(codes)))
    X = sparse.csr_array((np.ones(len(codes), bool), codes, pointers), shape=(len(lengths), len(names)))
    X.sum_duplicates()
    account.notes.append(f"baskets, with {X.nnz} items in all")
    return MatrixFile(X, row_names, names)
