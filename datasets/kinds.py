"""Block models of counts, real values and categories.

As in the paper's designs, epsilon is the difficulty: at 0 the blocks differ most, and at 0.5 not at all.
"""

from collections.abc import Callable
from itertools import chain, combinations, islice

import numpy as np
from scipy import sparse

from bench_suite import LBM, register_dataset

_CELLS_AT_ONCE = 1 << 20
_SPARSE_BELOW = 0.3  # at a lower mean count, most cells are 0


def _pattern(g: int, m: int) -> np.ndarray:
    """Which of the g by m blocks are high. No two rows or columns are alike, and none is constant.

    A constant row would differ from its opposite in level alone, which a degree-corrected model ignores.
    """
    if min(g, m) < 2 or max(g, m) > 2 ** min(g, m) - 2:
        raise ValueError(f"{g} by {m} clusters cannot all differ: the larger may be at most 2^smaller - 2")
    if g < m:
        return _pattern(m, g).T
    subsets = chain.from_iterable(combinations(range(m), size) for size in range(1, m))
    return np.array([np.isin(np.arange(m), subset) for subset in islice(subsets, g)])


def _levels(g: int, m: int, epsilon: float) -> np.ndarray:
    return np.where(_pattern(g, m), 1 - epsilon, epsilon)


def _labels(n: int, d: int, g: int, m: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    return rng.integers(g, size=n), rng.integers(m, size=d)


def _counts(
    shape: tuple[int, int],
    levels: np.ndarray,
    mean: float,
    spread: float,
    rng: np.random.Generator,
    draw: Callable[[np.ndarray], np.ndarray],
) -> tuple:
    """`draw` turns expected counts into counts. The logarithm of a line's activity has the sd `spread`."""
    if mean <= 0 or spread < 0:
        raise ValueError(f"it needs mean > 0 and spread >= 0, got {mean} and {spread}")
    rows, columns = _labels(*shape, len(levels), levels.shape[1], rng)
    heights, widths = (rng.lognormal(-(spread**2) / 2, spread, size) for size in shape)
    rates = (mean * levels / levels.mean())[:, columns] * widths
    step, is_sparse = max(1, _CELLS_AT_ONCE // shape[1]), mean < _SPARSE_BELOW
    bands = []
    for top in range(0, shape[0], step):
        band = draw(rates[rows[top : top + step]] * heights[top : top + step, None]).astype(np.int32)
        bands.append(sparse.csr_array(band) if is_sparse else band)
    return sparse.vstack(bands, format="csr") if is_sparse else np.vstack(bands), rows, columns


@register_dataset("poisson", cells="counts")
def poisson(
    n: int,
    d: int,
    epsilon: float,
    random_state: int,
    g: int = 4,
    m: int = 3,
    mean: float = 2.0,
    spread: float = 0.0,
) -> tuple:
    """Poisson counts, whose high and low blocks have means in the ratio of 1 - epsilon to epsilon."""
    rng = np.random.default_rng(random_state)
    return _counts((n, d), _levels(g, m, epsilon), mean, spread, rng, rng.poisson)


@register_dataset("overdispersed", cells="counts")
def overdispersed(
    n: int,
    d: int,
    epsilon: float,
    random_state: int,
    g: int = 4,
    m: int = 3,
    mean: float = 10.0,
    spread: float = 0.0,
    dispersion: float = 0.5,
) -> tuple:
    """The same blocks with negative binomial counts, of variance mean + dispersion * mean^2."""
    if dispersion <= 0:
        raise ValueError(f"dispersion must be positive, got {dispersion}")
    rng = np.random.default_rng(random_state)

    def draw(means: np.ndarray) -> np.ndarray:
        return rng.poisson(rng.gamma(1 / dispersion, dispersion * means))

    return _counts((n, d), _levels(g, m, epsilon), mean, spread, rng, draw)


@register_dataset("gaussian", cells="real")
def gaussian(n: int, d: int, epsilon: float, random_state: int, g: int = 4, m: int = 3) -> tuple:
    """Normal cells of standard deviation 1, whose block means are 2.5 epsilon or 2.5 (1 - epsilon)."""
    rng = np.random.default_rng(random_state)
    means = 2.5 * _levels(g, m, epsilon)
    rows, columns = _labels(n, d, g, m, rng)
    return rng.normal(means[rows][:, columns]), rows, columns


@register_dataset("categorical", cells="categorical")
def categorical(
    n: int, d: int, epsilon: float, random_state: int, g: int = 4, m: int = 3, levels: int = 4
) -> tuple:
    """Each block has a usual category. A share 2 epsilon of the cells are drawn uniformly instead."""
    if levels < 2:
        raise ValueError(f"levels must be at least 2, got {levels}")
    rng = np.random.default_rng(random_state)
    # Low blocks have the category 0, and high blocks take the others in turn.
    usual = _pattern(g, m) * (1 + np.add.outer(np.arange(g), np.arange(m)) % (levels - 1))
    rows, columns = _labels(n, d, g, m, rng)
    is_noise = rng.random((n, d)) < 2 * epsilon
    X = np.where(is_noise, rng.integers(levels, size=(n, d)), usual[rows][:, columns])
    return X.astype(np.int32), rows, columns


@register_dataset("bounded-staircase", cells="real")
def bounded_staircase(
    n: int, d: int, epsilon: float, random_state: int, top: float = 5.0, precision: float = 4.0
) -> tuple:
    """The paper's balanced design with cells from 0 to `top`: beta variables around its block means."""
    if top <= 0 or precision <= 0:
        raise ValueError(f"top and precision must be positive, got {top} and {precision}")
    rng = np.random.default_rng(random_state)
    model = LBM([0.2] * 5, [0.25] * 4, np.where(np.arange(5)[:, None] > np.arange(4), 1 - epsilon, epsilon))
    rows, columns = _labels(n, d, *model.n_clusters, rng)
    means = np.clip(model.block_means, 1e-9, 1 - 1e-9)[:, columns]  # a beta variable's mean is never 0 or 1
    X = np.empty((n, d))
    for i, cluster in enumerate(rows):
        X[i] = top * rng.beta(precision * means[cluster], precision * (1 - means[cluster]))
    return X, rows, columns, model
