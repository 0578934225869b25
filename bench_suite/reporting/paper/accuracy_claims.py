"""The paper's claims about accuracy. A sweep's cells are correlated, so each draw gives one value."""

import math

import numpy as np
import pandas as pd

from ...store.sweeps import Curve, curves
from ...store.view import View
from .evidence import THRESHOLDS, Estimate, Finding, NotTestedError, contrast, fits, in_design
from .time_claims import PAPER_SIZES

_LARGEST = 4000
_FEWEST_DRAWS = 10  # a handful that all agree would give an interval of no width


def _rise(right: np.ndarray, sizes: np.ndarray) -> float:
    """The share right in the upper half of the sizes, less that in the lower half."""
    if not len(sizes) or sizes.min() == sizes.max():
        return math.nan
    upper = sizes > (sizes.min() + sizes.max()) / 2
    return right[upper].mean() - right[~upper].mean()


def _of_clusters(curve: Curve, n: np.ndarray, d: np.ndarray, g: np.ndarray) -> dict[str, float]:
    right = g == curve.g_true
    crossed = len(n) == np.count_nonzero(n == n[0]) * np.count_nonzero(d == d[0])
    return {
        "right": right.mean(),
        "too few": (g < curve.g_true).mean(),
        "n": _rise(right, n) if crossed else math.nan,
        "d": _rise(right, d) if crossed else math.nan,
        "n = d": _rise(right[n == d], n[n == d]),
    }


def _of_parameters(n: np.ndarray, distances: np.ndarray) -> dict[str, float]:
    """A slope through a few close sizes is mostly noise, so the finite values must span a doubling of n."""
    usable = np.isfinite(distances) & (distances > 0)
    if len(set(n[usable])) < 4 or n[usable].max() < 2 * n[usable].min():
        return {}
    return {"power": np.polyfit(np.log(n[usable]), np.log(distances[usable]), 1)[0]}


def draws(view: View) -> pd.DataFrame:
    """A row for each draw of the sweeps, and a column for each statistic and threshold."""
    rows: dict[tuple, dict[tuple[str, str], float]] = {}
    for kind in ("clusters", "parameters"):
        for curve in curves(view, kind):
            inside = np.maximum(curve.n, curve.d) <= _LARGEST
            if in_design(curve.dataset, curve.epsilon) and curve.method in THRESHOLDS and inside.any():
                n, d, values = curve.n[inside], curve.d[inside], curve.values[inside]
                found = _of_clusters(curve, n, d, values) if kind == "clusters" else _of_parameters(n, values)
                row = rows.setdefault((curve.dataset, curve.epsilon, curve.matrix), {})
                row |= {(name, curve.method): value for name, value in found.items()}
    if not rows:
        return pd.DataFrame()
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples([key[:2] for key in rows]))


def _columns(sweeps: pd.DataFrame, statistic: str, methods: tuple[str, ...]) -> pd.DataFrame:
    if missing := [name for name in methods if (statistic, name) not in sweeps]:
        raise NotTestedError(f"no sweep of {missing[0]} that shows it")
    return pd.DataFrame({name: sweeps[statistic, name].to_numpy() for name in methods}, sweeps.index).dropna()


def _lead(shares: pd.DataFrame) -> Finding:
    """Whether the first column is above every other. It is enough to judge the weakest lead."""
    first, *rivals = shares.columns
    leads: dict[str, Estimate] = {
        x: contrast(shares[first] - shares[x], fewest=_FEWEST_DRAWS) for x in rivals
    }
    behind = [x for x in rivals if leads[x].high < 0]
    nearest = min(behind or rivals, key=lambda name: leads[name].low)
    figure = f"share of correct g, {first} less {nearest}: {leads[nearest]:+.3f}"
    return Finding(leads[nearest].verdict(above=0), figure)


def is_best(sweeps: pd.DataFrame, methods: tuple[str, ...]) -> Finding:
    return _lead(_columns(sweeps, "right", methods))


def underestimates(sweeps: pd.DataFrame) -> Finding:
    share = contrast(_columns(sweeps, "too few", ("lg-s4",))["lg-s4"], fewest=_FEWEST_DRAWS)
    return Finding(share.verdict(above=0.5), f"share of matrices on which g is too small: {share:.3f}")


def trend(sweeps: pd.DataFrame, along: str, rises: bool) -> Finding:
    rise = contrast(_columns(sweeps, along, THRESHOLDS).mean(axis=1), fewest=_FEWEST_DRAWS)
    figure = f"share of correct g under the four thresholds, upper half of {along} less lower: {rise:+.3f}"
    return Finding(rise.verdict(above=0) if rises else rise.verdict(below=0), figure)


def error_falls(sweeps: pd.DataFrame) -> Finding:
    powers = _columns(sweeps, "power", ("lg-s1",))["lg-s1"]
    powers = powers[powers.index.duplicated(keep=False)]  # in a hard case, few draws have finite values
    power = contrast(powers, fewest=_FEWEST_DRAWS)
    return Finding(
        power.verdict(below=0), f"under S1, a finite d-infinity goes as n to the power {power:.2f}"
    )


def icl_is_better(view: View) -> Finding:
    """On the paper's own program where it ran, and otherwise on ours of the same procedure."""
    search = "blockcluster-icl" if "blockcluster-icl" in view.fitted else "vbayes-icl"
    return _lead(fits(view, "g_accuracy", [search, "lg-s2"], PAPER_SIZES))
