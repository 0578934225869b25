"""Random changes that carry a partition off its hill.

Each ends with warm sweeps, so that the other lines adapt to the change before a merge can undo it.
"""

from typing import NamedTuple

import numpy as np

from .effort import FEW_BLOCKS
from .local import LocalSearch
from .merging import follow, greedy_path, on_one_axis
from .moves import without_cluster
from .partition import Partition
from .splitting import CUTS, by_profile, split_axis
from .starts import Embedding, from_embedding


class Change(NamedTuple):
    restart: bool = False
    delete: bool = False
    split: bool = False


# With few blocks a restart is cheap. With many, splits are what still gains.
_ODDS_WITH_FEW_BLOCKS = {
    Change(restart=True): 0.2,
    Change(delete=True): 0.1,
    Change(delete=True, split=True): 0.2,
    Change(split=True): 0.5,
}
_ODDS_WITH_MANY_BLOCKS = {
    Change(delete=True): 0.15,
    Change(delete=True, split=True): 0.15,
    Change(split=True): 0.7,
}

_AXIS_HEAD_START = 4  # an axis is changed in proportion to its clusters plus this, so neither is neglected
_RESTART_EXTRA_CLUSTERS = 4  # a restart has fewer than this many more clusters on each axis
_BOTH_AXES = 0.4  # the chance that a split of one cluster comes with one on the other axis
_CUT_ODDS = 1, 1, 0.1  # of each of the CUTS of one cluster; the last costs far more
_ANY_CUT = 0.7  # when all clusters are cut, the chance of drawing the cut; otherwise it is by profile
_KEPT_CUTS = 0.15  # and the greatest share of those cuts that stays, beyond the best one

# Temperatures. With few blocks they start between the lowest and 1, and then fall by the shares.
_AFTER_RESTART = 1, 1, 1, 0.6, 0.3
_LOWEST_START, _COOLING_SHARES = 0.4, (1, 0.9, 0.75, 0.6, 0.45, 0.3)
_WITH_MANY_BLOCKS = (0.25,)  # warmer sweeps would undo the fine structure everywhere else


def _below(count: float, rng: np.random.Generator) -> int:
    """A random whole number. This is quicker than `rng.integers`."""
    return int(rng.random() * count)


def _draw(odds: list[float] | tuple[float, ...], rng: np.random.Generator) -> int:
    left = rng.random() * sum(odds)
    for position, share in enumerate(odds):
        if (left := left - share) < 0:
            return position
    return len(odds) - 1


def _with_best_cuts(partition: Partition, axis: int, rng: np.random.Generator) -> Partition:
    """Cut every cluster, and merge back all but the few cuts that lose least."""
    count = partition.shape[axis]
    cut = CUTS[_below(len(CUTS), rng)] if rng.random() < _ANY_CUT else by_profile
    doubled = split_axis(partition, axis, cut, rng)
    kept = count + 1 + _below(_KEPT_CUTS * count, rng)
    return follow(doubled, greedy_path(doubled, on_one_axis(doubled, axis, kept)).merges)


def _with_one_cut(partition: Partition, axis: int, rng: np.random.Generator) -> Partition:
    for side in (axis, 1 - axis) if rng.random() < _BOTH_AXES else (axis,):
        cut = CUTS[_draw(_CUT_ODDS, rng)]
        partition = split_axis(partition, side, cut, rng, only=_below(partition.shape[side], rng))
    return partition


def perturb(partition: Partition, local: LocalSearch, embedding: Embedding) -> Partition:
    """Start afresh, or delete a cluster, or split some, or do both."""
    rng, (g, m) = local.rng, partition.shape
    axis = 1 - _draw((m + _AXIS_HEAD_START, g + _AXIS_HEAD_START), rng)
    few_blocks = partition.n_blocks <= FEW_BLOCKS
    odds = _ODDS_WITH_FEW_BLOCKS if few_blocks else _ODDS_WITH_MANY_BLOCKS
    change = list(odds)[_draw(list(odds.values()), rng)]
    if change.restart:
        g, m = (max(2, count + _below(_RESTART_EXTRA_CLUSTERS, rng)) for count in (g, m))
        return local.sweep(from_embedding(partition.model, embedding, (g, m), rng, steps=1), _AFTER_RESTART)
    if change.delete and partition.shape[axis] > 1:
        partition = without_cluster(partition, axis, _below(partition.shape[axis], rng))
    if change.split:
        partition = (_with_one_cut if few_blocks else _with_best_cuts)(partition, axis, rng)
    if not few_blocks:
        return local.sweep(partition, _WITH_MANY_BLOCKS, axis)
    hottest = 1 - (1 - _LOWEST_START) * rng.random()
    return local.sweep(partition, [hottest * share for share in _COOLING_SHARES], axis)
