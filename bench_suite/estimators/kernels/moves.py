"""Moves of single lines, by their exact gain of ICL.

Exact gains are costly, so `propose` finds them only for the clusters whose linear scores are promising. It
leaves the blocks alone, and threads can share it. `accept` then checks and makes the moves one by one.
"""

import math
from typing import NamedTuple

from .assign import highest, just_below, score_line, uniform
from .blocks import Blocks, Scores, Scratch, cluster_icl_with, new_scratch
from .declare import Integers, Stack, Table, Vector, helper, inlined, kernel
from .lanes import WIDTH, above, load, lowest_bit, store
from .tables import NEVER, blank, side_by_side, zeros
from .twins import Twin, axis_term

MIN_GAIN = 1e-5  # a smaller change of ICL is rounding error
STAYS = -1  # the target of a line that has no good move

# A line helps to fit its own cluster's parameters, so its score there is too high, and its scores elsewhere
# too low, by about (blocks / size) / 2 on average. For its own cluster, allow for this many times that.
_OWN_BIAS_ALLOWANCE = 4
_TOO_SMALL_TO_SCORE = 2  # in a cluster of so few lines, the scores say nothing about leaving


class Axis(NamedTuple):
    """All that a move reads, and that `accept` keeps up to date."""

    tally: Stack
    labels: Integers
    blocks: Blocks
    cluster_icls: Vector


class MoveRule(NamedTuple):
    """Exact gains are found for a line's best `candidates` clusters, if their scores are within `margin`.

    A move that loses x is made with a chance of exp(-x / temperature). None leaves under `min_clusters`.
    """

    candidates: int
    margin: float
    temperature: float
    seed: int
    min_clusters: int


@inlined
def read_line(tally: Stack, i: int, other_sizes: Vector, line: Table) -> None:
    """Fill `line` with the statistics of line i, laid out as a cluster's."""
    cells = len(line) - 1
    for plane in range(cells):
        for j in range(0, tally.shape[2], WIDTH):
            store(line, (plane, j), load(tally, (i, plane, j)))
    for j in range(len(other_sizes)):
        line[cells, j] = other_sizes[j] - (tally[i, cells, j] if tally.shape[1] > cells else 0.0)


@inlined
def icl_after(twin: Twin, blocks: Blocks, k: int, line: Table, sign: float, scratch: Scratch) -> float:
    """Cluster k's share of the ICL once the line has joined it (sign 1) or left it (-1)."""
    return cluster_icl_with(twin, blocks.statistics[k], line, sign, blocks.sizes[k] + sign, scratch)


@inlined
def add_line(blocks: Blocks, k: int, line: Table, sign: float) -> None:
    """Put the line into cluster k (sign 1), or take it out (-1)."""
    for plane in range(len(line)):
        for j in range(0, line.shape[1], WIDTH):
            store(
                blocks.statistics,
                (k, plane, j),
                load(blocks.statistics, (k, plane, j)) + load(line, (plane, j)) * sign,
            )
    blocks.sizes[k] += sign


@helper
def _gain_of_emptying(concentration: float, clusters: int, lines: int, min_clusters: int) -> float:
    """The further gain when a cluster's last line leaves."""
    if clusters <= min_clusters:
        return NEVER
    fewer = axis_term(concentration, clusters - 1.0, float(lines))
    return fewer - axis_term(concentration, float(clusters), float(lines))


@inlined
def _gain_to_beat(rule: MoveRule, i: int, when_cold: float) -> float:
    return rule.temperature * math.log(uniform(rule.seed, i)) if rule.temperature > 0 else when_cold


@inlined
def _take_best(scores: Vector) -> tuple[int, float]:
    """The best cluster and its score, which is struck out."""
    best = highest(scores)
    for k in range(0, len(scores), WIDTH):
        passing = above(load(scores, k), just_below(best))
        if passing:
            scores[k + lowest_bit(passing)] = NEVER
            return k + lowest_bit(passing), best
    return 0, NEVER


@kernel
def propose(
    twin: Twin,
    axis: Axis,
    rule: MoveRule,
    linear: Scores,
    targets: Integers,
    gains: Table,
    start: int,
    stop: int,
) -> None:
    """Fill `targets` with each line's best move if no other line moved.

    If `gains` has rows, it gets the exact gains that were found, and differences of score for the rest.
    """
    tally, labels, blocks, icls = axis
    statistics, sizes, other_sizes = blocks
    _, planes, width = statistics.shape
    points, line, scratch = side_by_side(tally), zeros(planes, width), new_scratch(planes, width)
    scores, bias, places = blank(1, len(sizes))[0], zeros(1, len(sizes))[0], scratch.places
    emptying = _gain_of_emptying(twin.concentration, len(sizes), len(labels), rule.min_clusters)
    for k in range(len(sizes)):
        bias[k] = (planes - 1) * len(other_sizes) / sizes[k] / 2
    for i in range(start, stop):
        home, targets[i] = labels[i], STAYS
        score_line(points, i, linear, scores, places)
        own_score, scores[home] = scores[home], NEVER
        for k in range(0, len(scores), WIDTH):
            if len(gains):
                store(gains, (i, k), load(scores, k) - own_score)
            store(scores, k, load(scores, k) + load(bias, k))
        best_gain, leaving = _gain_to_beat(rule, i, 0.0), NEVER
        min_score = best_gain + own_score - rule.margin - _OWN_BIAS_ALLOWANCE * bias[home]
        if sizes[home] <= _TOO_SMALL_TO_SCORE:
            min_score = NEVER / 2
        for attempt in range(rule.candidates):
            k, score = _take_best(scores)
            if score < min_score:
                break
            if attempt == 0:
                read_line(tally, i, other_sizes, line)
                leaving = icl_after(twin, blocks, home, line, -1.0, scratch)
                leaving += (emptying if sizes[home] == 1 else 0.0) - icls[home]
                min_score = best_gain - leaving - rule.margin  # a score estimates the gain of joining
                if score < min_score:
                    break
            gain = leaving + icl_after(twin, blocks, k, line, 1.0, scratch) - icls[k]
            if len(gains):
                gains[i, k] = gain
            if gain > best_gain:
                best_gain, targets[i] = gain, k
            min_score = max(min_score, score - rule.margin + best_gain - gain)  # the next must beat this one
        if len(gains):
            gains[i, home] = 0.0


@kernel
def accept(
    twin: Twin, axis: Axis, rule: MoveRule, targets: Integers, start: int, stop: int
) -> tuple[int, float]:
    """Make, in turn, the proposed moves that still gain. Returns their number and their gain."""
    tally, labels, blocks, icls = axis
    statistics, sizes, other_sizes = blocks
    _, planes, width = statistics.shape
    line, scratch = zeros(planes, width), new_scratch(planes, width)
    clusters, moved, gained = 0, 0, 0.0
    for size in sizes:
        clusters += size > 0
    for i in range(start, stop):
        home, k = labels[i], targets[i]
        if k == STAYS or sizes[k] == 0:
            continue
        read_line(tally, i, other_sizes, line)
        left = icl_after(twin, blocks, home, line, -1.0, scratch)
        joined = icl_after(twin, blocks, k, line, 1.0, scratch)
        gain = left - icls[home] + joined - icls[k]
        if sizes[home] == 1:
            gain += _gain_of_emptying(twin.concentration, clusters, len(labels), rule.min_clusters)
        if gain <= _gain_to_beat(rule, i, MIN_GAIN):
            continue
        add_line(blocks, home, line, -1.0)
        add_line(blocks, k, line, 1.0)
        labels[i], icls[home], icls[k] = k, left, joined
        clusters -= sizes[home] == 0
        moved += 1
        gained += gain
    return moved, gained
