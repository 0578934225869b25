"""One method against each of the others: the verdicts on it, and the datasets on which it loses."""

import math

from ...store.view import View
from ..analysis import board as analysis
from ..analysis.board import TOLD, TOLD_NOTHING, Board, has_a_mean, league
from ..analysis.verdicts import Verdict, Verdicts
from ..text import naming, wording
from ..text.findings import scope, subject
from ..text.output import file_name, stem
from ..text.tags import tags_of, verdict_tags
from .cell import Cell
from .export import Numbers
from .ranks import numbers_of_pair, verdict_note
from .table import Table


def paired_means(verdict: Verdict, ours: str, theirs: str) -> Numbers:
    """The verdict on two methods, with the difference of their means."""
    mean = verdict.standings.mean
    difference = mean(ours) - mean(theirs) if has_a_mean(verdict) else math.nan
    own = {"measure": f"{verdict.sample.measure.name} difference", "mean": difference}
    return numbers_of_pair(verdict, ours, theirs) | own


def _widest_verdicts(verdicts: Verdicts, mine: str) -> list[Verdict]:
    """Those across datasets. The datasets' own join them where the datasets are too few to tell."""
    having = [x for x in verdicts.every if mine in x.order and len(x.order) > 1]
    across = [verdict for verdict in having if verdict.dataset is None]
    if any(not verdict.too_few for verdict in across):
        return across
    own = [verdict for verdict in having if verdict.dataset is not None]
    return across + [verdict for verdict in own if not verdict.too_few or not across]


def baselines_table(view: View, verdicts: Verdicts, mine: str) -> Table | None:
    labels, measure = naming.labels(view), verdicts.main.sample.measure
    rows: list[list[str]] = []
    numbers: list[Numbers] = []
    row_tags, titles = [], {}
    shown = _widest_verdicts(verdicts, mine)
    for verdict in shown:
        # A verdict over fewer kinds of cell adds only the baselines that the wider ones lack.
        known = [x["reference"] for x in numbers] if verdict.cells else []
        if baselines := [name for name in verdict.order if name not in (mine, *view.own, *known)]:
            titles[len(rows)] = scope(view, verdict)
        for baseline in baselines:
            pair = paired_means(verdict, mine, baseline)
            mean, p_value = measure.scale * pair["mean"], pair["p_value"]
            rows.append(
                [
                    labels[baseline],
                    Cell("" if math.isnan(mean) else wording.number(mean, measure.places, "+"), mean),
                    Cell("{wins}/{ties}/{losses}".format(**pair), pair["wins"] - pair["losses"]),
                    Cell("" if pair["verdict"].startswith("too few") else wording.p_value(p_value), p_value),
                    pair["verdict"],
                ]
            )
            row_tags.append(verdict_tags(view, verdict) | tags_of(view, setting=baseline))
            numbers.append(pair)
    if not rows:
        return None
    return Table(
        file_name(f"{stem(measure)}_against_baselines", mine, verdicts.main.machine),
        f"{subject(view, verdicts.main)}: {labels[mine]} against each baseline, on the same matrices. The "
        "difference is its mean minus the baseline's. The p-value is Wilcoxon's, corrected for the "
        "number of tests.",
        ["baseline", "difference", "wins/ties/losses", "p-value", f"{labels[mine]} is"],
        rows,
        verdict_note(view, shown[0]),
        titles={first: text[0].upper() + text[1:] for first, text in titles.items()},
        numbers=numbers,
        tags=tags_of(view, (), measure),
        row_tags=row_tags,
    )


def losses_table(view: View, board: Board, mine: str) -> Table | None:
    """Every dataset on which another method of the same league has a better mean, the widest gap first."""
    measure, labels, own = board.measures[0], naming.labels(view), league(view, mine)
    sign, lost, count = 1 if measure.higher_is_better else -1, [], 0

    def cell(value: float) -> Cell:
        return Cell(wording.number(value, measure.places), value)

    for part in analysis.scopes(view):
        if part.dataset and view.applies(measure)[part.cases].any():
            verdict = analysis.verdict_on(view, measure, part)
            means = {x: verdict.standings.mean(x) for x in verdict.order if league(view, x) == own}
            means = {name: mean for name, mean in means.items() if not math.isnan(mean)}
            if mine in means:
                count, best = count + 1, max(means, key=lambda name: sign * means[name])
                if cell(means[best]) != cell(means[mine]):
                    lost.append((verdict, means[mine], best, means[best]))
    if not lost:
        return None
    lost.sort(key=lambda loss: -abs(loss[1] - loss[3]))

    return Table(
        file_name("losses", mine),
        f"Where {labels[mine]} loses: the {len(lost)} of {count} datasets on which another method {own} "
        f"has a better mean ({measure.label}). A gap on a few matrices or seeds can be chance.",
        ["dataset", "best method", "its mean", labels[mine]],
        [
            [wording.value_text(view, "dataset", x.dataset), labels[best], cell(theirs), cell(ours)]
            for x, ours, best, theirs in lost
        ],
        keys=2,
        numbers=[
            {
                "measure": measure.name,
                "method": name,
                "at": {"dataset": x.dataset},
                "mean": mean,
                "matrices": x.sample.matrices,
            }
            for x, ours, best, theirs in lost
            for name, mean in ((mine, ours), (best, theirs))
        ],
        tags=tags_of(view, (), measure, setting=mine),
        row_tags=[tags_of(view, verdict.cases) for verdict, *_ in lost],
    )


def featured(view: View) -> list[str]:
    """The first built-in method that the study lists in each league."""
    others = [name for name in view.ranked if name not in view.own]
    return [
        name for own in (TOLD_NOTHING, TOLD) for name in [x for x in others if league(view, x) == own][:1]
    ]
