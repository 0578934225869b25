"""Thin adapters around other people's programs."""

from typing import Any

from ..model.matrix import Matrix, as_matrix, split_missing


def complete_matrix(X: Any, peer: str) -> Matrix:
    """The checked ones of X. No peer can leave a cell out of its likelihood."""
    ones, missing = split_missing(as_matrix(X))
    if missing is not None:
        raise ValueError(f"{peer} cannot handle missing cells (NaN)")
    return ones
