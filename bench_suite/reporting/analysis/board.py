"""The numbers of a board: each method's mean over some datasets, in which each dataset counts once."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...plugins.measures import Measure
from ...store.grid import State
from ...store.grouping import families, forms, kinds_of_cell
from ...store.sample import Sample
from ...store.view import View
from .selection import leading_measures
from .standings import by_dataset
from .verdicts import Verdict, judge, verdict_on_part

TOLD_NOTHING, TOLD, CONTROLS = "told nothing", "told the clusters", "controls"
IN_PART = "in part"
_ENOUGH_CASES = 0.75  # the share of a board's cases in which a measure, or a time, must be known


@dataclass(frozen=True)
class Scope:
    """The cases of a board: all of them, those of some kinds of cell, or those of one dataset."""

    cases: list[int]
    cells: tuple[str, ...] = ()
    dataset: str | None = None


def scopes(view: View) -> list[Scope]:
    """The whole study first. A part gets a board only if it is less than the whole."""
    cases = list(range(len(view.cases)))
    kinds = [Scope(own, cells=(kind,)) for kind, own in kinds_of_cell(view, cases).items()]
    datasets = [Scope(own, dataset=name) for name, own in forms(view, cases).items()]
    return [Scope(cases), *(scope for scope in kinds + datasets if scope.cases != cases)]


def _breadth(verdict: Verdict) -> int:
    """Its methods times its datasets."""
    return len(verdict.order) * len(verdict.standings)


def widest_part(view: View, measure: Measure) -> Scope | None:
    """The datasets, of several kinds of cell but not all, that have the broadest verdict."""
    parts = [verdict for verdict in judge(view, measure).kinds if len(verdict.cells) > 1]
    widest = max(parts, key=_breadth, default=None)
    return Scope(widest.cases, widest.cells) if widest else None


def scope_with_own(view: View) -> Scope:
    """The whole study; or, if the user's method takes only some kinds of cell, the datasets of those."""
    whole = scopes(view)[0]
    for measure in measures_of(view, whole)[:1] if whole.cases else []:
        verdicts = judge(view, measure)
        for verdict in (verdicts.main, *verdicts.kinds):
            if set(view.own) & set(verdict.order):
                return Scope(verdict.cases, verdict.cells) if verdict.cells else whole
    return whole


def league(view: View, setting: str) -> str:
    entry = view.settings[setting]
    return CONTROLS if not entry.ranked else TOLD if entry.told else TOLD_NOTHING


def measures_of(view: View, scope: Scope) -> list[Measure]:
    """The leading measures of accuracy that score most of the cases, or else the one that scores most."""
    shares = {x.name: view.applies(x)[scope.cases].mean() for x in leading_measures(view) if not x.timed}
    enough = min(_ENOUGH_CASES, max(shares.values(), default=0))
    return [view.measures[name] for name, share in shares.items() if share and share >= enough]


def verdict_on(view: View, measure: Measure, scope: Scope) -> Verdict:
    """The report's verdict on the scope. Several forms of a single dataset have none, and get their own."""
    cases = [case for case in scope.cases if view.applies(measure)[case]]
    for verdict in reversed(judge(view, measure).every):
        if set(verdict.cases) == set(cases):
            return verdict
    (dataset,) = families(view, cases)
    part = verdict_on_part(view, view.sample(measure, cases, view.ranked))
    return replace(part, cases=cases, dataset=dataset)


class Entry(NamedTuple):
    """One setting's result. `absent` says why it has none."""

    absent: str = ""
    mean: float = math.nan  # a failed fit counts as the measure's worst
    finished: float = math.nan  # the mean of the other fits alone
    fits: int = 0
    time_outs: int = 0
    errors: int = 0


def _entry(sample: Sample, setting: str) -> Entry:
    if reason := sample.why_empty(setting):
        return Entry(reason)
    column = sample.settings.index(setting)
    done = sample.states[:, column] == State.OK
    finished = [sample.values[done & (sample.dataset == x), column].mean() for x in set(sample.dataset[done])]
    return Entry(
        mean=by_dataset(sample).mean(setting),
        finished=math.fsum(finished) / len(finished) if finished else math.nan,
        fits=len(sample.of(setting)),
        time_outs=sample.count(setting, State.TIMEOUT),
        errors=sample.count(setting, State.ERROR),
    )


def entries(view: View, verdict: Verdict) -> dict[str, Entry]:
    """On the verdict's own matrices. A setting outside the verdict has a mean only if it ran them all."""
    shared, found = verdict.sample, {}
    for name in view.fitted:
        if name in shared.settings:
            found[name] = _entry(shared, name)
            continue
        within = shared.draws if shared.settings else None
        own = view.sample(shared.measure, verdict.cases, [name], verdict.machine, within)
        found[name] = _entry(own, name)
        if not found[name].absent and (own.matrices < shared.matrices or own.cases < shared.cases):
            found[name] = found[name]._replace(absent=IN_PART, mean=math.nan)  # its failures still show
    return found


@dataclass(frozen=True)
class Clock:
    """Kinds of machine whose times can share a column, each with the factor for its times."""

    factors: dict[int | None, float]
    reference: str = ""  # the method that was timed on both, if there are two

    @property
    def machine(self) -> int | None:
        return None if self.reference else next(iter(self.factors))


def clocks(view: View) -> list[Clock]:
    """One for each kind of machine, unless published times can be scaled to the only other kind."""
    kinds, scales = view.machine_kinds(view.measures["seconds"]), view.time_scales
    local = [kind for kind in kinds if kind not in scales]
    if len(local) == 1 and scales:
        factors = {local[0]: 1.0} | {kind: factor for kind, (factor, _) in scales.items()}
        return [Clock(factors, next(iter(scales.values()))[1])]
    return [Clock({kind: 1.0}) for kind in kinds]


class Time(NamedTuple):
    seconds: float  # the geometric mean over the datasets
    at_least: bool  # a time-out counts as its limit
    scaled: bool  # it was measured on another machine


class Times(NamedTuple):
    of: dict[str, Time]
    left_out: list[int]  # the cases in which an error left some method without a time


def times(view: View, draws: np.ndarray, clock: Clock) -> Times:
    """Every setting's time rests on the same cases, so a case is left out for all of them or for none.

    A setting that lacks a time in many of the cases has none, and costs the others nothing.
    """
    seconds, cases = view.measures["seconds"], np.unique(view.grid.case[draws]).tolist()
    samples: dict[str, tuple[Sample, int | None]] = {}
    lacking: dict[str, set[int]] = {}
    for name in view.fitted:
        for kind in clock.factors:
            own = view.sample(seconds, cases, [name], kind, within=draws)
            if name not in samples and own.settings and own.cases == len(cases):
                own = replace(own, values=np.fmin(own.values, view.time_limits(own)))
                lacking[name] = set(own.case[np.isnan(own.values[:, 0])].tolist())
                if len(lacking[name]) <= (1 - _ENOUGH_CASES) * len(cases):
                    samples[name] = own, kind
    left_out = sorted(set().union(*(lacking[name] for name in samples)))
    found = {}
    for name, (own, kind) in samples.items():
        if (kept := ~np.isin(own.case, left_out)).any():
            means = [own.values[kept & (own.dataset == x)].mean() for x in np.unique(own.dataset[kept])]
            timed_out = bool((own.states[kept] == State.TIMEOUT).any())
            scaled = bool(clock.reference) and kind in view.time_scales
            found[name] = Time(clock.factors[kind] * float(np.exp(np.log(means).mean())), timed_out, scaled)
    return Times(found, left_out)


@dataclass(frozen=True)
class Board:
    scope: Scope
    clock: Clock
    measures: list[Measure]
    verdict: Verdict  # on the first measure
    entries: dict[str, Entry]  # likewise, by league and then from the best
    times: Times


def _standing(verdict: Verdict, setting: str, mean: float = math.nan) -> float:
    """Lower is better. The mean is that of a setting outside the verdict."""
    if not has_a_mean(verdict):
        return verdict.order.index(setting) if setting in verdict.order else math.inf
    mean = verdict.standings.mean(setting) if setting in verdict.order else mean
    return math.inf if math.isnan(mean) else -mean if verdict.sample.measure.higher_is_better else mean


def board(view: View, scope: Scope, clock: Clock) -> Board | None:
    """None if no measure of accuracy scores these cases."""
    if not scope.cases or not (measures := measures_of(view, scope)):
        return None
    verdict = verdict_on(view, measures[0], scope)
    found = entries(view, verdict)
    parts = [] if scope.cells else sorted(judge(view, measures[0]).kinds, key=_breadth, reverse=True)

    def place(name: str) -> tuple[float, ...]:
        """Without a mean here, a setting follows the others, in its order over fewer kinds of cell."""
        standings = [_standing(verdict, name, found[name].mean), *(_standing(x, name) for x in parts)]
        return (TOLD_NOTHING, TOLD, CONTROLS).index(league(view, name)), *standings

    ordered = {name: found[name] for name in sorted(found, key=place)}
    draws = (
        verdict.sample.draws
        if verdict.sample.settings
        else np.flatnonzero(np.isin(view.grid.case, verdict.cases))
    )
    return Board(scope, clock, measures, verdict, ordered, times(view, draws, clock))


def has_a_mean(verdict: Verdict) -> bool:
    """An ICL grows with its matrix, so over unlike cases only ranks mean anything."""
    return not verdict.sample.measure.name.startswith("icl") or verdict.sample.cases <= 1
