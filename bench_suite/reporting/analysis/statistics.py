"""Intervals and tests, on numbers alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit  # Student's quantiles; scipy.stats takes far longer to import

ALPHA = 0.05
# The exact test's work grows as the cube of the ranks. Beyond this many, Hoeffding's bound takes its place,
# which is never below the exact p-value.
MOST_EXACT_RANKS = 500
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
    half = float(stdtrit(len(values) - 1, 1 - ALPHA / 2)) * sd / math.sqrt(len(values))
    return Summary(mean, sd, max(mean - half, limits[0]), min(mean + half, limits[1]))


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Holm's adjusted p-values, which hold the chance of any false rejection."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values, float)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def fewest_units(tests: int, alpha: float) -> int:
    """With fewer matrices or datasets, not even a clean sweep passes a test after Holm's correction."""
    return math.ceil(1 + math.log2(max(1, tests) / alpha))


def signed_ranks(leads: np.ndarray) -> np.ndarray:
    """The rank of each lead's size, with its sign. Zeros are dropped, and equal sizes share their ranks."""
    leads = leads[leads != 0]
    sizes = np.sort(abs(leads))
    lowest, highest = sizes.searchsorted(abs(leads), "left") + 1, sizes.searchsorted(abs(leads), "right")
    return np.sign(leads) * (lowest + highest) / 2  # as SciPy's rankdata gives, in a tenth of its time


def signed_rank_test(leads: np.ndarray) -> float:
    """Wilcoxon's two-sided p-value: the chance of so lopsided a sum, if a coin gave each rank its sign.

    It is exact, with ties too, which SciPy's table and its normal approximation are not.
    """
    signed = signed_ranks(leads)
    if len(signed) > MOST_EXACT_RANKS:
        return min(1.0, 2 * math.exp(-(signed.sum() ** 2) / (2 * np.sum(signed**2))))
    doubled = np.rint(2 * signed).astype(int)  # shared ranks end in a half
    smaller_sum = min(doubled[doubled > 0].sum(), -doubled[doubled < 0].sum())
    chances = np.zeros(smaller_sum + 1)  # of each sum of the ranks whose coins fell heads so far
    chances[0] = 1
    for rank in abs(doubled):
        chances[rank:] += chances[:-rank]
        chances /= 2
    return min(1.0, 2 * float(chances.sum()))
