"""How well each line fits each cluster, with the clusters' parameters held fixed.

Statistics have the family's planes along their first axis, and last among them the observed cells.
"""

from typing import NamedTuple

import numpy as np

from ...model.families import Family
from ...model.matrix import Matrix
from .tallies import cluster_sums, observed_sums, oriented


def line_statistics(
    planes: list[Matrix],
    missing: Matrix | None,
    axis: int,
    other_labels: np.ndarray,
    count: int,
    kept: np.ndarray | None = None,
) -> list[np.ndarray]:
    """For each plane, the sums of each line of `axis` over the other axis's `count` clusters: (count, lines).

    The mask `kept` says which lines of the other axis take part.
    """
    other = 1 - axis
    sums = [cluster_sums(oriented(plane, other), other_labels, count, kept) for plane in planes]
    holes = None if missing is None else oriented(missing, other)
    return [*sums, observed_sums(holes, sums[0].shape[1], other_labels, count, kept)]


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
        blocks = np.array([cluster_sums(plane.T, labels, count, kept) for plane in statistics])
        sizes = np.bincount(labels, kept, count)
        slopes = np.zeros(blocks.shape)
        slopes[:, sizes > 0] = family.slopes(blocks[:, sizes > 0])
        return cls(slopes, np.where(sizes > 0, np.log(sizes + family.concentration), -np.inf))

    def scores(self, statistics: list[np.ndarray]) -> np.ndarray:
        """Of shape (lines, clusters): log-probabilities, up to a constant for each line."""
        products = (plane.T @ slopes.T for plane, slopes in zip(statistics, self.slopes, strict=True))
        return sum(products, self.log_proportions)
