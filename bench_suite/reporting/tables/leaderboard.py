"""Means over all of a study's cases: a table for told methods, and one for the rest."""

import math

from ...store.grid import State
from ...store.view import View
from ..analysis.selection import cases_of
from ..analysis.standings import Standings, by_dataset
from ..analysis.verdicts import judge
from ..text import wording
from ..text.findings import rank_warning
from ..text.output import file_name
from .table import Numbers, Table

_COLUMNS = {
    "row_ari": "ARI",
    "row_ami": "AMI",
    "row_accuracy": "accuracy",
    "icl": "ICL",
    "icl_dc": "DC ICL",
    "seconds": "ms",
}
CLASSES = (
    "Known classes are not the same thing as blocks. A method that chooses its own number of clusters may "
    "rightly find finer structure than the classes, and lose ARI and accuracy for it; the ICLs say how well "
    "a partition describes the matrix under the Bernoulli and the degree-corrected (DC) model. Methods that "
    "maximise one of those are judged there on their own ground."
)


def _entry(standings: Standings, setting: str) -> tuple[str, list[Numbers]]:
    """A cell of the table, and its numbers. The ICLs of unlike matrices have no mean."""
    if setting not in standings.mean_ranks:
        return "n/a", []
    sample, measure, rank = standings.sample, standings.sample.measure, standings.mean_ranks[setting]
    where = {"method": setting, "pooled": "dataset", "cases": sample.cases, "matrices": sample.matrices}
    numbers = [where | {"measure": f"{measure.name} rank", "mean": rank}]
    mean = standings.mean(setting)
    if math.isnan(mean) or (measure.worst is None and not measure.timed):
        return f"({rank:.1f})", numbers
    numbers.append(where | {"measure": measure.name, "mean": mean})
    return f"{wording.number(measure.scale * mean, measure.places)} ({rank:.1f})", numbers


def _table(view: View, league: str, settings: list[str], machine: int | None) -> Table | None:
    columns, verdicts = [], []
    for measure in (view.measures[name] for name in _COLUMNS):
        kind = machine if measure.timed else None
        if len(standings := by_dataset(view.sample(measure, cases_of(view, measure), settings, kind))):
            columns.append(standings)
            verdicts.append(judge(view, measure, kind).main)
    if not columns:
        return None
    first, labels, rows, numbers = columns[0].sample, wording.labels(view), [], []
    for name in verdicts[0].arrange(columns[0].mean_ranks):
        entries = [_entry(standings, name) for standings in columns]
        failures = [str(first.count(name, state)) for state in (State.TIMEOUT, State.ERROR)]
        rows.append([labels[name], *(text for text, _ in entries), *failures])
        numbers += [number for _, own in entries for number in own]
    absent = ", ".join(f"{name} ({reason})" for name, reason in first.absent.items())
    return Table(
        file_name("leaderboard", league.replace(" ", "-"), machine),
        f"Methods {league}, over {len(columns[0])} dataset(s) that each count once ({first.phrase}): mean, "
        "and (mean rank).",
        ["method", *(_COLUMNS[x.sample.measure.name] for x in columns), "time-outs", "errors"],
        rows,
        wording.sentences(
            "A higher place alone does not show that a method is ahead.",
            *(
                rank_warning(view, verdict, x.mean_ranks)
                for verdict, x in zip(verdicts, columns, strict=True)
            ),
            "Times have their geometric mean over the datasets. A fit that fails or times out scores 0 at "
            "best, ranks last, and leaves its method without a mean time.",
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
