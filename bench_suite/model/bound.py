"""The concentration bound of Theorem 1, as published, in logarithms so that it cannot underflow."""

from functools import reduce
from typing import Any

import numpy as np

from .gaps import threshold_values
from .lbm import LBM

_LARGEST_SIZE = 10**15


def is_identifiable(model: LBM) -> bool:
    """Assumption (I): no proportion is zero, and no two clusters of an axis share an expected mean."""
    smallest = min(model.row_proportions.min(), model.column_proportions.min())
    return bool(smallest > 0 and model.delta_pi > 0 and model.delta_rho > 0)


def _log_gap_term(delta: float, threshold: Any, n: Any, d: Any) -> Any:
    # With one cluster there is no gap to miss, and only a spurious one to fear.
    margin = threshold if np.isinf(delta) else np.minimum(delta - threshold, threshold)
    return np.where(margin > 0, np.log(2 * n) - d / 2 * margin**2, np.inf)


def log_bound_terms(
    model: LBM, n: Any, d: Any, threshold: Any = None, t: float | None = None
) -> dict[str, Any]:
    """Natural logarithm of each term of the bound on the probability that Largest Gaps fails.

    Parameters
    ----------
    model : LBM
    n, d : int or array
    threshold : as for LargestGaps, or None for the oracle, half of each delta
        Where a threshold is not strictly between 0 and its delta the theorem says nothing, and the
        gap term is +inf.
    t : float, optional
        Also count a parameter error above t as failure. Without it only the partitions count.

    Returns
    -------
    dict
        ``row_gaps``, ``empty_row_cluster``, ``column_gaps``, ``empty_column_cluster`` and, given t,
        ``block_means``, ``row_proportions`` and ``column_proportions``.
    """
    n, d = np.asarray(n, dtype=float), np.asarray(d, dtype=float)
    if not ((n >= 1).all() and (d >= 1).all()):
        raise ValueError("n and d must be at least 1")
    if t is not None and not t > 0:
        raise ValueError(f"t must be positive, got {t!r}")
    if threshold is None:
        threshold = (model.delta_pi / 2, model.delta_rho / 2)
    row_threshold, column_threshold = threshold_values(threshold, n, d)
    g, m = model.n_clusters
    pi, rho = model.row_proportions.min(), model.column_proportions.min()
    with np.errstate(divide="ignore"):
        terms = {
            "row_gaps": _log_gap_term(model.delta_pi, row_threshold, n, d),
            "empty_row_cluster": np.log(g) + n * np.log1p(-pi),
            "column_gaps": _log_gap_term(model.delta_rho, column_threshold, d, n),
            "empty_column_cluster": np.log(m) + d * np.log1p(-rho),
        }
        if t is not None:
            terms["block_means"] = np.log(2 * g * m) + n * d * np.log1p(pi * rho * np.expm1(-2 * t**2))
            terms["row_proportions"] = np.log(2 * g) - 2 * n * t**2
            terms["column_proportions"] = np.log(2 * m) - 2 * d * t**2
    return {name: np.asarray(term)[()] for name, term in terms.items()}


def log_bound(model: LBM, n: Any, d: Any, threshold: Any = None, t: float | None = None) -> Any:
    """Natural logarithm of the whole bound; see `log_bound_terms`. At 0 or above it guarantees nothing."""
    return reduce(np.logaddexp, log_bound_terms(model, n, d, threshold, t).values())


def smallest_size(
    model: LBM, error: float = 0.05, threshold: Any = None, t: float | None = None
) -> int | None:
    """The smallest n = d at which the bound is at most `error`, or None if none up to 1e15 is.

    Under S2 there is none: its gap terms stay near 2 at every size.
    """
    if not 0 < error < 1:
        raise ValueError(f"error must lie strictly between 0 and 1, got {error!r}")

    def enough(size: int) -> bool:
        return bool(log_bound(model, size, size, threshold, t) <= np.log(error))

    low, high = 0, 1
    while not enough(high):
        if high > _LARGEST_SIZE:
            return None
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
