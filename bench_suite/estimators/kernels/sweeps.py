"""Whole sweeps of a small packed matrix in one call, where Python would otherwise take most of the time."""

from typing import NamedTuple

from .blocks import Blocks, Scores, cluster_icls, linear_scores, sum_tally
from .declare import Integers, IntegerStack, Vector, kernel
from .moves import Axis, MoveRule, accept, propose
from .tables import blank, blank_stack, compact
from .tally import count_bits
from .twins import Twin


class PackedAxis(NamedTuple):
    """``bits[plane, line]`` has a line's cells, 64 to a word."""

    bits: IntegerStack
    labels: Integers
    clusters: int
    min_clusters: int


@kernel
def sweep_packed(
    twin: Twin, planes: int, axes: tuple[PackedAxis, PackedAxis], temperatures: Vector, rule: MoveRule
) -> tuple[int, float, Vector, Vector]:
    """As `search.moves.sweep`, on the labels in place. `rule` gives the candidates, margin and first seed.

    Returns the number of moves, their gain, and the sizes on both axes.
    """
    sizes, other_sizes = compact(axes[0].labels, axes[0].clusters), compact(axes[1].labels, axes[1].clusters)
    moved, gained, no_gains = 0, 0.0, blank(0, 1)
    for step in range(2 * len(temperatures)):
        bits, labels, _, min_clusters = axes[step % 2]
        if len(sizes) > 1:
            tally = blank_stack(len(labels), len(bits), len(other_sizes))
            for plane in range(len(bits)):
                count_bits(bits[plane], axes[1 - step % 2].labels, tally, plane, 0, len(labels))
            blocks = Blocks(sum_tally(tally, labels, planes, sizes, other_sizes), sizes, other_sizes)
            axis, targets = Axis(tally, labels, blocks, cluster_icls(twin, blocks)), labels.copy()
            now = MoveRule(
                rule.candidates, rule.margin, temperatures[step // 2], rule.seed + step, min_clusters
            )
            propose(twin, axis, now, Scores(*linear_scores(twin, blocks)), targets, no_gains, 0, len(labels))
            count, gain = accept(twin, axis, now, targets, 0, len(labels))
            moved, gained, sizes = moved + count, gained + gain, compact(labels, len(sizes))
        sizes, other_sizes = other_sizes, sizes
    return moved, gained, sizes, other_sizes
