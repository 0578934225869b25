"""Whole sweeps of a small packed matrix in one call, where Python would otherwise take most time."""

from .declare import IntegerPair, IntegerTablePair, Vector, kernel
from .moves import apply, propose, worths
from .pool import compact, count_blocks, slopes
from .tally import blank, count_bits


@kernel
def run(
    model: Vector,
    bits: IntegerTablePair,
    missing: IntegerTablePair,
    labels: IntegerPair,
    g: int,
    m: int,
    first: int,
    heats: Vector,
    row_floor: int,
    column_floor: int,
    reach: float,
    tries: int,
    least: float,
    seed: int,
) -> tuple[int, float, Vector, Vector]:
    """As `search.moves.sweeps`, on the labels in place.

    Returns the moves, their gain, and both axes' sizes.
    """
    sizes, others = compact(labels[first], m if first else g), compact(labels[1 - first], g if first else m)
    moved, gained, nothing = 0, 0.0, blank(0, 1)
    for step in range(2 * len(heats)):
        axis, heat = (first + step) % 2, heats[step // 2]
        own, floor = labels[axis], column_floor if axis else row_floor
        if len(sizes) > 1:
            tally, holes = blank(len(own), len(others)), blank(len(missing[axis]), len(others))
            count_bits(bits[axis], labels[1 - axis], tally, 0, len(own))
            if len(holes):
                count_bits(missing[axis], labels[1 - axis], holes, 0, len(own))
            ones, cells = count_blocks(tally, holes, own, sizes, others)
            worth, scores, targets = (
                worths(model, ones, cells, sizes),
                slopes(model, ones, cells, sizes, others),
                own.copy(),
            )
            propose(
                model,
                tally,
                holes,
                own,
                ones,
                cells,
                sizes,
                others,
                worth,
                scores,
                floor,
                reach,
                tries,
                heat,
                seed + step,
                targets,
                nothing,
                0,
                len(own),
            )
            count, gain = apply(
                model,
                tally,
                holes,
                own,
                ones,
                cells,
                sizes,
                others,
                worth,
                floor,
                least,
                heat,
                seed + step,
                targets,
                0,
                len(own),
            )
            moved, gained, sizes = moved + count, gained + gain, compact(own, len(sizes))
        sizes, others = others, sizes
    return (moved, gained, others, sizes) if first else (moved, gained, sizes, others)
