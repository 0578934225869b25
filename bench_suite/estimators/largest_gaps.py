"""The Largest Gaps algorithm of Brault and Channarond."""

from typing import Any, Self

import numpy as np

from ..model.counts import observed_margins
from ..model.data import as_data
from ..model.gaps import labels_from_margin, threshold_values
from ..model.lbm import smallest_gap
from ..model.matrix import Matrix
from .base import CoClusterer, interruptible
from .kernels.scan import scan


class LargestGaps(CoClusterer):
    """Cut the sorted row means, and the sorted column means, at every gap above a threshold.

    Parameters
    ----------
    threshold : "S2", "S3", "S4", float, or a (rows, columns) pair of those
        The paper's oracle S1 is ``(model.delta_pi / 2, model.delta_rho / 2)``.
    refine : bool
        Run a second pass with half of each delta that the first estimates. An axis on which the
        first pass finds one cluster has no delta, and keeps its threshold.

    Attributes
    ----------
    thresholds_ : (float, float)
        The row and column thresholds that gave the partition. See `CoClusterer` for the others.
    """

    def __init__(self, threshold: Any = "S2", *, refine: bool = False):
        self.threshold = threshold
        self.refine = refine

    @interruptible
    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a binary matrix. With NaN cells, a line's mean is that of its observed cells."""
        matrix = self._matrix(X)
        self._cut(matrix, *threshold_values(self.threshold, *matrix.shape))
        if self.refine:
            deltas = (
                smallest_gap(self.block_means_ @ self.column_proportions_),
                smallest_gap(self.row_proportions_ @ self.block_means_),
            )
            halves = np.where(np.isfinite(deltas), np.divide(deltas, 2), self.thresholds_)
            if np.isfinite(deltas).any():
                self._cut(matrix, *halves)
        self._note_columns(X)
        return self

    def _cut(self, X: Matrix, row_threshold: float, column_threshold: float) -> None:
        thresholds = (float(row_threshold), float(column_threshold))
        if isinstance(X, np.ndarray) and (found := scan(X, *thresholds)):
            rows, columns, *proportions, block_means = found
            self._publish(rows, columns, block_means, *proportions)
        else:
            data = as_data(X)
            row_margin, column_margin = observed_margins(data.values, data.missing)
            rows = labels_from_margin(*row_margin, thresholds[0])
            columns = labels_from_margin(*column_margin, thresholds[1])
            self._set_labels(data, rows, columns)
        self.thresholds_ = thresholds
