"""A board as a table: a row for each method, and its measures side by side."""

import math
from dataclasses import dataclass

import numpy as np

from ...plugins.measures import HELD_OUT, Measure
from ...store.grouping import families
from ...store.view import View
from ..analysis import board as analysis
from ..analysis.board import CONTROLS, TOLD, TOLD_NOTHING, Board, Entry, has_a_mean, league
from ..analysis.verdicts import Verdict
from ..text import naming, wording
from ..text.findings import basis, rank_warning
from ..text.output import cells_title, file_name
from ..text.tags import tags_of
from .cell import Cell
from .export import Numbers
from .marks import legend, marks
from .table import Table

TITLES = {TOLD_NOTHING: "Told nothing", TOLD: "Told the clusters", CONTROLS: "Controls"}
SHORT_NAMES = {
    "row_ari": "ARI",
    "row_ami": "AMI",
    "row_accuracy": "accuracy",
    "icl": "ICL",
    "icl_dc": "DC ICL",
    "icl_counts": "counts ICL",
    "icl_damped": "damped ICL",
    "icl_real": "real ICL",
    "icl_categorical": "categorical ICL",
    HELD_OUT: "held out",
}


@dataclass(frozen=True)
class _Column:
    header: str
    cells: dict[str, Cell]  # by setting
    measure: Measure | None = None
    verdict: Verdict | None = None  # behind its marks
    numbers: tuple[Numbers, ...] = ()


def board_name(board: Board) -> str:
    place = board.scope.dataset or cells_title(board.scope.cells)
    return file_name("leaderboard", place, board.clock.machine)


def _short(measure: Measure) -> str:
    return SHORT_NAMES.get(measure.name, measure.label)


def _cell(value: float, measure: Measure, mark: str = "") -> Cell:
    return Cell(wording.number(measure.scale * value, measure.places), value, mark)


def _numbers(verdict: Verdict, setting: str, entry: Entry) -> Numbers:
    sample, is_rank = verdict.sample, not has_a_mean(verdict)
    return {
        "measure": sample.measure.name + (" rank" if is_rank else ""),
        "method": setting,
        "at": {"dataset": verdict.dataset},
        "kind": " ".join(verdict.cells),
        "pooled": "" if verdict.dataset else "dataset",
        "mean": verdict.standings.mean_ranks.get(setting) if is_rank else entry.mean,
        "mean_finished": None if is_rank else entry.finished,
        "cases": sample.cases,
        "matrices": sample.matrices,
        "fits": entry.fits,
        "failed": entry.errors + entry.time_outs,
        "timed_out": entry.time_outs,
    }


def _marks_by_league(view: View, verdict: Verdict, merit: dict[str, float]) -> dict[str, str]:
    leagues = ({name: x for name, x in merit.items() if league(view, name) == own} for own in TITLES)
    return {name: mark for rivals in leagues for name, mark in marks(verdict, rivals).items()}


def _measure_column(view: View, verdict: Verdict, header: str = "") -> _Column:
    measure, entries, ranks = (
        verdict.sample.measure,
        analysis.entries(view, verdict),
        verdict.standings.mean_ranks,
    )
    if has_a_mean(verdict):
        merit = {name: x.mean if measure.higher_is_better else -x.mean for name, x in entries.items()}
    else:
        merit = {name: -float(place) for place, name in enumerate(verdict.order)}
    marked = _marks_by_league(view, verdict, merit)

    def cell(name: str, entry: Entry) -> Cell:
        if entry.absent:
            return Cell(entry.absent)
        if not has_a_mean(verdict):
            return (
                Cell(f"{ranks[name]:.1f}", ranks[name], marked.get(name, "")) if name in ranks else Cell("")
            )
        return Cell("failed") if math.isnan(entry.mean) else _cell(entry.mean, measure, marked.get(name, ""))

    return _Column(
        header or _short(measure) + ("" if has_a_mean(verdict) else " rank"),
        {name: cell(name, entry) for name, entry in entries.items()},
        measure,
        verdict,
        tuple(_numbers(verdict, name, entry) for name, entry in entries.items() if not entry.absent),
    )


def _verdict_on_time(view: View, board: Board) -> Verdict | None:
    """The verdict on time, if the board's times are the very means that it compares."""
    if (
        board.clock.factors != {None: 1.0}
        or not view.applies(view.measures["seconds"])[board.scope.cases].all()
    ):
        return None
    verdict = analysis.verdict_on(view, view.measures["seconds"], board.scope)
    is_same = np.array_equal(verdict.sample.draws, board.verdict.sample.draws)
    return verdict if is_same and not board.times.left_out and not verdict.standings.failures.any() else None


def _time_column(view: View, board: Board) -> _Column:
    seconds, verdict, scored = view.measures["seconds"], _verdict_on_time(view, board), board.verdict.sample
    merit = {name: -time.seconds for name, time in board.times.of.items()}
    marked = _marks_by_league(view, verdict, merit) if verdict else {}
    where = {
        "at": {"dataset": board.verdict.dataset},
        "kind": " ".join(board.scope.cells),
        "machine": board.clock.machine,
        "matrices": len(set(scored.matrix[~np.isin(scored.case, board.times.left_out)])),
    }
    cells, numbers = {}, []
    for name, time in board.times.of.items():
        text = f"{'≥' if time.at_least else ''}{_cell(time.seconds, seconds)}{'‡' if time.scaled else ''}"
        cells[name] = Cell(text, time.seconds, marked.get(name, ""))
        what = f"seconds{' at least' if time.at_least else ''}{' scaled' if time.scaled else ''}"
        numbers.append(where | {"measure": what, "method": name, "mean": time.seconds})
    return _Column("time (ms)", cells, seconds, verdict, tuple(numbers))


def _failure_columns(board: Board) -> list[_Column]:
    """The mean of the fits that finished, and the counts of those that did not. A column may be empty."""
    measure, failed = (
        board.measures[0],
        {name: x for name, x in board.entries.items() if x.time_outs + x.errors},
    )

    def share(count: int, entry: Entry) -> Cell:
        return Cell(f"{count} of {entry.fits}", count / entry.fits) if count else Cell("")

    finished = {
        name: _cell(entry.finished, measure)
        for name, entry in failed.items()
        if has_a_mean(board.verdict) and not math.isnan(entry.finished)
    }
    return [
        _Column("when finished", finished, measure),
        _Column("time-outs", {name: share(entry.time_outs, entry) for name, entry in failed.items()}),
        _Column("errors", {name: share(entry.errors, entry) for name, entry in failed.items()}),
    ]


def _case_names(view: View, cases: list[int]) -> list[str]:
    """The dataset's name is enough if it has no other case."""
    of_datasets, names = list(families(view, range(len(view.cases))).values()), []
    for case in cases:
        at = view.coordinates(case)
        names.append(wording.place(view, {"dataset": at["dataset"]} if [case] in of_datasets else at))
    return names


def time_note(view: View, board: Board) -> str:
    times, left_out, clock = board.times.of.values(), board.times.left_out, board.clock
    factors = wording.listed(
        [f"{x:.2f}" for kind, x in clock.factors.items() if kind in view.time_scales] or [""]
    )
    return wording.sentences(
        "Times have their geometric mean over the datasets."
        if board.verdict.dataset is None and times
        else "",
        f"They were taken on {naming.machine_name(view, clock.machine)}." if clock.machine and times else "",
        "≥ counts a time-out as its limit." if any(time.at_least for time in times) else "",
        f"‡ is a published time from another machine, multiplied by {factors}: the ratio of the two "
        f"machines' times for the method {clock.reference}."
        if any(time.scaled for time in times)
        else "",
        f"Times leave out the cases in which a method had an error: {'; '.join(_case_names(view, left_out))}."
        if left_out
        else "",
    )


def board_caption(view: View, board: Board) -> str:
    verdict, measure = board.verdict, board.measures[0]
    what = f"{measure.label}, {'mean' if has_a_mean(verdict) else 'mean rank'}"
    if verdict.dataset is not None:
        pooled = f", pooled over {verdict.sample.cases} cases" if verdict.sample.cases > 1 else ""
        dataset = wording.value_text(view, "dataset", verdict.dataset)
        return f"{what} on {dataset} ({verdict.sample.phrase}){pooled}."
    return f"{what} over {basis(verdict)}, each of which counts once ({verdict.sample.phrase})."


def _table(view: View, board: Board, settings: list[str], more: list[_Column], about: str) -> Table:
    finished, *failures = _failure_columns(board)
    first = _measure_column(view, board.verdict)
    columns = [first, finished, *more, _time_column(view, board), *failures]
    columns = [x for x in columns if x is first or any(x.cells.get(name) for name in settings)]
    labels, leagues = naming.labels(view), [league(view, name) for name in settings]
    verdicts = {x.header: x.verdict for x in columns if x.verdict}
    note = wording.sentences(
        *dict.fromkeys(sentence for plan in view.plans for sentence in plan.study.notes),
        *(rank_warning(view, x, x.standings.mean_ranks) for x in verdicts.values() if not has_a_mean(x)),
        f"{wording.failure_rule(board.measures[0])} The column “when finished” leaves such fits out, so it "
        "rests on other matrices for each method."
        if finished in columns
        else "",
        "A method that ran only “in part” has no mean there."
        if any(x.cells.get(name) == analysis.IN_PART for x in columns for name in settings)
        else "",
        time_note(view, board),
        naming.note(view, settings),
        wording.skip_note(view, board.scope.cases, settings),
        "The run is partial." if view.done < view.planned else "",
    )
    is_grouped = len(set(leagues)) > 1
    return Table(
        board_name(board),
        wording.sentences(board_caption(view, board), about),
        ["method", *(column.header for column in columns)],
        [[labels[name], *(column.cells.get(name, "") for column in columns)] for name in settings],
        note,
        titles={leagues.index(own): TITLES[own] for own in dict.fromkeys(leagues) if is_grouped},
        legend=legend(verdicts, "of a group" if is_grouped else "of a column"),
        numbers=[
            numbers for column in columns for numbers in column.numbers if numbers["method"] in settings
        ],
        row_tags=[tags_of(view, setting=name) for name in settings],
        column_tags=[{}, *(tags_of(view, (), x.measure) if x.measure else {} for x in columns)],
    )


def board_table(view: View, board: Board, most: int | None = None) -> Table:
    """`most` keeps only that many of each league's best, and the user's own."""
    first, *others = board.measures
    kinds = [x for x in analysis.scopes(view) if x.cells and view.applies(first)[x.cases].any()]
    more, about = [], ""
    if len(kinds) > 1 and not (board.scope.cells or board.scope.dataset):
        parts = {scope.cells[0]: scope for scope in kinds}
        if widest := analysis.widest_part(view, first):
            parts = {f"all but {' and '.join(x for x in parts if x not in widest.cells)}": widest} | parts
        more = [_measure_column(view, analysis.verdict_on(view, first, x), name) for name, x in parts.items()]
        counts = [f"{name} {len(families(view, scope.cases))}" for name, scope in parts.items()]
        about = f"The columns for kinds of cell count these datasets: {', '.join(counts)}."
    more += [_measure_column(view, analysis.verdict_on(view, x, board.scope)) for x in others]
    settings = list(board.entries)
    if most:
        best = [x for own in TITLES for x in [x for x in settings if league(view, x) == own][:most]]
        settings = [name for name in settings if name in best or name in view.own[:most]]
    return _table(view, board, settings, more, about)
