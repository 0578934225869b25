"""A table for methods told the clusters and one for the rest, with more measures than the board has."""

import math

from ...store.grid import State
from ...store.view import View
from ..analysis.board import TOLD, TOLD_NOTHING, league
from ..analysis.standings import Standings, by_dataset
from ..analysis.verdicts import Verdict, judge
from ..text import naming, wording
from ..text.findings import rank_warning
from ..text.output import file_name
from ..text.tags import tags_of, verdict_tags
from .cell import Cell
from .export import Numbers
from .leaderboard import SHORT_NAMES
from .table import Table

CLASSES = (
    "A method that chooses its own number of clusters may rightly find finer structure than the known "
    "classes, and lose ARI and accuracy for it. An ICL says how well a partition describes the matrix under "
    "a model, so a method that maximises it is judged there on its own ground."
)
_MEASURES = (
    "row_ari",
    "row_ami",
    "row_accuracy",
    "icl",
    "icl_dc",
    "icl_counts",
    "icl_damped",
    "icl_real",
    "icl_categorical",
    "seconds",
)


def _entry(standings: Standings, setting: str) -> tuple[Cell, list[Numbers]]:
    """A cell of the table, and its numbers. The ICLs of unlike matrices have no mean."""
    if setting not in standings.mean_ranks:
        return Cell("n/a"), []
    sample, measure, rank = standings.sample, standings.sample.measure, standings.mean_ranks[setting]
    where = {"method": setting, "pooled": "dataset", "cases": sample.cases, "matrices": sample.matrices}
    numbers = [where | {"measure": f"{measure.name} rank", "mean": rank}]
    mean = standings.mean(setting)
    if measure.worst is None and not measure.timed:
        return Cell(f"({rank:.1f})", rank), numbers
    if math.isnan(mean):
        return Cell(f"({rank:.1f})"), numbers
    numbers.append(where | {"measure": measure.name, "mean": mean})
    return Cell(f"{wording.number(measure.scale * mean, measure.places)} ({rank:.1f})", mean), numbers


def _table(view: View, own: str, verdicts: list[Verdict], machine: int | None) -> Table | None:
    """Each column has its verdict's matrices, and ranks this league alone."""
    settings = [name for name in verdicts[0].order if league(view, name) == own]
    if not settings:
        return None
    samples = (view.sample(x.sample.measure, x.cases, settings, x.machine, x.sample.draws) for x in verdicts)
    columns = list(map(by_dataset, samples))
    first, labels, rows, numbers = columns[0].sample, naming.labels(view), [], []
    for name in verdicts[0].arrange(columns[0].mean_ranks):
        entries = [_entry(standings, name) for standings in columns]
        failures = [str(first.count(name, state)) for state in (State.TIMEOUT, State.ERROR)]
        rows.append([labels[name], *(cell for cell, _ in entries), *failures])
        numbers += [number for _, of_cell in entries for number in of_cell]
    measures = [standings.sample.measure for standings in columns]
    absent = [labels[name] for name in view.ranked if league(view, name) == own and name not in settings]
    return Table(
        file_name("leaderboard", own.replace(" ", "-"), machine),
        f"Methods {own}, over {len(columns[0])} dataset(s) that each count once ({first.phrase}): mean, and "
        "(mean rank among them).",
        [
            "method",
            *("ms" if x.timed else SHORT_NAMES.get(x.name, x.label) for x in measures),
            "time-outs",
            "errors",
        ],
        rows,
        wording.sentences(
            "A higher place alone does not show that a method is ahead. Each ICL scores one kind of cell.",
            *(
                rank_warning(view, verdict, x.mean_ranks)
                for verdict, x in zip(verdicts, columns, strict=True)
            ),
            "Times have their geometric mean over the datasets. A fit that fails or times out scores 0 at "
            "best, ranks last, and leaves its method without a mean time.",
            f"Times are from {naming.machine_name(view, machine)}." if machine else "",
            f"Left out, as they did not run on every kind of cell: {', '.join(absent)}." if absent else "",
        ),
        numbers=numbers,
        tags=verdict_tags(view, verdicts[0]) | tags_of(view, (), *measures, setting=settings[0]),
    )


def league_tables(view: View) -> list[Table]:
    measures = [
        view.measures[x] for x in _MEASURES if x in view.measures and view.applies(view.measures[x]).any()
    ]
    tables = []
    for machine in view.machine_kinds(view.measures["seconds"]):
        mains = (judge(view, measure, machine if measure.timed else None).main for measure in measures)
        if verdicts := [verdict for verdict in mains if verdict.order]:
            tables += [_table(view, own, verdicts, machine) for own in (TOLD, TOLD_NOTHING)]
    return [table for table in tables if table]
