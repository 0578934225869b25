"""Proposals that cut clusters in two. Each scores some lines; those above 0 form the new clusters."""

from collections.abc import Callable

import numpy as np

from ..kernels import cuts
from ..kernels.lanes import WIDTH
from ..kernels.tally import blank, zeros
from ..threads import spread
from .partition import Partition

# Given the partition, an axis, the lines of the clusters to cut, and a generator.
Proposal = Callable[[Partition, int, np.ndarray, np.random.Generator], np.ndarray]

_POWER_STEPS = 4


def seed_from(rng: np.random.Generator) -> int:
    return int(rng.random() * 2**53)


def _activities(partition: Partition, axis: int) -> np.ndarray:
    """Each line's activity, relative to the mean of its cluster."""
    labels = partition.labels[axis]
    if partition.model.activity is None:
        return np.ones(len(labels))
    activity = partition.model.activity[axis]
    return activity / (np.bincount(labels, activity) / partition.sizes[axis] + 1e-12)[labels]


def _means(partition: Partition, axis: int) -> np.ndarray:
    blocks = partition.blocks(axis)
    return (blocks.ones + partition.cells.density) / (blocks.cells + 1)


def _residuals(partition: Partition, axis: int, lines: np.ndarray) -> np.ndarray:
    tally, others = partition.tally(axis), partition.sizes[1 - axis]
    out = blank(len(lines), len(others))
    known = partition.labels[axis], _means(partition, axis), others, _activities(partition, axis)
    spread(cuts.residuals, len(lines), out.size, *tally, *known, lines, out)
    return out


def by_profile(partition: Partition, axis: int, lines: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Cut along the direction in which a cluster's profiles over the other axis's clusters vary most."""
    points, labels = _residuals(partition, axis, lines), partition.labels[axis][lines]
    return cuts.along_main_direction(points, labels, partition.shape[axis], 6, seed_from(rng))


def by_outlier(partition: Partition, axis: int, lines: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Part a badly fitted line, with those nearer to it than to the centre. This finds rare clusters."""
    points, labels = _residuals(partition, axis, lines), partition.labels[axis][lines]
    return cuts.towards_outlier(points, labels, partition.shape[axis], seed_from(rng))


def by_lines(partition: Partition, axis: int, lines: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Cut along the leading singular vector of each cluster's residual cells.

    This sees a pattern inside a block, which no profile over the present clusters shows. It costs products
    with the whole matrix, so it cuts eight of the clusters at most, and prefers large ones.
    """
    cells, sizes, labels = partition.cells, partition.sizes[axis], partition.labels[axis]
    clusters = np.flatnonzero(np.bincount(labels[lines]))
    if len(clusters) > WIDTH:
        clusters = clusters[np.argsort(rng.exponential(size=len(clusters)) / sizes[clusters])[:WIDTH]]
    lane_of = np.full(len(sizes), -1)
    lane_of[clusters] = np.arange(len(clusters))
    chosen = np.flatnonzero(lane_of[labels] >= 0)
    lanes, activity = lane_of[labels[chosen]], _activities(partition, axis)[chosen]
    places = chosen * WIDTH + lanes
    means = np.zeros((len(partition.sizes[1 - axis]), WIDTH))
    means[:, : len(clusters)] = _means(partition, axis)[clusters, : len(means)].T
    means = means[partition.labels[1 - axis]] * _activities(partition, 1 - axis)[:, None]
    precision = 1 / (means * np.maximum(1 - means, 0) + 0.1 * min(cells.density, 0.2) + 1e-9)
    weights, scores = zeros(len(labels), WIDTH), rng.standard_normal(len(chosen))
    for _ in range(_POWER_STEPS):
        weights.ravel()[places] = scores
        across = cells.multiply(1 - axis, weights)
        seen = np.bincount(lanes, scores * activity, WIDTH)
        directions = (across.ones - means * (seen if cells.complete else seen - across.holes)) * precision
        directions /= np.sqrt(np.einsum("jk,jk->k", directions, directions)) + 1e-12
        scores = cells.multiply(axis, directions).ones.ravel()[places]
        scores -= activity * np.einsum("jk,jk->k", directions, means)[lanes]
        if not cells.complete:
            scores += cells.multiply(axis, directions * means).holes.ravel()[places]
    everyone = np.zeros(len(labels))
    everyone[chosen] = scores
    return everyone[lines]


def split(
    partition: Partition,
    axis: int,
    proposal: Proposal,
    rng: np.random.Generator,
    only: np.ndarray | int | None = None,
) -> np.ndarray:
    """Labels of an axis with every cluster cut by the proposal, or `only` one, or those of a mask."""
    labels = partition.labels[axis].copy()
    if only is None:
        lines = np.arange(len(labels))
    else:
        lines = np.flatnonzero(only[labels] if isinstance(only, np.ndarray) else labels == only)
    labels[lines[proposal(partition, axis, lines, rng) > 0]] += len(partition.sizes[axis])
    return labels


def split_axis(
    partition: Partition,
    axis: int,
    proposal: Proposal,
    rng: np.random.Generator,
    only: np.ndarray | int | None = None,
) -> Partition:
    return partition.relabel(axis, split(partition, axis, proposal, rng, only), 2 * partition.shape[axis])


def split_both(partition: Partition, proposal: Proposal, rng: np.random.Generator) -> Partition:
    rows, columns = (split(partition, axis, proposal, rng) for axis in (0, 1))
    g, m = partition.shape
    return partition.relabel(0, rows, 2 * g).relabel(1, columns, 2 * m)
