"""A search for the co-partition of highest exact ICL, with no grid and no stated maximum."""

from typing import Any, Self

import numpy as np

from ..model.lbm import check_count, generator
from ..model.prior import Prior
from .base import CoClusterer
from .cells import Cells
from .em import Labels, run_em
from .merging import merge_best
from .partition import GAIN, Partition, polish
from .splitting import by_lines, by_outlier, by_profile, split
from .starts import embed, from_lines, from_means

_START_CLUSTERS = 8
_SMOOTHING = Prior(2, 1.25)  # keeps the variational steps from locking onto block means of 0 or 1
_PROGRESS = 2e-4  # a smaller share of the ICL is kept, but does not renew the search's patience
_PROPOSALS = (by_lines, by_profile, by_outlier)


def _descend(partition: Partition) -> Partition:
    """Merges and single moves, until neither raises the ICL."""
    partition = polish(merge_best(partition))
    while (merged := merge_best(partition)) is not partition:
        partition = polish(merged)
    return partition


class _Search:
    def __init__(self, cells: Cells, prior: Prior, rng: np.random.Generator) -> None:
        self.cells, self.prior, self.rng = cells, prior, rng
        self.embedding = embed(cells, _START_CLUSTERS + 4, rng)

    def settle(self, labels: Labels, steps: int) -> Partition:
        """Variational steps, then the climb to a local optimum."""
        if steps:
            labels = run_em(self.cells, labels, _SMOOTHING, steps, 1e-5).labels
        return _descend(Partition(self.cells, self.prior, labels))

    def start(self) -> Partition:
        size = (_START_CLUSTERS, _START_CLUSTERS)
        starts = from_lines(self.embedding, size, self.rng), from_means(self.cells, size, self.rng)
        return max((self.settle(labels, 6) for labels in starts), key=lambda found: found.icl)

    def split_all(self, partition: Partition, turn: int) -> Partition:
        """Cut every cluster, and let the merges take back the cuts that do not pay."""
        proposal = _PROPOSALS[turn % len(_PROPOSALS)]
        rows, columns = (split(partition, axis, proposal, self.rng) for axis in (0, 1))
        return self.settle((rows, columns), 2 if proposal is by_outlier else 5)

    def shake(self, partition: Partition) -> Partition:
        """A random change that is not undone before the other lines have adapted to it."""
        rng = self.rng
        kind, axis = rng.random(), int(rng.integers(2))
        if kind < 0.15:
            g, m = (max(2, len(sizes) + int(rng.integers(4))) for sizes in partition.sizes)
            labels = run_em(self.cells, from_lines(self.embedding, (g, m), rng), _SMOOTHING, 10, 1e-5).labels
            return _descend(polish(Partition(self.cells, self.prior, labels)))
        if kind < 0.5 and len(partition.sizes[axis]) > 1:
            scores = partition.scores(axis)
            scores[rng.integers(len(scores))] = -np.inf
            partition = partition.relabel(axis, scores.argmax(axis=0))
        if kind >= 0.3:
            for side in (axis, 1 - axis)[: 1 + int(rng.random() < 0.4)]:
                proposal = _PROPOSALS[rng.integers(len(_PROPOSALS))]
                only = int(rng.integers(len(partition.sizes[side])))
                partition = partition.relabel(side, split(partition, side, proposal, rng, only))
        if rng.random() < 0.5:
            labels = run_em(self.cells, partition.labels, _SMOOTHING, 8, 1e-5).labels
            partition = Partition(self.cells, self.prior, labels)
        return _descend(polish(partition))

    def run(self, patience: int) -> Partition:
        best = current = self.start()
        turn = failures = 0
        mark, allowance = best.icl, _allowance(best, patience)
        while failures < len(_PROPOSALS) + allowance:
            found = self.split_all(best, turn) if failures < len(_PROPOSALS) else self.shake(current)
            turn, failures = turn + 1, failures + 1
            # Small losses are followed, which lets the search cross shallow valleys.
            if found.icl > best.icl - 3 * self.rng.exponential():
                current = found
            if found.icl > best.icl + GAIN:
                progress = found.icl - mark > _PROGRESS * abs(mark)
                best, allowance = found, _allowance(found, patience)
                if progress or not allowance:
                    mark, failures = best.icl, 0
        return best


def _doubt(partition: Partition) -> float:
    """Expected number of lines that belong to another cluster than their own."""
    total = 0.0
    for axis in (0, 1):
        scores = partition.scores(axis)
        total += (1 - 1 / np.exp(np.maximum(scores - scores.max(axis=0), -50)).sum(axis=0)).sum()
    return total


def _allowance(best: Partition, patience: int) -> int:
    """Random changes to try. They rarely help a large, sharp partition, and cost most with many blocks."""
    if best.cells.shape[0] * best.cells.shape[1] <= 2500:
        return patience
    if best.ones.size == 1:
        return patience // 6
    return int(patience * min(1.0, _doubt(best) / 4) * min(1.0, 150 / best.ones.size))


class SplitMerge(CoClusterer):
    """Find g, m and both partitions by maximising the exact ICL.

    From a start on whole lines and one on their means, it repeatedly cuts every cluster in two, runs
    variational steps, merges greedily and moves single lines. Where the result leaves lines in doubt,
    as on most real data, it goes on to random splits, deletions and restarts.

    Parameters
    ----------
    a, b : float
        The Dirichlet and Beta parameters of the ICL.
    patience : int
        The most random changes in a row that may fail before the search stops.
    random_state : int, generator or None

    Attributes
    ----------
    icl_ : float
        The ICL reached. See `CoClusterer` for the others.
    """

    def __init__(self, *, a: float = 4, b: float = 1, patience: int = 60, random_state: Any = None):
        self.a = a
        self.b = b
        self.patience = patience
        self.random_state = random_state

    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a binary matrix. NaN cells are left out of the likelihood."""
        patience = check_count("patience", self.patience)
        search = _Search(Cells(X), Prior(self.a, self.b), generator(self.random_state))
        best = search.run(patience)
        self._set_partition(*best.labels, best.ones, best.seen)
        self.icl_ = best.icl
        return self
