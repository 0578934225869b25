"""Thin adapters around other people's programs."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from ..model.counts import margins
from ..model.matrix import Matrix, as_matrix, split_missing


def complete_matrix(X: Any, peer: str) -> Matrix:
    """The checked ones of X. No peer can leave a cell out of its likelihood."""
    ones, missing = split_missing(as_matrix(X))
    if missing is not None:
        raise ValueError(f"{peer} cannot handle missing cells (NaN)")
    return ones


class WithoutEmptyLines:
    """For a peer that divides by line sums, or reads a graph. Lines with no ones join the largest cluster."""

    def _labels(self, core: Any) -> tuple[np.ndarray, np.ndarray]:
        """Of a CSR matrix of floats in which every line has a one."""
        raise NotImplementedError

    def fit(self, X: Any) -> Self:
        ones = complete_matrix(X, type(self).__name__)
        kept = [sums > 0 for sums in margins(ones)]
        labels = [np.zeros(size, np.intp) for size in ones.shape]
        if kept[0].any():
            core = sparse.csr_matrix(ones).astype(float)
            core = core if kept[0].all() and kept[1].all() else core[kept[0]][:, kept[1]]
            for whole, mask, found in zip(labels, kept, self._labels(core), strict=True):
                whole[:], whole[mask] = np.bincount(found).argmax(), found
        self.row_labels_, self.column_labels_ = labels
        return self
