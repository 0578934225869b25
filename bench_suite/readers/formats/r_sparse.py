"""R's sparse matrices: those of the package Matrix, and slam's triplets, which tm uses for documents."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError
from .arrays import checked
from .r_objects import RValue

TRIPLET_PARTS = {"i", "j", "v", "nrow", "ncol"}


def from_triplets(parts: dict[str, RValue], shape: tuple[int, ...]) -> Any:
    rows, columns = (parts[name].plain().astype(np.int64) - 1 for name in "ij")
    return sparse.csr_array((parts["v"].plain(), (rows, columns)), shape=shape)


def _stored(slots: dict[str, np.ndarray], shape: tuple[int, ...]) -> Any:
    """The cells that the object spells out."""
    if "i" in slots or "j" in slots:
        places = slots["i" if "i" in slots else "j"]
        data = slots["x"].astype(float) if "x" in slots else np.ones(len(places))  # a pattern has no values
        if "p" not in slots:
            return sparse.coo_array((data, (slots["i"], slots["j"])), shape=shape)
        layout = sparse.csc_array if "i" in slots else sparse.csr_array
        return checked(layout((data, places, slots["p"]), shape=shape))
    if len(slots.get("x", ())) == math.prod(shape):
        return sparse.csc_array(slots["x"].astype(float).reshape(shape, order="F"))
    raise InputError('this kind of Matrix is not read; save as(x, "CsparseMatrix") or as.matrix(x) instead')


def from_matrix_package(value: RValue, shape: tuple[int, ...]) -> Any:
    slots = {name: slot.plain() for name, slot in value.items() if slot.is_atomic}
    X = _stored(slots, shape)
    if "uplo" not in slots:
        return X
    strict = sparse.triu(X, 1) if slots["uplo"][0] == "U" else sparse.tril(X, -1)  # only one triangle counts
    is_unit = "diag" in slots and slots["diag"][0] == "U"
    X = strict + sparse.diags_array(np.ones(shape[0]) if is_unit else X.diagonal())
    return X if "diag" in slots else X + strict.T  # triangular, or else symmetric
