"""What the stages of one search share."""

from functools import cached_property

import numpy as np

from ...model.counts import compact
from ..kernels.moves import MIN_GAIN
from .clock import Clock
from .local import LocalSearch, Wanted
from .model import BlockModel
from .partition import Partition
from .starts import Embedding, embed, from_means

START_CLUSTERS = 8  # on each axis: one vector of lanes, which costs no more than fewer would
_EXTRA_RANK, _MAX_RANK = 4, 32  # of the embedding: beyond the clusters that are wanted, and in all


def force_numbers(labels: np.ndarray, wanted: int | None) -> np.ndarray:
    """Labels with exactly `wanted` clusters, at once: the smallest are pooled, or single lines taken out."""
    labels = compact(labels)
    sizes = np.bincount(labels)
    if wanted is None:
        return labels
    if len(sizes) >= wanted:
        rank_by_size = np.argsort(-sizes, kind="stable").argsort()
        return np.minimum(rank_by_size, wanted - 1)[labels]
    first_members = np.unique(labels, return_index=True)[1]
    leaving = np.setdiff1d(np.arange(len(labels)), first_members)[: wanted - len(sizes)]
    labels = labels.copy()
    labels[leaving] = np.arange(len(sizes), wanted)
    return labels


class Search:
    """The clock holds the best partition so far, which it reports."""

    def __init__(self, model: BlockModel, wanted: Wanted, rng: np.random.Generator, clock: Clock) -> None:
        self.model, self.rng, self.clock = model, rng, clock
        self.local = LocalSearch(wanted, rng)
        clock.best = None

    @cached_property
    def embedding(self) -> Embedding:
        rank = min(max(self.local.min_clusters) + _EXTRA_RANK, _MAX_RANK)
        return embed(self.model, max(START_CLUSTERS, rank), self.rng)

    @property
    def best(self) -> Partition:
        assert self.clock.best is not None
        return self.clock.best

    def offer(self, found: Partition) -> bool:
        """Keep the partition if it is the best so far, and say whether it is."""
        if is_better := self.clock.best is None or found.icl > self.best.icl + MIN_GAIN:
            self.clock.best = found
        return is_better

    def best_when_stopped(self) -> Partition:
        """The work in hand counts too, unless numbers are wanted and a finished result has them."""
        wanted = self.local.wanted
        if self.clock.best is None or not any(wanted):
            latest = self.local.latest or from_means(self.model, self.local.min_clusters, self.rng)
            if any(goal not in (None, count) for goal, count in zip(wanted, latest.shape, strict=True)):
                rows, columns = map(force_numbers, latest.labels, wanted)
                latest = Partition.of(self.model, (rows, columns))
            self.offer(latest)
        return self.best
