"""The decision rule, on numbers alone. docs/regression.md gives the reasons."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy import stats

ALPHA = 0.05
# Before the data, log-ratios are taken to scatter this much, with the weight of this many observations.
# It keeps three samples that happen to agree from passing for certainty.
_WALL_SD, _CPU_SD, _PRIOR_WEIGHT = 0.04, 0.015, 4
# How much one process differs from the next, where there are too few to measure it.
_PROCESS_SD = 0.04
_ENOUGH_PROCESSES = 3


@dataclass(frozen=True)
class Pair:
    """One matrix under both versions. All its repeats have been reduced to this one ratio."""

    log_ratio: float
    old_process: str
    new_process: str
    spread: float = 0.0  # relative scatter of the repeats
    cpu: bool = False  # timed side by side in CPU time, which scatters far less


@dataclass(frozen=True)
class Estimate:
    ratio: float
    low: float
    high: float
    verdict: str
    advice: str = ""

    @property
    def half_width(self) -> float:
        """Of the interval of the log-ratio."""
        return math.log(self.high / self.ratio)


def _units(pairs: list[Pair]) -> tuple[list[float], float]:
    """Independent log-ratios, and the variance of any process effect that they cannot show."""
    sides: list[dict[str, list[float]]] = [defaultdict(list), defaultdict(list)]
    for pair in pairs:
        sides[0][pair.old_process].append(pair.log_ratio)
        sides[1][pair.new_process].append(pair.log_ratio)
    fewer = min(sides, key=len)
    if len(fewer) >= _ENOUGH_PROCESSES:
        return [fmean(group) for group in fewer.values()], 0.0
    return [pair.log_ratio for pair in pairs], _PROCESS_SD**2 * sum(1 / len(side) for side in sides)


def verdict_of(centre: float, half: float, limit: float) -> str:
    if abs(centre) > limit and abs(centre) - half > limit / 2:
        return "slower" if centre > 0 else "faster"
    return "unchanged" if abs(centre) + half <= limit else "inconclusive"


def estimate(pairs: list[Pair], tolerance: float, alpha: float, drift: float = 0.0) -> Estimate:
    """The ratio of new time to old, its interval at level 1 - alpha, and the verdict.

    `drift` is the assumed standard deviation of the machine's speed between the two runs.
    """
    units, unseen = _units(pairs)
    count, centre, limit = len(units), fmean(units), math.log1p(tolerance)
    freedom = _PRIOR_WEIGHT + count - 1
    prior = _CPU_SD if all(pair.cpu for pair in pairs) else _WALL_SD
    variance = (_PRIOR_WEIGHT * prior**2 + sum((x - centre) ** 2 for x in units)) / freedom
    if count == 1:  # a noisy benchmark is at least as uncertain as its repeats are scattered
        variance = max(variance, pairs[0].spread ** 2)

    def half_width(size: int, assumed: float) -> float:
        total = variance / size + assumed
        satterthwaite = (_PRIOR_WEIGHT + size - 1) * (total / (variance / size)) ** 2
        return float(stats.t.isf(alpha / 2, satterthwaite)) * math.sqrt(total)

    half = half_width(count, unseen + drift**2)
    verdict, advice = verdict_of(centre, half, limit), ""
    if verdict == "inconclusive":
        sizes = (count * factor for factor in (2, 4, 8, 16))
        enough = next(
            (k for k in sizes if verdict_of(centre, half_width(k, unseen + drift**2), limit) != verdict), None
        )
        if enough:
            advice = f"about {enough} {'matrices' if unseen else 'process pairs'}, not {count}"
        elif unseen or drift:
            advice = "regress, which times both at once"
        else:
            advice = "a quieter machine, or another tolerance"
    return Estimate(math.exp(centre), math.exp(centre - half), math.exp(centre + half), verdict, advice)


def lost_accuracy(changes: list[float], tolerance: float, alpha: float) -> bool:
    """Whether scores on the same matrices fell by more than the tolerance, and not by chance.

    A randomised method may do better here and worse there. A fall with no rise anywhere needs no test
    if it is five times the tolerance, since so few matrices could never pass one.
    """
    values = np.array(changes)
    if not len(values) or values.mean() >= -tolerance:
        return False
    if values.max() <= 0 and (values.mean() < -5 * tolerance or values.std() < 1e-12):
        return True
    return bool(stats.ttest_1samp(values, 0, alternative="less").pvalue < alpha)
