"""Sums over the lines of each cluster, for dense and sparse matrices of any size."""

import numpy as np
from scipy import sparse

from ...model.matrix import Matrix, row_chunks


def oriented(X: Matrix, axis: int) -> Matrix:
    """The matrix with the lines of `axis` as its rows. Nothing is copied."""
    return X.T if axis else X


def cluster_sums(X: Matrix, labels: np.ndarray, count: int, kept: np.ndarray | None = None) -> np.ndarray:
    """For each of `count` clusters, the sum of its rows of X, or of those that the mask `kept` marks."""
    lines = np.arange(len(labels)) if kept is None else np.flatnonzero(kept)
    members = sparse.csc_array((np.ones(len(lines)), (labels[lines], lines)), shape=(count, len(labels)))
    if sparse.issparse(X):
        # SciPy converts the second factor to the format of the first, and X is the larger by far.
        return (members.asformat(X.format) @ X).toarray()
    if X.flags.f_contiguous and not X.flags.c_contiguous:
        return np.hstack([members @ chunk.T for _, chunk in row_chunks(X.T)])
    return sum((members[:, band] @ chunk for band, chunk in row_chunks(X)), np.zeros((count, X.shape[1])))


def observed_sums(missing: Matrix | None, width: int, labels: np.ndarray, count: int) -> np.ndarray:
    """For each cluster of rows, its observed cells in each of the `width` columns."""
    sizes = np.bincount(labels, minlength=count)[:, None]
    return (
        np.broadcast_to(sizes, (count, width))
        if missing is None
        else sizes - cluster_sums(missing, labels, count)
    )
