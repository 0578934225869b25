"""Wins, ties, losses and mean ranks. These describe what happened; verdicts.py decides what it shows."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...store.grid import State
from ...store.sample import Sample

# Times closer than this tie. The same code differs that much within one run, and between two.
SAME_RUN_MARGIN, OTHER_RUN_MARGIN = 1.1, 2.0
_CLOCK_NOISE = 5e-6  # seconds; a cold cache adds that much to a call that does nothing
_ROUNDING = 1e-9  # scores whose relative difference is smaller tie


class Tally(NamedTuple):
    wins: int
    ties: int
    losses: int

    def __str__(self) -> str:
        return f"{self.wins}/{self.ties}/{self.losses}"


@dataclass(frozen=True)
class Standings:
    """How each setting did on each unit. A unit is a seed, a matrix or a dataset."""

    sample: Sample
    units: str  # what they are called, in the plural
    means: np.ndarray  # (units, settings)
    failures: np.ndarray  # (units, settings): failed fits, where the measure has no worst value for them
    log_margins: np.ndarray  # (units,): one for all the settings, or identical ones could differ in rank

    def __len__(self) -> int:
        return len(self.means)

    def leads(self, ours: str, theirs: str) -> np.ndarray:
        """By how much `ours` wins each unit, and 0 for a tie. Failing less often is an infinite lead."""
        measure, columns = self.sample.measure, [self.sample.settings.index(x) for x in (ours, theirs)]
        our_means, their_means = self.means[:, columns].T
        our_failures, their_failures = self.failures[:, columns].T
        with np.errstate(invalid="ignore", divide="ignore"):
            if measure.timed:
                lead = np.log(their_means) - np.log(our_means)
                tied = (abs(lead) <= self.log_margins) | (abs(our_means - their_means) < _CLOCK_NOISE)
            else:
                lead = our_means - their_means if measure.higher_is_better else their_means - our_means
                tied = abs(lead) < _ROUNDING * np.maximum(abs(our_means), abs(their_means))
        lead[tied | np.isnan(lead)] = 0
        lead[our_failures < their_failures] = np.inf
        lead[our_failures > their_failures] = -np.inf
        return lead

    def tally(self, ours: str, theirs: str) -> Tally:
        lead = self.leads(ours, theirs)
        return Tally(int(np.sum(lead > 0)), int(np.sum(lead == 0)), int(np.sum(lead < 0)))

    @cached_property
    def mean_ranks(self) -> dict[str, float]:
        """On a unit, a setting's rank is 1, plus 1 for each loss and a half for each tie."""
        if not len(self):
            return {}
        points = dict.fromkeys(self.sample.settings, 0.0)
        for a, b in combinations(self.sample.settings, 2):
            wins, ties, losses = self.tally(a, b)
            points[a] += losses + ties / 2
            points[b] += wins + ties / 2
        return {name: 1 + total / len(self) for name, total in points.items()}

    @cached_property
    def overall(self) -> "Standings":
        """All the units as one, in which each weighs the same. Times have their geometric mean."""
        if len(self) == 1:
            return self
        return self.pooled(np.zeros(len(self), np.intp), "totals", geometric=self.sample.measure.timed)

    def mean(self, setting: str) -> float:
        """Its overall mean, which is NaN if a failure leaves it without one."""
        column = self.sample.settings.index(setting)
        return math.nan if self.failures[:, column].any() else float(self.overall.means[0, column])

    def pooled(self, groups: np.ndarray, units: str, geometric: bool = False) -> "Standings":
        """Join the units into larger ones; `groups` numbers the one that each goes to.

        Means decide only between settings that failed equally often. So each such set of rivals is
        averaged over the units on which none of them failed.
        """
        sizes = np.bincount(groups)

        def totals(values: np.ndarray) -> np.ndarray:
            sums = np.zeros((len(sizes), *values.shape[1:]))
            np.add.at(sums, groups, values)
            return sums

        failures = totals(self.failures)
        means = np.empty(failures.shape)
        with np.errstate(invalid="ignore", divide="ignore"):
            values = np.log(self.means) if geometric else self.means
            for count in np.unique(failures):
                rivals = failures == count
                finished = ~np.any(rivals[groups] & (self.failures > 0), axis=1, keepdims=True)
                means[rivals] = (totals(np.where(finished, values, 0)) / totals(finished))[rivals]
        means = np.exp(means) if geometric else means
        return Standings(self.sample, units, means, failures, totals(self.log_margins) / sizes)


def _by_seed(sample: Sample) -> Standings:
    failures = (sample.states != State.OK) & (sample.measure.worst is None)
    margins = np.where(sample.one_run, SAME_RUN_MARGIN, OTHER_RUN_MARGIN)
    return Standings(sample, "seeds", sample.values, failures, np.log(margins))


def by_matrix(sample: Sample) -> Standings:
    """The seeds of one matrix count once, unless it is the only matrix."""
    if sample.matrices == 1 and len(sample.draws) > 1 + sample.repeated.any(axis=1).sum():
        seeds, run_by_all = _by_seed(sample), ~sample.repeated.any(axis=1)
        return Standings(
            sample, "seeds", *(x[run_by_all] for x in (seeds.means, seeds.failures, seeds.log_margins))
        )
    return _by_seed(sample).pooled(sample.matrix, "matrices")


def by_dataset(sample: Sample) -> Standings:
    """The datasets come in the order of their names."""
    return _by_seed(sample).pooled(np.unique(sample.dataset, return_inverse=True)[1], "datasets")
