"""The paper's two designs: five row clusters, four column clusters, and a staircase of block means."""

import numpy as np

from bench_suite import LBM, register_dataset


def _staircase(epsilon: float) -> np.ndarray:
    return np.where(np.arange(5)[:, None] > np.arange(4), 1 - epsilon, epsilon)


@register_dataset("balanced")
def balanced(epsilon: float) -> LBM:
    """The paper's design with equal proportions."""
    return LBM([0.2] * 5, [0.25] * 4, _staircase(epsilon))


@register_dataset("arithmetic")
def arithmetic(epsilon: float) -> LBM:
    """The paper's design with proportions in arithmetic progression."""
    return LBM([0.1, 0.15, 0.2, 0.25, 0.3], [0.1, 0.2, 0.3, 0.4], _staircase(epsilon))
