"""The collapsed sampler of Wyse and Friel, which draws the labels and the numbers of clusters together.

A partition into g by m clusters, none empty, has g! m! labellings, each with the probability exp(ICL). The
Poisson(1) priors on g and m give it 1 / (g! m!). The two cancel, so the posterior of a partition is
proportional to exp(ICL).
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import gammaln

from ..kernels.blocks import Blocks, cluster_icls
from ..kernels.collapsed import allocate, gibbs
from ..kernels.moves import Axis
from ..kernels.tables import zero_stack
from .moves import seed_from
from .partition import Partition

_TO_BE_DRAWN = -1


def _gibbs_sweep(partition: Partition, axis: int, max_clusters: int, rng: np.random.Generator) -> Partition:
    twin, tally, labels = partition.model.twin, partition.tally(axis), partition.labels[axis].copy()
    statistics, sizes, other_sizes = partition.blocks(axis)
    room = min(max_clusters, len(labels))
    blocks = Blocks(zero_stack(room, *statistics.shape[1:]), np.zeros(room), other_sizes)
    blocks.statistics[: len(sizes)], blocks.sizes[: len(sizes)] = statistics, sizes
    gibbs(twin, Axis(tally, labels, blocks, cluster_icls(twin, blocks)), seed_from(rng), 0, len(labels))
    return partition.relabel(axis, labels, room)


def _split_or_merge(
    partition: Partition, axis: int, max_clusters: int, rng: np.random.Generator
) -> Partition:
    """Dahl's Metropolis-Hastings step: split the cluster of two random lines, or merge theirs if they differ.

    Single lines seldom start or empty a cluster, so without this the numbers of clusters would hardly mix.
    """
    model, labels, count = partition.model, partition.labels[axis], partition.shape[axis]
    if len(labels) == 1:
        return partition
    pair = rng.choice(len(labels), 2, replace=False)
    homes = labels[pair]
    if (is_split := homes[0] == homes[1]) and count == max_clusters:
        return partition
    is_other = (labels == homes[0]) | (labels == homes[1])
    is_other[pair] = False
    lines = np.concatenate([pair, rng.permutation(np.flatnonzero(is_other))])
    sides = np.full(len(lines), _TO_BE_DRAWN) if is_split else (labels[lines] == homes[1]).astype(np.int64)
    sides[:2] = 0, 1
    known = partition.tally(axis), model.planes.count, partition.sizes[1 - axis]
    log_chance, gain = allocate(model.twin, *known, lines, sides, seed_from(rng))
    weights = model.family.concentration * (np.array([0, 1]) + count - (not is_split))  # merged, and split
    gain += np.diff(gammaln(weights) - gammaln(weights + len(labels)))[0]
    log_ratio = gain - log_chance if is_split else log_chance - gain
    if math.log(1 - rng.random()) > log_ratio:
        return partition
    labels = labels.copy()
    labels[lines[sides == 1]] = count if is_split else homes[0]
    return partition.relabel(axis, labels, count + 1)


def chain(start: Partition, max_clusters: int, rng: np.random.Generator) -> Iterator[Partition]:
    """Endless draws. The prior on each axis ends at `max_clusters`, which `start` must not pass."""
    partition = start
    while True:
        for axis in (0, 1):
            partition = _split_or_merge(
                _gibbs_sweep(partition, axis, max_clusters, rng), axis, max_clusters, rng
            )
        yield partition
