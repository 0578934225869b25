"""What a claim's verdict rests on: an estimate with its interval, from matrices of the paper's designs."""

import math
from dataclasses import dataclass

import pandas as pd
from scipy import stats

from ...store.view import View
from ..analysis.statistics import ALPHA

DESIGNS = ("balanced", "arithmetic")
THRESHOLDS = ("lg-s1", "lg-s2", "lg-s3", "lg-s4")


class NotTestedError(Exception):
    """The run lacks what a claim is about."""


@dataclass(frozen=True)
class Finding:
    verdict: str
    figure: str


@dataclass(frozen=True)
class Estimate:
    """With its 95% interval."""

    value: float
    low: float
    high: float

    def verdict(self, above: float = -math.inf, below: float = math.inf) -> str:
        """On the claim that the true value lies between two limits."""
        if above < self.low and self.high < below:
            return "holds"
        return "fails" if self.high < above or below < self.low else "undecided"

    def exp(self) -> "Estimate":
        return Estimate(*map(math.exp, (self.value, self.low, self.high)))

    def __format__(self, style: str) -> str:
        return f"{self.value:{style}} [{self.low:{style}}, {self.high:{style}}]"


def contrast(values: pd.Series, weights: pd.Series | None = None, fewest: int = 2) -> Estimate:
    """A weighted sum of the cases' means, by default their mean, with Welch's interval.

    The values come from independent matrices. Their index names the case, as that of the weights does.
    """
    cases = values.groupby(level=list(range(values.index.nlevels))).agg(["mean", "var", "size"])
    if len(values) < fewest or cases["size"].min() < 2:
        raise NotTestedError(f"too few matrices; it needs {fewest}, and two of each case")
    if weights is None:
        weights = pd.Series(1 / len(cases), cases.index)
    value, parts = (weights * cases["mean"]).sum(), weights**2 * cases["var"] / cases["size"]
    if not parts.sum():
        return Estimate(value, value, value)
    freedom = parts.sum() ** 2 / (parts**2 / (cases["size"] - 1)).sum()
    half = stats.t.isf(ALPHA / 2, freedom) * math.sqrt(parts.sum())
    return Estimate(value, value - half, value + half)


def in_design(dataset: str, epsilon: float | None) -> bool:
    return dataset in DESIGNS and epsilon is not None and 0.05 <= epsilon <= 0.3


def fits(view: View, measure: str, methods: list[str], sizes: tuple[float, float]) -> pd.DataFrame:
    """A column for each method, and a row for each square matrix within the sizes that they share.

    Times come from the first kind of machine alone.
    """
    if missing := [name for name in methods if name not in view.fitted]:
        raise NotTestedError(f"no fits of {missing[0]}")
    cases = [
        position
        for position, case in enumerate(view.cases)
        if in_design(case.dataset, case.epsilon)
        and case.shape
        and sizes[0] <= case.shape[0] == case.shape[1] <= sizes[1]
    ]
    wanted = view.measures[measure]
    sample = view.sample(wanted, cases, methods, view.machine_kinds(wanted)[0])
    if sample.settings != methods or not len(sample.draws):
        span = f"of {sizes[0]:,} or more" if math.isinf(sizes[1]) else f"from {sizes[0]} to {sizes[1]}"
        raise NotTestedError(f"no fits of {' beside '.join(methods)} at n = d {span}")
    own = [view.cases[case] for case in view.grid.case[sample.draws]]
    levels = [[x.dataset for x in own], [x.epsilon for x in own], view.grid.n[sample.draws]]
    frame = pd.DataFrame(
        sample.values, pd.MultiIndex.from_arrays(levels, names=["dataset", "epsilon", "n"]), methods
    )
    for name, failed in frame.isna().sum().items():
        if failed:
            raise NotTestedError(f"{name} failed on {failed} of {len(frame)} matrices, and so has no mean")
    return frame
