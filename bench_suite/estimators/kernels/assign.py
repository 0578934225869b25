"""Score every line against every cluster at once, under fixed parameters; see `pool.slopes`."""

import math

import numpy as np

from .declare import Integers, Table, Vector, helper, inlined, kernel
from .functions import exp
from .lanes import WIDTH, above, every, larger, largest, load, lowest_bit, store, total
from .tally import blank, zeros

_CERTAIN = 30.0  # a cluster that is this far behind has no share of a line


@helper
def _add_products(tally: Table, i: int, slopes: Table, first: int, scores: Table, places: Integers) -> None:
    width, count = tally.shape[1], 0
    for top in range(0, width, 64):  # list the tally's entries that are not 0
        used = 0
        for j in range(top, min(top + 64, width), WIDTH):
            used |= above(load(tally, (i, j)) * load(tally, (i, j)), 0.0) << (j - top)
        while used:
            places[count] = top + lowest_bit(used)
            used &= used - 1
            count += 1
    for k in range(0, scores.shape[1], 2 * WIDTH):  # two sums at once, since each waits for its last step
        beside = min(k + WIDTH, scores.shape[1] - WIDTH)
        left, right = load(scores, (0, k)), load(scores, (0, beside))
        for entry in range(np.uint64(count)):
            place = np.uint64(places[entry])
            left += load(slopes, (first + np.int64(place), k)) * tally[np.uint64(i), place]
            right += load(slopes, (first + np.int64(place), beside)) * tally[np.uint64(i), place]
        store(scores, (0, k), left)
        store(scores, (0, beside), right)


@inlined
def score_line(tally: Table, holes: Table, i: int, slopes: Table, scores: Table, places: Integers) -> float:
    """Fill scores[0], and return the highest. `places` is room for a row of the tally."""
    if tally.shape[1] == WIDTH and not len(holes):  # the commonest case, without a branch on the data
        top = every(-1e300)
        for k in range(0, scores.shape[1], WIDTH):
            even, odd = load(slopes, (len(slopes) - 1, k)), every(0.0)
            for j in range(0, WIDTH, 2):
                even += load(slopes, (j, k)) * tally[np.uint64(i), j]
                odd += load(slopes, (j + 1, k)) * tally[np.uint64(i), j + 1]
            store(scores, (0, k), even + odd)
            top = larger(top, even + odd)
        return largest(top)
    for k in range(0, scores.shape[1], WIDTH):
        store(scores, (0, k), load(slopes, (len(slopes) - 1, k)))
    _add_products(tally, i, slopes, 0, scores, places)
    if len(holes):
        _add_products(holes, i, slopes, tally.shape[1], scores, places)
    top = load(scores, (0, 0))
    for k in range(WIDTH, scores.shape[1], WIDTH):
        top = larger(top, load(scores, (0, k)))
    return largest(top)


@inlined
def _contenders(scores: Table, limit: float) -> tuple[int, bool]:
    """The first cluster whose score passes the limit, and whether it is the only one."""
    first = -1
    for k in range(0, scores.shape[1], WIDTH):
        passing = above(load(scores, (0, k)), limit)
        if passing:
            if first >= 0:
                return first, False
            first = k + lowest_bit(passing)
            if passing & (passing - 1):
                return first, False
    return max(first, 0), True


@helper
def uniform(seed: int, i: int) -> float:
    """In (0, 1), from a line's number and not from a stream, so that threads do not matter (SplitMix64)."""
    x = np.uint64(seed) + np.uint64(i) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((x ^ (x >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def choose(
    tally: Table, holes: Table, slopes: Table, heat: float, seed: int, labels: Integers, start: int, stop: int
) -> int:
    """Give each line its best cluster; or with some `heat`, draw one. Returns how many labels changed."""
    scores, places, changed = blank(1, slopes.shape[1]), np.empty(tally.shape[1], np.int64), 0
    for i in range(start, stop):
        top = score_line(tally, holes, i, slopes, scores, places)
        label, alone = _contenders(scores, top - 12 * heat - 1e-12 * abs(top) - 1e-300)
        if heat > 0 and not alone:
            mass = every(0.0)
            for k in range(0, scores.shape[1], WIDTH):
                weights = exp((load(scores, (0, k)) - top) * (1 / heat))
                store(scores, (0, k), weights)
                mass += weights
            left = uniform(seed, i) * total(mass)
            for k in range(scores.shape[1]):
                left -= scores[0, k]
                if left < 0:
                    label = k
                    break
        changed += label != labels[i]
        labels[i] = label
    return changed


@kernel
def soften(
    tally: Table, holes: Table, slopes: Table, shares: Table, labels: Integers, start: int, stop: int
) -> tuple[Vector, float, int]:
    """The variational step: each line's `shares` of the clusters, and its best cluster.

    Returns the clusters' sizes, the entropy, and the number of lines that are not certain.
    """
    scores, sizes = blank(1, slopes.shape[1]), zeros(1, slopes.shape[1])
    places = np.empty(tally.shape[1], np.int64)
    logs, masses, mean_scores, unsure = 0.0, 1.0, every(0.0), 0
    for i in range(start, stop):
        top = score_line(tally, holes, i, slopes, scores, places)
        labels[i], alone = _contenders(scores, top - _CERTAIN)
        if alone:
            for k in range(0, scores.shape[1], WIDTH):
                store(shares, (i, k), every(0.0))
            shares[i, labels[i]] = 1.0
            sizes[0, labels[i]] += 1.0
            continue
        unsure += 1
        labels[i] = _contenders(scores, top - 1e-12 * abs(top) - 1e-300)[0]
        weights = every(0.0)
        for k in range(0, scores.shape[1], WIDTH):
            behind = larger(load(scores, (0, k)) - top, -200.0)
            store(scores, (0, k), behind)
            store(shares, (i, k), exp(behind))
            weights += load(shares, (i, k))
        mass = total(weights)
        for k in range(0, scores.shape[1], WIDTH):
            share = load(shares, (i, k)) * (1 / mass)
            store(shares, (i, k), share)
            store(sizes, (0, k), load(sizes, (0, k)) + share)
            mean_scores += share * load(scores, (0, k))
        masses *= mass  # one logarithm serves many lines
        if masses > 1e200:
            logs, masses = logs + math.log(masses), 1.0
    return sizes[0], logs + math.log(masses) - total(mean_scores), unsure


@kernel
def combine(tally: Table, matrix: Table, out: Table, start: int, stop: int) -> None:
    """out = tally @ matrix, in an order that no number of threads changes."""
    for i in range(start, stop):
        for k in range(0, out.shape[1], WIDTH):
            sums = every(0.0)
            for j in range(len(matrix)):
                sums += load(matrix, (j, k)) * tally[np.uint64(i), np.uint64(j)]
            store(out, (i, k), sums)
