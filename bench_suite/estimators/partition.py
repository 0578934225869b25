"""A hard co-partition with its counts, and moves of single lines that raise its exact ICL."""

import numpy as np

from ..model.counts import compact
from ..model.prior import Prior
from .cells import Cells, line_scores, one_hot, pool
from .em import Labels

GAIN = 1e-6  # a smaller change of ICL is rounding


class Partition:
    """Compact labels on both axes. Never changed once built; tallies are computed on first use."""

    def __init__(
        self, cells: Cells, prior: Prior, labels: Labels, tallies: dict[int, tuple] | None = None
    ) -> None:
        self.cells, self.prior, self.labels = cells, prior, labels
        self._tallies = tallies or {}
        axis = next(iter(self._tallies), 0)
        ones, seen, _ = pool(one_hot(labels[axis]), *self.tally(axis))
        self.ones, self.seen = (ones.T, seen.T) if axis else (ones, seen)
        self.sizes = np.bincount(labels[0]), np.bincount(labels[1])
        self.icl = prior.icl(self.ones, self.seen, *self.sizes)

    def tally(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Ones and observed cells of each line in each cluster of the other axis."""
        if axis not in self._tallies:
            self._tallies[axis] = self.cells.tally(axis, one_hot(self.labels[1 - axis]))
        return self._tallies[axis]

    def blocks(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Block ones and block cells, with this axis first."""
        return (self.ones.T, self.seen.T) if axis else (self.ones, self.seen)

    def alpha(self, axis: int) -> np.ndarray:
        """Posterior block means, with this axis first."""
        ones, seen = self.blocks(axis)
        return (ones + self.prior.b) / (seen + 2 * self.prior.b)

    def scores(self, axis: int) -> np.ndarray:
        """How well each cluster suits each line at the posterior means."""
        return line_scores(*self.tally(axis), self.alpha(axis), np.log(self.sizes[axis] + self.prior.a))

    def relabel(self, axis: int, labels: np.ndarray) -> "Partition":
        """The partition with new labels on one axis."""
        pair = (self.labels[0], compact(labels)) if axis else (compact(labels), self.labels[1])
        return Partition(self.cells, self.prior, pair, {axis: self.tally(axis)})


def _good_moves(partition: Partition, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Lines whose move alone raises the exact ICL, best first, and where each should go."""
    prior, labels, sizes = partition.prior, partition.labels[axis], partition.sizes[axis]
    ones, seen = partition.blocks(axis)
    everyone = np.arange(len(labels))
    # The scores count a line in its own cluster's means, which flatters it most in a small cluster.
    # Moves that lose by more than a generous allowance for that are not worth the exact formula.
    scores = partition.scores(axis)
    scores -= scores[labels, everyone] - (3 + 8 * ones.shape[1] / sizes)[labels]
    scores[:, sizes[labels] <= 2] = 1
    scores[labels, everyone] = -1
    targets, lines = (scores > 0).nonzero()
    if not len(lines):
        return lines, targets
    line_ones, line_seen = partition.tally(axis)
    line_ones = line_ones.T[lines]
    line_seen = line_seen.T[lines] if line_seen.shape[1] > 1 else line_seen.T
    homes = labels[lines]
    terms = prior.blocks(ones, seen).sum(axis=1)
    gains = (
        prior.blocks(ones[homes] - line_ones, seen[homes] - line_seen).sum(axis=1)
        + prior.blocks(ones[targets] + line_ones, seen[targets] + line_seen).sum(axis=1)
        + (np.log(sizes + prior.a) - terms)[targets]
        - (np.log(sizes + prior.a - 1) + terms)[homes]
    )
    gains[sizes[homes] == 1] += prior.axis(len(sizes) - 1, len(labels)) - prior.axis(len(sizes), len(labels))
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > GAIN)]
    order = order[np.sort(np.unique(lines[order], return_index=True)[1])]
    return lines[order], targets[order]


def _move(partition: Partition, axis: int) -> Partition:
    """Make all the good moves at once; if they clash, only the better ones."""
    if len(partition.sizes[axis]) == 1:
        return partition
    lines, targets = _good_moves(partition, axis)
    count = len(lines)
    while count:
        labels = partition.labels[axis].copy()
        labels[lines[:count]] = targets[:count]
        moved = partition.relabel(axis, labels)
        if moved.icl > partition.icl + GAIN / 2:
            return moved
        count //= 2
    return partition


def polish(partition: Partition, max_sweeps: int = 100) -> Partition:
    """Move single rows and columns for as long as that raises the ICL."""
    idle = 0
    for step in range(2 * max_sweeps):
        moved = _move(partition, step % 2)
        idle = idle + 1 if moved is partition else 0
        partition = moved
        if idle == 2:
            break
    return partition
