"""The Largest Gaps algorithm of Brault and Channarond."""

from typing import Any, Self

import numpy as np

from ..model.data import as_data
from ..model.gaps import check_bounds, labels_from_margin, require_within, threshold_values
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
    bounds : None or (low, high)
        For cells that are not binary, the least and the greatest value that one could have. Thresholds then
        apply to the means of (x - low) / (high - low).
    refine : bool
        Run a second pass with half of each delta that the first estimates. An axis on which the
        first pass finds one cluster has no delta, and keeps its threshold.

    Attributes
    ----------
    thresholds_ : (float, float)
        The row and column thresholds that gave the partition. See `CoClusterer` for the others.
    """

    def __init__(self, threshold: Any = "S2", *, bounds: Any = None, refine: bool = False):
        self.threshold = threshold
        self.bounds = bounds
        self.refine = refine

    def _kind(self) -> str:
        return "binary" if self.bounds is None else "real"

    @interruptible
    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a matrix. With NaN cells, a line's mean is that of its observed cells."""
        matrix, (low, high) = self._matrix(X), (0, 1) if self.bounds is None else check_bounds(self.bounds)
        self._cut(matrix, (low, high), *threshold_values(self.threshold, *matrix.shape))
        if self.refine:
            deltas = (
                smallest_gap(self.block_means_ @ self.column_proportions_),
                smallest_gap(self.row_proportions_ @ self.block_means_),
            )
            halves = np.where(np.isfinite(deltas), np.divide(deltas, 2 * (high - low)), self.thresholds_)
            if np.isfinite(deltas).any():
                self._cut(matrix, (low, high), *halves)
        self._note_columns(X)
        return self

    def _cut(
        self, X: Matrix, bounds: tuple[float, float], row_threshold: float, column_threshold: float
    ) -> None:
        thresholds = (float(row_threshold), float(column_threshold))
        if self.bounds is None and isinstance(X, np.ndarray) and (found := scan(X, *thresholds)):
            rows, columns, *proportions, block_means = found
            self._publish(rows, columns, block_means, *proportions)
        else:
            data, (low, high) = as_data(X, self._kind()), bounds
            if self.bounds is not None:
                require_within(data, low, high)
            rows, columns = (
                labels_from_margin(
                    sums if self.bounds is None else (sums - low * seen) / (high - low), seen, own
                )
                for sums, seen, own in zip(data.sums, data.observed, thresholds, strict=True)
            )
            self._set_labels(data, rows, columns)
        self.thresholds_ = thresholds
