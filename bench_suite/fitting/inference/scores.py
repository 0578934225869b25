"""How well each line fits each cluster, with the clusters' parameters held fixed.

Statistics have an entry for each of the family's planes, and a last one for the observed cells.
"""

from typing import NamedTuple

import numpy as np

from ...estimators.search.planes import Planes
from ...model.families import Family
from .tallies import cluster_sums


def line_statistics(
    planes: Planes, axis: int, other_labels: np.ndarray, count: int, kept: np.ndarray | None = None
) -> list[np.ndarray]:
    """For each plane, each line's sums over the other axis's `count` clusters, in the shape (lines, count).

    The mask `kept` says which lines of the other axis take part. The rest go to a spare cluster.
    """
    labels = (other_labels if kept is None else np.where(kept, other_labels, count)).astype(np.int64)
    tally = planes.tally(axis, labels, count + 1)[:, :, :count]
    sizes = np.bincount(other_labels, kept, count).astype(float)
    observed = np.broadcast_to(sizes, (len(tally), count)) if planes.complete else sizes - tally[:, -1]
    return [*(tally[:, plane] for plane in range(planes.count)), observed]


class Scorer(NamedTuple):
    """A line's log-probability in a cluster is linear in its statistics."""

    slopes: np.ndarray  # (planes + 1, clusters, clusters of the other axis)
    log_proportions: np.ndarray

    @classmethod
    def estimated(
        cls, family: Family, statistics: list[np.ndarray], labels: np.ndarray, kept: np.ndarray | None = None
    ) -> "Scorer":
        """From the `line_statistics` of the lines that are `kept`. A cluster with none takes no line."""
        count = int(labels.max()) + 1
        blocks = np.array([cluster_sums(plane, labels, count, kept) for plane in statistics])
        sizes = np.bincount(labels, kept, count)
        slopes = np.zeros(blocks.shape)
        slopes[:, sizes > 0] = family.slopes(blocks[:, sizes > 0])
        return cls(slopes, np.where(sizes > 0, np.log(sizes + family.concentration), -np.inf))

    def scores(self, statistics: list[np.ndarray]) -> np.ndarray:
        """Of shape (lines, clusters): log-probabilities, up to a constant for each line."""
        products = (plane @ slopes.T for plane, slopes in zip(statistics, self.slopes, strict=True))
        return sum(products, self.log_proportions)
