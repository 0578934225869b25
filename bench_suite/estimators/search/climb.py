"""The search for the partition of highest ICL: start, grow, anneal, and shake until patience runs out."""

import itertools
import math

import numpy as np

from ..base import unwrapped_interrupts
from ..cells import Cells
from ..threads import checking
from .changes import FEW_BLOCKS, PROPOSALS, anneal, cool, shake
from .descent import Descent, Wanted
from .em import run_em
from .merging import merge_to
from .models import BlockModel
from .moves import doubt
from .partition import GAIN, Labels, Partition
from .splitting import by_lines, by_outlier, by_profile, split_axis, split_both
from .starts import embed, from_lines, from_means
from .stopping import force_numbers
from .watch import OutOfTime, Watch

_SPARSE, _WEAK_DOUBT = 0.08, 0.01  # shares of ones, and of lines in doubt
_START_CLUSTERS = 8
# A gain under this share of the ICL is kept, but does not renew the search's patience.
_PROGRESS, _SMALL_PROGRESS = 3e-4, 1e-5  # the second for small matrices, where changes are cheap
_TINY_CELLS = 2500
_LARGE_CLUSTER = 200
_MANY_BLOCKS = 8000  # beyond this, each change costs so much that fewer are tried


def _has_grown(before: Partition, after: Partition) -> bool:
    if math.prod(before.shape) > _MANY_BLOCKS and after.icl - before.icl < 3 * _PROGRESS * abs(before.icl):
        return False
    return sum(after.shape) > 1.02 * sum(before.shape)


class Search:
    def __init__(
        self, cells: Cells, model: BlockModel, wanted: Wanted, rng: np.random.Generator, watch: Watch
    ) -> None:
        self.cells, self.model, self.wanted, self.rng, self.watch = cells, model, wanted, rng, watch
        self.descent, watch.best = Descent(wanted, rng), None

    @property
    def best(self) -> Partition:
        assert self.watch.best is not None
        return self.watch.best

    def _offer(self, found: Partition) -> bool:
        if better := self.watch.best is None or found.icl > self.best.icl + GAIN:
            self.watch.best = found
        return better

    def _from(self, labels: Labels) -> Partition:
        return Partition.of(self.cells, self.model, labels)

    def _start_free(self) -> bool:
        """Returns whether two starts that share nothing both merged far down, to the same partition."""
        size, values = (_START_CLUSTERS, _START_CLUSTERS), []
        for labels in (from_lines(self.embedding, size, self.rng), from_means(self.cells, size, self.rng)):
            self._offer(found := self.descent.descend(self.descent.stir(self._from(labels), (1, 1, 1, 0))))
            values.append(found.icl)
        return abs(values[0] - values[1]) < GAIN and max(self.best.shape) <= 5

    def _grow(self, agreed: bool) -> None:
        """Cut every cluster, and let the merges take back what does not pay, until no kind of cut adds one.

        After starts that agree, only a rare cluster can be missing.
        """
        turn, failures = (1, len(PROPOSALS) - 1) if agreed else (0, 0)
        while failures < len(PROPOSALS):
            proposal, before = PROPOSALS[turn % len(PROPOSALS)], self.best
            cut = split_both(self.best, proposal, self.rng)
            if math.prod(self.best.shape) > FEW_BLOCKS:  # small clusters die under fixed parameters
                cut = self.descent.sweep(cut, (0.5, 0.2))
            else:
                cut = self.descent.stir(cut, (0,) if proposal is by_outlier else (1, 1, 0.7, 0))
            self._offer(self.descent.descend(cut))
            turn, failures = turn + 1, 0 if _has_grown(before, self.best) else failures + 1

    def _is_weak(self) -> bool:
        sparse = self.cells.density < _SPARSE and math.prod(self.cells.shape) > _TINY_CELLS
        if not sparse or math.prod(self.best.shape) > FEW_BLOCKS:
            return False
        return self.best.shape == (1, 1) or doubt(self.best) > _WEAK_DOUBT * sum(self.cells.shape)

    def _soften(self, partition: Partition, steps: int) -> Partition:
        return run_em(partition, self.model.terms, steps, -math.inf).partition

    def _crossed(self, partition: Partition) -> Partition:
        """The partition cut by the clusters of a fresh one, and merged to twice its size."""
        g, m = partition.shape
        start = self._from(from_lines(self.embedding, (g + 3, m + 3), self.rng))
        self._offer(fresh := self.descent.descend(self._soften(start, 6)))
        rows, columns = (partition.labels[k] * fresh.shape[k] + fresh.labels[k] for k in (0, 1))
        return merge_to(self._from((rows, columns)), (2 * g, 2 * m))

    def _wander(self, patience: int) -> None:
        """Cut every cluster again and again, and go on from the result even if it is worse."""
        current, failures = self.best, 0
        for proposal in itertools.cycle((None, by_lines, by_profile, by_outlier)):
            if failures >= patience:
                break
            record = self.best.icl
            cut = split_both(current, proposal, self.rng) if proposal else self._crossed(current)
            if proposal is not by_outlier:
                cut = self._soften(cut, 2)
            current = self.descent.descend(self.descent.sweep(cut, (0.5, 0.3, 0)))
            self._offer(current)
            failures = 0 if self.best.icl - record > 1e-4 * abs(record) else failures + 1

    def _start_told(self) -> None:
        """More clusters than wanted, and more still on a free axis, since a coarse one hides the other."""
        count, descent = max(16, 2 * max(self.descent.floors)), self.descent
        starts = [from_lines(self.embedding, (count, count), self.rng, steps=8)]
        if self.model.activity is None:
            starts.append(from_means(self.cells, (count, count), self.rng))
        for labels in starts:
            partition = descent.sweep(descent.stir(self._from(labels), (1, 1)), (0, 0))
            for axis in (axis for axis in (0, 1) if self.wanted[axis] is None):
                partition = split_axis(partition, axis, by_profile, self.rng)
                partition = descent.sweep(descent.stir(partition, (1, 0.5), axis), (0, 0))
            self._offer(descent.descend(partition))

    def _allowance(self, patience: int) -> int:
        """Random changes to try.

        With few blocks, they rarely help a sharp partition, or one of large clusters.
        """
        if self.cells.shape[0] * self.cells.shape[1] <= _TINY_CELLS:
            return patience
        if self.best.shape == (1, 1):
            return patience // 6
        blocks = math.prod(self.best.shape)
        if blocks > FEW_BLOCKS:
            return int(patience * min(1, _MANY_BLOCKS / blocks))
        cluster_size = sum(self.cells.shape) / sum(self.best.shape)
        return int(patience * min(1, doubt(self.best) / 4) * min(1, _LARGE_CLUSTER / cluster_size))

    def _shake(self, allowance: int) -> None:
        current, mark, failures = self.best, self.best.icl, 0.0
        progress = _SMALL_PROGRESS if self.cells.packed else _PROGRESS
        while failures < allowance:
            target = self.best.icl - 1.5 * self.rng.exponential()  # small losses lead across valleys
            found = self.descent.descend(shake(current, self.descent, self.embedding), target)
            # Coming back to the very same top says more than ending lower does.
            failures += 1.5 if abs(found.icl - self.best.icl) < GAIN else 1
            if found.icl > target:
                current = found
            if self._offer(found) and found.icl - mark > progress * abs(mark):
                mark, failures = found.icl, 0

    def _best_so_far(self) -> Partition:
        if (latest := self.descent.latest) is None:
            labels = from_means(self.cells, self.descent.floors, self.rng)
        else:
            labels = latest.labels
        if self.watch.best is None or not any(self.wanted):
            rows, columns = (force_numbers(z, goal) for z, goal in zip(labels, self.wanted, strict=True))
            self._offer(self._from((rows, columns)))
        return self.best

    def run(self, patience: int) -> Partition:
        try:
            with unwrapped_interrupts(), checking(self.watch.check):
                return self._run(patience)
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            self.watch.interrupted = True
        return self._best_so_far()

    def _run(self, patience: int) -> Partition:
        rank = max(_START_CLUSTERS, min(max(self.descent.floors) + 4, 32))
        self.embedding = embed(self.cells, self.model, rank, self.rng)
        if any(self.wanted):
            self._start_told()
            small = self.cells.packed is not None
            self._shake(self._allowance(patience) // (2 if small else 10))
        else:
            self._grow(agreed=self._start_free())
            if weak := self._is_weak():
                self._wander(patience // 4)
            allowance = self._allowance(patience)
            if allowance and math.prod(self.best.shape) > FEW_BLOCKS // 3 and not weak:
                self._offer(anneal(self.best, self.descent, allowance // 2))
            self._shake(allowance // (2 if weak else 1))
            if allowance and (math.prod(self.best.shape) > FEW_BLOCKS or weak):
                self._offer(cool(self.best, self.descent, 2 * allowance // 3))
        self.watch.best = self.descent.finish(self.best)
        return self.best
