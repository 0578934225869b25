"""Greedy merging of clusters by exact ICL."""

import math
from dataclasses import dataclass

import numpy as np

from ..cells import NO_ROWS
from ..kernels import assign, merges, moves, pool
from ..kernels.tally import blank
from ..threads import checkpoint, spread
from .partition import GAIN, Partition

_NEIGHBOURS = 4
_BLOCKS_A_CALL = 20_000_000  # so that Ctrl-C is heard


@dataclass(frozen=True)
class Path:
    """Each merge's axis, kept cluster and dropped cluster; and the gain after 0, 1, 2... of them."""

    merges: np.ndarray
    totals: np.ndarray


def _mark_neighbours(partition: Partition, axis: int, gains: np.ndarray) -> None:
    """Keep the pairs in which one cluster's lines would lose least, to first order, by joining the other."""
    ones, cells, sizes, others = partition.blocks(axis)
    slopes, count, width = (
        pool.slopes(partition.model.terms, ones, cells, sizes, others),
        len(sizes),
        ones.shape[1],
    )
    cost = ones.size * count / 8
    spread(assign.combine, count, cost, ones, slopes[:width], gains)
    scores = gains[:, :count] + sizes[:, None] * slopes[-1, :count]
    if not partition.cells.complete:
        holes = pool.observed(NO_ROWS, sizes, others) - cells
        spread(assign.combine, count, cost, holes, slopes[width:-1], gains)
        scores += gains[:, :count]
    losses = (scores.diagonal()[:, None] - scores) * sizes / (sizes[:, None] + sizes)
    losses = np.minimum(losses, losses.T)
    first, second = np.arange(count)[:, None], losses.argpartition(_NEIGHBOURS)[:, : _NEIGHBOURS + 1]
    gains.fill(merges.NEVER)
    gains[first, second] = gains[second, first] = 0


def greedy_path(
    partition: Partition, floors: tuple[int, int], hopeless: float = math.inf, every_pair: bool = False
) -> Path:
    """Down to `floors` clusters, or until the total gain has fallen `hopeless` below its best.

    Unless it tries `every_pair`, an axis of many clusters merges only neighbours, and may stop short.
    """
    terms, (g, m) = partition.model.terms, partition.shape
    rows, columns = partition.blocks(0), partition.blocks(1)
    ones, cells = (rows.ones.copy(), columns.ones.copy()), (rows.cells.copy(), columns.cells.copy())
    sizes, gains = (rows.sizes.copy(), columns.sizes.copy()), (blank(g, g), blank(m, m))
    worth = moves.worths(terms, *rows[:3]), moves.worths(terms, *columns[:3])
    for axis, (blocks, count) in enumerate(((rows, g), (columns, m))):
        if count > floors[axis]:
            few = count > 5 * _NEIGHBOURS and not every_pair
            if few:
                _mark_neighbours(partition, axis, gains[axis])
            cost = 3 * blocks.ones.size * (_NEIGHBOURS if few else count)
            spread(merges.pair_gains, count, cost, terms, *blocks[:3], worth[axis], gains[axis], few)
    length = max(0, g - floors[0]) + max(0, m - floors[1])
    steps, totals, done = np.empty((length, 3), np.int64), np.zeros(length + 1), 0
    while done < length:
        checkpoint()
        stop = min(length, done + 1 + _BLOCKS_A_CALL // (g + m) ** 2)
        done = merges.merge(
            terms, ones, cells, sizes, worth, gains, *floors, hopeless, steps, totals, done, stop
        )
        if done < stop:
            break
    return Path(steps[:done], totals[: done + 1])


def follow(partition: Partition, steps: np.ndarray) -> Partition:
    """The partition after these merges."""
    owners = list(range(partition.shape[0])), list(range(partition.shape[1]))
    touched = set()
    for axis, keep, drop in steps[::-1].tolist():
        owners[axis][drop] = owners[axis][keep]
        touched.add(axis)
    for axis in sorted(touched):
        partition = partition.relabel(axis, np.array(owners[axis])[partition.labels[axis]], len(owners[axis]))
    return partition


def merge_to(partition: Partition, n_clusters: tuple[int, int]) -> Partition:
    """Merge greedily until no more than (g, m) clusters remain."""
    while partition.shape[0] > n_clusters[0] or partition.shape[1] > n_clusters[1]:
        partition = follow(partition, greedy_path(partition, n_clusters).merges)
    return partition


def merge_best(partition: Partition, floors: tuple[int, int] = (1, 1)) -> Partition:
    """The best partition on the greedy path of merges.

    The path goes on through losses, because a spurious row split and a spurious column split can prop each
    other up. It stops once it has fallen further than undoing such a pair could repay.
    """
    (n, d), (g, m) = partition.cells.shape, partition.shape
    path = greedy_path(partition, floors, 50 + 2 * (n / g + d / m))
    best = int(path.totals.argmax())
    return follow(partition, path.merges[:best]) if path.totals[best] > GAIN else partition
