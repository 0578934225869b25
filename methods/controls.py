"""Yardsticks that take no part in ranks: what chance scores, and how fast the machine is."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from bench_suite import register_method

EVERY_KIND = ("binary", "counts", "real", "categorical")


class RandomLabels:
    def __init__(self, n_clusters: int, seed: int) -> None:
        self.n_clusters, self.seed = n_clusters, seed

    def fit(self, X: Any) -> Self:
        rng = np.random.default_rng(self.seed)
        self.row_labels_, self.column_labels_ = (rng.permutation(size) % self.n_clusters for size in X.shape)
        return self


@register_method("random", cells=EVERY_KIND, missing=True, ranked=False)
def random_labels(n_row_clusters: int, random_state: int) -> RandomLabels:
    """A control: g clusters of equal size on each axis, filled at random."""
    return RandomLabels(n_row_clusters, random_state)


class FixedWork:
    """Steps of k-means whose number does not depend on the data, so that only the machine sets the time."""

    CLUSTERS, STEPS = 8, 20

    def fit(self, X: Any) -> Self:
        points = sparse.csr_array(X, dtype=float) if sparse.issparse(X) else np.asarray(X, float)
        labels = np.arange(X.shape[0]) % self.CLUSTERS
        for _ in range(self.STEPS):
            members = np.eye(self.CLUSTERS)[labels]
            centres = points.T @ members / np.maximum(members.sum(axis=0), 1)
            labels = (2 * (points @ centres) - (centres**2).sum(axis=0)).argmax(axis=1)
        self.row_labels_, self.column_labels_ = labels, np.zeros(X.shape[1], int)
        return self


@register_method("reference", cells=EVERY_KIND, ranked=False)
def reference() -> FixedWork:
    """A clock: 20 steps of k-means, timed here to put published times on this machine's scale."""
    return FixedWork()
