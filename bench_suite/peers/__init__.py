"""Thin adapters around other people's programs."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from ..model.data import as_data
from ..model.matrix import Matrix, dense
from ..plugins.binarize import one_hot

Labels = tuple[np.ndarray, np.ndarray]  # of the rows, and of the columns


def complete_matrix(X: Any, peer: str, cells: str = "binary") -> Matrix:
    """The checked values of X. No peer is asked to leave a cell out."""
    data = as_data(X, cells)
    if data.missing is not None:
        raise ValueError(f"{peer} cannot handle missing cells (NaN)")
    return data.values


def one_cluster(size: int) -> np.ndarray:
    return np.zeros(size, np.intp)


class Adapter:
    """For a peer that has no model of each kind of cell, and takes a table of numbers or a graph.

    Categories are coded one-hot, and their columns then stay in one cluster. Many of these peers divide by
    the lines' sums, so lines of zeros are set aside, and join the largest cluster.
    """

    cells = "binary"

    def _labels(self, core: Any) -> Labels:
        """Of real values as an array, and otherwise of a CSR matrix of floats with no line of zeros."""
        raise NotImplementedError

    def _labels_around_empty_lines(self, weights: Any) -> Labels:
        kept = [np.asarray(weights.sum(axis=axis)).ravel() > 0 for axis in (1, 0)]
        labels = one_cluster(weights.shape[0]), one_cluster(weights.shape[1])
        if kept[0].any():
            core = weights if kept[0].all() and kept[1].all() else weights[kept[0]][:, kept[1]]
            for whole, mask, found in zip(labels, kept, self._labels(core), strict=True):
                whole[:], whole[mask] = np.bincount(found).argmax(), found
        return labels

    def fit(self, X: Any) -> Self:
        values = complete_matrix(X, type(self).__name__, self.cells)
        if self.cells == "real":
            rows, columns = self._labels(dense(values))
        elif self.cells == "categorical":
            rows, _ = self._labels_around_empty_lines(sparse.csr_matrix(one_hot(values), dtype=float))
            columns = one_cluster(values.shape[1])
        else:
            rows, columns = self._labels_around_empty_lines(sparse.csr_matrix(values).astype(float))
        self.row_labels_, self.column_labels_ = rows, columns
        return self
