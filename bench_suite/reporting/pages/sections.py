"""Which tables and figures a study's page has, and in which section."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...plugins.measures import Measure
from ...store.grouping import values_of
from ...store.view import View
from ..analysis.board import Scope, board, clocks, league, scopes, verdict_on, widest_part
from ..analysis.selection import cases_of, groups, leading_measures
from ..analysis.verdicts import Verdict, Verdicts, leading_verdicts
from ..figures import curves
from ..figures.figure import Canvas, Figure
from ..figures.leaderboard import leaderboard_figure
from ..figures.pareto import accuracy_against_time
from ..figures.rank_diagram import rank_diagram
from ..tables.agreement import agreement_tables
from ..tables.baselines import baselines_table, featured, losses_table
from ..tables.leaderboard import board_table
from ..tables.leagues import CLASSES, league_tables
from ..tables.measures import differences_table, means_table
from ..tables.ranks import dataset_ranks_table, ranks_table, wins_tables
from ..tables.table import Table
from ..text import wording
from ..text.output import file_name, slug, stem
from ..text.tags import Tags, tags_of, verdict_tags
from .page import Opening, Section

Item = Table | Figure
_MOST_OWN = 3  # of a user's many settings, the best few are set against each baseline


@dataclass(frozen=True)
class Choices:
    """What the user asked of the tables. See `Results.report`."""

    by: Sequence[str] | None = None
    spread: str = ""


def _figures(name: str, canvas: Canvas | None, tags: Tags) -> list[Item]:
    if canvas is None:
        return []
    figure = Figure(name, canvas.caption, canvas)
    figure.tags = tags
    return [figure]


def _tables(
    view: View, measures: Iterable[Measure], choices: Choices, differences: bool = False
) -> list[Item]:
    make = differences_table if differences else means_table
    found = (
        make(view, measure, group, machine, choices.spread)
        for measure in measures
        for group in groups(view, measure, choices.by)
        for machine in view.machine_kinds(measure)
    )
    return [table for table in found if table]


def _curves(view: View, measure: Measure, by: Sequence[str] | None) -> list[Item]:
    found: list[Item] = []
    cases = cases_of(view, measure)
    for along in (name for name in curves.axes_of(view, measure) if not by or name in by):
        pool = []
        if by:
            pool = [x for x in values_of(view, cases) if x not in (*by, "dataset")]
        elif view.is_paper:  # it has too many cases for a panel each, and its own tables pool the epsilons
            if along == "epsilon":
                continue
            pool = ["epsilon"]
        name = f"{'time' if measure.timed else stem(measure)}_against_{slug(along)}"
        found += _figures(name, curves.curve(view, measure, along, pool), tags_of(view, cases, measure))
    return found


def _boards(view: View, scope: Scope) -> list[Item]:
    """A dataset's has no picture, as accuracy_against_time has a panel for it."""
    items: list[Item] = []
    for own in filter(None, (board(view, scope, clock) for clock in clocks(view))):
        items += filter(
            None, [board_table(view, own), None if scope.dataset else leaderboard_figure(view, own)]
        )
    return items


def openings(view: View) -> list[Opening]:
    """A board for the whole study, and for each kind of cell and each dataset."""
    found = []
    for scope in scopes(view):
        dataset = wording.value_text(view, "dataset", scope.dataset) if scope.dataset else ""
        found.append(Opening(_boards(view, scope), "".join(scope.cells), dataset))
    return found


def _best_own(view: View, verdicts: Verdicts) -> list[str]:
    in_order = dict.fromkeys(name for verdict in verdicts.every for name in verdict.order)
    return [name for name in in_order if name in view.own][:_MOST_OWN]


def _against_baselines(view: View) -> Section:
    """Without a method of the user's beside built-in ones, the first that the study lists stands in."""
    found = (
        baselines_table(view, verdicts, mine)
        for verdicts in leading_verdicts(view)
        for mine in (_best_own(view, verdicts) if view.own else view.ranked[:1])
    )
    return Section("Mine against each baseline", [table for table in found if table])


def _leagues(view: View) -> Section:
    section = Section("The board in detail")
    if view.is_leaderboard and (whole := board(view, scopes(view)[0], clocks(view)[0])):
        section.paragraphs, section.folded = [CLASSES], [*league_tables(view)]
        if part := widest_part(view, whole.measures[0]):
            section.items += _boards(view, part)
            for item in section.items:
                item.tags = verdict_tags(view, verdict_on(view, whole.measures[0], part))
        own = {league(view, name): name for name in reversed(whole.entries) if name in view.own}
        section.items += filter(
            None, (losses_table(view, whole, x) for x in [*own.values(), *featured(view)])
        )
    return section


def _diagram(view: View, verdict: Verdict, title: str = "") -> list[Item]:
    name = file_name(f"{stem(verdict.sample.measure)}_ranks", title, verdict.machine)
    return _figures(name, rank_diagram(view, verdict), verdict_tags(view, verdict))


def _comparisons(view: View, choices: Choices) -> Section:
    section = Section("Comparisons")
    for verdicts in leading_verdicts(view):
        main = verdicts.main
        if len(main.order) > 1:
            section.items.append(ranks_table(view, verdicts, main))
            section.folded += wins_tables(view, main)
            if main.sample.cases > 1 or not main.too_few:
                (section.folded if main.too_few else section.items).extend(_diagram(view, main))
        for kind in (kind for kind in verdicts.kinds if len(kind.order) > 1):
            (section.folded if kind.too_few else section.items).append(ranks_table(view, verdicts, kind))
        if len(verdicts.datasets) > 1 and any(len(own.order) > 1 for own in verdicts.datasets):
            can_tell = [own for own in verdicts.datasets if not own.too_few and len(own.order) > 1]
            (section.items if can_tell else section.folded).append(dataset_ranks_table(view, verdicts))
            # Where the datasets are few, their own verdicts are all that there is to draw.
            for own in can_tell if main.too_few else []:
                section.items += _diagram(view, own, own.dataset or "")
    section.folded += _tables(view, leading_measures(view), choices, differences=True)
    return section


def fit_sections(view: View, choices: Choices) -> list[Section]:
    leading, by = leading_measures(view), choices.by
    seconds, memory = view.measures["seconds"], view.measures["peak_bytes"]
    shares = [measure for measure in view.measures.values() if measure.share]
    # The parameter error is infinite wherever (g, m) is wrong, which leaves few means to show.
    rest = [
        x
        for x in view.measures.values()
        if x not in (*leading, *shares, seconds, memory) and x.name != "d_inf"
    ]
    accuracy = Section("Accuracy")
    for measure in (measure for measure in leading if not measure.timed):
        accuracy.items += [*_curves(view, measure, by), *_tables(view, [measure], choices)]
    by_case = _figures(
        "accuracy_against_time", accuracy_against_time(view), tags_of(view, range(len(view.cases)), *leading)
    )
    accuracy.folded = [*by_case, *_tables(view, [*shares, *rest], choices), *agreement_tables(view)]
    time = Section("Time", [*_curves(view, seconds, by), *_tables(view, [seconds, memory], choices)])
    mine, comparisons = _against_baselines(view), _comparisons(view, choices)
    if view.own:
        return [mine, _leagues(view), accuracy, time, comparisons]
    comparisons.folded[:0] = mine.items
    return [_leagues(view), accuracy, time, comparisons]
