"""Parameters of a binary Latent Block Model, and exact samplers."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_CHUNK_CELLS = 1 << 15


def smallest_gap(values: np.ndarray) -> float:
    """Smallest distance between two values: infinite for one value, and 0 within rounding error."""
    gap = float(np.diff(np.sort(values)).min(initial=np.inf))
    return gap if gap > 1e-14 else 0.0


def check_count(name: str, value: Any) -> int:
    """Return a positive integer, or raise a ValueError that names the argument."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"{name} must be a positive integer, got {value!r}")
    return int(value)


def check_clusters(n_clusters: Any, shape: tuple[int, int]) -> tuple[int, int]:
    """The pair (g, m) from a pair or a single number, checked against the matrix's shape."""
    pair = (n_clusters, n_clusters) if np.ndim(n_clusters) == 0 else tuple(n_clusters)
    if len(pair) != 2:
        raise ValueError(f"n_clusters must be a (rows, columns) pair, got {n_clusters!r}")
    for count, size, name in zip(pair, shape, ("row", "column"), strict=True):
        if check_count(f"the number of {name} clusters", count) > size:
            raise ValueError(f"more {name} clusters ({count}) than {name}s ({size})")
    return int(pair[0]), int(pair[1])


def fewer_than_asked(found: tuple[int, int], asked: tuple[int | None, int | None]) -> str | None:
    """The warning for a fit that has fewer clusters than it was told to find."""
    triples = zip(found, asked, ("row", "column"), strict=True)
    short = [
        f"{count} {name} cluster(s), not {goal}" for count, goal, name in triples if goal and count < goal
    ]
    return f"fewer clusters than asked: {'; '.join(short)}" if short else None


def generator(random_state: Any) -> np.random.Generator:
    """A generator from None, an integer, a Generator or scikit-learn's usual RandomState."""
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31)
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise ValueError(
            f"random_state must be None, an integer >= 0 or a generator, got {random_state!r}"
        ) from None


def _probabilities(name: str, values: ArrayLike, ndim: int) -> np.ndarray:
    array = np.array(values, dtype=float)
    if array.ndim != ndim or array.size == 0:
        raise ValueError(f"{name} must be a non-empty {ndim}-D array, got shape {array.shape}")
    if not ((array >= 0) & (array <= 1)).all():
        raise ValueError(f"{name} must lie between 0 and 1, got {array.tolist()}")
    if ndim == 1 and abs(array.sum() - 1) > 1e-6:
        raise ValueError(f"{name} must sum to 1, got {array.sum():g}")
    array.flags.writeable = False
    return array


def _draw_labels(proportions: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    return rng.choice(len(proportions), size=size, p=proportions / proportions.sum())


class LBM:
    """A binary Latent Block Model.

    Parameters
    ----------
    row_proportions : array of shape (g,)
    column_proportions : array of shape (m,)
    block_means : array of shape (g, m)
        The probability of a one in each block.
    """

    def __init__(self, row_proportions: ArrayLike, column_proportions: ArrayLike, block_means: ArrayLike):
        self.row_proportions = _probabilities("row_proportions", row_proportions, 1)
        self.column_proportions = _probabilities("column_proportions", column_proportions, 1)
        self.block_means = _probabilities("block_means", block_means, 2)
        if self.block_means.shape != self.n_clusters:
            raise ValueError(
                f"block_means has shape {self.block_means.shape}, but the proportions need {self.n_clusters}"
            )

    def __repr__(self) -> str:
        parts = (self.row_proportions, self.column_proportions, self.block_means)
        return f"LBM({', '.join(str(part.tolist()) for part in parts)})"

    @property
    def n_clusters(self) -> tuple[int, int]:
        """The pair (g, m)."""
        return len(self.row_proportions), len(self.column_proportions)

    @property
    def delta_pi(self) -> float:
        """Smallest distance between the expected means of two row clusters; infinite if g = 1."""
        return smallest_gap(self.block_means @ self.column_proportions)

    @property
    def delta_rho(self) -> float:
        """Smallest distance between the expected means of two column clusters; infinite if m = 1."""
        return smallest_gap(self.row_proportions @ self.block_means)

    def sample(self, n: int, d: int, random_state: Any = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Draw an n by d uint8 matrix. Returns it with its row labels and its column labels."""
        n, d = check_count("n", n), check_count("d", d)
        rng = generator(random_state)
        rows = _draw_labels(self.row_proportions, n, rng)
        columns = _draw_labels(self.column_proportions, d, rng)
        X = np.empty((n, d), dtype=np.uint8)
        width = min(d, _CHUNK_CELLS)
        height = _CHUNK_CELLS // width
        for left in range(0, d, width):
            means = self.block_means.take(columns[left : left + width], axis=1)
            for top in range(0, n, height):
                chances = means[rows[top : top + height]]
                tile = X[top : top + height, left : left + width]
                np.less(rng.random(chances.shape), chances, out=tile.view(bool))
        return X, rows, columns


def sample_row_sums(model: LBM, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    """Draw the row sums of an n by d matrix from their exact joint law, without the matrix.

    All rows share one draw of the column cluster sizes. Independent Binomial(d, tau) sums would be
    too dispersed, and Largest Gaps would seem to fail far more often than it does.
    """
    rows = _draw_labels(model.row_proportions, n, rng)
    widths = rng.multinomial(d, model.column_proportions / model.column_proportions.sum())
    sums = np.zeros(n, dtype=np.int64)
    for cluster, means in enumerate(model.block_means):
        members = np.flatnonzero(rows == cluster)
        for mean in set(means.tolist()):  # blocks of equal mean add up to one binomial
            sums[members] += rng.binomial(widths[means == mean].sum(), mean, len(members))
    return sums
