"""Read any supported file as a checked binary matrix."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy import sparse

from ..errors import InputError, describe, one_line
from ..model.counts import margins
from ..model.matrix import NotBinaryError, as_matrix, split_missing
from .arrays import apply_options
from .options import ReadOptions
from .result import Account, MatrixFile, Refusal, not_binary
from .sniff import format_of
from .source import Source
from .tables import read_table
from .text import TextFile

_LAYOUTS = ("text", "edges", "baskets")  # which a worksheet can have too
_MODULES = {"npy": "numpy", "npz": "numpy", "10x": "mtx"}  # the others are named after their formats
_MOST_FIXES = 4
_FEW_ZEROS = 0.03
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def _parse(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    if path.is_file() and not path.stat().st_size:
        raise InputError("it is empty")
    kind = format_of(path) if options.format in (None, *_LAYOUTS) else options.format
    if kind == "pickle":
        raise InputError("pickles can run code and are never read; save the matrix as .npy, .npz or CSV")
    found: Source | MatrixFile
    if kind in _LAYOUTS or (options.format in _LAYOUTS and kind not in ("excel", "parquet", "r", "arff")):
        if kind in _LAYOUTS[1:] and options.format is None:
            options = options.model_copy(update={"format": kind})
        found = TextFile(path, options, account)
    else:  # by name, so that only the libraries of this format are imported
        found = import_module(f".formats.{_MODULES.get(kind, kind)}", __package__).read(
            path, options, account
        )
    if isinstance(found, MatrixFile) and (
        options.long or options.names or options.classes or options.one_hot
    ):
        found = _as_table(found)
    result = read_table(found, options, account) if isinstance(found, Source) else found
    result.account, result.X = account, as_matrix(result.X)
    if not result.coded:
        apply_options(result, options)
    return result


def _as_table(found: MatrixFile) -> Source:
    import pandas as pd

    from .frames import Frame

    if sparse.issparse(found.X):
        raise InputError("--long, --names, --classes and --one-hot need a table, and this is a sparse matrix")
    return Frame(
        pd.DataFrame(as_matrix(found.X), columns=found.column_names),
        found.row_names,
        bool(found.column_names),
    )


def _mend_names(result: MatrixFile) -> None:
    """JSON and some encodings can spell half of a surrogate pair, which no output file could hold."""
    for names in (result.row_names, result.column_names, result.classes, result.column_classes):
        if names and _SURROGATE.search("".join(names)):
            names[:] = [_SURROGATE.sub("\N{REPLACEMENT CHARACTER}", name) for name in names]


def _is_nearly_full(result: MatrixFile) -> bool:
    X = result.X
    if sparse.issparse(X):
        return False
    return X.size - np.count_nonzero(X) < _FEW_ZEROS * (X.size - result.n_missing)


def _check_values(result: MatrixFile, options: ReadOptions) -> None:
    X, account = result.X, result.account
    if options.binarize is not None:
        account.notes.append(f"values above {options.binarize:g} set to 1")
    try:
        ones, missing = split_missing(X)
    except NotBinaryError as error:
        where = f"row {result.name(0, error.row)}, column {result.name(1, error.column)}"
        fix = {"binarize": 0} if np.nanmin(X.data if sparse.issparse(X) else X) >= 0 else {}
        raise not_binary(where, f"{error.value:.12g}", True, **fix) from None
    keep = missing is not None and options.missing == "keep"
    result.X = X.astype(np.float32, copy=False) if keep else ones
    holes = None if missing is None else margins(missing)
    result.n_missing = 0 if holes is None else int(holes[0].sum())
    for axis, (names, what) in enumerate(((result.row_names, "row"), (result.column_names, "column"))):
        if names is not None and len(names) != X.shape[axis]:
            raise InputError(f"it has {X.shape[axis]} {what}s, but {len(names)} {what} names")
        account.notes.append(f"{what} names" if names else f"no {what} names")
        if names and len(set(names)) < len(names):
            repeated = [name for name, count in Counter(names).items() if count > 1]
            account.warnings.append(f"{what} names come more than once: {', '.join(repeated[:5])}")
        empty = np.flatnonzero(holes[axis] == X.shape[1 - axis]) if keep and holes else np.empty(0, int)
        if len(empty):
            shown = ", ".join(result.name(axis, index) for index in empty[:5])
            account.warnings.append(
                f"{len(empty)} {what}(s) wholly missing ({shown}): their labels rest on no data"
            )
    count = ones.nnz if sparse.issparse(ones) else np.count_nonzero(ones)
    if count in (0, X.shape[0] * X.shape[1] - keep * result.n_missing):
        account.warnings.append(
            f"the matrix has no {'zeros' if count else 'ones'}: was the file read as it was meant?"
        )
    elif options.binarize is not None and _is_nearly_full(result):
        account.warnings.append(
            "nearly every cell is above the threshold; if the values are codes, see --ones and --zeros"
        )
    fate = "" if missing is None else " (left out)" if keep else " (filled with 0)"
    account.notes.append(f"{result.n_missing} missing cells{fate}")


def _read(path: Path, options: ReadOptions) -> MatrixFile:
    try:
        result = _parse(path, options, Account())
        if options.transpose:
            result.account.notes.append("transposed")
            result.X, result.row_names, result.column_names = (
                as_matrix(result.X.T),
                result.column_names,
                result.row_names,
            )
            result.classes, result.column_classes = None, result.classes
        _mend_names(result)
        _check_values(result, options)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each parser has its own ways to reject a damaged file, and Rust's panic
        raise InputError(f"it cannot be read as a matrix: {describe(error)}") from None
    return result


def _working_options(path: Path, options: ReadOptions, refusal: InputError) -> ReadOptions | None:
    """Follow the refusals' fixes until the file reads, so that a command is offered only if it works."""
    for _ in range(_MOST_FIXES):
        if not isinstance(refusal, Refusal) or not refusal.fix:
            return None
        try:
            options = ReadOptions(**options.model_dump(include=set(ReadOptions.model_fields)) | refusal.fix)
            result = _read(path, options)
        except InputError as error:
            refusal = error
        except ValueError:  # the fix goes against what the user said
            return None
        else:  # where nearly all values are above 0, they are codes or measurements, and not counts
            return None if options.binarize is not None and _is_nearly_full(result) else options
    return None


def read_matrix(
    path: Path, options: ReadOptions | None = None, other_flags: Sequence[str] = ()
) -> MatrixFile:
    """The file's matrix, with its names and an account of what was understood.

    A refusal ends with the command that works, if there is one. `other_flags` are added to that.
    """
    options = options or ReadOptions()
    if not path.is_file() and not path.is_dir():
        raise InputError(f"no such file: {path}")
    try:
        return _read(path, options)
    except InputError as error:
        message = one_line(f"{path}: {error}")
        if working := _working_options(path, options, error):
            file = f"./{path}" if str(path).startswith("-") else str(path)
            command = shlex.join(["bench-suite", "fit", file, *working.flags(), *other_flags])
            message += f"\ntry: {command}" if command == one_line(command) else ""
        raise InputError(message) from None
