"""Moves of single lines, by their exact gain of ICL."""

import math

import numpy as np

from .assign import score_line, uniform
from .declare import Integers, Table, Vector, helper, inlined, kernel
from .gains import axis_term, block_terms, cluster_term
from .lanes import WIDTH, above, every, larger, largest, load, lowest_bit, store, total
from .pool import cluster_worth
from .tally import blank, zeros

_NEVER = -1e300


@inlined
def _read_line(tally: Table, holes: Table, i: int, others: Vector, line: Table) -> None:
    """line[0] gets its ones, and line[1] its observed cells."""
    for j in range(0, tally.shape[1], WIDTH):
        store(line, (0, j), load(tally, (i, j)))
    for j in range(len(others)):
        line[1, j] = others[j] - (holes[i, j] if len(holes) else 0.0)


@helper
def _worth_with(
    model: Vector, ones: Table, cells: Table, k: int, size: float, line: Table, sign: float
) -> float:
    """`cluster_worth` once the line has joined (1) or left (-1)."""
    terms, count = every(0.0), every(0.0)
    for j in range(0, ones.shape[1], WIDTH):
        after = load(ones, (k, j)) + load(line, (0, j)) * sign
        terms += block_terms(model, after, load(cells, (k, j)) + load(line, (1, j)) * sign)
        count += after
    return total(terms) + cluster_term(model, size + sign, total(count))


@helper
def _closing(model: Vector, clusters: int, lines: int, floor: int) -> float:
    """The further gain when a cluster's last line leaves."""
    if clusters <= floor:
        return _NEVER
    return axis_term(model, clusters - 1.0, float(lines)) - axis_term(model, float(clusters), float(lines))


@inlined
def _take_best(scores: Table) -> tuple[int, float]:
    top = load(scores, (0, 0))
    for k in range(WIDTH, scores.shape[1], WIDTH):
        top = larger(top, load(scores, (0, k)))
    best = largest(top)
    for k in range(0, scores.shape[1], WIDTH):
        passing = above(load(scores, (0, k)), best - 1e-12 * abs(best) - 1e-300)
        if passing:
            scores[0, k + lowest_bit(passing)] = _NEVER
            return k + lowest_bit(passing), best
    return 0, _NEVER


@kernel
def worths(model: Vector, ones: Table, cells: Table, sizes: Vector) -> Vector:
    found = blank(1, len(sizes))[0]
    for k in range(len(sizes)):
        found[k] = cluster_worth(model, ones, cells, k, sizes[k])
    return found


@kernel
def propose(
    model: Vector,
    tally: Table,
    holes: Table,
    labels: Integers,
    ones: Table,
    cells: Table,
    sizes: Vector,
    others: Vector,
    worth: Vector,
    slopes: Table,
    floor: int,
    reach: float,
    tries: int,
    heat: float,
    seed: int,
    targets: Integers,
    gains: Table,
    start: int,
    stop: int,
) -> None:
    """Each line's best move if no other line moved, or -1. With `heat`, small losses pass too.

    The exact gain is found for at most `tries` clusters, whose scores come within `reach` of the line's
    own. If `gains` has rows, it gets those gains, and the differences of score for the other clusters.
    """
    scores, line = blank(1, slopes.shape[1]), zeros(2, tally.shape[1])
    places = np.empty(tally.shape[1], np.int64)
    bonus, closing = zeros(1, slopes.shape[1]), _closing(model, len(sizes), len(labels), floor)
    for k in range(
        len(sizes)
    ):  # the scores flatter a line's own cluster and slight the others, most if small
        bonus[0, k] = len(others) / sizes[k] / 2
    for i in range(start, stop):
        home, targets[i] = labels[i], -1
        score_line(tally, holes, i, slopes, scores, places)
        own, scores[0, home] = scores[0, home], _NEVER
        for k in range(0, scores.shape[1], WIDTH):
            if len(gains):
                store(gains, (i, k), load(scores, (0, k)) - own)
            store(scores, (0, k), load(scores, (0, k)) + load(bonus, (0, k)))
        best = heat * math.log(uniform(seed, i)) if heat > 0 else 0.0
        limit = best + own - reach - 4 * bonus[0, home] if sizes[home] > 2 else _NEVER / 2
        leaving = _NEVER
        for attempt in range(tries):
            k, score = _take_best(scores)
            if score < limit:
                break
            if attempt == 0:
                _read_line(tally, holes, i, others, line)
                leaving = _worth_with(model, ones, cells, home, sizes[home], line, -1.0) - worth[home]
                leaving += closing if sizes[home] == 1 else 0.0
                limit = best - leaving - reach  # a score is itself the gain of joining, to first order
                if score < limit:
                    break
            gain = leaving + _worth_with(model, ones, cells, k, sizes[k], line, 1.0) - worth[k]
            if len(gains):
                gains[i, k] = gain
            if gain > best:
                best, targets[i] = gain, k
            limit = max(limit, score - reach + best - gain)  # the next must beat this one too
        if len(gains):
            gains[i, home] = 0.0


@kernel
def apply(
    model: Vector,
    tally: Table,
    holes: Table,
    labels: Integers,
    ones: Table,
    cells: Table,
    sizes: Vector,
    others: Vector,
    worth: Vector,
    floor: int,
    least: float,
    heat: float,
    seed: int,
    targets: Integers,
    start: int,
    stop: int,
) -> tuple[int, float]:
    """Make, in turn, the proposed moves that still gain more than `least`. Returns their number and gain."""
    line, clusters, moved, gained = zeros(2, tally.shape[1]), 0, 0, 0.0
    for size in sizes:
        clusters += size > 0
    for i in range(start, stop):
        home, k = labels[i], targets[i]
        if k < 0 or sizes[k] == 0:
            continue
        _read_line(tally, holes, i, others, line)
        left = _worth_with(model, ones, cells, home, sizes[home], line, -1.0)
        joined = _worth_with(model, ones, cells, k, sizes[k], line, 1.0)
        gain = left - worth[home] + joined - worth[k]
        gain += _closing(model, clusters, len(labels), floor) if sizes[home] == 1 else 0.0
        if gain <= (heat * math.log(uniform(seed, i)) if heat > 0 else least):
            continue
        for j in range(0, ones.shape[1], WIDTH):
            for table, part in ((ones, load(line, (0, j))), (cells, load(line, (1, j)))):
                store(table, (home, j), load(table, (home, j)) - part)
                store(table, (k, j), load(table, (k, j)) + part)
        labels[i], worth[home], worth[k] = k, left, joined
        sizes[home] -= 1
        sizes[k] += 1
        clusters -= sizes[home] == 0
        moved += 1
        gained += gain
    return moved, gained
