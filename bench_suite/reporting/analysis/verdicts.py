"""Who is ahead. Only this module decides it, and every sentence, table and figure repeats its answer.

A measure has a verdict on each dataset, from that dataset's matrices, and one across the datasets, in which
each dataset counts once. Where the datasets have several kinds of cell, so do some of those kinds. If all
methods are equal, at most one report in twenty has any method ahead.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np

from ...plugins.measures import Measure
from ...store.grouping import families, forms, kinds_of_cell
from ...store.sample import Sample
from ...store.view import View
from .selection import cases_of, leading_measures
from .standings import Standings, by_dataset, by_matrix
from .statistics import ALPHA, fewest_units, holm, signed_rank_test, signed_ranks

Pair = tuple[str, str]


@dataclass(frozen=True)
class Verdict:
    """Who is ahead on one dataset, or across datasets if `dataset` is None."""

    standings: Standings  # on the units that the test counts
    cases: list[int]
    own: list[str]  # the user's own settings
    machine: int | None = None
    dataset: str | None = None
    cells: tuple[str, ...] = ()  # some kinds of cell, if it is across the datasets of those kinds alone
    alpha: float = ALPHA  # this verdict's part of the report's chance of error

    @property
    def sample(self) -> Sample:
        return self.standings.sample

    @cached_property
    def _families(self) -> list[list[Pair]]:
        """The pairs of methods, in the sets that are corrected together and share `alpha` equally.

        A user's method against each baseline is a set of its own, unless it gains nothing by that. It
        would otherwise pay for every comparison among the baselines.
        """
        pairs = list(combinations(self.sample.settings, 2))
        mine = [(a, b) for a, b in pairs if (a in self.own) != (b in self.own)]
        rest = [(a, b) for a, b in pairs if (a in self.own) == (b in self.own)]
        return [mine, rest] if 0 < len(mine) < len(rest) else [pairs]

    def _units_for(self, family: list[Pair]) -> int:
        return fewest_units(len(family), self.alpha / len(self._families))

    @property
    def units_needed(self) -> int:
        return self._units_for(self._families[0])

    @cached_property
    def too_few(self) -> bool:
        """Whether not even a method that won every unit could be shown to be ahead."""
        return len(self.standings) < self.units_needed

    def too_few_for(self, a: str, b: str) -> bool:
        family = self._families[0 if (a in self.own) != (b in self.own) else -1]
        return len(self.standings) < self._units_for(family)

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
    def _p_ahead(self) -> dict[Pair, float]:
        """The corrected p-value of each pair that has a favourite, who comes first."""
        found: dict[Pair, float] = {}
        for pairs in self._families:
            within_family = holm([signed_rank_test(self.standings.leads(a, b)) for a, b in pairs])
            p_values = within_family * len(self._families) * (ALPHA / self.alpha)
            for (a, b), p_value in zip(pairs, p_values, strict=True):
                found |= {
                    x: float(p_value) for x in ((a, b), (b, a)) if p_value < 1 and self._is_favoured(*x)
                }
        return found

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

    def against_the_ranks(self, ranks: dict[str, float]) -> list[Pair]:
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
    kinds: list[Verdict]
    datasets: list[Verdict]

    @property
    def main(self) -> Verdict:
        return self.across or self.datasets[0]

    @property
    def every(self) -> list[Verdict]:
        return [self.across, *self.kinds, *self.datasets] if self.across else self.datasets

    def behind_on_every_dataset(self, setting: str) -> list[str]:
        return [x for x in self.main.order if all(own.is_ahead(setting, x) for own in self.datasets)]


def _questions(view: View) -> list[tuple[Measure, int | None]]:
    return [(measure, kind) for measure in leading_measures(view) for kind in view.machine_kinds(measure)]


def _share_out(alpha: float, levels: list[list[Verdict]]) -> list[list[Verdict]]:
    """Divide a measure's chance of error equally among the levels, and a level's part among its verdicts.

    Verdicts that have too few units to say anything cannot err. So levels that are silent in any case leave
    their part to the others, and then so do those that fall silent by sharing, the last first.
    """

    def with_part(level: list[Verdict], sharers: int) -> list[Verdict]:
        return [replace(verdict, alpha=alpha / max(1, sharers) / len(level)) for verdict in level]

    def is_silent(k: int, sharers: int) -> bool:
        return all(verdict.too_few for verdict in with_part(levels[k], sharers))

    sharing = [k for k in range(len(levels)) if not is_silent(k, 1)]
    parts = dict.fromkeys(range(len(levels)), 1)
    while len(sharing) > 1 and (silent := [k for k in sharing if is_silent(k, len(sharing))]):
        parts[silent[-1]] = len(sharing)  # a part that keeps it silent
        sharing.remove(silent[-1])
    parts |= dict.fromkeys(sharing, len(sharing))
    return [with_part(level, parts[k]) for k, level in enumerate(levels)]


def _judge(view: View, measure: Measure, machine: int | None) -> Verdicts:
    cases = cases_of(view, measure)
    kinds, datasets = kinds_of_cell(view, cases), forms(view, cases)
    takes = {name: tuple(x for x in kinds if view.attempted(name, kinds[x])) for name in view.ranked}

    def across(cells: tuple[str, ...]) -> list[Verdict]:
        """A method that cannot take one of the kinds sits out, or it would take that kind from the others."""
        own = [case for case in cases if not cells or view.cells(case) in cells]
        needed = set(cells or kinds) & set().union(*takes.values())
        settings = [name for name in view.ranked if len(cells or kinds) == 1 or needed <= set(takes[name])]
        if len(families(view, own)) < 2:
            return []
        standings = by_dataset(view.sample(measure, own, settings, machine))
        return [Verdict(standings, own, view.own, machine, cells=cells)]

    # Each kind, and each set of kinds that some method is limited to, which has more datasets to go on.
    parts = dict.fromkeys([*sorted(takes.values(), key=len, reverse=True), *((kind,) for kind in kinds)])
    each = [
        Verdict(by_matrix(view.sample(measure, own, view.ranked, machine)), own, view.own, machine, name)
        for name, own in datasets.items()
    ]
    levels = [across(()), *(across(part) for part in parts if 0 < len(part) < len(kinds)), each]
    whole, *by_kind, each = _share_out(ALPHA / max(1, len(_questions(view))), levels)
    return Verdicts(whole[0] if whole else None, [x for level in by_kind for x in level], each)


_JUDGED: WeakKeyDictionary[View, dict[tuple[str, int | None], Verdicts]] = WeakKeyDictionary()


def judge(view: View, measure: Measure, machine: int | None = None) -> Verdicts:
    """The verdicts on a measure that applies to some case. Each rests on the matrices its methods share."""
    known = _JUDGED.setdefault(view, {})
    if (measure.name, machine) not in known:
        known[measure.name, machine] = _judge(view, measure, machine)
    return known[measure.name, machine]


def verdict_on_part(view: View, part: Sample, machine: int | None = None) -> Verdict:
    """A part of a dataset asks a narrower question than any verdict of the report, and is tested by itself.

    It is tested as strictly as a whole dataset, so that the same record gets the same answer.
    """
    alpha = judge(view, part.measure, machine).datasets[0].alpha
    return Verdict(by_matrix(part), np.unique(part.case).tolist(), view.own, machine, alpha=alpha)


def verdict_on_row(view: View, row: Sample, shown: list[str], machine: int | None) -> Verdict:
    """Among the competing settings of a table's row: the report's own, if one has just the row's matrices."""
    settings = [name for name in row.settings if name in shown and name in view.ranked]
    for verdict in reversed(judge(view, row.measure, machine).every):
        shared = verdict.sample
        if set(settings) <= set(shared.settings) and np.array_equal(
            np.sort(shared.draws), np.sort(row.draws)
        ):
            return verdict
    cases = np.unique(row.case).tolist()
    return verdict_on_part(view, view.sample(row.measure, cases, settings, machine, row.draws), machine)


def leading_verdicts(view: View) -> list[Verdicts]:
    """The verdicts that a report gives: those on its leading measures, where there are methods to compare."""
    found = (judge(view, measure, machine) for measure, machine in _questions(view))
    return [verdicts for verdicts in found if any(len(x.sample.settings) > 1 for x in verdicts.every)]


def datasets_lost(verdict: Verdict, winners: list[str], losers: list[str]) -> list[str]:
    """The datasets that go against a verdict across datasets: one of its winners loses there."""
    lost = np.any([verdict.standings.leads(a, b) < 0 for a in winners for b in losers], axis=0)
    return list(np.unique(verdict.sample.dataset)[lost])
