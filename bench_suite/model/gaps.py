"""The gap rule and its thresholds: the one copy that the estimator, the sweeps and the bound share."""

from numbers import Real
from typing import Any

import numpy as np

from .counts import means
from .data import Data
from .matrix import stored

Threshold = str | float

NAMED_THRESHOLDS = {
    "S2": lambda n, d: np.sqrt(2 * np.log(n) / d) * (1 + 1e-10),
    "S3": lambda n, d: 2 * np.sqrt(2 * np.log(n) / d),
    "S4": lambda n, d: (np.log(n) / d) ** 0.25,
}

# Above the rounding error of a threshold, and below the 1e-10 by which S2 is defined.
_TIE = 1e-12


def threshold_pair(threshold: Any) -> tuple[Threshold, Threshold]:
    """Check a threshold, or a pair of them, and return (rows, columns)."""
    if isinstance(threshold, str) and threshold in NAMED_THRESHOLDS:
        return threshold, threshold
    pair = tuple(threshold) if isinstance(threshold, tuple | list | np.ndarray) else (threshold, threshold)
    valid = (
        part in NAMED_THRESHOLDS
        if isinstance(part, str)
        else isinstance(part, float | Real) and float(part) >= 0
        for part in pair
    )
    if len(pair) != 2 or not all(valid):
        raise ValueError(
            f'threshold must be "S2", "S3", "S4", a number >= 0 or a (rows, columns) pair of those, got '
            f"{threshold!r}. The oracle S1 is the pair (model.delta_pi / 2, model.delta_rho / 2)."
        )
    return pair[0], pair[1]


def threshold_value(threshold: Threshold, n: Any, d: Any) -> Any:
    """The threshold on the means of n lines of d cells. n and d may be arrays."""
    return NAMED_THRESHOLDS[threshold](n, d) if isinstance(threshold, str) else float(threshold)


def threshold_values(threshold: Any, n: Any, d: Any) -> tuple[Any, Any]:
    """The row and column thresholds of an n by d matrix."""
    rows, columns = threshold_pair(threshold)
    return threshold_value(rows, n, d), threshold_value(columns, d, n)


def widest_gap(threshold: Any, d: int) -> Any:
    """The largest difference between two sums of d cells that does not start a new cluster.

    A gap must be strictly greater than the threshold. It often equals the oracle's exactly, and that
    tie must not depend on how threshold * d rounds.
    """
    if isinstance(threshold, float):  # NumPy would take a good share of a small fit's time
        return int(min(threshold, 1.0) * d * (1 + _TIE))
    return np.floor(np.minimum(threshold, 1.0) * d * (1 + _TIE)).astype(np.int64)


def labels_from_sums(sums: np.ndarray, threshold: float, d: int) -> np.ndarray:
    """Cluster integer sums of d cells each, in time linear in their number and range."""
    offsets = sums - sums.min()
    present = np.bincount(offsets).nonzero()[0]
    table = np.zeros(present[-1] + 1, np.intp)
    table[present[1:]] = (present[1:] - present[:-1] > widest_gap(threshold, d)).cumsum()
    return table[offsets]


def labels_from_margin(ones: np.ndarray, seen: np.ndarray, threshold: float) -> np.ndarray:
    """Cluster lines by the mean of their observed cells. An unobserved line joins the largest cluster."""
    if seen.min() == seen.max() and ones.dtype.kind == "i":
        return labels_from_sums(ones, threshold, int(seen[0]))
    observed = seen > 0
    values, inverse = np.unique(means(ones[observed], seen[observed]), return_inverse=True)
    found = np.append(0, np.diff(values) > threshold * (1 + _TIE) + 1e-15).cumsum()[inverse]
    labels = np.full(len(ones), np.bincount(found).argmax())
    labels[observed] = found
    return labels


def check_bounds(bounds: Any) -> tuple[float, float]:
    try:
        low, high = map(float, bounds)
    except (TypeError, ValueError):
        low = high = np.nan
    if not -np.inf < low < high < np.inf:
        raise ValueError(
            f"bounds must be None or a pair of finite numbers (low, high), in order, got {bounds!r}"
        )
    return low, high


def require_within(data: Data, low: float, high: float) -> None:
    """Hoeffding's inequality, on which the thresholds rest, holds only if no cell leaves the bounds."""
    cells = stored(data.values)
    outside = cells[((cells < low) | (cells > high)) & (cells != 0)]  # a missing cell holds 0 too
    has_zero = data.n_nonzero < data.n_observed
    if len(outside) or (has_zero and not low <= 0 <= high):
        value = outside[0] if len(outside) else 0
        raise ValueError(f"X holds {value:g}, which is outside the bounds ({low:g}, {high:g})")


def prefix_gaps(sums: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """For each length n, the gaps between the sorted distinct values of sums[:n], padded with zeros."""
    values, first = np.unique(sums, return_index=True)
    present = first < lengths[:, None]
    below = np.maximum.accumulate(np.where(present, values.astype(np.int32), -1), axis=1)
    return np.where(below[:, :-1] >= 0, np.diff(below, axis=1), 0)
