"""From a partition to the top of its hill, with the numbers of clusters that were asked for."""

import math

import numpy as np

from .merging import merge_best, merge_to
from .moves import CAREFUL, QUICK, THOROUGH, Care, reassign, sweeps
from .partition import GAIN, Partition
from .splitting import by_profile, seed_from, split_axis

Wanted = tuple[int | None, int | None]

_MOST_SWEEPS = 200
_SETTLED = 2e-6  # while searching, a sweep that gains less than this share of the ICL is the last
_THOROUGH_WORK = 100_000  # lines times blocks, up to which the result's every move is checked
_COSTLY_WORK = 50_000_000  # beyond this a sweep must gain more to earn another


def _work(partition: Partition) -> int:
    return sum(partition.cells.shape) * math.prod(partition.shape)


class Descent:
    def __init__(self, wanted: Wanted, rng: np.random.Generator) -> None:
        self.wanted, self.rng = wanted, rng
        self.latest: Partition | None = None  # in case the search is stopped
        self.floors = wanted[0] or 1, wanted[1] or 1

    def sweep(self, partition: Partition, heats: tuple[float, ...], first: int = 0) -> Partition:
        self.latest = partition
        self.latest = sweeps(partition, first, heats, self.floors, QUICK, seed_from(self.rng))[0]
        return self.latest

    def stir(self, partition: Partition, heats: tuple[float, ...], first: int = 0) -> Partition:
        """Draw every line's cluster anew at each heat. At 1, that is the stochastic EM step."""
        for heat in heats:
            before = partition
            for axis in (first, 1 - first):
                self.latest = partition
                partition = reassign(partition, axis, heat, seed_from(self.rng))
            if partition is before:
                break
        return partition

    def polish(
        self, partition: Partition, target: float = -math.inf, least: float = _SETTLED, care: Care = QUICK
    ) -> Partition:
        """Single moves, until they gain under the share `least` of the ICL, or will not reach `target`."""
        icl, least = partition.icl, least * max(1, _work(partition) / _COSTLY_WORK) ** 0.75
        for _ in range(_MOST_SWEEPS):
            self.latest = partition
            partition, gain = sweeps(partition, 0, (0,), self.floors, care, 0)
            icl += gain
            if gain <= least * abs(icl) or icl + 2 * gain < target:
                break
        return partition

    def _one_more(self, partition: Partition, axis: int) -> Partition:
        largest = int(partition.sizes[axis].argmax())
        cut = split_axis(partition, axis, by_profile, self.rng, largest)
        if cut.shape[axis] > partition.shape[axis]:
            return cut
        labels = partition.labels[axis].copy()  # its lines are all alike, so any one may leave
        labels[(labels == largest).argmax()] = partition.shape[axis]
        return partition.relabel(axis, labels, partition.shape[axis] + 1)

    def conform(self, partition: Partition) -> Partition:
        """Reach the wanted numbers. Merges go a quarter at a time, so that lines can move in between."""
        for axis in (0, 1):
            while partition.shape[axis] < self.floors[axis]:
                partition = self._one_more(partition, axis)
        while True:
            pairs = zip(self.wanted, partition.shape, strict=True)
            g, m = (count if goal is None else max(goal, count * 3 // 4) for goal, count in pairs)
            if (g, m) == partition.shape:
                return partition
            partition = self.sweep(merge_to(partition, (g, m)), (0.6, 0))

    def descend(self, partition: Partition, target: float = -math.inf) -> Partition:
        """Merges and single moves, until neither raises the ICL.

        It gives up on a `target` that is too far.
        """
        if any(self.wanted):
            partition = self.conform(partition)
        partition = self.polish(merge_best(partition, self.floors), target)
        while partition.icl > target - 3:
            if (merged := merge_best(partition, self.floors)) is partition:
                break
            partition = self.polish(merged, target)
        return partition

    def finish(self, partition: Partition) -> Partition:
        """Leave no merge or single move that gains."""
        work = _work(partition)
        care = (
            THOROUGH
            if work < _THOROUGH_WORK and partition.cells.shape[0] * partition.cells.shape[1] < 20_000
            else CAREFUL
        )
        least = GAIN / max(abs(partition.icl), 1) if work < 1000 * _THOROUGH_WORK else _SETTLED / 10
        partition = self.polish(partition, least=least, care=care)
        while (merged := merge_best(partition, self.floors)) is not partition:
            partition = self.polish(merged, least=least, care=care)
        return partition
