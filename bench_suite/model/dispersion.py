"""Whether counts vary more than Poisson's law allows, and the damping that copes with it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .data import Data
from .matrix import Matrix, stored

_CHUNK_CELLS = 1 << 22
_SAMPLED_COUNTS, _MIN_SAMPLED_ROWS = 200_000, 200  # these give the dispersion to within a few percent
_SCALING_STEPS = 10


def damped(data: Data) -> Data:
    """Each count x becomes ceil(log2(1 + x)), its number of binary digits: 0, 1, 2, 2, 3, 3, 3, 3, 4..."""
    X = data.values
    counts = stored(X).reshape(-1)
    digits = np.empty(len(counts), np.float32)
    for start in range(0, len(counts), _CHUNK_CELLS):
        digits[start : start + _CHUNK_CELLS] = np.frexp(counts[start : start + _CHUNK_CELLS])[1]
    values = (
        sparse.csr_array((digits, X.indices, X.indptr), X.shape)
        if sparse.issparse(X)
        else digits.reshape(X.shape)
    )
    return replace(data, values=values, is_damped=True)


def _expected_counts(X: Matrix, holes: Matrix, rows: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
    """The likeliest u, v and theta, for means u[i] v[j] theta[k, l]. Both matrices are in COO form."""
    g, m = rows.max() + 1, columns.max() + 1
    block_of_hole = rows[holes.row] * m + columns[holes.col]
    totals = np.bincount(rows[X.row] * m + columns[X.col], X.data, g * m).reshape(g, m)
    row_sums, column_sums = np.bincount(X.row, X.data, len(rows)), np.bincount(X.col, X.data, len(columns))
    u, v = np.ones(len(rows)), np.ones(len(columns))
    for _ in range(_SCALING_STEPS if holes.nnz else 1):  # iterative proportional fitting
        unseen = np.bincount(block_of_hole, u[holes.row] * v[holes.col], g * m).reshape(g, m)
        theta = totals / np.maximum(np.outer(np.bincount(rows, u), np.bincount(columns, v)) - unseen, 1e-12)
        rate_of_hole = theta.ravel()[block_of_hole]
        unseen = np.bincount(holes.row, rate_of_hole * v[holes.col], len(u))
        u = row_sums / np.maximum((theta @ np.bincount(columns, v))[rows] - unseen, 1e-12)
        unseen = np.bincount(holes.col, rate_of_hole * u[holes.row], len(v))
        v = column_sums / np.maximum((np.bincount(rows, u) @ theta)[columns] - unseen, 1e-12)
    return [u, v, theta]


def dispersion(data: Data, rows: np.ndarray, columns: np.ndarray) -> float:
    """How many times Poisson's variance the counts have, given the blocks and the lines' activities.

    It is the sum of the squared residuals over the sum of the counts. Unlike Pearson's statistic, that is not
    swayed by a rare count where next to none is expected. A large matrix is judged by a sample of its rows.
    """
    n, d = data.shape
    size = min(n, max(_MIN_SAMPLED_ROWS, n * _SAMPLED_COUNTS // max(data.n_nonzero, 1)))
    sample = np.sort(np.random.default_rng(0).choice(n, size, replace=False))
    X, rows = sparse.coo_array(data.values[sample]), rows[sample]
    holes = sparse.coo_array((size, d) if data.missing is None else data.missing[sample])
    u, v, theta = _expected_counts(X, holes, rows, columns)

    def expected(cells: Matrix) -> np.ndarray:
        return u[cells.row] * v[cells.col] * theta[rows[cells.row], columns[cells.col]]

    # The zeros add their squared expectations, which are those of all the cells less those of the others.
    of_all = np.bincount(rows, u**2) @ theta**2 @ np.bincount(columns, v**2)
    squares = of_all - np.sum(expected(holes) ** 2) + np.sum(X.data * (X.data - 2 * expected(X)))
    free_share = 1 - (size + d + theta.size) / max(size * d - holes.nnz, 1)  # of the degrees of freedom
    return float(squares / max(X.data.sum(dtype=float), 1) / max(free_share, 0.5))
