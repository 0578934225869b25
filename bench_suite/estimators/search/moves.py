"""Move lines between clusters: all at once under fixed parameters, or one by one by their exact gains."""

from dataclasses import dataclass

import numpy as np

from ..cells import NO_ROWS
from ..kernels import assign, moves
from ..kernels import sweeps as whole
from ..kernels.tally import blank
from ..threads import checkpoint, spread
from .partition import GAIN, Partition

_APPLY_BLOCKS = 20_000_000  # in one call, so that Ctrl-C is heard


@dataclass(frozen=True)
class Care:
    """Exact gains are found for a line's best `tries` clusters, if their scores are within `reach` of its
    own.
    """

    reach: float
    tries: int


QUICK, CAREFUL, THOROUGH = Care(0.5, 2), Care(2, 4), Care(1e200, 1 << 30)


def scoring_cost(tally: np.ndarray, slopes: np.ndarray) -> float:
    return len(tally) * (20 + slopes.shape[1] * (1 + min(tally.shape[1], 40) / 8))


def reassign(
    partition: Partition, axis: int, heat: float = 0.0, seed: int = 0, slopes: np.ndarray | None = None
) -> Partition:
    """Give every line its best cluster, or with some `heat` draw one. Clusters may empty."""
    slopes = partition.slopes(axis) if slopes is None else slopes
    tally, labels = partition.tally(axis), partition.labels[axis].copy()
    changed = spread(
        assign.choose, len(labels), scoring_cost(tally.ones, slopes), *tally, slopes, heat, seed, labels
    )
    return partition.relabel(axis, labels, slopes.shape[1]) if any(changed) else partition


def _propose(
    partition: Partition, axis: int, floor: int, care: Care, heat: float, seed: int, gains: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each line's target or -1, and the clusters' worths."""
    terms, slopes, labels = partition.model.terms, partition.slopes(axis), partition.labels[axis]
    tally, blocks = partition.tally(axis), partition.blocks(axis)
    worth, targets = moves.worths(terms, *blocks[:3]), np.empty(len(labels), np.int64)
    cost = scoring_cost(tally.ones, slopes) + tally.ones.size * min(care.tries, len(blocks.sizes))
    settings = floor, care.reach, care.tries, heat, seed
    spread(
        moves.propose,
        len(labels),
        cost,
        terms,
        *tally,
        labels,
        *blocks,
        worth,
        slopes,
        *settings,
        targets,
        gains,
    )
    return targets, worth


def _sweep(
    partition: Partition, axis: int, floor: int, care: Care, heat: float, seed: int
) -> tuple[Partition, float]:
    if len(partition.sizes[axis]) == 1:
        return partition, 0.0
    targets, worth = _propose(partition, axis, floor, care, heat, seed, NO_ROWS)
    blocks, labels = partition.blocks(axis), partition.labels[axis].copy()
    state = labels, blocks.ones.copy(), blocks.cells.copy(), blocks.sizes.copy(), blocks.others, worth
    step, moved, gained = _APPLY_BLOCKS // blocks.ones.shape[1] + 1, 0, 0.0
    for start in range(0, len(labels), step):
        checkpoint()
        count, gain = moves.apply(
            partition.model.terms,
            *partition.tally(axis),
            *state,
            floor,
            GAIN,
            heat,
            seed,
            targets,
            start,
            min(start + step, len(labels)),
        )
        moved, gained = moved + count, gained + gain
    return partition.relabel(axis, labels, len(blocks.sizes)) if moved else partition, gained


def sweeps(
    partition: Partition, first: int, heats: tuple[float, ...], floors: tuple[int, int], care: Care, seed: int
) -> tuple[Partition, float]:
    """At each heat, on one axis and then the other, make the single moves that raise the exact ICL.

    A move that loses x is made too, with a chance of exp(-x / heat). Returns the whole gain as well.
    """
    if packed := partition.cells.packed:
        checkpoint()
        labels = partition.labels[0].copy(), partition.labels[1].copy()
        moved, gained, heights, widths = whole.run(
            partition.model.terms,
            *packed,
            labels,
            *partition.shape,
            first,
            np.array(heats, float),
            *floors,
            care.reach,
            care.tries,
            GAIN,
            seed,
        )
        return Partition(
            partition.cells, partition.model, labels, (heights, widths)
        ) if moved else partition, gained
    gained = 0.0
    for step in range(2 * len(heats)):
        axis = (first + step) % 2
        partition, gain = _sweep(partition, axis, floors[axis], care, heats[step // 2], seed + step)
        gained += gain
    return partition, gained


def memberships(partition: Partition, axis: int, floor: int, exact: bool = True) -> np.ndarray:
    """The probability of each cluster for each line, given the labels of all the others."""
    count = len(partition.sizes[axis])
    gains = blank(len(partition.labels[axis]), count)
    _propose(partition, axis, floor, Care(8, 8 if exact else 0), 0.0, 0, gains)
    odds = gains[:, :count]
    odds -= odds.max(axis=1, keepdims=True)
    np.exp(odds, out=odds)
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def without_cluster(partition: Partition, axis: int, cluster: int) -> Partition:
    """Every line goes to its best cluster other than this one."""
    slopes = partition.slopes(axis)
    slopes[-1, cluster] = -1e300
    return reassign(partition, axis, slopes=slopes)


def doubt(partition: Partition) -> float:
    """The expected number of lines that belong to another cluster than their likeliest."""
    expected = 0.0
    for axis, labels in enumerate(partition.labels):
        slopes, tally = partition.slopes(axis), partition.tally(axis)
        shares, best = blank(len(labels), slopes.shape[1]), np.empty_like(labels)
        spread(assign.soften, len(labels), 2 * scoring_cost(tally.ones, slopes), *tally, slopes, shares, best)
        expected += len(labels) - shares[np.arange(len(labels)), best].sum()
    return float(expected)
