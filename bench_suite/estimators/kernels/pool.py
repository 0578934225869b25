"""From lines' tallies to blocks' counts, and from those to the ICL and its slopes.

``ones`` and ``cells`` have a row for each cluster of the axis in hand. ``holes`` is a tally of missing
cells, and has no rows if there are none.
"""

import math

import numpy as np

from .declare import Integers, Table, Vector, helper, kernel
from .gains import DIRICHLET, SHAPE, axis_term, block_slopes, block_terms, cluster_slopes, cluster_term
from .lanes import WIDTH, every, load, store, total
from .tally import blank, zeros


@kernel
def compact(labels: Integers, bound: int) -> Vector:
    """Renumber labels below `bound` in place, so that none is unused. Returns the clusters' sizes."""
    counts = np.empty(bound, np.int64)
    for k in range(bound):
        counts[k] = 0
    for label in labels:
        counts[label] += 1
    sizes, used = np.empty(bound), 0
    for k in range(bound):
        if counts[k]:
            sizes[used], counts[k] = counts[k], used
            used += 1
    if used < bound:
        for i in range(len(labels)):
            labels[i] = counts[labels[i]]
    return sizes[:used]


@kernel
def sum_by_label(tally: Table, labels: Integers, count: int) -> Table:
    sums = zeros(count, tally.shape[1])
    for i in range(len(tally)):
        for j in range(0, tally.shape[1], WIDTH):
            store(sums, (labels[i], j), load(sums, (labels[i], j)) + load(tally, (i, j)))
    return sums


@kernel
def sum_by_weight(tally: Table, weights: Table, count: int, start: int, stop: int) -> Table:
    """weights[:, :count].T @ tally."""
    sums = zeros(count, tally.shape[1])
    for top in range(start, stop, 64):
        for k in range(count):
            for j in range(0, tally.shape[1], WIDTH):
                part = every(0.0)
                for i in range(top, min(top + 64, stop)):
                    part += load(tally, (i, j)) * weights[np.uint64(i), np.uint64(k)]
                store(sums, (k, j), load(sums, (k, j)) + part)
    return sums


@kernel
def observed(holes: Table, sizes: Vector, others: Vector) -> Table:
    """Each block's observed cells, given its missing ones and the sizes on both axes."""
    cells = zeros(len(sizes), len(others))
    for k in range(len(sizes)):
        for j in range(len(others)):
            cells[k, j] = sizes[k] * others[j] - (holes[k, j] if len(holes) else 0.0)
    return cells


@kernel
def count_blocks(
    tally: Table, holes: Table, labels: Integers, sizes: Vector, others: Vector
) -> tuple[Table, Table]:
    missing = sum_by_label(holes, labels, len(sizes)) if len(holes) else holes
    return sum_by_label(tally, labels, len(sizes)), observed(missing, sizes, others)


@helper
def row_total(table: Table, k: int) -> float:
    sums = every(0.0)
    for j in range(0, table.shape[1], WIDTH):
        sums += load(table, (k, j))
    return total(sums)


@helper
def cluster_worth(model: Vector, ones: Table, cells: Table, k: int, size: float) -> float:
    """The terms of a cluster and of all its blocks."""
    terms = every(0.0)
    for j in range(0, ones.shape[1], WIDTH):
        terms += block_terms(model, load(ones, (k, j)), load(cells, (k, j)))
    return total(terms) + cluster_term(model, size, row_total(ones, k))


@kernel
def criterion(model: Vector, ones: Table, cells: Table, sizes: Vector, others: Vector) -> float:
    """The ICL, less whatever no partition changes."""
    value = lines = other_lines = 0.0
    for k in range(len(sizes)):
        value += cluster_worth(model, ones, cells, k, sizes[k])
        lines += sizes[k]
    for j in range(len(others)):
        count = 0.0
        for k in range(len(sizes)):
            count += ones[k, j]
        value += cluster_term(model, others[j], count)
        other_lines += others[j]
    return (
        value + axis_term(model, float(len(sizes)), lines) + axis_term(model, float(len(others)), other_lines)
    )


@kernel
def slopes(model: Vector, ones: Table, cells: Table, sizes: Vector, others: Vector) -> Table:
    """A line's score for each cluster is linear in its tally; see `assign.score_line`.

    The table has a column for each cluster. With m the tally's width, its first m rows are what a one adds
    in each cluster of the other axis, the next m what a missing cell adds, and the last the rest.
    """
    width = ones.shape[1]
    table, parts = zeros(2 * width + 1, len(sizes)), blank(2, width)
    for k in range(table.shape[1]):
        table[2 * width, k] = -1e300
    for k in range(len(sizes)):
        of_one, rest = cluster_slopes(model, sizes[k], row_total(ones, k))
        for j in range(0, width, WIDTH):
            one, cell = block_slopes(model, load(ones, (k, j)), load(cells, (k, j)))
            store(parts, (0, j), one + of_one)
            store(parts, (1, j), cell)
        for j in range(len(others)):
            table[j, k], table[width + j, k] = parts[0, j], -parts[1, j]
            rest += others[j] * parts[1, j]
        table[2 * width, k] = rest
    return table


@kernel
def transpose(table: Table, columns: int) -> Table:
    turned = zeros(columns, len(table))
    for k in range(len(table)):
        for j in range(columns):
            turned[j, k] = table[k, j]
    return turned


@kernel
def expected_fit(model: Vector, ones: Table, cells: Table, sizes: Vector, others: Vector) -> float:
    """Under the Bernoulli model's slopes, the expected log-probability of cells, labels and parameters."""
    terms = every(0.0)
    for k in range(len(sizes)):
        for j in range(0, ones.shape[1], WIDTH):
            count, seen = load(ones, (k, j)), load(cells, (k, j))
            of_one, of_cell = block_slopes(model, count, seen)
            terms += (count + model[SHAPE]) * of_one + (seen + 2 * model[SHAPE]) * of_cell
    padding = len(sizes) * (ones.shape[1] - len(others))
    value = total(terms) - padding * 2 * model[SHAPE] * math.log(0.5)
    for axis in (sizes, others):
        mass = 0.0
        for size in axis:
            mass += size + model[DIRICHLET]
            value += (size + model[DIRICHLET]) * math.log(max(size + model[DIRICHLET], 1e-300))
        value -= mass * math.log(mass)
    return value
