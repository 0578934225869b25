"""What every estimator shares: the fitted attributes and scikit-learn's conventions."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, BiclusterMixin

from ..model.counts import means


def _by_mean(labels: np.ndarray, cluster_means: np.ndarray) -> np.ndarray:
    """Clusters by increasing mean; equal means go by first member, so that numbering is reproducible."""
    if len(set(cluster_means.tolist())) == len(cluster_means):
        return cluster_means.argsort()
    return np.lexsort((np.unique(labels, return_index=True)[1], cluster_means))


class CoClusterer(BiclusterMixin, BaseEstimator):
    """Base class of the estimators.

    Attributes
    ----------
    row_labels_, column_labels_ : integer arrays
        From 0, none unused, numbered by increasing mean.
    n_row_clusters_, n_column_clusters_ : int
    row_proportions_, column_proportions_, block_means_ : float arrays
        Plain counts on the returned partition. A block with no observed cell has the overall mean.
    rows_, columns_ : boolean arrays
        Membership of each of the g m blocks, for `BiclusterMixin`; built on request.
    """

    def _set_partition(
        self, rows: np.ndarray, columns: np.ndarray, ones: np.ndarray, seen: np.ndarray
    ) -> None:
        """Publish compact labels, given the ones and observed cells of their blocks."""
        row_order = _by_mean(rows, means(ones.sum(axis=1), seen.sum(axis=1)))
        column_order = _by_mean(columns, means(ones.sum(axis=0), seen.sum(axis=0)))
        self.row_labels_ = row_order.argsort()[rows]
        self.column_labels_ = column_order.argsort()[columns]
        self.n_row_clusters_, self.n_column_clusters_ = ones.shape
        self.row_proportions_ = np.bincount(self.row_labels_) / len(rows)
        self.column_proportions_ = np.bincount(self.column_labels_) / len(columns)
        self.block_means_ = means(ones, seen)[row_order][:, column_order]
        self.n_features_in_ = len(columns)

    @property
    def rows_(self) -> np.ndarray:
        return self.row_labels_ == np.arange(self.n_row_clusters_).repeat(self.n_column_clusters_)[:, None]

    @property
    def columns_(self) -> np.ndarray:
        clusters = np.tile(np.arange(self.n_column_clusters_), self.n_row_clusters_)
        return self.column_labels_ == clusters[:, None]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True
        return tags
