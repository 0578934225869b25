"""NumPy's and SciPy's arrays. Nothing is unpickled."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from ...errors import require_memory
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, require_shape
from .arrays import checked, choose


def _declared(archive: Any, name: str) -> tuple[tuple[int, ...], int]:
    """An array's shape and bytes, from its header alone."""
    with archive.zip.open(f"{name}.npy") as stream:
        is_old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = npy.read_array_header_1_0(stream) if is_old else npy.read_array_header_2_0(stream)
    return shape, math.prod(shape) * (dtype.itemsize + 1)


def _read_npz(path: Path, options: ReadOptions, account: Account) -> Any:
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
        declared = {name: _declared(archive, name) for name in archive.files}
        shapes = {name: shape for name, (shape, _) in declared.items()}
        size = sum(own for _, own in declared.values())
        # A sparse matrix is stored in parts with a common stem, such as attr_shape and attr_data.
        stems = [name.removesuffix("shape") for name in shapes if name.endswith("shape")]
        stems = [stem for stem in stems if f"{stem}data" in shapes]
        if stems:
            require_memory(size, "the archive")
        if "" in stems and "format" in shapes:
            require_shape(archive["shape"], 3 * size)
            account.notes.append("a SciPy sparse matrix")
            return sparse.load_npz(path)
        parted = {stem.rstrip("_"): tuple(map(int, archive[f"{stem}shape"])) for stem in stems}
        key = choose(shapes | parted, options.key, account)
        if key in parted:
            require_shape(parted[key], 3 * size)
            parts = tuple(archive[f"{key}_{part}".lstrip("_")] for part in ("data", "indices", "indptr"))
            return sparse.csr_array(parts, shape=parted[key])
        require_shape(*declared[key])
        return archive[key]


def read(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    if not zipped:
        X = npy.open_memmap(path, mode="r")
        require_shape(X.shape, 0 if X.itemsize == 1 and options.binarize is None else X.size)
        account.notes.append("a memory-mapped NumPy array")
        return MatrixFile(X)
    return MatrixFile(checked(_read_npz(path, options, account)))
