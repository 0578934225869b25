"""The paper's claims about running time, each on the program and at the sizes that it is about."""

import math

import numpy as np
import pandas as pd

from ...store.view import View
from .evidence import DESIGNS, Estimate, Finding, NotTestedError, contrast, fits

PAPER_SIZES = 100, 900
_LARGE = 2000, math.inf  # below this, the fixed cost of a call is a good part of LG's time


def _log_times(view: View, method: str, sizes: tuple[float, float]) -> pd.Series:
    return np.log(fits(view, "seconds", [method], sizes)[method])


def _span(times: pd.Series) -> str:
    sizes = times.index.get_level_values("n")
    return f"{len(times)} matrices, n = {sizes.min():,} to {sizes.max():,}"


def _power(times: pd.Series) -> Estimate:
    """The slope of log time on log n, within each design and epsilon."""
    cases = times.index.unique()
    sizes = pd.Series(np.log(cases.get_level_values("n")), cases)
    curves = sizes.groupby(["dataset", "epsilon"])
    if curves.size().min() < 3 or np.ptp(sizes) < math.log(2.9):
        raise NotTestedError("too few sizes; it needs three, the largest three times the smallest")
    centred = sizes - curves.transform("mean")
    return contrast(times, centred / (centred**2).sum())


def _arithmetic_over_balanced(times: pd.Series) -> Estimate:
    """At the epsilons and sizes that both designs have."""
    cases = times.index.unique()
    signs = pd.Series(np.where(cases.get_level_values("dataset") == "arithmetic", 1.0, -1.0), cases)
    signs = signs[signs.groupby(["epsilon", "n"]).transform("size") == len(DESIGNS)]
    if signs.empty:
        raise NotTestedError("it needs both designs at one size")
    return contrast(times[times.index.isin(signs.index)], 2 * signs / len(signs)).exp()


def speed_gap(view: View) -> Finding:
    times = np.log(fits(view, "seconds", ["blockcluster-icl", "lg-s2"], PAPER_SIZES))
    ratio = contrast(times["blockcluster-icl"] - times["lg-s2"]).exp()
    figure = f"blockcluster-icl takes {ratio:,.0f} times as long as our lg-s2; {_span(times['lg-s2'])}"
    return Finding(ratio.verdict(above=100), figure)


def grid_growth(view: View) -> Finding:
    power = _power(times := _log_times(view, "blockcluster-icl", PAPER_SIZES))
    return Finding(
        power.verdict(above=1.2), f"blockcluster-icl grows as n to the power {power:.2f}; {_span(times)}"
    )


def slower_on_arithmetic(view: View, method: str) -> Finding:
    ratio = _arithmetic_over_balanced(times := _log_times(view, method, PAPER_SIZES))
    return Finding(ratio.verdict(above=1), f"{method} takes {ratio:.2f} times as long; {_span(times)}")


def linear_in_cells(view: View) -> Finding:
    power = _power(times := _log_times(view, "lg-s2", _LARGE))
    return Finding(power.verdict(1.7, 2.3), f"lg-s2 grows as n to the power {power:.2f}; {_span(times)}")


def same_on_both_designs(view: View) -> Finding:
    ratio = _arithmetic_over_balanced(times := _log_times(view, "lg-s2", _LARGE))
    figure = f"lg-s2 takes {ratio:.2f} times as long on arithmetic; {_span(times)}"
    return Finding(ratio.verdict(1 / 1.1, 1.1), figure)
