"""Intervals and tests, on numbers alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

ALPHA = 0.05
_Z = 1.959963984540054


@dataclass(frozen=True)
class Summary:
    """A mean with its 95% interval. What cannot be said is NaN."""

    mean: float = math.nan
    sd: float = math.nan
    low: float = math.nan
    high: float = math.nan


def wilson(successes: Any, trials: Any) -> tuple[Any, Any]:
    """The 95% Wilson interval. SciPy's takes one count at a time, and sweeps have two million."""
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * (successes * (trials - successes) / trials + _Z**2 / 4) ** 0.5 / (trials + _Z**2)
    return abs(centre - half), centre + half


def summarise(
    values: np.ndarray, limits: tuple[float, float] = (-math.inf, math.inf), share: bool = False
) -> Summary:
    """Student's interval, cut at the limits of the measure; or Wilson's for a share."""
    if not len(values):
        return Summary()
    with np.errstate(invalid="ignore", over="ignore"):
        mean = float(values.mean())
        sd = float(values.std(ddof=1)) if len(values) > 1 else math.nan
    if share:
        return Summary(mean, sd, *wilson(float(values.sum()), len(values)))
    if not math.isfinite(sd):
        return Summary(mean)
    half = float(stats.t.isf(ALPHA / 2, len(values) - 1)) * sd / math.sqrt(len(values))
    return Summary(mean, sd, max(mean - half, limits[0]), min(mean + half, limits[1]))


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Holm's adjusted p-values, which hold the chance of any false rejection."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values, float)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def fewest_units(methods: int, alpha: float = ALPHA) -> int:
    """With fewer matrices or cases, not even a clean sweep passes a test after Holm's correction."""
    return math.ceil(1 + math.log2(math.comb(methods, 2) / alpha))


def sign_test(leads: np.ndarray) -> float:
    """The exact two-sided p-value. Zeros are ties, and say nothing."""
    wins, losses = np.count_nonzero(leads > 0), np.count_nonzero(leads < 0)
    return min(1.0, 2 * float(stats.binom.cdf(min(wins, losses), wins + losses, 0.5)))


def signed_rank_test(leads: np.ndarray) -> float:
    """Wilcoxon's two-sided p-value. An infinite lead is the largest, and zeros say nothing."""
    leads = leads[leads != 0]
    if not len(leads):
        return 1.0
    signed = np.sign(leads) * stats.rankdata(abs(leads))
    # With tied ranks, the exact table is cautious, where the normal approximation is not.
    return float(stats.wilcoxon(signed, method="exact" if len(leads) <= 50 else "auto").pvalue)
