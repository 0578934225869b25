"""About one screen of a study's results, for a terminal or a notebook. The rest is left to the page."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace

from ...errors import one_line
from ...store.queries import troubles
from ...store.sample import Sample
from ...store.view import View
from ..analysis.lines import summary_of
from ..analysis.selection import cases_of, groups, leading_measures
from ..analysis.verdicts import judge, leading_verdicts
from ..paper import sweep_tables
from ..paper.sweep_data import load_sweeps
from ..tables.leaderboard import leaderboard_tables
from ..tables.measures import means_table
from ..tables.table import Table
from ..text import wording
from ..text.findings import basis, findings, rank_warning
from .narrative import cautions

_LINES, _WIDTH, _MOST_METHODS, _MOST_TROUBLES = 28, 118, 20, 4


def _span(samples: list[Sample], setting: str) -> str:
    """The lowest and the highest of a setting's means over the cases."""
    summaries = [summary_of(sample, setting) for sample in samples]
    failed = sum(sample.failures(setting) for sample in samples)
    remark = f"{failed} of {sum(len(sample.draws) for sample in samples)} failed" if failed else ""
    if any(math.isnan(summary.mean) for summary in summaries):
        return remark
    ends = [pick(summaries, key=lambda summary: summary.mean) for pick in (min, max)]
    texts = dict.fromkeys(wording.estimate(end, samples[0].measure, "nothing") for end in ends)
    return "; ".join(filter(None, [" to ".join(texts), remark]))


def _ranges(view: View) -> list[Table]:
    """For a study too large to print: ranges and ranks, since unlike cases have no common mean."""
    labels, header = wording.labels(view), ["method"]
    extents: dict[str, None] = {}
    warnings = []
    best_first = [name for verdicts in leading_verdicts(view)[:1] for name in verdicts.main.order]
    rows = {name: [labels[name]] for name in list(dict.fromkeys(best_first + view.ranked))[:_MOST_METHODS]}
    for measure in leading_measures(view):
        for machine in view.machine_kinds(measure):
            cases = cases_of(view, measure)
            verdict = judge(view, measure, machine).main
            whole, ranks = verdict.sample, verdict.standings.mean_ranks
            samples = [view.sample(measure, [case], whole.settings, machine, whole.draws) for case in cases]
            samples = [sample for sample in samples if len(sample.draws)]
            header += [measure.label + (f", machine {machine}" if machine else ""), "rank"]
            extents[f"{whole.cases} case(s) ({whole.phrase}), and mean rank over {basis(verdict)}"] = None
            warnings.append(rank_warning(view, verdict, {x: ranks[x] for x in rows if x in ranks}))
            for name, row in rows.items():
                reason = wording.why_empty(whole, name)
                row += [reason, ""] if reason else [_span(samples, name), f"{ranks[name]:.1f}"]
    caption = f"Lowest to highest mean over {'; or over '.join(extents)}."
    more = len(view.fitted) - len(rows)
    note = wording.sentences(
        *warnings, wording.told_note(view, rows), f"The report has {more} more." if more else ""
    )
    return [Table("overview", caption, header, list(rows.values()), note)] if extents else []


def _fit_on_screen(tables: list[Table]) -> bool:
    return sum(len(x.rows) + 4 for x in tables) <= _LINES and all(x.width <= _WIDTH for x in tables)


def tables(view: View, by: Sequence[str] | None = None) -> list[Table]:
    """The main tables if they fit or `by` asks for them, and otherwise one that sums them up."""
    if not view.fitted:
        return [x for kind, own in load_sweeps(view).items() for x in sweep_tables.summary_tables(own, kind)]
    if not by and (boards := leaderboard_tables(view)):
        return boards
    for spread in ("", "nothing"):
        found = (
            means_table(view, measure, group, machine, spread)
            for measure in leading_measures(view)
            for group in groups(view, measure, by)
            for machine in view.machine_kinds(measure)
        )
        main = [replace(table, note="") for table in found if table]
        if main:
            main[-1].note = wording.told_note(view, view.fitted)
        if _fit_on_screen(main):
            return main
    return main if by else _ranges(view)


def remarks(view: View) -> list[str]:
    found = [trouble for trouble in troubles(view) if trouble.status != "warning"]
    lines = [f"{x.plugin}: {x.count} {x.status}: {x.message}" for x in found[:_MOST_TROUBLES]]
    if len(found) > len(lines):
        lines.append(f"The report lists {len(found) - len(lines)} more.")
    return [*findings(view), *cautions(view), *lines]


def text(view: View, by: Sequence[str] | None = None) -> str:
    wrap = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )
    return "\n".join(
        [*(table.text() for table in tables(view, by)), *(wrap.fill(one_line(x)) for x in remarks(view))]
    )
