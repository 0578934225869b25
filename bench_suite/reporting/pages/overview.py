"""About one screen of a study's results, for a terminal or a notebook. The rest is left to the page."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from ...errors import one_line
from ...store.queries import troubles
from ...store.view import View
from ..analysis.board import board, clocks, league, scope_with_own
from ..analysis.selection import groups, leading_measures
from ..paper import sweep_tables
from ..paper.sweep_data import load_sweeps
from ..tables.leaderboard import board_table
from ..tables.measures import means_table
from ..tables.table import Table
from ..text import naming, wording
from ..text.findings import findings
from .narrative import cautions

_LINES, _WIDTH, _MOST_METHODS, _MOST_TROUBLES = 28, 118, 20, 4


def _fit_on_screen(tables: list[Table]) -> bool:
    return sum(len(x.rows) + 4 for x in tables) <= _LINES and all(x.width <= _WIDTH for x in tables)


def _boards(view: View) -> list[Table]:
    """For a study too large to print, the best of each league."""
    leagues = len({league(view, name) for name in view.ranked}) or 1
    scope, shown = scope_with_own(view), []
    for clock in clocks(view):
        if found := board(view, scope, clock):
            shown.append(table := board_table(view, found, _MOST_METHODS // leagues))
            if more := len(found.entries) - len(table.rows):
                table.note = wording.sentences(table.note, f"These are the best; the report has {more} more.")
    return shown


def tables(view: View, by: Sequence[str] | None = None, spread: str = "") -> list[Table]:
    """The main tables if they fit or `by` asks for them, and otherwise the board."""
    if not view.fitted:
        return [x for kind, own in load_sweeps(view).items() for x in sweep_tables.summary_tables(own, kind)]
    if not by and (view.is_leaderboard or len(view.fitted) > _LINES) and (boards := _boards(view)):
        return boards
    for shown in dict.fromkeys((spread, "none")):
        found = (
            means_table(view, measure, group, machine, shown)
            for measure in leading_measures(view)
            for group in groups(view, measure, by)
            for machine in view.machine_kinds(measure)
        )
        main = [replace(table, note="") for table in found if table]
        if main:
            main[-1].note = wording.sentences(
                naming.note(view, view.fitted), wording.skip_note(view, range(len(view.cases)), view.fitted)
            )
        if _fit_on_screen(main):
            return main
    return main if by else _boards(view) or main


def remarks(view: View) -> list[str]:
    quiet = ("warning", "skipped") if view.is_leaderboard else ("warning",)  # a board explains its skips
    found = [trouble for trouble in troubles(view) if trouble.status not in quiet]
    lines = [f"{x.plugin}: {x.count} {x.status}: {x.message}" for x in found[:_MOST_TROUBLES]]
    if len(found) > len(lines):
        lines.append(f"The report lists {len(found) - len(lines)} more.")
    return [*findings(view), *cautions(view), *lines]


def text(view: View, by: Sequence[str] | None = None, spread: str = "") -> str:
    wrap = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )
    return "\n".join(
        [
            *(table.text() for table in tables(view, by, spread)),
            *(wrap.fill(one_line(x)) for x in remarks(view)),
        ]
    )
