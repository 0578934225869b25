"""Who is ahead. Only this module decides it, and every sentence, table and figure repeats its answer.

A measure has a verdict on each dataset, from that dataset's matrices, and one across the datasets, in which
each dataset counts once. If all methods are equal, at most one report in twenty has any method ahead.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np

from ...plugins.measures import Measure
from ...store.grouping import families
from ...store.sample import Sample
from ...store.view import View
from .selection import cases_of, leading_measures
from .standings import Standings, by_dataset, by_matrix
from .statistics import ALPHA, fewest_units, holm, signed_rank_test, signed_ranks


@dataclass(frozen=True)
class Verdict:
    """Who is ahead on one dataset, or across the datasets if `dataset` is None."""

    dataset: str | None
    standings: Standings  # on the units that the test counts
    alpha: float  # this verdict's part of the report's chance of error
    machine: int | None

    @property
    def sample(self) -> Sample:
        return self.standings.sample

    @property
    def units_needed(self) -> int:
        return fewest_units(len(self.sample.settings), self.alpha)

    @cached_property
    def too_few(self) -> bool:
        """Whether not even a method that won every unit could be shown to be ahead."""
        return len(self.standings) < self.units_needed

    @cached_property
    def _cross_checks(self) -> list[Standings]:
        return [self.standings, by_matrix(self.sample), by_dataset(self.sample).overall]

    def _is_favoured(self, ours: str, theirs: str) -> bool:
        """Whether the test's sign, the wins and the means all favour `ours`.

        So many small wins do not outweigh larger losses, nor a few large wins many losses. As the means
        put the methods in one order, no verdicts can run in a circle.
        """
        if signed_ranks(self.standings.leads(ours, theirs)).sum() <= 0:
            return False
        tallies = (standings.tally(ours, theirs) for standings in self._cross_checks)
        return all(tally.wins > tally.losses for tally in tallies)

    @cached_property
    def _p_ahead(self) -> dict[tuple[str, str], float]:
        """The corrected p-value of each pair that has a favourite, who comes first."""
        pairs = list(combinations(self.sample.settings, 2))
        within_verdict = holm([signed_rank_test(self.standings.leads(a, b)) for a, b in pairs])
        p_values = within_verdict * (ALPHA / self.alpha)
        return {
            pair: float(p_value)
            for (a, b), p_value in zip(pairs, p_values, strict=True)
            for pair in ((a, b), (b, a))
            if p_value < 1 and self._is_favoured(*pair)
        }

    def p_value(self, a: str, b: str) -> float:
        """Corrected for every test in the report. It is at most 5% exactly when one of the two is ahead."""
        return self._p_ahead.get((a, b), self._p_ahead.get((b, a), 1.0))

    def is_ahead(self, ours: str, theirs: str) -> bool:
        return not self.too_few and self._p_ahead.get((ours, theirs), 1.0) <= ALPHA

    def differ(self, a: str, b: str) -> bool:
        return self.is_ahead(a, b) or self.is_ahead(b, a)

    def arrange(self, ranks: dict[str, float]) -> list[str]:
        """By mean rank, except that no method comes before one that is ahead of it."""
        waiting, placed = sorted(ranks, key=ranks.__getitem__), []
        while waiting:
            placed.append(next(x for x in waiting if not any(self.is_ahead(other, x) for other in waiting)))
            waiting.remove(placed[-1])
        return placed

    @cached_property
    def order(self) -> list[str]:
        return self.arrange(self.standings.mean_ranks)

    def behind(self, setting: str) -> list[str]:
        """The methods that this one is ahead of."""
        return [other for other in self.order if self.is_ahead(setting, other)]

    def against_the_ranks(self, ranks: dict[str, float]) -> list[tuple[str, str]]:
        """The pairs (ahead, behind) that mean ranks have the wrong way round, as they count third methods."""
        return [(a, b) for a in ranks for b in ranks if ranks[a] >= ranks[b] and self.is_ahead(a, b)]

    def leaders(self, among: list[str]) -> tuple[list[str], list[str]]:
        """Of these methods, those ahead of the most others, and those others. Both may be empty."""
        behind = {a: [b for b in among if self.is_ahead(a, b)] for a in among}
        unsurpassed = [a for a in among if not any(a in others for others in behind.values())]
        most = max((behind[a] for a in unsurpassed), key=len, default=[])
        return [a for a in unsurpassed if most and behind[a] == most], most

    def groups(self) -> list[list[str]]:
        """Sets of methods within which no two differ. Any two that do not differ share a set."""
        found: list[list[str]] = []
        for a, b in combinations(self.order, 2):
            if self.differ(a, b) or any(a in group and b in group for group in found):
                continue
            members = {a, b}
            for other in self.order:
                if not any(self.differ(other, member) for member in members):
                    members.add(other)
            found.append([name for name in self.order if name in members])
        return found


@dataclass(frozen=True)
class Verdicts:
    """All the verdicts on one measure. With one dataset, there is no verdict across datasets."""

    across: Verdict | None
    datasets: list[Verdict]

    @property
    def main(self) -> Verdict:
        return self.across or self.datasets[0]

    @property
    def every(self) -> list[Verdict]:
        return [self.across, *self.datasets] if self.across else self.datasets

    def behind_on_every_dataset(self, setting: str) -> list[str]:
        return [x for x in self.main.order if all(own.is_ahead(setting, x) for own in self.datasets)]


def _questions(view: View) -> list[tuple[Measure, int | None]]:
    return [(measure, kind) for measure in leading_measures(view) for kind in view.machine_kinds(measure)]


def _share_out(alpha: float, across: Standings, datasets: list[Standings]) -> tuple[float, float]:
    """A measure's chance of error, as a part for the verdict across datasets and a part for each dataset.

    Each kind of verdict gets half. A kind that has too few units to say anything cannot err, so the other
    kind then gets the whole.
    """

    def can_tell(standings: Standings, part: float) -> bool:
        return len(standings) >= fewest_units(len(standings.sample.settings), part)

    for_each = alpha / len(datasets)
    if not can_tell(across, alpha):
        return alpha, for_each
    if not any(can_tell(own, for_each / 2) for own in datasets):
        return alpha, for_each / 2
    return alpha / 2, for_each / 2


def _judge(view: View, measure: Measure, machine: int | None) -> Verdicts:
    cases = cases_of(view, measure)
    across = by_dataset(view.sample(measure, cases, view.ranked, machine))
    datasets = {
        name: by_matrix(view.sample(measure, own, view.ranked, machine))
        for name, own in families(view, cases).items()
    }
    for_across, for_each = _share_out(ALPHA / max(1, len(_questions(view))), across, list(datasets.values()))
    return Verdicts(
        Verdict(None, across, for_across, machine) if len(datasets) > 1 else None,
        [Verdict(name, own, for_each, machine) for name, own in datasets.items()],
    )


_JUDGED: WeakKeyDictionary[View, dict[tuple[str, int | None], Verdicts]] = WeakKeyDictionary()


def judge(view: View, measure: Measure, machine: int | None = None) -> Verdicts:
    """The verdicts on a measure that applies to some case. Each rests on the matrices its methods share."""
    known = _JUDGED.setdefault(view, {})
    if (measure.name, machine) not in known:
        known[measure.name, machine] = _judge(view, measure, machine)
    return known[measure.name, machine]


def leading_verdicts(view: View) -> list[Verdicts]:
    """The verdicts that a report gives: those on its leading measures, where there are methods to compare."""
    found = (judge(view, measure, machine) for measure, machine in _questions(view))
    return [verdicts for verdicts in found if len(verdicts.main.sample.settings) > 1]


def datasets_lost(verdict: Verdict, winners: list[str], losers: list[str]) -> list[str]:
    """The datasets that go against a verdict across datasets: one of its winners loses there."""
    lost = np.any([verdict.standings.leads(a, b) < 0 for a in winners for b in losers], axis=0)
    return list(np.unique(verdict.sample.dataset)[lost])
