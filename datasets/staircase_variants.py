"""The paper's staircase under strain: the regimes of its Theorem 3, and outliers."""

import numpy as np

from bench_suite import LBM, register_dataset

_FIRST_SIZE = 400  # up to here, the models of Theorem 3 do not change


def _staircase(m: int, epsilon: float = 0.05, scale: float = 1) -> LBM:
    """With m + 1 by m clusters of equal proportions."""
    means = np.where(np.arange(m + 1)[:, None] > np.arange(m), 1 - epsilon, epsilon)
    return LBM(np.full(m + 1, 1 / (m + 1)), np.full(m, 1 / m), scale * means)


def _factor(n: int, rate: float) -> float:
    if not 0 <= rate <= 1:
        raise ValueError(f"rate must lie between 0 and 1, got {rate}")
    return max(1, n / _FIRST_SIZE) ** rate


@register_dataset("thinning")
def thinning(n: int, rate: float = 0.25) -> LBM:
    """A 3 by 2 staircase whose block means are divided by (n / 400) ^ rate."""
    return _staircase(2, scale=1 / _factor(n, rate))


@register_dataset("multiplying")
def multiplying(n: int, rate: float = 0.25) -> LBM:
    """A staircase with m = 2 (n / 400) ^ rate column clusters, and one more row cluster."""
    return _staircase(round(2 * _factor(n, rate)))


@register_dataset("balanced-outliers")
def balanced_outliers(n: int, d: int, epsilon: float, random_state: int, share: float = 0.01) -> tuple:
    """The balanced design, with a share of rows replaced by noise of any density; they count as one class."""
    if not 0 <= share <= 1:
        raise ValueError(f"share must lie between 0 and 1, got {share}")
    rng, model = np.random.default_rng(random_state), _staircase(4, epsilon)
    X, rows, columns = model.sample(n, d, rng)
    for i in rng.choice(n, round(share * n), replace=False):
        X[i], rows[i] = rng.random(d) < rng.random(), model.n_clusters[0]
    return X, rows, columns, model.n_clusters
