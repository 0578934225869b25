"""Proposals that cut clusters in two. Each scores the lines; high scorers form the new cluster."""

from collections.abc import Callable

import numpy as np

from ..model.counts import compact
from .cells import one_hot
from .partition import Partition

Proposal = Callable[[Partition, int, np.random.Generator], np.ndarray]

_POWER_STEPS = 4


def _residuals(partition: Partition, axis: int) -> np.ndarray:
    """Standardised departure of each line from its cluster, in each cluster of the other axis."""
    ones, seen = partition.tally(axis)
    alpha = partition.alpha(axis).T[:, partition.labels[axis]]
    return (ones - seen * alpha) / np.sqrt(seen * alpha * (1 - alpha) + 0.25)


def by_profile(partition: Partition, axis: int, rng: np.random.Generator) -> np.ndarray:
    """Cut along the direction in which a cluster's profiles over the other axis's clusters vary most."""
    residuals, labels = _residuals(partition, axis), partition.labels[axis]
    members = one_hot(labels)
    scores = rng.standard_normal(len(labels))
    for _ in range(2 * _POWER_STEPS):
        directions = (residuals * scores) @ members.T
        directions /= np.sqrt((directions**2).sum(axis=0)) + 1e-12
        scores = (residuals * directions[:, labels]).sum(axis=0)
    return scores > 0


def by_outlier(partition: Partition, axis: int, rng: np.random.Generator) -> np.ndarray:
    """Part a badly fitted line, with those nearer to it than to the centre. This finds rare clusters."""
    residuals, labels = _residuals(partition, axis), partition.labels[axis]
    misfit = (residuals**2).sum(axis=0)
    seeds = (one_hot(labels) * (misfit * rng.uniform(0.5, 1, len(labels)) + 1e-9)).argmax(axis=1)[labels]
    return (residuals * residuals[:, seeds]).sum(axis=0) > misfit[seeds] / 2


def by_lines(partition: Partition, axis: int, rng: np.random.Generator) -> np.ndarray:
    """Cut along the leading singular vector of each cluster's residual cells.

    This sees a pattern inside a block, which no profile over the present clusters shows.
    """
    cells, labels = partition.cells, partition.labels[axis]
    members = one_hot(labels)
    alpha = partition.alpha(axis)[:, partition.labels[1 - axis]]
    precision = 1 / (alpha * (1 - alpha) + 0.02)
    everyone = np.arange(len(labels))
    scores = rng.standard_normal(len(labels))
    for _ in range(_POWER_STEPS):
        ones, seen = cells.tally(1 - axis, members * scores)
        directions = (ones - seen * alpha) * precision
        directions /= np.sqrt((directions**2).sum(axis=1, keepdims=True)) + 1e-12
        ones = cells.tally(axis, directions)[0]
        if cells.missing is None:
            scores = ones[labels, everyone] - (directions * alpha).sum(axis=1)[labels]
        else:
            scores = (ones - cells.tally(axis, directions * alpha)[1])[labels, everyone]
    return scores > 0


def split(
    partition: Partition, axis: int, proposal: Proposal, rng: np.random.Generator, only: int | None = None
) -> np.ndarray:
    """Labels of an axis with every cluster cut by the proposal, or `only` one."""
    labels = partition.labels[axis]
    leaving = proposal(partition, axis, rng)
    if only is not None:
        leaving &= labels == only
    return compact(labels + leaving * len(partition.sizes[axis]))
