"""Scores of a co-partition. Labels may be any integers or strings; only the partition counts."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from .model.counts import block_counts, compact
from .model.lbm import LBM
from .model.matrix import as_matrix, split_missing
from .model.prior import Prior

__all__ = ["ari", "cari", "coclustering_error", "d_infinity", "icl"]


def _codes(labels: ArrayLike) -> np.ndarray:
    array = np.asarray(labels)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"labels must be a non-empty 1-D sequence, got shape {array.shape}")
    if array.dtype.kind == "i" and array.min() >= 0 and array.max() < array.size:
        return compact(array.astype(np.int64, copy=False))
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise ValueError("labels must not be NaN")
    return np.unique(array).searchsorted(array)


def _code_pair(a: ArrayLike, b: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    first, second = _codes(a), _codes(b)
    if len(first) != len(second):
        raise ValueError(f"the two labellings differ in length: {len(first)} and {len(second)}")
    return first, second


def _squares(a: ArrayLike, b: ArrayLike) -> list[int]:
    """Sums of squares of a contingency table's cells, its two margins and its total."""
    first, second = _code_pair(a, b)
    keys = first * (second.max() + 1) + second
    cells = np.bincount(keys) if keys.max() < 4 * len(keys) else np.unique(keys, return_counts=True)[1]
    return [*(int(x @ x) for x in (cells, np.bincount(first), np.bincount(second))), len(first) ** 2]


def _adjusted_rand(squares: list[int], size: int) -> float:
    # Python integers: these products pass int64 on matrices of quite ordinary size.
    both, first, second, total = (square - size for square in squares)
    denominator = total * (first + second) - 2 * first * second
    return 2 * (total * both - first * second) / denominator if denominator else 1.0


def ari(labels_a: ArrayLike, labels_b: ArrayLike) -> float:
    """Adjusted Rand index of two partitions."""
    return _adjusted_rand(_squares(labels_a, labels_b), int(np.size(labels_a)))


def cari(rows_a: ArrayLike, columns_a: ArrayLike, rows_b: ArrayLike, columns_b: ArrayLike) -> float:
    """Adjusted Rand index of the two partitions of the cells, in exact arithmetic.

    The cells' contingency table is the Kronecker product of the row and column tables, so its sums
    of squares are products of theirs.
    """
    pairs = zip(_squares(rows_a, rows_b), _squares(columns_a, columns_b), strict=True)
    return _adjusted_rand([r * c for r, c in pairs], int(np.size(rows_a)) * int(np.size(columns_a)))


def _match(a: ArrayLike, b: ArrayLike) -> tuple[np.ndarray, float]:
    """The cluster of b that best overlaps each of a, one to one, and the share of items they agree on."""
    first, second = _code_pair(a, b)
    g, h = first.max() + 1, second.max() + 1
    table = np.bincount(first * h + second, minlength=g * h).reshape(g, h)
    left, right = linear_sum_assignment(table, maximize=True)
    return right, float(table[left, right].sum() / len(first))


def coclustering_error(
    rows_a: ArrayLike, columns_a: ArrayLike, rows_b: ArrayLike, columns_b: ArrayLike
) -> float:
    """Share of cells in the wrong block under the best one-to-one matching of clusters."""
    return 1 - _match(rows_a, rows_b)[1] * _match(columns_a, columns_b)[1]


def d_infinity(
    model_a: LBM,
    rows_a: ArrayLike,
    columns_a: ArrayLike,
    model_b: LBM,
    rows_b: ArrayLike,
    columns_b: ArrayLike,
) -> float:
    """Largest difference between two models' parameters, with clusters matched by label overlap.

    Labels index their model's clusters. The distance is infinite when (g, m) differ, or when the
    labels leave a cluster of their model empty.
    """
    used = [(_codes(r).max() + 1, _codes(c).max() + 1) for r, c in ((rows_a, columns_a), (rows_b, columns_b))]
    if len({model_a.n_clusters, model_b.n_clusters, *used}) > 1:
        return float("inf")
    rows, columns = _match(rows_a, rows_b)[0], _match(columns_a, columns_b)[0]
    differences = (
        model_a.row_proportions - model_b.row_proportions[rows],
        model_a.column_proportions - model_b.column_proportions[columns],
        model_a.block_means - model_b.block_means[np.ix_(rows, columns)],
    )
    return max(float(np.abs(difference).max()) for difference in differences)


def icl(X: Any, rows: ArrayLike, columns: ArrayLike, a: float = 4, b: float = 1) -> float:
    """Exact integrated completed log-likelihood; higher is better. NaN cells are left out."""
    prior = Prior(a, b)
    ones, missing = split_missing(as_matrix(X))
    z, w = _codes(rows), _codes(columns)
    if (len(z), len(w)) != ones.shape:
        raise ValueError(f"X has shape {ones.shape}, but there are {len(z)} row and {len(w)} column labels")
    return prior.icl(*block_counts(ones, missing, z, w), np.bincount(z), np.bincount(w))
