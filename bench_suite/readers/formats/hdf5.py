"""Matrices in HDF5: AnnData's .h5ad, 10x's .h5, and BIOM 2."""

import math
from pathlib import Path
from typing import Any

from scipy import sparse

from ...errors import InputError, require_memory
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, require_shape
from ..base.table import spelt
from .arrays import checked

try:
    import h5py
except ImportError:
    raise InputError('HDF5 files need the hdf5 extra: pip install ".[hdf5]" in the checkout') from None


def _array(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual:
        raise InputError(f"{dataset.name} lies in another file, which is not followed")
    require_memory(3 * math.prod(dataset.shape) * dataset.dtype.itemsize, dataset.name)
    return dataset[()]


def _names(dataset: Any) -> list[str]:
    dataset = dataset["values"] if isinstance(dataset, h5py.Group) else dataset
    return list(map(spelt, _array(dataset).tolist()))


def _sparse(group: Any, shape: Any, by_column: bool) -> Any:
    require_shape(shape)
    parts = tuple(_array(group[part]) for part in ("data", "indices", "indptr"))
    return checked((sparse.csc_array if by_column else sparse.csr_array)(parts, shape=tuple(map(int, shape))))


def _index(frame: Any) -> list[str]:
    if isinstance(frame, h5py.Dataset):  # before version 0.7
        return list(map(spelt, _array(frame)["index"].tolist()))
    return _names(frame[frame.attrs["_index"]])


def _anndata(file: Any, key: str) -> MatrixFile:
    if key not in file:
        raise InputError(f"it has no {key!r}; --key takes X, raw/X or layers/NAME")
    stored = file[key]
    if isinstance(stored, h5py.Group):
        shape = stored.attrs.get("shape", stored.attrs.get("h5sparse_shape"))  # the second names are older
        layout = stored.attrs.get("encoding-type", stored.attrs.get("h5sparse_format"))
        X = _sparse(stored, shape, by_column=spelt(layout).startswith("csc"))
    else:
        require_shape(stored.shape)
        X = _array(stored)
    return MatrixFile(X, _index(file["obs"]), _index(file["raw/var" if key.startswith("raw/") else "var"]))


def read(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    with h5py.File(path, "r") as file:
        if "obs" in file and "var" in file:
            account.notes.append(f"AnnData's {options.key or 'X'}, with cells as rows")
            return _anndata(file, options.key or "X")
        if "observation/matrix" in file:
            account.notes.append("BIOM")
            rows, columns = _names(file["observation/ids"]), _names(file["sample/ids"])
            X = _sparse(file["observation/matrix"], (len(rows), len(columns)), by_column=False)
            return MatrixFile(X, rows, columns)
        if "matrix/barcodes" in file:
            account.notes.append("10x, with genes as rows")
            X = _sparse(file["matrix"], _array(file["matrix/shape"]), by_column=True)
            return MatrixFile(X, _names(file["matrix/features/id"]), _names(file["matrix/barcodes"]))
    raise InputError("it is HDF5, but not AnnData, BIOM or a 10x matrix")
