"""The last look at a matrix that was read: its cells, its names, and whatever suggests a misreading."""

import re
from collections import Counter

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...model.counts import margins
from ...model.matrix import NotBinaryError, split_missing
from ..base.options import ReadOptions
from ..base.result import AXES, MatrixFile
from .binary import not_binary

_MIN_ZERO_SHARE = 0.03  # where a threshold leaves fewer zeros, the values are codes or measurements
_NAMES_SHOWN = 5
_SURROGATE = re.compile(r"[\ud800-\udfff]")  # JSON can spell half of a pair, which no output file could hold


def is_nearly_full(result: MatrixFile) -> bool:
    X = result.X
    if sparse.issparse(X):
        return False
    return X.size - np.count_nonzero(X) < _MIN_ZERO_SHARE * (X.size - result.n_missing)


def _check_lines(result: MatrixFile, axis: int, wholly_missing: np.ndarray) -> None:
    names, what, account = (result.row_names, result.column_names)[axis], AXES[axis], result.account
    if names is not None and len(names) != result.X.shape[axis]:
        raise InputError(f"it has {result.X.shape[axis]} {what}s, but {len(names)} {what} names")
    account.notes.append(f"{what} names" if names else f"no {what} names")
    if names and len(set(names)) < len(names):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        account.warnings.append(f"{what} names come more than once: {', '.join(repeated[:_NAMES_SHOWN])}")
    if count := len(wholly_missing):
        shown = ", ".join(result.name(axis, line) for line in wholly_missing[:_NAMES_SHOWN])
        account.warnings.append(f"{count} {what}(s) wholly missing ({shown}): their labels rest on no data")


def check_matrix(result: MatrixFile, options: ReadOptions) -> None:
    """Leaves `result.X` binary, and completes its account."""
    X, account = result.X, result.account
    for names in (result.row_names, result.column_names, result.classes, result.column_classes):
        if names and _SURROGATE.search("".join(names)):
            names[:] = [_SURROGATE.sub("\N{REPLACEMENT CHARACTER}", name) for name in names]
    if options.binarize is not None:
        account.notes.append(f"values above {options.binarize:g} set to 1")
    try:
        ones, missing = split_missing(X)
    except NotBinaryError as error:
        where = f"row {result.name(0, error.row)}, column {result.name(1, error.column)}"
        fix = {"binarize": 0} if np.nanmin(X.data if sparse.issparse(X) else X) >= 0 else {}
        raise not_binary(where, f"{error.value:.12g}", True, **fix) from None
    left_out = missing is not None and options.missing == "keep"
    result.X = X.astype(np.float32, copy=False) if left_out else ones
    holes = (np.zeros(0), np.zeros(0)) if missing is None else margins(missing)
    result.n_missing = int(holes[0].sum())
    for axis in (0, 1):
        _check_lines(result, axis, np.flatnonzero(left_out & (holes[axis] == X.shape[1 - axis])))
    n_ones = ones.nnz if sparse.issparse(ones) else np.count_nonzero(ones)
    if n_ones in (0, X.shape[0] * X.shape[1] - left_out * result.n_missing):
        absent = "zeros" if n_ones else "ones"
        account.warnings.append(f"the matrix has no {absent}: was the file read as it was meant?")
    elif options.binarize is not None and is_nearly_full(result):
        account.warnings.append(
            "nearly every cell is above the threshold; if the values are codes, see --ones and --zeros"
        )
    fate = " (left out)" if left_out else " (filled with 0)"
    account.notes.append(f"{result.n_missing} missing cells{fate if result.n_missing else ''}")
