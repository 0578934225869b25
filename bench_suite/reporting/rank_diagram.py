"""The critical-difference diagram."""

import math

from ..store.view import View
from . import escape, wording
from .figure import Canvas
from .rank_tables import subject
from .statistics import fewest_units
from .verdicts import Ranking


def rank_diagram(view: View, ranking: Ranking, machine: int | None) -> Canvas:
    names, cliques, labels = list(ranking.ranks), ranking.cliques(), wording.labels(view)
    count, left = max(2, len(names)), math.ceil(len(names) / 2)
    top = 0.8 + 0.45 * len(cliques)  # depths count from the scale downwards, a line of text to a unit
    margin = 0.8 + 0.085 * max(len(labels[name]) for name in names)
    canvas = Canvas(figsize=(4.5 + 2 * margin, 0.85 + 0.27 * (top + left)), layout="constrained")
    axis = canvas.subplots()
    reach = 0.04 * (count - 1)
    for position, name in enumerate(names):
        value, on_left = ranking.ranks[name], position < left
        depth = top + (position if on_left else len(names) - 1 - position)
        end = 1 - reach if on_left else count + reach
        axis.plot([value, value, end], [0, depth, depth], color="0.35", linewidth=0.9, clip_on=False)
        text = f"{labels[name]}  {value:.2f} " if on_left else f" {value:.2f}  {labels[name]}"
        axis.text(end, depth, escape.plot(text), ha="right" if on_left else "left", va="center")
    for position, clique in enumerate(cliques):
        ends = ranking.ranks[clique[0]] - reach / 4, ranking.ranks[clique[-1]] + reach / 4
        axis.plot(ends, [0.5 + 0.45 * position] * 2, color="#0072B2", linewidth=3.5, clip_on=False)
    axis.set(xlim=(1, count), ylim=(top + left - 0.5, 0), yticks=[])
    axis.set_xticks(range(1, count + 1, math.ceil(count / 15)))
    axis.xaxis.tick_top()
    axis.set_title(escape.plot(f"Mean rank: {ranking.sample.measure.label}"), fontsize="medium")
    axis.spines[["left", "right", "bottom"]].set_visible(False)
    needed = fewest_units(count)
    canvas.caption = wording.sentences(
        f"{subject(ranking, machine)}. A bar joins methods that Wilcoxon's signed-rank tests over the cases "
        "do not tell apart, at 5% with Holm's correction.",
        f"They cannot part any of {count} methods with fewer than {needed} cases."
        if ranking.cases < needed
        else "",
        wording.told_note(view, names),
    )
    return canvas
