"""The verdicts as tables, with the ranks and the wins that they rest on."""

import math
from itertools import permutations

from ...store.view import View
from ..analysis.standings import Standings, by_matrix
from ..analysis.verdicts import Verdict, Verdicts
from ..text import naming, wording
from ..text.findings import TIME_TIES, basis, caption, rank_warning, sat_out, shortage, subject
from ..text.output import cells_title, file_name, stem
from ..text.tags import tags_of, verdict_tags
from .export import Numbers
from .table import Table

_COLUMNS = (
    "The table gives each method's mean rank, where 1 is best, and the methods that it is shown to be ahead "
    "of by Wilcoxon's signed-rank tests, corrected for their number."
)
_NOT_AHEAD = "not shown to be ahead"


def _name(verdict: Verdict, what: str) -> str:
    return file_name(
        f"{stem(verdict.sample.measure)}_{what}",
        cells_title(verdict.cells),
        verdict.machine,
    )


def verdict_note(view: View, verdict: Verdict, *more: str) -> str:
    sample = verdict.sample
    absent = ", ".join(f"{name} ({reason})" for name, reason in sample.absent.items())
    failed = any(map(sample.failures, sample.settings))
    rule = "A failed fit loses." if sample.measure.worst is None else wording.failure_rule(sample.measure)
    return wording.sentences(
        *more,
        naming.note(view, sample.settings),
        rule if failed else "",
        TIME_TIES if sample.measure.timed else "",
        absent and f"Left out: {absent}.",
    )


def _numbers(verdict: Verdict, what: str, setting: str) -> Numbers:
    sample = verdict.sample
    return {
        "measure": f"{sample.measure.name} {what}",
        "method": setting,
        "at": {"dataset": verdict.dataset},
        "kind": " ".join(verdict.cells),
        "machine": verdict.machine,
        "cases": sample.cases,
        "matrices": sample.matrices,
        "fits": len(sample.draws),
        "left_out": sample.left_out,
        "failed": sample.failures(setting),
    }


def _rank_numbers(verdict: Verdict) -> list[Numbers]:
    ranks = verdict.standings.mean_ranks
    return [_numbers(verdict, "rank", name) | {"mean": ranks[name]} for name in verdict.order]


def outcome(verdict: Verdict, ours: str, theirs: str) -> Numbers:
    """What a verdict says of one method against another, with its p-value."""
    if not {ours, theirs} <= set(verdict.sample.settings):
        return {"p_value": math.nan, "verdict": "not ranked"}
    if verdict.too_few_for(ours, theirs):
        answer = f"too few {verdict.standings.units} to tell"
    elif verdict.differ(ours, theirs):
        answer = "ahead" if verdict.is_ahead(ours, theirs) else "behind"
    else:
        answer = "not told apart"
    return {"p_value": verdict.p_value(ours, theirs), "verdict": answer}


def numbers_of_pair(verdict: Verdict, ours: str, theirs: str) -> Numbers:
    """The verdict on two methods, and the wins, ties and losses that it rests on."""
    tally = verdict.standings.tally(ours, theirs)._asdict()
    return _numbers(verdict, "verdict", ours) | {"reference": theirs} | tally | outcome(verdict, ours, theirs)


def pair_numbers(verdict: Verdict) -> list[Numbers]:
    return [numbers_of_pair(verdict, ours, theirs) for ours, theirs in permutations(verdict.order, 2)]


def _names(labels: dict[str, str], behind: list[str]) -> str:
    return ", ".join(labels[name] for name in behind) or _NOT_AHEAD


def _rank_rows(view: View, verdict: Verdict) -> list[list[str]]:
    labels, ranks = naming.labels(view), verdict.standings.mean_ranks
    return [
        [
            labels[name],
            f"{ranks[name]:.2f}",
            shortage(verdict) if verdict.too_few else _names(labels, verdict.behind(name)),
        ]
        for name in verdict.order
    ]


def ranks_table(view: View, verdicts: Verdicts, verdict: Verdict) -> Table:
    """One of the verdicts across datasets, or that on the only dataset."""
    labels = naming.labels(view)
    header, rows = ["method", "mean rank", "ahead of"], _rank_rows(view, verdict)
    everywhere = [verdicts.behind_on_every_dataset(name) for name in verdict.order]
    if verdict is verdicts.across and any(everywhere):
        header.append("on each dataset by itself, ahead of")
        rows = [[*row, _names(labels, behind)] for row, behind in zip(rows, everywhere, strict=True)]
    text, numbers = f"{caption(view, verdict)} {_COLUMNS}", _rank_numbers(verdict)
    if verdict is verdicts.main or not verdict.too_few:
        numbers += pair_numbers(verdict)
    absent = [labels[name] for name in sat_out(view, verdicts)] if verdict is verdicts.across else []
    note = verdict_note(
        view,
        verdict,
        f"These cannot take every kind of cell, and sit out: {', '.join(absent)}." if absent else "",
    )
    table = Table(_name(verdict, "ranks"), text, header, rows, note, prose=True, numbers=numbers)
    table.tags, table.row_tags = (
        verdict_tags(view, verdict),
        [tags_of(view, setting=name) for name in verdict.order],
    )
    return table


def dataset_ranks_table(view: View, verdicts: Verdicts) -> Table:
    """The verdict on each of several datasets. One that has too few matrices takes a single row."""
    rows, row_tags, numbers, warnings = [], [], [], []
    for verdict in verdicts.datasets:
        where = [wording.value_text(view, "dataset", verdict.dataset), basis(verdict)]
        if len(verdict.order) < 2:
            rows.append([*where, "all", "", "no two methods to compare"])
        elif verdict.too_few:
            rows.append([*where, "all", "", shortage(verdict)])
        else:
            rows += [[*where, *row] for row in _rank_rows(view, verdict)]
            row_tags += [tags_of(view, verdict.cases, setting=name) for name in verdict.order]
            numbers += pair_numbers(verdict)
            warnings.append(rank_warning(view, verdict, verdict.standings.mean_ranks))
        row_tags += [tags_of(view, verdict.cases)] * (len(rows) - len(row_tags))
        numbers += _rank_numbers(verdict)
    text = f"{subject(view, verdicts.main)}: the verdict on each dataset, from its own matrices. {_COLUMNS}"
    header = ["dataset", "rests on", "method", "mean rank", "ahead of"]
    name, note = _name(verdicts.main, "ranks_by_dataset"), verdict_note(view, verdicts.main, *warnings)
    tags = tags_of(view, (), verdicts.main.sample.measure)
    return Table(name, text, header, rows, note, prose=True, numbers=numbers, tags=tags, row_tags=row_tags)


def _wins_table(view: View, verdict: Verdict, standings: Standings, what: str) -> Table:
    settings, labels = verdict.sample.settings, naming.labels(view)
    tallies = {(a, b): standings.tally(a, b) for a, b in permutations(settings, 2)}
    return Table(
        _name(verdict, what.replace(" ", "_")),
        f"{subject(view, verdict)} ({verdict.sample.phrase}): the {standings.units} on which the row's "
        "method wins/ties/loses against the column's. The table of ranks says which leads are beyond chance.",
        ["method", *(labels[name] for name in settings)],
        [[labels[a], *(str(tallies.get((a, b), "")) for b in settings)] for a in settings],
        verdict_note(view, verdict),
        numbers=[
            _numbers(verdict, what, a) | tally._asdict() | {"reference": b, "p_value": verdict.p_value(a, b)}
            for (a, b), tally in tallies.items()
        ],
        tags=verdict_tags(view, verdict),
        row_tags=(of_methods := [tags_of(view, setting=name) for name in settings]),
        column_tags=[{}, *of_methods],
    )


def wins_tables(view: View, verdict: Verdict) -> list[Table]:
    """Matrix by matrix, and for a verdict across datasets also dataset by dataset."""
    tables = [_wins_table(view, verdict, by_matrix(verdict.sample), "wins")]
    if verdict.dataset is None:
        tables.append(_wins_table(view, verdict, verdict.standings, "dataset wins"))
    return tables
