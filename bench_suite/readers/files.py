"""Read any supported file as a checked binary matrix."""

import shlex
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from scipy import sparse

from ..errors import InputError, describe, one_line
from ..model.matrix import as_matrix
from .base.columns import find
from .base.options import ReadOptions
from .base.result import Account, MatrixFile, Refusal, listed
from .base.table import Source
from .bytes.recognition import format_of
from .tables import read_table
from .values.binary import recoded
from .values.checks import check_matrix, is_nearly_full

_LAYOUTS = ("text", "edges", "baskets")  # --format names these too, and any table can have them
_TABLE_FORMATS = ("excel", "parquet", "r", "arff")
_MODULES = {"npy": "numpy", "npz": "numpy", "10x": "mtx"}  # the others are named after their formats
_MOST_FIXES = 4


def _parse(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    if path.is_file() and not path.stat().st_size:
        raise InputError("it is empty")
    name = format_of(path) if options.format in (None, *_LAYOUTS) else options.format
    if name == "pickle":
        raise InputError("pickles can run code and are never read; save the matrix as .npy, .npz or CSV")
    if name in ("edges", "baskets") and options.format is None:
        options = options.model_copy(update={"format": name})
    if options.format in _LAYOUTS and name not in _TABLE_FORMATS:
        name = "text"
    reader = import_module(f".formats.{_MODULES.get(name, name)}", __package__)  # with its libraries alone
    found = reader.read(path, options, account)
    if isinstance(found, MatrixFile) and options.needs_table:
        found = _as_table(found)
    result = read_table(found, options, account) if isinstance(found, Source) else found
    result.account, result.X = account, as_matrix(result.X)
    if not result.coded:
        _apply_options(result, options)
    return result


def _as_table(found: MatrixFile) -> Source:
    import pandas as pd  # slow to import

    from .formats.frames import Frame

    if sparse.issparse(found.X):
        raise InputError("--long, --names, --classes and --one-hot need a table, and this is a sparse matrix")
    frame = pd.DataFrame(as_matrix(found.X), columns=found.column_names)
    return Frame(frame, found.row_names, header=bool(found.column_names))


def _apply_options(result: MatrixFile, options: ReadOptions) -> None:
    """To a matrix of numbers, what a table's reader does cell by cell."""
    if options.drop:
        width = result.X.shape[1]
        dropped = {k for reference in options.drop for k in find(reference, result.column_names, width)}
        if not (kept := [k for k in range(width) if k not in dropped]):
            raise InputError("--drop leaves no column")
        result.account.notes.append(f"dropped {listed([result.name(1, k) for k in sorted(dropped)])}")
        result.X, result.column_names = result.X[:, kept], [result.name(1, k) for k in kept]
    if options.binarize is not None or options.ones or options.zeros:
        result.X = recoded(result.X, options)


def _read(path: Path, options: ReadOptions) -> MatrixFile:
    try:
        result = _parse(path, options, Account())
        if options.transpose:
            result.account.notes.append("transposed")
            result.X = as_matrix(result.X.T)
            result.row_names, result.column_names = result.column_names, result.row_names
            result.classes, result.column_classes = None, result.classes
        check_matrix(result, options)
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
            return None if options.binarize is not None and is_nearly_full(result) else options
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
