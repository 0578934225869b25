"""Greedy merges of clusters by their exact gain of ICL, from the blocks' statistics alone."""

from typing import NamedTuple

from .blocks import Scratch, cluster_icl, cluster_icl_with, new_scratch
from .declare import IntegerTable, Stack, Table, Vector, helper, inlined, kernel
from .lanes import WIDTH, above, every, larger, largest, load, store
from .tables import NEVER, blank
from .twins import Twin, axis_term, block_terms


class Clusters(NamedTuple):
    """The clusters of one axis, which `merge` keeps up to date. One that was merged away has size 0.

    ``gains[p, q]`` is the gain of merging p with q, for p < q. It is NEVER for a pair that is not considered.
    """

    statistics: Stack
    sizes: Vector
    icls: Vector
    gains: Table
    min_clusters: int


class Path(NamedTuple):
    """Each merge's axis, kept cluster and dropped cluster; and the whole gain after 0, 1, 2... merges."""

    merges: IntegerTable
    totals: Vector


@inlined
def _pair_gain(twin: Twin, clusters: Clusters, p: int, q: int, scratch: Scratch) -> float:
    statistics, sizes, icls, _, _ = clusters
    joined = cluster_icl_with(twin, statistics[p], statistics[q], 1.0, sizes[p] + sizes[q], scratch)
    return joined - icls[p] - icls[q]


@kernel
def fill_gains(twin: Twin, clusters: Clusters, marked_only: bool, start: int, stop: int) -> None:
    """With `marked_only`, only the pairs that are above NEVER already are considered."""
    gains, scratch = clusters.gains, new_scratch(clusters.statistics.shape[1], clusters.statistics.shape[2])
    for p in range(start, stop):
        for q in range(gains.shape[1]):
            if p < q < len(clusters.sizes) and (not marked_only or gains[p, q] > NEVER):
                gains[p, q] = _pair_gain(twin, clusters, p, q, scratch)
            else:
                gains[p, q] = NEVER


@helper
def _best_pair(gains: Table, sizes: Vector) -> tuple[float, int, int]:
    best, first = NEVER, 0
    for p in range(len(sizes)):
        if sizes[p]:
            top = every(NEVER)
            for q in range(p // WIDTH * WIDTH, gains.shape[1], WIDTH):
                top = larger(top, load(gains, (p, q)))
            if largest(top) > best:
                best, first = largest(top), p
    for q in range(len(sizes)):
        if gains[first, q] == best:
            return best, first, q
    return NEVER, 0, 0


@helper
def _update_other_axis(
    twin: Twin, blocks: Table, sign: float, other: Clusters, alone: Vector, scratch: Scratch
) -> None:
    """Add (sign 1) or take away (-1) what one cluster's `blocks` give to the other axis's ICLs and gains."""
    width, gains = blocks.shape[1], other.gains
    block_terms(twin, blocks, alone[:width])
    for p in range(len(other.sizes)):
        if not other.sizes[p]:
            continue
        other.icls[p] += sign * alone[p]
        count = 0  # gather block p joined to each of its partners, eight at a time
        for q in range((p + 1) // WIDTH * WIDTH, width, WIDTH):
            if above(load(gains, (p, q)), NEVER):
                for plane in range(len(blocks)):
                    store(scratch.blocks, (plane, count * WIDTH), load(blocks, (plane, q)) + blocks[plane, p])
                scratch.places[count] = q
                count += 1
        block_terms(twin, scratch.blocks, scratch.terms[: count * WIDTH])
        for group in range(count):
            q = scratch.places[group]
            share = load(scratch.terms, group * WIDTH) - load(alone, q) - alone[p]
            store(gains, (p, q), load(gains, (p, q)) + share * sign)


@helper
def _join(twin: Twin, own: Clusters, other: Clusters, keep: int, drop: int, scratch: Scratch) -> None:
    """Pool two clusters, in both axes' statistics, and renew the gains of the pairs that held either."""
    statistics, sizes, icls, gains, _ = own
    for plane in range(statistics.shape[1]):
        for j in range(len(other.sizes)):
            pooled = statistics[keep, plane, j] + statistics[drop, plane, j]
            statistics[keep, plane, j] = other.statistics[j, plane, keep] = pooled
            statistics[drop, plane, j] = other.statistics[j, plane, drop] = 0.0
    sizes[keep], sizes[drop] = sizes[keep] + sizes[drop], 0.0
    icls[keep] = cluster_icl(twin, statistics[keep], sizes[keep], scratch)
    for k in range(len(sizes)):
        considered = max(gains[min(k, keep), max(k, keep)], gains[min(k, drop), max(k, drop)]) > NEVER
        gains[k, drop] = NEVER
        if considered and sizes[k] and k != keep:
            gains[min(k, keep), max(k, keep)] = _pair_gain(twin, own, k, keep, scratch)


@kernel
def merge(
    twin: Twin, axes: tuple[Clusters, Clusters], max_loss: float, path: Path, start: int, stop: int
) -> int:
    """Make merges `start` to `stop` of the greedy path, and return where it got to.

    The path ends when both axes have their `min_clusters`, or before it falls `max_loss` below its best.
    """
    merges, totals = path
    width = max(axes[0].statistics.shape[2], axes[1].statistics.shape[2])
    scratch, alone, record = new_scratch(axes[0].statistics.shape[1], width), blank(1, width)[0], 0.0
    for step in range(start + 1):
        record = max(record, totals[step])
    for step in range(start, stop):
        best_gain, axis, keep, drop, open_axes = NEVER, 0, 0, 0, 0
        for side in range(2):
            count = lines = 0.0
            for size in axes[side].sizes:
                count, lines = count + (size > 0), lines + size
            if count > axes[side].min_clusters:
                gain, p, q = _best_pair(axes[side].gains, axes[side].sizes)
                gain += axis_term(twin.concentration, count - 1, lines) - axis_term(
                    twin.concentration, count, lines
                )
                open_axes += 1
                if gain > best_gain:
                    best_gain, axis, keep, drop = gain, side, p, q
        if best_gain == NEVER or totals[step] + best_gain < record - max_loss:
            return step
        merges[step, 0], merges[step, 1], merges[step, 2] = axis, keep, drop
        totals[step + 1] = totals[step] + best_gain
        record = max(record, totals[step + 1])
        own, other = axes[axis], axes[1 - axis]
        if open_axes == 2:
            for k in (keep, drop):
                _update_other_axis(twin, own.statistics[k], -1.0, other, alone, scratch)
        _join(twin, own, other, keep, drop, scratch)
        if open_axes == 2:
            _update_other_axis(twin, own.statistics[keep], 1.0, other, alone, scratch)
    return stop
