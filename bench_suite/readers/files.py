"""Read any supported file as a checked binary matrix."""

from collections import Counter
from pathlib import Path

import numpy as np
from scipy import sparse

from ..errors import InputError, describe
from ..model.counts import margins
from ..model.matrix import Matrix, NotBinaryError, as_matrix, row_chunks, split_missing
from . import arrays
from .grid import read_grid
from .options import ReadOptions
from .result import Account, MatrixFile, not_binary
from .text import text_rows

_SUFFIXES = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xls"), "excel"),
    **dict.fromkeys((".parquet", ".pq"), "parquet"),
    **dict.fromkeys((".edges", ".edgelist"), "edges"),
    **dict.fromkeys((".mtx", ".mm"), "mtx"),
    **dict.fromkeys((".pkl", ".pickle", ".joblib"), "pickle"),
    ".npy": "npy",
    ".npz": "npz",
    ".mat": "mat",
}
_ARRAY_READERS = {
    "npy": arrays.read_npy,
    "npz": arrays.read_npz,
    "mtx": arrays.read_mtx,
    "mat": arrays.read_mat,
}


def format_of(path: Path) -> str:
    """The format that a file's name implies."""
    return _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix, "text")


def _parse(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    kind = options.format or format_of(path)
    if kind == "pickle":
        raise InputError("pickles can run code and are never read; save the matrix as .npy, .npz or CSV")
    if kind in _ARRAY_READERS:
        return _ARRAY_READERS[kind](path, options, account)
    if kind == "parquet":
        from .parquet import read_parquet

        return read_parquet(path, options, account)
    if format_of(path) == "excel" if kind == "edges" else kind == "excel":
        from .excel import excel_rows

        return read_grid(excel_rows(path, options, account), options, account)
    if kind == "edges":
        options = options.model_copy(update={"format": "edges"})
    return read_grid(text_rows(path, options, account), options, account)


def _above(X: Matrix, threshold: float) -> Matrix:
    """1 where a value is above the threshold; NaN stays NaN."""
    if sparse.issparse(X):
        if threshold < 0:
            raise InputError("--binarize must be at least 0 for a sparse matrix, whose absent cells are 0")
        return sparse.csr_array((_above(X.data[None], threshold)[0], X.indices, X.indptr), shape=X.shape)
    holes = X.size and any(np.isnan(chunk).any() for _, chunk in row_chunks(X))
    result = np.greater(X, threshold).view(np.uint8)
    return np.where(np.isnan(X), np.float32("nan"), result) if holes else result


def _check(result: MatrixFile, options: ReadOptions) -> None:
    X = as_matrix(result.X)
    if options.binarize is not None:
        X = X if result.binarized else _above(X, options.binarize)
        result.account.notes.append(f"values above {options.binarize:g} set to 1")
    try:
        ones, missing = split_missing(X)
    except NotBinaryError as error:
        where = f"row {result.name(0, error.row)}, column {result.name(1, error.column)}"
        raise not_binary(where, f"{error.value:.12g}", number=True) from None
    keep = missing is not None and options.missing == "keep"
    result.X = X.astype(np.float32, copy=False) if keep else ones
    holes = None if missing is None else margins(missing)
    result.n_missing = 0 if holes is None else int(holes[0].sum())
    for axis, (names, what) in enumerate(((result.row_names, "row"), (result.column_names, "column"))):
        result.account.notes.append(f"{what} names" if names else f"no {what} names")
        if repeated := [name for name, count in Counter(names or []).items() if count > 1]:
            result.account.warnings.append(f"{what} names come more than once: {', '.join(repeated[:5])}")
        empty = np.flatnonzero(holes[axis] == X.shape[1 - axis]) if keep and holes else np.empty(0, int)
        if len(empty):
            shown = ", ".join(result.name(axis, index) for index in empty[:5])
            result.account.warnings.append(
                f"{len(empty)} {what}(s) wholly missing ({shown}): their labels rest on no data"
            )
    fate = "" if missing is None else " (left out)" if keep else " (filled with 0)"
    result.account.notes.append(f"{result.n_missing} missing cells{fate}")


def read_matrix(path: Path, options: ReadOptions | None = None) -> MatrixFile:
    """The file's matrix, with its names and an account of what was understood."""
    options, account = options or ReadOptions(), Account()
    if not path.is_file():
        raise InputError(f"{path} is a folder, not a file" if path.is_dir() else f"no such file: {path}")
    try:
        result = _parse(path, options, account)
        result.account = account
        _check(result, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # each parser has its own ways to reject a damaged file
        kind = options.format or format_of(path)
        raise InputError(f"{path} cannot be read as a matrix in {kind} format: {describe(error)}") from None
    return result
