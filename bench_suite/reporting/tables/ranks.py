"""The verdicts as tables, with the ranks and the wins that they rest on."""

from itertools import permutations

from ...store.view import View
from ..analysis.standings import Standings, by_matrix
from ..analysis.verdicts import Verdict, Verdicts
from ..text import wording
from ..text.findings import TIME_TIES, basis, caption, rank_warning, shortage, subject
from ..text.output import file_name, stem
from .table import Numbers, Table

_COLUMNS = (
    "The table gives each method's mean rank, where 1 is best, and the methods that it is shown to be ahead "
    "of by Wilcoxon's signed-rank tests, corrected for their number."
)
_NOT_AHEAD = "not shown to be ahead"


def _name(verdict: Verdict, what: str) -> str:
    return file_name(f"{stem(verdict.sample.measure)}_{what}", "", verdict.machine)


def _note(view: View, verdict: Verdict, *more: str) -> str:
    sample = verdict.sample
    absent = ", ".join(f"{name} ({reason})" for name, reason in sample.absent.items())
    failed = any(map(sample.failures, sample.settings))
    rule = "A failed fit loses." if sample.measure.worst is None else wording.failure_rule(sample.measure)
    return wording.sentences(
        *more,
        wording.told_note(view, sample.settings),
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


def _answer(verdict: Verdict, ours: str, theirs: str) -> str:
    if verdict.too_few:
        return f"too few {verdict.standings.units} to tell"
    if verdict.differ(ours, theirs):
        return "ahead" if verdict.is_ahead(ours, theirs) else "behind"
    return "not told apart"


def pair_numbers(verdict: Verdict) -> list[Numbers]:
    """For each two methods, the verdict and the wins, ties and losses that it rests on."""
    return [
        _numbers(verdict, "verdict", ours)
        | verdict.standings.tally(ours, theirs)._asdict()
        | {"reference": theirs, "p_value": verdict.p_value(ours, theirs)}
        | {"verdict": _answer(verdict, ours, theirs)}
        for ours, theirs in permutations(verdict.order, 2)
    ]


def _names(labels: dict[str, str], behind: list[str]) -> str:
    return ", ".join(labels[name] for name in behind) or _NOT_AHEAD


def _rank_rows(view: View, verdict: Verdict) -> list[list[str]]:
    labels, ranks = wording.labels(view), verdict.standings.mean_ranks
    return [
        [
            labels[name],
            f"{ranks[name]:.2f}",
            shortage(verdict) if verdict.too_few else _names(labels, verdict.behind(name)),
        ]
        for name in verdict.order
    ]


def ranks_table(view: View, verdicts: Verdicts) -> Table:
    """The verdict across datasets, or that on the only dataset."""
    verdict, labels = verdicts.main, wording.labels(view)
    header, rows = ["method", "mean rank", "ahead of"], _rank_rows(view, verdict)
    everywhere = [verdicts.behind_on_every_dataset(name) for name in verdict.order]
    if verdicts.across and any(everywhere):
        header.append("on each dataset by itself, ahead of")
        rows = [[*row, _names(labels, behind)] for row, behind in zip(rows, everywhere, strict=True)]
    text, numbers = f"{caption(view, verdict)} {_COLUMNS}", _rank_numbers(verdict) + pair_numbers(verdict)
    return Table(
        _name(verdict, "ranks"), text, header, rows, _note(view, verdict), prose=True, numbers=numbers
    )


def dataset_ranks_table(view: View, verdicts: Verdicts) -> Table:
    """The verdict on each of several datasets. One that has too few matrices takes a single row."""
    rows, numbers, warnings = [], [], []
    for verdict in verdicts.datasets:
        where = [wording.value_text(view, "dataset", verdict.dataset), basis(verdict)]
        if len(verdict.order) < 2:
            rows.append([*where, "all", "", "no two methods to compare"])
        elif verdict.too_few:
            rows.append([*where, "all", "", shortage(verdict)])
        else:
            rows += [[*where, *row] for row in _rank_rows(view, verdict)]
            numbers += pair_numbers(verdict)
            warnings.append(rank_warning(view, verdict, verdict.standings.mean_ranks))
        numbers += _rank_numbers(verdict)
    text = f"{subject(verdicts.main)}: the verdict on each dataset, from its own matrices. {_COLUMNS}"
    header = ["dataset", "rests on", "method", "mean rank", "ahead of"]
    name, note = _name(verdicts.main, "ranks_by_dataset"), _note(view, verdicts.main, *warnings)
    return Table(name, text, header, rows, note, prose=True, numbers=numbers)


def _wins_table(view: View, verdict: Verdict, standings: Standings, what: str) -> Table:
    settings, labels = verdict.sample.settings, wording.labels(view)
    tallies = {(a, b): standings.tally(a, b) for a, b in permutations(settings, 2)}
    return Table(
        _name(verdict, what.replace(" ", "_")),
        f"{subject(verdict)} ({verdict.sample.phrase}): the {standings.units} on which the row's method "
        "wins/ties/loses against the column's. The table of ranks says which leads are more than chance.",
        ["method", *(labels[name] for name in settings)],
        [[labels[a], *(str(tallies.get((a, b), "")) for b in settings)] for a in settings],
        _note(view, verdict),
        numbers=[
            _numbers(verdict, what, a) | tally._asdict() | {"reference": b, "p_value": verdict.p_value(a, b)}
            for (a, b), tally in tallies.items()
        ],
    )


def wins_tables(view: View, verdict: Verdict) -> list[Table]:
    """Matrix by matrix, and for a verdict across datasets also dataset by dataset."""
    tables = [_wins_table(view, verdict, by_matrix(verdict.sample), "wins")]
    if verdict.dataset is None:
        tables.append(_wins_table(view, verdict, verdict.standings, "dataset wins"))
    return tables
