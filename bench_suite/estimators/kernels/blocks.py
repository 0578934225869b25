"""From lines' tallies to blocks' statistics, and from those to the ICL and its slopes.

``tally[i, plane, l]`` is line i's sum of a plane over cluster l of the other axis. If cells are missing, a
last plane counts them.
"""

import math
from typing import NamedTuple

import numpy as np

from .declare import Integers, Stack, Table, Vector, helper, inlined, kernel
from .lanes import WIDTH, load, store
from .tables import NEVER, blank, side_by_side, sum_by_label, sum_of, zero_stack, zeros
from .twins import Twin, axis_term, block_slopes, block_terms, cluster_slopes, cluster_term


class Blocks(NamedTuple):
    """Seen from one axis: ``statistics[k, plane, l]`` for its cluster k and the other axis's cluster l.

    The last plane counts the observed cells.
    """

    statistics: Stack
    sizes: Vector
    other_sizes: Vector


class Scores(NamedTuple):
    """To first order, line i adds ``intercepts[k] + side_by_side(tally)[i] @ slopes[:, k]`` to cluster k."""

    slopes: Table
    intercepts: Vector


class Scratch(NamedTuple):
    """Room for helpers, which may not allocate: for one cluster's blocks, their terms, and some positions."""

    blocks: Table
    terms: Vector
    places: Integers


@kernel
def new_scratch(planes: int, width: int) -> Scratch:
    return Scratch(blank(planes, width), blank(1, width)[0], np.empty(planes * width, np.int64))


@kernel
def with_observed_cells(sums: Table, planes: int, sizes: Vector, other_sizes: Vector) -> Stack:
    """The blocks' statistics, from each cluster's sum of `side_by_side(tally)`, for a family of `planes`."""
    statistics = zero_stack(len(sizes), planes + 1, len(other_sizes))
    width = statistics.shape[2]
    has_missing = sums.shape[1] > planes * width
    for k in range(len(sizes)):
        for plane in range(planes):
            for j in range(0, width, WIDTH):
                store(statistics, (k, plane, j), load(sums, (k, plane * width + j)))
        for j in range(len(other_sizes)):
            missing = sums[k, planes * width + j] if has_missing else 0.0
            statistics[k, planes, j] = sizes[k] * other_sizes[j] - missing
    return statistics


@kernel
def sum_tally(tally: Stack, labels: Integers, planes: int, sizes: Vector, other_sizes: Vector) -> Stack:
    """The blocks' statistics under hard labels."""
    sums = sum_by_label(side_by_side(tally), labels, len(sizes))
    return with_observed_cells(sums, planes, sizes, other_sizes)


@kernel
def transposed(statistics: Stack, other_clusters: int) -> Stack:
    """The statistics as the other axis sees them."""
    turned = zero_stack(other_clusters, statistics.shape[1], len(statistics))
    for k in range(len(statistics)):
        for plane in range(statistics.shape[1]):
            for j in range(other_clusters):
                turned[j, plane, k] = statistics[k, plane, j]
    return turned


@inlined
def _cluster_icl(twin: Twin, blocks: Table, width: int, size: float, terms: Vector) -> float:
    block_terms(twin, blocks, terms[:width])
    return sum_of(terms[:width]) + cluster_term(twin, size, sum_of(blocks[0][:width]))


@helper
def cluster_icl(twin: Twin, blocks: Table, size: float, scratch: Scratch) -> float:
    """A cluster's share of the ICL: its own term, and those of its blocks."""
    return _cluster_icl(twin, blocks, blocks.shape[1], size, scratch.terms)


@helper
def cluster_icl_with(
    twin: Twin, blocks: Table, added: Table, sign: float, new_size: float, scratch: Scratch
) -> float:
    """The same once a line's or a cluster's statistics have been added (sign 1) or taken away (-1)."""
    for plane in range(len(blocks)):
        for j in range(0, blocks.shape[1], WIDTH):
            store(scratch.blocks, (plane, j), load(blocks, (plane, j)) + load(added, (plane, j)) * sign)
    return _cluster_icl(twin, scratch.blocks, blocks.shape[1], new_size, scratch.terms)


@kernel
def cluster_icls(twin: Twin, blocks: Blocks) -> Vector:
    statistics, sizes, _ = blocks
    scratch, icls = new_scratch(1, statistics.shape[2]), np.empty(len(sizes))
    for k in range(len(sizes)):
        icls[k] = cluster_icl(twin, statistics[k], sizes[k], scratch)
    return icls


@kernel
def icl(twin: Twin, blocks: Blocks) -> float:
    """The ICL, less whatever no partition changes."""
    statistics, sizes, other_sizes = blocks
    icls, value, lines, other_lines = cluster_icls(twin, blocks), 0.0, 0.0, 0.0
    for k in range(len(sizes)):
        value += icls[k]
        lines += sizes[k]
    for j in range(len(other_sizes)):
        total = 0.0
        for k in range(len(sizes)):
            total += statistics[k, 0, j]
        value += cluster_term(twin, other_sizes[j], total)
        other_lines += other_sizes[j]
    value += axis_term(twin.concentration, float(len(sizes)), lines)
    return value + axis_term(twin.concentration, float(len(other_sizes)), other_lines)


@kernel
def linear_scores(twin: Twin, blocks: Blocks) -> tuple[Table, Vector]:
    """The fields of `Scores`. An intercept assumes that no cell is missing; the last slopes correct that."""
    statistics, sizes, other_sizes = blocks
    cells, width = statistics.shape[1] - 1, statistics.shape[2]
    slopes, intercepts = zeros((cells + 1) * width, len(sizes)), blank(1, len(sizes))[0]
    of_block = blank(cells + 1, width)
    for k in range(len(sizes)):
        intercept, of_total = cluster_slopes(twin, sizes[k], sum_of(statistics[k, 0]))
        block_slopes(twin, statistics[k], of_block)
        for j in range(len(other_sizes)):
            slopes[j, k] = of_block[0, j] + of_total
            for plane in range(1, cells):
                slopes[plane * width + j, k] = of_block[plane, j]
            slopes[cells * width + j, k] = -of_block[cells, j]
            intercept += other_sizes[j] * of_block[cells, j]
        intercepts[k] = intercept
    for k in range(len(sizes), len(intercepts)):
        intercepts[k] = NEVER
    return slopes, intercepts


@kernel
def expected_log_joint(twin: Twin, blocks: Blocks, imaginary: Vector) -> float:
    """The expected log-probability of the cells, the labels and the parameters, at the posterior's mode.

    The slopes are the natural parameters there. The prior adds `imaginary` statistics to every block.
    """
    statistics, sizes, other_sizes = blocks
    slopes, value = blank(statistics.shape[1], statistics.shape[2]), 0.0
    for k in range(len(sizes)):
        block_slopes(twin, statistics[k], slopes)
        for plane in range(len(slopes)):
            for j in range(len(other_sizes)):
                value += (statistics[k, plane, j] + imaginary[plane]) * slopes[plane, j]
    for axis_sizes in (sizes, other_sizes):
        mass = 0.0
        for size in axis_sizes:
            mass += size + twin.concentration
            value += (size + twin.concentration) * math.log(max(size + twin.concentration, 1e-300))
        value -= mass * math.log(mass)
    return value
