"""Means over all of a study's cases: a table for told methods, one for the rest, and a figure."""

import math

import numpy as np

from ..store.grid import State
from ..store.sample import Sample
from ..store.view import View
from . import wording
from .figure import Figure, legend, looks, panels
from .page import Section
from .pareto import FRONTS, Point, draw_fronts
from .selection import cases_of, file_name
from .table import Numbers, Table
from .verdicts import rank

_COLUMNS = {
    "row_ari": "ARI",
    "row_ami": "AMI",
    "row_accuracy": "accuracy",
    "icl": "ICL",
    "icl_dc": "DC ICL",
    "seconds": "ms",
}
_CLASSES = (
    "Known classes are not the same thing as blocks. A method that chooses its own number of clusters may "
    "rightly find finer structure than the classes, and lose ARI and accuracy for it; the ICLs say how well "
    "a partition describes the matrix under the Bernoulli and the degree-corrected (DC) model. Methods that "
    "maximise one of those are judged there on their own ground."
)


def _mean(view: View, sample: Sample, setting: str) -> float:
    """Each case weighs the same. Times have their geometric mean, and the ICLs of unlike matrices none."""
    cases = np.unique(view.grid.case[sample.draws], return_inverse=True)[1]
    means = np.bincount(cases, sample.of(setting)) / np.bincount(cases)
    if sample.measure.timed:
        return float(np.exp(np.log(means).mean()))
    return math.nan if sample.measure.worst is None else float(means.mean())


def _table(view: View, league: str, settings: list[str], machine: int | None) -> Table | None:
    rankings = {}
    for measure in (view.measures[name] for name in _COLUMNS):
        found = rank(view, measure, cases_of(view, measure), machine if measure.timed else None, settings)
        if found.ranks:
            rankings[measure.name] = found
    if not rankings:
        return None
    first, labels, rows = next(iter(rankings.values())), wording.labels(view), []
    numbers: list[Numbers] = []
    for name in first.ranks:
        rows.append([labels[name]])
        for ranking in rankings.values():
            if name not in ranking.ranks:
                rows[-1].append("n/a")
                continue
            measure, mean = ranking.sample.measure, _mean(view, ranking.sample, name)
            value = "" if math.isnan(mean) else wording.number(measure.scale * mean, measure.places)
            rows[-1].append(wording.sentences(value, f"({ranking.ranks[name]:.1f})"))
            where = {
                "method": name,
                "pooled": "dataset",
                "cases": ranking.cases,
                "matrices": ranking.sample.matrices,
            }
            numbers.append(where | {"measure": f"{measure.name} rank", "mean": ranking.ranks[name]})
            if value:
                numbers.append(where | {"measure": measure.name, "mean": mean})
        rows[-1] += [str(first.sample.count(name, state)) for state in (State.TIMEOUT, State.ERROR)]
    absent = ", ".join(f"{name} ({reason})" for name, reason in first.sample.absent.items())
    return Table(
        file_name("leaderboard", league.replace(" ", "-"), machine),
        f"Methods {league}, pooled over {first.cases} cases ({first.sample.phrase}): mean, and (mean rank).",
        ["method", *(_COLUMNS[name] for name in rankings), "time-outs", "errors"],
        rows,
        wording.sentences(
            "Times have their geometric mean. A fit that fails or times out scores 0 at best, ranks last, "
            "and leaves its method without a mean time.",
            absent and f"Left out: {absent}.",
        ),
        numbers=numbers,
    )


def leaderboard_tables(view: View) -> list[Table]:
    if not any(plan.study.leaderboard for plan in view.plans):
        return []
    leagues = {
        "told the clusters": [name for name in view.ranked if view.settings[name].told],
        "told nothing": [name for name in view.ranked if not view.settings[name].told],
    }
    found = (
        _table(view, league, settings, machine)
        for league, settings in leagues.items()
        for machine in view.machine_kinds(view.measures["seconds"])
    )
    return [table for table in found if table]


def _figure(view: View, machine: int | None) -> Figure | None:
    """Only the cases on which every method has a time, so that all the points rest on the same matrices."""
    seconds, ari = view.measures["seconds"], view.measures["row_ari"]
    scored = cases_of(view, ari)
    every = view.sample(seconds, scored, view.ranked, machine)
    failed = set(view.grid.case[every.draws[(every.states != State.OK).any(axis=1)]].tolist())
    scores = view.sample(
        ari, [case for case in scored if case not in failed], every.settings, within=every.draws
    )
    times = view.sample(seconds, scored, scores.settings, machine, within=scores.draws)
    if not len(times.draws):
        return None
    points = [
        Point(name, 1e3 * _mean(view, times, name), _mean(view, scores, name)) for name in times.settings
    ]
    known = looks(view.settings)
    styles = {name: known[name] for name in times.settings}
    canvas, (axis,) = panels(1, 1, (8, 3.8))
    draw_fronts(view, axis, points, styles)
    axis.set(xlabel="time (ms), geometric mean", ylabel=f"{ari.label}, mean")
    legend(canvas, styles, wording.labels(view))
    left_out = "; ".join(wording.place(view, view.coordinates(case)) for case in sorted(failed))
    caption = wording.sentences(
        f"Accuracy against time, pooled over the cases that every method finished ({times.phrase}).",
        left_out and f"Left out: {left_out}.",
        FRONTS,
        wording.told_note(view, times.settings),
    )
    return Figure(file_name("leaderboard", "", machine), caption, canvas)


def leaderboard(view: View) -> Section:
    tables = leaderboard_tables(view)
    if not tables:
        return Section("Leaderboard")
    figures = (_figure(view, machine) for machine in view.machine_kinds(view.measures["seconds"]))
    return Section("Leaderboard", [*tables, *filter(None, figures)], [_CLASSES])
