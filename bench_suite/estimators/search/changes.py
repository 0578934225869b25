"""Random changes that carry a partition off its hill."""

import numpy as np

from .descent import Descent
from .merging import follow, greedy_path
from .moves import without_cluster
from .partition import Labels, Partition
from .splitting import by_lines, by_outlier, by_profile, split_axis
from .starts import from_lines

PROPOSALS = (by_profile, by_outlier, by_lines)
_COOLING = 1, 0.9, 0.75, 0.6, 0.45, 0.3
FEW_BLOCKS = 150  # up to here one cluster is a good part of the whole, and is changed at a time


def _below(count: float, rng: np.random.Generator) -> int:
    return int(rng.random() * count)


def _with_best_cuts(partition: Partition, axis: int, rng: np.random.Generator) -> Partition:
    """Cut every cluster, and merge back all but the few cuts that lose least."""
    count = partition.shape[axis]
    cut = split_axis(partition, axis, PROPOSALS[_below(3, rng) if rng.random() < 0.7 else 0], rng)
    kept = count + 1 + _below(0.15 * count, rng)
    return follow(cut, greedy_path(cut, (cut.shape[0], kept) if axis else (kept, cut.shape[1])).merges)


def shake(partition: Partition, descent: Descent, embedding: Labels) -> Partition:
    """Delete a cluster, cut some or start afresh; then let the other lines adapt before it can be undone."""
    rng, (g, m) = descent.rng, partition.shape
    axis, kind = int(rng.random() < (m + 4) / (g + m + 8)), rng.random()
    few = g * m <= FEW_BLOCKS
    if few and kind < 0.2:
        size = max(2, g + _below(4, rng)), max(2, m + _below(4, rng))
        fresh = Partition.of(partition.cells, partition.model, from_lines(embedding, size, rng, steps=1))
        return descent.sweep(fresh, (1, 1, 1, 0.6, 0.3))
    if kind < (0.5 if few else 0.3) and partition.shape[axis] > 1:
        partition = without_cluster(partition, axis, _below(partition.shape[axis], rng))
    if not few:
        return descent.sweep(
            _with_best_cuts(partition, axis, rng) if kind > 0.15 else partition, (0.25,), axis
        )
    if kind > 0.3:
        for side in (axis, 1 - axis) if rng.random() < 0.4 else (axis,):
            proposal = PROPOSALS[_below(2.1, rng)]  # seldom the third, which costs far more
            partition = split_axis(partition, side, proposal, rng, _below(partition.shape[side], rng))
    heat = 1 - 0.6 * rng.random()
    return descent.sweep(partition, tuple(heat * share for share in _COOLING), axis)


def anneal(partition: Partition, descent: Descent, cycles: int) -> Partition:
    """Cut one axis and merge the other, in turn, while the heat falls.

    A cut of the rows often pays only once the columns have been cut to suit it, so it gets a cycle's grace.
    """
    rng = descent.rng
    for cycle in range(cycles):
        axis, left = cycle % 2, 1 - cycle / cycles
        heat, chosen = 0.35 + 0.65 * left, rng.random(partition.shape[axis]) < 0.6
        partition = split_axis(partition, axis, PROPOSALS[cycle // 2 % 3], rng, chosen)
        partition = descent.sweep(partition, (heat, heat), 1 - axis)
        g, m = partition.shape
        path = greedy_path(partition, (1, m) if axis else (g, 1), hopeless=100)
        # Early on, merges that lose a little are made too: moves win most of that back.
        bonus = 0.25 * left * partition.shape[axis] * np.arange(len(path.totals))
        partition = follow(partition, path.merges[: (path.totals + bonus).argmax()])
    return descent.descend(partition)


def cool(partition: Partition, descent: Descent, steps: int) -> Partition:
    """Single moves under a slowly falling heat, which settle the lines between many close clusters."""
    for heat in np.linspace(1, 0.05, steps):
        partition = descent.sweep(partition, (heat,))
    return descent.descend(partition)
