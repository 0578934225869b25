"""What every estimator shares: the fitted attributes and scikit-learn's conventions."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

import numpy as np
from sklearn.base import BaseEstimator, BiclusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .. import metrics
from ..model.counts import means
from ..model.lbm import fewer_than_asked
from ..model.matrix import as_matrix

Arguments = ParamSpec("Arguments")
Fitted = TypeVar("Fitted")


@contextmanager
def unwrapped_interrupts() -> Iterator[None]:
    """Numba wraps a Ctrl-C in SystemError if it comes while a kernel is handing back several arrays."""
    try:
        yield
    except SystemError as error:
        cause = error.__cause__
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise


def interruptible(fit: Callable[Arguments, Fitted]) -> Callable[Arguments, Fitted]:
    return unwrapped_interrupts()(fit)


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
    n_features_in_ : int
    feature_names_in_ : array
        Only after fitting a DataFrame whose columns are named by text.
    rows_, columns_ : boolean arrays
        Membership of each of the g m blocks, for `BiclusterMixin`; built on request.
    """

    def _publish(
        self,
        rows: np.ndarray,
        columns: np.ndarray,
        heights: np.ndarray,
        widths: np.ndarray,
        means: np.ndarray,
    ) -> None:
        self.row_labels_, self.column_labels_, self.block_means_ = rows, columns, means
        self.row_proportions_, self.column_proportions_ = heights, widths
        self.n_row_clusters_, self.n_column_clusters_ = means.shape

    def _set_partition(
        self, rows: np.ndarray, columns: np.ndarray, ones: np.ndarray, seen: np.ndarray
    ) -> None:
        """Publish compact labels, given the ones and observed cells of their blocks."""
        row_order = _by_mean(rows, means(ones.sum(axis=1), seen.sum(axis=1)))
        column_order = _by_mean(columns, means(ones.sum(axis=0), seen.sum(axis=0)))
        rows, columns = row_order.argsort()[rows], column_order.argsort()[columns]
        shares = np.bincount(rows) / len(rows), np.bincount(columns) / len(columns)
        self._publish(rows, columns, *shares, means(ones, seen)[row_order][:, column_order])

    def _note_columns(self, X: Any) -> None:
        """At the end of a fit, record the input's columns as scikit-learn does."""
        self.n_features_in_ = len(self.column_labels_)
        names = getattr(X, "columns", None)
        if names is not None and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.asarray(names, dtype=object)
        else:
            self.__dict__.pop("feature_names_in_", None)

    def _warn_if_fewer(self, asked: tuple[int, int]) -> None:
        if message := fewer_than_asked(self.block_means_.shape, asked):
            warnings.warn(message, ConvergenceWarning, stacklevel=4)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the later parameters."""
        known = inspect.signature(type(self)).parameters.values()
        super().__setstate__({x.name: x.default for x in known if x.default is not x.empty} | state)

    def fit_predict(self, X: Any, y: None = None) -> np.ndarray:
        """Fit, and return the row labels."""
        return self.fit(X).row_labels_

    def _icl_settings(self) -> dict[str, Any]:
        return {}

    def score(self, X: Any, y: None = None) -> float:
        """The exact ICL of the fitted partition on X, which has the fitted shape. Higher is better.

        It is that of the Bernoulli model with a = 4 and b = 1, unless the estimator maximises another.
        """
        check_is_fitted(self)
        if (width := (X := as_matrix(X)).shape[1]) != self.n_features_in_:
            name = type(self).__name__
            raise ValueError(
                f"X has {width} features, but {name} is expecting {self.n_features_in_} features as input"
            )
        return metrics.icl(X, self.row_labels_, self.column_labels_, **self._icl_settings())

    def get_submatrix(self, i: int, data: Any) -> Any:
        """The cells of block i, missing ones included. Blocks are numbered row by row."""
        rows, columns = self.get_indices(i)
        return as_matrix(data)[rows[:, None], columns]

    def get_indices(self, i: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the columns of block i."""
        check_is_fitted(self)
        row, column = divmod(range(self.block_means_.size)[i], self.n_column_clusters_)
        return np.flatnonzero(self.row_labels_ == row), np.flatnonzero(self.column_labels_ == column)

    @property
    def rows_(self) -> np.ndarray:
        return self.row_labels_ == np.arange(self.n_row_clusters_).repeat(self.n_column_clusters_)[:, None]

    @property
    def columns_(self) -> np.ndarray:
        clusters = np.tile(np.arange(self.n_column_clusters_), self.n_row_clusters_)
        return self.column_labels_ == clusters[:, None]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = tags.input_tags.positive_only = True
        return tags
