"""Formats that store numbers: NumPy, SciPy, Matrix Market and MATLAB. Nothing is unpickled."""

import math
from pathlib import Path

import numpy as np
import scipy.io
from scipy import sparse

from ..errors import BYTES_PER_LINE, InputError, require_memory
from .options import ReadOptions
from .result import Account, MatrixFile


def require_shape(shape: tuple[int, ...], data_bytes: float) -> None:
    """Refuse a declared shape that cannot be fitted, before any of it is read."""
    size = " by ".join(f"{int(side):,}" for side in shape)
    require_memory(BYTES_PER_LINE * sum(map(int, shape)) + data_bytes, f"the declared {size} matrix")


def _choose(shapes: dict[str, tuple[int, ...]], key: str | None, account: Account) -> str:
    """The array named by `key`, or the only matrix."""
    if key is None:
        matrices = [name for name, shape in shapes.items() if len(shape) == 2]
        matrices = [name for name in matrices if min(shapes[name]) > 1] or matrices
        if len(matrices) != 1:
            raise InputError(
                f"it holds {len(matrices)} matrices among ({', '.join(shapes)}); pass --key to name one"
            )
        key = matrices[0]
    if key not in shapes:
        raise InputError(f"no array {key!r}; it holds {', '.join(shapes)}")
    account.notes.append(f"array {key!r}")
    return key


def read_npy(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    X = np.lib.format.open_memmap(path, mode="r")
    require_shape(X.shape, 0 if X.itemsize == 1 and options.binarize is None else X.size)
    account.notes.append("a memory-mapped NumPy array")
    return MatrixFile(X)


def read_npz(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        shapes, size = {}, {}
        for name in archive.files:
            with archive.zip.open(f"{name}.npy") as stream:  # type: ignore[union-attr]
                old = np.lib.format.read_magic(stream) == (1, 0)
                read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                shapes[name], _, dtype = read(stream)
            size[name] = math.prod(shapes[name]) * (dtype.itemsize + 1)
        if {"format", "shape", "data"} <= set(shapes):
            require_memory(sum(size.values()), "the archive")
            require_shape(tuple(archive["shape"]), 3 * sum(size.values()))
            account.notes.append("a SciPy sparse matrix")
            X = sparse.load_npz(path)
            if hasattr(X, "check_format"):
                X.check_format(full_check=True)
            return MatrixFile(X)
        key = _choose(shapes, options.key, account)
        require_shape(shapes[key], size[key])
        return MatrixFile(archive[key])


def read_mtx(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    n, d, entries, layout, *_ = scipy.io.mminfo(path)
    require_shape((n, d), 40 * entries if layout == "coordinate" else 10 * n * d)
    account.notes.append("Matrix Market")
    return MatrixFile(scipy.io.mmread(path))


def read_mat(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    try:
        listed = [item for item in scipy.io.whosmat(path) if item[2] not in ("char", "cell", "struct")]
    except NotImplementedError:
        raise InputError("MATLAB 7.3 files are not read; save it with save(..., '-v7')") from None
    key = _choose({name: shape for name, shape, _ in listed}, options.key, account)
    shape, kind = next(item[1:] for item in listed if item[0] == key)
    # A logical matrix may be sparse too; deflate shrinks data about a thousandfold at most.
    stored = 1100 * path.stat().st_size
    require_shape(shape, 0 if kind == "sparse" else min(9 * math.prod(shape), 9 * stored))
    return MatrixFile(scipy.io.loadmat(path, variable_names=[key])[key])
