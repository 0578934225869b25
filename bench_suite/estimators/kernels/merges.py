"""Greedy merges of clusters by their exact gain of ICL, from the blocks' counts alone.

The counts are kept in both orientations. ``gains[axis][p, q]`` is that of merging p with q, for p < q. It
is NEVER for a pair that is not considered.
"""

from .declare import IntegerTable, Table, TablePair, Vector, VectorPair, helper, inlined, kernel
from .gains import axis_term, block_terms, cluster_term
from .lanes import WIDTH, Lanes, above, every, larger, largest, load, store, total
from .pool import cluster_worth
from .tally import blank

NEVER = -1e300


@helper
def _joint_worth(model: Vector, ones: Table, cells: Table, sizes: Vector, p: int, q: int) -> float:
    terms, count = every(0.0), every(0.0)
    for j in range(0, ones.shape[1], WIDTH):
        joined = load(ones, (p, j)) + load(ones, (q, j))
        terms += block_terms(model, joined, load(cells, (p, j)) + load(cells, (q, j)))
        count += joined
    return total(terms) + cluster_term(model, sizes[p] + sizes[q], total(count))


@kernel
def pair_gains(
    model: Vector,
    ones: Table,
    cells: Table,
    sizes: Vector,
    worth: Vector,
    gains: Table,
    chosen: bool,
    start: int,
    stop: int,
) -> None:
    """With `chosen`, only the pairs that are above NEVER already."""
    for p in range(start, stop):
        for q in range(gains.shape[1]):
            if p < q < len(sizes) and (not chosen or gains[p, q] > NEVER):
                gains[p, q] = _joint_worth(model, ones, cells, sizes, p, q) - worth[p] - worth[q]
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


@inlined
def _across(model: Vector, ones: Table, cells: Table, k: int, p: int, q: int) -> Lanes:
    """Within cluster k, the term of block p joined to each of the blocks from q on."""
    return block_terms(model, load(ones, (k, q)) + ones[k, p], load(cells, (k, q)) + cells[k, p])


@helper
def _add_share(
    model: Vector,
    ones: Table,
    cells: Table,
    k: int,
    sign: float,
    others: Vector,
    gains: Table,
    worth: Vector,
    alone: Table,
) -> None:
    """Add or take away what cluster k gives to the gains and the worths of the other axis."""
    for q in range(0, ones.shape[1], WIDTH):
        store(alone, (0, q), block_terms(model, load(ones, (k, q)), load(cells, (k, q))))
    for p in range(len(others)):
        if others[p]:
            worth[p] += sign * alone[0, p]
            for q in range((p + 1) // WIDTH * WIDTH, ones.shape[1], WIDTH):
                if above(load(gains, (p, q)), NEVER):
                    share = _across(model, ones, cells, k, p, q) - load(alone, (0, q)) - alone[0, p]
                    store(gains, (p, q), load(gains, (p, q)) + share * sign)


@kernel
def merge(
    model: Vector,
    ones: TablePair,
    cells: TablePair,
    sizes: VectorPair,
    worth: VectorPair,
    gains: TablePair,
    row_floor: int,
    column_floor: int,
    hopeless: float,
    path: IntegerTable,
    totals: Vector,
    start: int,
    stop: int,
) -> int:
    """Make merges `start` to `stop` of the greedy path, and return where it got to.

    `path` gets each one's axis, kept cluster and dropped cluster, and totals[step + 1] the gain so far. The
    path ends at the floors, or once the total has fallen `hopeless` below its best.
    """
    alone, record = blank(1, max(ones[0].shape[1], ones[1].shape[1])), 0.0
    for step in range(start + 1):
        record = max(record, totals[step])
    for step in range(start, stop):
        best, axis, keep, drop, open_axes = NEVER, 0, 0, 0, 0
        for side in range(2):
            left = lines = 0.0
            for size in sizes[side]:
                left, lines = left + (size > 0), lines + size
            if left > (column_floor if side else row_floor):
                gain, p, q = _best_pair(gains[side], sizes[side])
                gain += axis_term(model, left - 1, lines) - axis_term(model, left, lines)
                open_axes += 1
                if gain > best:
                    best, axis, keep, drop = gain, side, p, q
        if best == NEVER or totals[step] + best < record - hopeless:
            return step
        path[step, 0], path[step, 1], path[step, 2], totals[step + 1] = axis, keep, drop, totals[step] + best
        record = max(record, totals[step + 1])
        own_ones, own_cells, own, other = ones[axis], cells[axis], sizes[axis], 1 - axis
        for k in (keep, drop) if open_axes == 2 else (-1, -1):
            if k >= 0:
                _add_share(
                    model, own_ones, own_cells, k, -1.0, sizes[other], gains[other], worth[other], alone
                )
        for j in range(len(sizes[other])):
            for table, turned in ((own_ones, ones[other]), (own_cells, cells[other])):
                table[keep, j] = turned[j, keep] = table[keep, j] + table[drop, j]
                table[drop, j] = turned[j, drop] = 0.0
        own[keep], own[drop] = own[keep] + own[drop], 0.0
        if open_axes == 2:
            _add_share(model, own_ones, own_cells, keep, 1.0, sizes[other], gains[other], worth[other], alone)
        worth[axis][keep] = cluster_worth(model, own_ones, own_cells, keep, own[keep])
        for k in range(len(own)):
            near = (
                max(gains[axis][min(k, keep), max(k, keep)], gains[axis][min(k, drop), max(k, drop)]) > NEVER
            )
            gains[axis][k, drop] = NEVER
            if near and own[k] and k != keep:
                joint = _joint_worth(model, own_ones, own_cells, own, k, keep)
                gains[axis][min(k, keep), max(k, keep)] = joint - worth[axis][k] - worth[axis][keep]
    return stop
