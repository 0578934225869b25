"""Steps of a Markov chain on one axis's partition, whose target is exp(ICL)."""

import math

import numpy as np

from .assign import uniform
from .blocks import Blocks, cluster_icl, new_scratch
from .declare import Integers, Stack, Vector, kernel
from .moves import Axis, add_line, icl_after, read_line
from .tables import NEVER, zero_stack, zeros
from .twins import Twin, axis_term


@kernel
def gibbs(twin: Twin, axis: Axis, seed: int, start: int, stop: int) -> None:
    """Draw each line's cluster given all the others: one of theirs, or one of its own.

    Clusters of size 0 are spare places. When none is left, no line can start a new cluster.
    """
    tally, labels, blocks, icls = axis
    statistics, sizes, other_sizes = blocks
    _, planes, width = statistics.shape
    line, scratch, lines = zeros(planes, width), new_scratch(planes, width), float(len(labels))
    joined, odds = np.empty(len(sizes)), np.empty(len(sizes))
    for i in range(start, stop):
        read_line(tally, i, other_sizes, line)
        icls[labels[i]] = icl_after(twin, blocks, labels[i], line, -1.0, scratch)
        add_line(blocks, labels[i], line, -1.0)
        clusters, spare, top, mass = 0.0, -1, NEVER, 0.0
        for k in range(len(sizes)):
            clusters += sizes[k] > 0
            spare = k if sizes[k] == 0 else spare
        for k in range(len(sizes)):
            odds[k] = NEVER
            if sizes[k] > 0 or k == spare:
                joined[k] = icl_after(twin, blocks, k, line, 1.0, scratch)
                odds[k] = joined[k] - icls[k]
            if k == spare and clusters:
                odds[k] += axis_term(twin.concentration, clusters + 1, lines)
                odds[k] -= axis_term(twin.concentration, clusters, lines)
            top = max(top, odds[k])
        for k in range(len(sizes)):
            odds[k] = math.exp(odds[k] - top)
            mass += odds[k]
        left = uniform(seed, i) * mass
        for k in range(len(sizes)):
            if odds[k] > 0 and left > 0:
                labels[i], left = k, left - odds[k]
        add_line(blocks, labels[i], line, 1.0)
        icls[labels[i]] = joined[labels[i]]


@kernel
def allocate(
    twin: Twin, tally: Stack, planes: int, other_sizes: Vector, lines: Integers, sides: Integers, seed: int
) -> tuple[float, float]:
    """Deal `lines` in turn into two clusters, which the first two start, each by its conditional odds.

    A line whose side is -1 gets a drawn one, and the others keep theirs. Returns the log-probability of
    dealing those sides, and what the two clusters' terms of the ICL gain over their union's.
    """
    union = 2
    blocks = Blocks(zero_stack(3, planes + 1, len(other_sizes)), zeros(1, 3)[0], other_sizes)
    width = blocks.statistics.shape[2]
    line, scratch, icls = zeros(planes + 1, width), new_scratch(planes + 1, width), zeros(1, 2)[0]
    log_chance = 0.0
    for turn in range(len(lines)):
        read_line(tally, lines[turn], other_sizes, line)
        first, second = (
            icl_after(twin, blocks, 0, line, 1.0, scratch),
            icl_after(twin, blocks, 1, line, 1.0, scratch),
        )
        if turn > 1:
            log_odds = (second - icls[1]) - (first - icls[0])
            log_first = -max(log_odds, 0.0) - math.log1p(math.exp(-abs(log_odds)))
            if sides[turn] < 0:
                sides[turn] = math.log(uniform(seed, turn)) > log_first
            log_chance += log_first + sides[turn] * log_odds
        icls[sides[turn]] = second if sides[turn] else first
        add_line(blocks, sides[turn], line, 1.0)
        add_line(blocks, union, line, 1.0)
    return log_chance, icls[0] + icls[1] - cluster_icl(
        twin, blocks.statistics[union], blocks.sizes[union], scratch
    )
