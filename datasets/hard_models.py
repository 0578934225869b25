"""Latent Block Models that lack the conveniences of the paper's design."""

import numpy as np

from bench_suite import LBM, register_dataset


def _equal(count: int) -> np.ndarray:
    return np.full(count, 1 / count)


def _random_means(g: int, m: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).uniform(0.1, 0.9, (g, m))


@register_dataset("equal-marginals")
def equal_marginals(epsilon: float) -> LBM:
    """The paper's counter-example: a 2 by 2 checkerboard, whose means are all equal."""
    return LBM(_equal(2), _equal(2), [[1 - epsilon, epsilon], [epsilon, 1 - epsilon]])


@register_dataset("random-blocks")
def random_blocks(random_state: int, g: int = 4, m: int = 6) -> LBM:
    """Block means drawn anew for each matrix, uniformly from 0.1 to 0.9."""
    return LBM(_equal(g), _equal(m), _random_means(g, m, random_state))


@register_dataset("many-clusters")
def many_clusters(random_state: int) -> LBM:
    """Random block means with 20 by 15 clusters."""
    return random_blocks(random_state, 20, 15)


@register_dataset("oblong")
def oblong(n: int, d: int, random_state: int, stretch: int = 8) -> tuple:
    """Random 4 by 3 block means on `stretch` times the rows and that many times fewer columns."""
    model = random_blocks(random_state, 4, 3)
    return model.sample(n * stretch, max(1, d // stretch), random_state + 1)


@register_dataset("sparse")
def sparse(density: float = 0.01, g: int = 3) -> LBM:
    """1% ones: g diagonal blocks, twenty times as dense as the rest."""
    pattern = 1 + 19 * np.eye(g)
    return LBM(_equal(g), _equal(g), pattern * density / pattern.mean())


@register_dataset("rare-clusters")
def rare_clusters(random_state: int) -> LBM:
    """Random block means; the smallest clusters hold 2% of the rows and 3% of the columns."""
    return LBM([0.6, 0.25, 0.1, 0.03, 0.02], [0.6, 0.3, 0.07, 0.03], _random_means(5, 4, random_state))


@register_dataset("noise")
def noise(density: float = 0.3) -> LBM:
    """No structure at all: one cluster on each axis."""
    return LBM([1], [1], [[density]])
