"""R's .rda and .rds: data frames, matrices and Matrix objects, inside lists too. No R code is run."""

import math
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata
from scipy import sparse

from ...errors import InputError
from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, require_shape
from ..base.table import Source, spelt
from ..bytes.compression import whole_bytes
from .arrays import checked, choose
from .frames import from_frame


def _shape(value: Any) -> tuple[int, ...]:
    return tuple(map(int, value.Dim if hasattr(value, "Dim") else getattr(value, "shape", ())))


def _tables(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from _tables(f"{name}.{key}".lstrip("."), item)
    elif len(_shape(value)) == 2:
        yield name or "object", value


def _names(values: Any) -> list[str] | None:
    return None if values is None or not np.ndim(values) else list(map(spelt, np.asarray(values).tolist()))


def _numbers(values: Any) -> np.ndarray:
    """A logical NA comes masked."""
    return np.ma.filled(np.ma.asarray(values, float), np.nan)


def _stored(value: Any, shape: tuple[int, ...]) -> Any:
    """The cells that an object of the package Matrix spells out."""
    if hasattr(value, "i") or hasattr(value, "j"):
        ones = np.ones(len(value.i if hasattr(value, "i") else value.j))
        data = _numbers(getattr(value, "x", ones))  # a pattern has no values
        if not hasattr(value, "p"):
            return sparse.coo_array((data, (value.i, value.j)), shape=shape)
        if hasattr(value, "i"):
            return checked(sparse.csc_array((data, value.i, value.p), shape=shape))
        return checked(sparse.csr_array((data, value.j, value.p), shape=shape))
    if np.size(getattr(value, "x", ())) == math.prod(shape):
        return sparse.csc_array(_numbers(value.x).reshape(shape, order="F"))
    raise InputError('this kind of Matrix is not read; save as(x, "CsparseMatrix") or as.matrix(x) instead')


def _from_matrix_package(value: Any) -> MatrixFile:
    require_shape(shape := _shape(value))
    X = _stored(value, shape)
    if hasattr(value, "uplo"):  # only one triangle counts
        strict = sparse.triu(X, 1) if value.uplo[0] == "U" else sparse.tril(X, -1)
        unit = hasattr(value, "diag") and value.diag[0] == "U"
        X = strict + sparse.diags_array(np.ones(shape[0]) if unit else X.diagonal())
        if not hasattr(value, "diag"):  # symmetric
            X = X + strict.T
    return MatrixFile(X, _names(value.Dimnames[0]), _names(value.Dimnames[1]))


def read(path: Path, options: ReadOptions, account: Account) -> Source | MatrixFile:
    content = whole_bytes(path, growth=6)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes that it hands over as they are
        parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
        tables = dict(_tables("", rdata.conversion.convert(parsed, default_encoding="utf-8")))
    value = tables[choose({name: _shape(table) for name, table in tables.items()}, options.key, account)]
    if hasattr(value, "Dim"):
        return _from_matrix_package(value)
    if isinstance(value, pd.DataFrame):
        numbered = pd.api.types.is_integer_dtype(value.index)  # R's automatic row names
        return from_frame(value, None if numbered else _names(value.index), options)
    if hasattr(value, "dims"):  # a matrix with names
        rows, columns = (_names(value.coords[axis]) if axis in value.coords else None for axis in value.dims)
        if columns:
            return from_frame(pd.DataFrame(value.values, columns=columns), rows, options)
        return MatrixFile(value.values, rows)
    return MatrixFile(value)
