"""Products of a binary matrix with cluster memberships, whatever its storage.

Throughout the search code, axis 0 is the rows and axis 1 the columns, a "line" is either, and arrays
over clusters and lines have the clusters first, since NumPy reduces over a short first axis quickly.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ..model.counts import observed_margins
from ..model.matrix import Matrix, as_matrix, row_chunks, split_missing

# A dense matrix up to this size is copied to floats once; a larger one is converted chunk by chunk.
_COPY_CELLS = 1 << 25
# Below this share of ones, products are quicker on a sparse copy.
_SPARSE_DENSITY = 0.04


class _Product:
    def __init__(self, matrix: Matrix, count: int) -> None:
        size = matrix.shape[0] * matrix.shape[1]
        if not sparse.issparse(matrix) and size > 50_000 and count < _SPARSE_DENSITY * size:
            matrix = sparse.csr_array(matrix)
        self.matrix = matrix
        self.sparse = sparse.issparse(matrix)
        self.copies: dict[np.dtype, tuple[Matrix, Matrix]] = {}

    def __call__(self, axis: int, weights: np.ndarray) -> np.ndarray:
        if not self.sparse and self.matrix.size > _COPY_CELLS:
            chunks = ((band, x.astype(weights.dtype)) for band, x in row_chunks(self.matrix))
            if axis == 0:
                return np.hstack([weights @ chunk.T for _, chunk in chunks])
            return np.asarray(sum(weights[:, band] @ chunk for band, chunk in chunks))
        if weights.dtype not in self.copies:
            copy = self.matrix.astype(weights.dtype)
            self.copies[weights.dtype] = (copy, copy.T)
        lines = self.copies[weights.dtype][axis]
        return (lines @ weights.T).T if self.sparse else weights @ lines.T


class Cells:
    """A checked binary matrix, perhaps with missing cells."""

    def __init__(self, X: Any) -> None:
        self.ones, self.missing = split_missing(as_matrix(X))
        self.shape: tuple[int, int] = self.ones.shape
        self.margins = observed_margins(self.ones, self.missing)
        count, seen = (int(part.sum()) for part in self.margins[0])
        self.density = count / seen
        self._ones = _Product(self.ones, count)
        holes = self.shape[0] * self.shape[1] - seen
        self._missing = None if self.missing is None else _Product(self.missing, holes)
        # float32 is twice as quick, and counts exactly up to 2 ** 24.
        self._quick = np.float32 if max(self.shape) <= 1 << 24 else np.float64

    def tally(self, axis: int, weights: np.ndarray, precise: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Weighted ones and observed cells of each line, given k rows of weights on the other axis.

        The ones are k by lines. So are the observed cells if any is missing; otherwise k by 1.
        """
        weights = weights.astype(np.float64 if precise else self._quick, copy=False)
        ones = np.ascontiguousarray(self._ones(axis, weights), dtype=np.float64)
        seen = weights.sum(axis=1, keepdims=True, dtype=np.float64)
        if self._missing is not None:
            seen = seen - self._missing(axis, weights)
        return ones, seen


def one_hot(labels: np.ndarray) -> np.ndarray:
    """Memberships, clusters by lines, of compact labels."""
    return (labels == np.arange(labels.max() + 1)[:, None]).astype(np.float64)


def pool(memberships: np.ndarray, ones: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, ...]:
    """Block ones, block cells and cluster sizes, from one axis's memberships and tally."""
    sizes = memberships.sum(axis=1)
    cells = sizes[:, None] * seen.T if seen.shape[1] == 1 else memberships @ seen.T
    return memberships @ ones.T, cells, sizes


def line_scores(ones: np.ndarray, seen: np.ndarray, alpha: np.ndarray, log_pi: np.ndarray) -> np.ndarray:
    """Log-probability of each line jointly with each cluster."""
    log_zero = np.log1p(-alpha)
    scores = (np.log(alpha) - log_zero) @ ones
    scores += log_zero @ seen + log_pi[:, None]
    return scores
