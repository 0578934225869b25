"""Who beats whom: on each matrix, over a study's matrices, and in rank over its cases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..plugins.measures import Measure
from ..store.grid import State
from ..store.sample import Sample
from ..store.view import View
from .statistics import ALPHA, holm, sign_test, signed_rank_test

# Times closer than this tie. The same code differs that much within one run, and between two.
SAME_RUN_MARGIN, OTHER_RUN_MARGIN = 1.1, 2.0
_ROUNDING = 1e-9


def _lead(measure: Measure, ours: np.ndarray, theirs: np.ndarray, same_run: np.ndarray) -> np.ndarray:
    """How far `ours` is ahead, and 0 for a tie. NaN is a failure, which is infinitely far behind."""
    with np.errstate(invalid="ignore", divide="ignore"):
        if measure.timed:
            lead = np.log(theirs) - np.log(ours)
            close = abs(lead) <= np.log(np.where(same_run, SAME_RUN_MARGIN, OTHER_RUN_MARGIN))
        else:
            lead = (ours - theirs) if measure.higher_is_better else (theirs - ours)
            close = np.isclose(ours, theirs, rtol=_ROUNDING, atol=0)
    lead = np.where(close | np.isnan(lead), 0, lead)
    return np.select(
        [np.isnan(ours) & ~np.isnan(theirs), np.isnan(theirs) & ~np.isnan(ours)], [-np.inf, np.inf], lead
    )


def _means(values: np.ndarray, units: np.ndarray) -> np.ndarray:
    return np.bincount(units, values) / np.bincount(units)


def leads(sample: Sample, ours: str, theirs: str, units: np.ndarray | None = None) -> np.ndarray:
    """One setting's lead over another on each unit: by default a matrix, or a seed if there is one matrix."""
    if units is None:
        units = sample.matrix if sample.matrices > 1 else np.arange(len(sample.draws))
    a, b = sample.settings.index(ours), sample.settings.index(theirs)
    same_run = np.bincount(units, np.ptp(sample.runs, axis=1)) == 0  # one margin for all, or twins could part
    lead = _lead(
        sample.measure, _means(sample.values[:, a], units), _means(sample.values[:, b], units), same_run
    )
    # Between two that have no mean because both failed, the one that failed less is ahead.
    failures = [np.bincount(units, sample.states[:, k] != State.OK) for k in (a, b)]
    if sample.measure.worst is None:
        lead = np.select([failures[0] < failures[1], failures[0] > failures[1]], [np.inf, -np.inf], lead)
    return lead


def tally(lead: np.ndarray) -> tuple[int, int, int]:
    """Wins, ties and losses."""
    return int(np.sum(lead > 0)), int(np.sum(lead == 0)), int(np.sum(lead < 0))


def _is_ahead_overall(lead: np.ndarray) -> bool:
    """Many small wins do not make up for larger losses, or for more failures."""
    failures = np.sign(lead[np.isinf(lead)]).sum()
    return bool(failures > 0 or (failures == 0 and lead[np.isfinite(lead)].sum() > 0))


def shown_better(sample: Sample, alpha: float) -> set[tuple[str, str]]:
    """Pairs (winner, loser), by sign tests with Holm's correction: the chance of a false one is alpha."""
    pairs = list(combinations(sample.settings, 2)) if len(sample.draws) else []
    all_leads = [leads(sample, *pair) for pair in pairs]
    found = set()
    for (a, b), lead, p in zip(pairs, all_leads, holm(list(map(sign_test, all_leads))), strict=True):
        if np.sign(lead).sum() < 0:
            a, b, lead = b, a, -lead
        if p <= alpha and _is_ahead_overall(lead):
            found.add((a, b))
    return found


@dataclass(frozen=True)
class Ranking:
    """Mean ranks from 1, best first, and the corrected p-value of each pair."""

    sample: Sample
    cases: int
    ranks: dict[str, float]
    p_values: dict[frozenset[str], float]

    def differ(self, a: str, b: str) -> bool:
        return self.p_values.get(frozenset((a, b)), math.inf) <= ALPHA

    def cliques(self) -> list[list[str]]:
        """The longest runs of neighbours in rank among which no two differ."""
        names, runs, reached = list(self.ranks), [], 0
        for start in range(len(names)):
            end = start + 1
            while end < len(names) and not any(self.differ(x, names[end]) for x in names[start:end]):
                end += 1
            if end > max(reached, start + 1):
                runs.append(names[start:end])
            reached = max(reached, end)
        return runs


def rank(
    view: View,
    measure: Measure,
    cases: Sequence[int],
    machine: int | None = None,
    settings: Sequence[str] | None = None,
) -> Ranking:
    """Each case ranks the settings by their means on its shared matrices. Ties share their ranks."""
    sample = view.sample(measure, cases, view.ranked if settings is None else settings, machine)
    present, units = np.unique(view.grid.case[sample.draws], return_inverse=True)
    if not len(present):
        return Ranking(sample, 0, {}, {})
    ranks, p_values = dict.fromkeys(sample.settings, 1.0), []
    pairs = list(combinations(sample.settings, 2))
    for a, b in pairs:
        lead = leads(sample, a, b, units)
        behind = float(np.mean(1 - np.sign(lead)) / 2)
        ranks[a] += behind
        ranks[b] += 1 - behind
        p_values.append(signed_rank_test(lead))
    ordered = dict(sorted(((name, round(x, 9)) for name, x in ranks.items()), key=lambda item: item[1]))
    return Ranking(
        sample, len(present), ordered, dict(zip(map(frozenset, pairs), holm(p_values), strict=True))
    )
