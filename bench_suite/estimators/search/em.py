"""The variational EM iteration."""

from typing import NamedTuple

import numpy as np

from ..cells import NO_ROWS, Tally
from ..kernels import assign, pool
from ..kernels.tally import blank
from ..threads import spread
from .moves import scoring_cost
from .partition import Blocks, Partition

_INNER_STEPS = 2


class Fit(NamedTuple):
    partition: Partition
    trace: list[float]
    converged: bool


class _Axis(NamedTuple):
    """`shares` has each line's share of each cluster, and is None while every line is certain."""

    labels: np.ndarray
    sizes: np.ndarray
    shares: np.ndarray | None = None
    entropy: float = 0.0


def _blocks(tally: Tally, own: _Axis, others: np.ndarray) -> Blocks:
    if own.shares is None:
        ones, cells = pool.count_blocks(*tally, own.labels, own.sizes, others)
        return Blocks(ones, cells, own.sizes, others)
    count = len(own.sizes)

    def summed(table: np.ndarray) -> np.ndarray:
        first, *rest = spread(
            pool.sum_by_weight, len(table), table.size * count / 8, table, own.shares, count
        )
        return sum(rest, first)

    holes = summed(tally.holes) if len(tally.holes) else NO_ROWS
    return Blocks(summed(tally.ones), pool.observed(holes, own.sizes, others), own.sizes, others)


def _step(terms: np.ndarray, tally: Tally, blocks: Blocks) -> _Axis:
    slopes, lines, count = pool.slopes(terms, *blocks), len(tally.ones), len(blocks.sizes)
    shares, labels = blank(lines, count), np.empty(lines, np.int64)
    parts = spread(assign.soften, lines, 2 * scoring_cost(tally.ones, slopes), *tally, slopes, shares, labels)
    sizes, entropy, unsure = (
        parts[0] if len(parts) == 1 else (np.sum(x, axis=0) for x in zip(*parts, strict=True))
    )
    return _Axis(labels, sizes[:count], shares if unsure else None, entropy)


def run_em(start: Partition, terms: np.ndarray, max_iter: int, tol: float) -> Fit:
    """Alternate between the axes until the free energy gains less than `tol` times its size.

    `terms` give the parameters; see `models.posterior_mode`. The trace is the free energy plus the log
    prior, up to a constant, and never falls.
    """
    cells, axes = start.cells, [_Axis(start.labels[k], start.sizes[k]) for k in (0, 1)]
    blocks, converged = start.blocks(0), False
    trace: list[float] = []
    while len(trace) < max_iter and not converged:
        for axis in (0, 1):
            other = axes[1 - axis]
            if not trace and not axis:
                tally = start.tally(0)
            elif other.shares is None:
                tally = cells.count(axis, other.labels, len(other.sizes))
            else:
                tally = cells.multiply(axis, other.shares)
            if trace or axis:
                count = len(blocks.others)
                blocks = Blocks(
                    pool.transpose(blocks.ones, count),
                    pool.transpose(blocks.cells, count),
                    blocks.others,
                    blocks.sizes,
                )
            for _ in range(_INNER_STEPS):
                axes[axis] = _step(terms, tally, blocks)
                blocks = _blocks(tally, axes[axis], other.sizes)
                if axes[axis].shares is None:
                    break
        energy = pool.expected_fit(terms, *blocks) + axes[0].entropy + axes[1].entropy
        converged = bool(trace) and energy - trace[-1] <= tol * max(abs(energy), 1.0)
        trace.append(energy)
    found = start
    for axis, own in enumerate(axes):
        if (own.labels != start.labels[axis]).any():
            found = found.relabel(axis, own.labels, len(own.sizes))
    return Fit(found, trace, converged)
