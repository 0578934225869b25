"""Tables over all of a study's cases. They count wins and ranks, and so average no unlike scores."""

from ..store.view import View
from . import wording
from .measure_tables import TIME_TIES
from .selection import file_name, stem
from .table import Numbers, Table
from .verdicts import Ranking, leads, tally


def _note(view: View, ranking: Ranking) -> str:
    sample = ranking.sample
    absent = ", ".join(f"{name} ({reason})" for name, reason in sample.absent.items())
    failed = any(map(sample.failures, sample.settings))
    rule = "A failed fit loses." if sample.measure.worst is None else wording.failure_rule(sample.measure)
    return wording.sentences(
        wording.told_note(view, sample.settings),
        rule if failed else "",
        TIME_TIES if sample.measure.timed else "",
        absent and f"Left out: {absent}.",
    )


def subject(ranking: Ranking, machine: int | None) -> str:
    where = f" on machine {machine}" if machine else ""
    cases = f"{ranking.cases} case{'' if ranking.cases == 1 else 's'}"
    return f"{ranking.sample.measure.label}{where}, over {cases} ({ranking.sample.phrase})"


def _numbers(ranking: Ranking, what: str, setting: str, machine: int | None) -> Numbers:
    sample = ranking.sample
    return {
        "measure": f"{sample.measure.name} {what}",
        "method": setting,
        "machine": machine,
        "cases": ranking.cases,
        "matrices": sample.matrices,
        "fits": len(sample.draws),
        "left_out": sample.left_out,
        "failed": sample.failures(setting),
    }


def ranks_table(view: View, ranking: Ranking, machine: int | None) -> Table:
    labels, rows = wording.labels(view), []
    for name, value in ranking.ranks.items():
        worse = [
            labels[x] for x, theirs in ranking.ranks.items() if theirs > value and ranking.differ(name, x)
        ]
        rows.append([labels[name], f"{value:.2f}", ", ".join(worse) or "none"])
    caption = (
        f"{subject(ranking, machine)}: mean rank, where 1 is best, and the methods that are shown to be "
        "behind (Wilcoxon's signed-rank tests over the cases, at 5% with Holm's correction)."
    )
    return Table(
        file_name(f"{stem(ranking.sample.measure)}_ranks", "", machine),
        caption,
        ["method", "mean rank", "ahead of"],
        rows,
        _note(view, ranking),
        prose=True,
        numbers=[_numbers(ranking, "rank", name, machine) | {"mean": x} for name, x in ranking.ranks.items()],
    )


def wins_table(view: View, ranking: Ranking, machine: int | None) -> Table:
    sample, labels = ranking.sample, wording.labels(view)
    rows, numbers = [], []
    for name in sample.settings:
        rows.append([labels[name]])
        for other in sample.settings:
            if other == name:
                rows[-1].append("")
                continue
            wins, ties, losses = tally(leads(sample, name, other))
            rows[-1].append(f"{wins}/{ties}/{losses}")
            pair = {"reference": other, "wins": wins, "ties": ties, "losses": losses}
            p_value = ranking.p_values[frozenset((name, other))]
            numbers.append(_numbers(ranking, "wins", name, machine) | pair | {"p_value": p_value})
    units = "matrices" if sample.matrices > 1 else "seeds"
    return Table(
        file_name(f"{stem(sample.measure)}_wins", "", machine),
        f"{subject(ranking, machine)}: {units} on which the row's method wins/ties/loses against the "
        "column's.",
        ["method", *(labels[name] for name in sample.settings)],
        rows,
        _note(view, ranking),
        numbers=numbers,
    )
