"""MATLAB's files up to version 7, with matrices inside structs too."""

import struct
import subprocess
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from ...errors import InputError, require_memory
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, require_shape
from .arrays import checked, choose

_COMPRESSED = 15


def _require_room(path: Path) -> None:
    """A compressed variable declares its own size in its first bytes."""
    with path.open("rb") as file:
        order, total = "<" if file.read(128)[-2:] == b"IM" else ">", 0
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(file.read(1024), 8))[1]
            total += size
            file.seek(end)
    require_memory(3 * total, "its content")


def _require_sound(path: Path) -> None:
    """SciPy's parser can crash the interpreter on a damaged file, so another process tries it first."""
    trial = [sys.executable, "-P", "-c", "import sys, scipy.io; scipy.io.loadmat(sys.argv[1])", str(path)]
    if subprocess.run(trial, stdin=subprocess.DEVNULL, capture_output=True, check=False).returncode < 0:
        raise InputError("it is damaged: SciPy's MAT parser crashes on it")


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if sparse.issparse(value) or (isinstance(value, np.ndarray) and value.dtype.kind in "biuf"):
        yield name, value
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _arrays(f"{name}.{field}", value[field].item())


def read(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    version = scipy.io.matlab.matfile_version(path)[0]
    if version == 2:
        raise InputError("MATLAB 7.3 files are not read; save it with save(..., '-v7')")
    if version == 1:
        _require_room(path)
    for _, shape, kind in scipy.io.whosmat(path):
        require_shape(shape, 300 * np.prod(shape, dtype=float) if kind in ("cell", "struct") else 0)
    _require_sound(path)
    arrays = dict(item for name, value in scipy.io.loadmat(path).items() for item in _arrays(name, value))
    X = arrays[choose({name: array.shape for name, array in arrays.items()}, options.key, account)]
    require_shape(X.shape)
    return MatrixFile(checked(X))
