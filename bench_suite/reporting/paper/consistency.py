"""Theorem 3: whether LG recovers both partitions while the model changes with n."""

from typing import Any

import numpy as np
from matplotlib.ticker import NullLocator

from ...store.grouping import Row, arrange, distinct, families
from ...store.view import View
from ..analysis.selection import cases_of
from ..analysis.statistics import wilson
from ..figures.figure import Figure, Looks, beside, grid, legend, looks
from ..text import naming

# In both datasets, delta falls as n ^ -rate, and S2 and S3 as sqrt(ln n / n).
_DATASETS = ("thinning", "multiplying")
_LIMIT = 0.5


def _panel(view: View, axis: Any, rows: list[Row], styles: Looks) -> set[int]:
    """Returns the numbers of matrices at its points."""
    samples = {row.at["n"]: view.sample(view.measures["cari"], row.cases) for row in rows}
    for position, (name, (colour, marker)) in enumerate(styles.items()):
        exact = {n: x.of(name) > 1 - 1e-12 for n, x in samples.items() if name in x.settings and len(x.draws)}
        successes, trials = (np.array([count(x) for x in exact.values()]) for count in (np.sum, len))
        for artist in (
            *axis.plot(list(exact), successes / trials, color=colour, marker=marker, markersize=5),
            axis.vlines(list(exact), *wilson(successes, trials), color=colour, linewidth=1, alpha=0.6),
        ):
            artist.set_transform(beside(axis, position, len(styles)))
    axis.set(xscale="log", xlabel="n", ylabel="share recovered exactly", ylim=(-0.05, 1.05))
    axis.set_xlim(min(samples) / 1.3, max(samples) * 1.3)
    axis.set_xticks(list(samples), list(map(str, samples)), rotation=45)
    axis.xaxis.set_minor_locator(NullLocator())
    axis.grid(alpha=0.25)
    axis.label_outer()
    return {sample.matrices for sample in samples.values()}


def consistency_figures(view: View) -> list[Figure]:
    points = {case: view.coordinates(case) for case in cases_of(view, view.measures["cari"])}
    square = [case for case, at in points.items() if at["dataset"] in _DATASETS and at["n"] == at["d"]]
    if not square:
        return []
    datasets, rates = families(view, square), distinct(points[case]["rate"] for case in square)
    styles, counts = {name: look for name, look in looks(view.settings).items() if name in view.fitted}, set()
    canvas, axes = grid(len(datasets), len(rates), (2.85, 2.7), sharey=True)
    for line, (dataset, cases) in zip(axes, datasets.items(), strict=True):
        for axis, rate in zip(line, rates, strict=True):
            own = [case for case in cases if points[case]["rate"] == rate]
            axis.set_visible(bool(own))
            if own:
                counts |= _panel(view, axis, arrange(view, own, ["n"]).rows, styles)
                side = "inside" if rate < _LIMIT else "outside"
                axis.set_title(f"{dataset}, rate {rate:g}\n{side} the conditions", fontsize="medium")
    legend(canvas, styles, naming.labels(view))
    caption = (
        "Share of matrices on which both partitions are exactly right, with its 95% Wilson interval, from "
        f"{' or '.join(map(str, sorted(counts)))} matrices a point. In thinning the block means fall as "
        "n to the power -rate, and in multiplying the numbers of clusters grow as n to the power rate. "
        "Theorem 3 asks that delta end up above twice the threshold, which under S2 and S3 means a rate "
        "below 1/2. That is sufficient, and not necessary. The oracle S1 is outside the theorem at every "
        "rate."
    )
    return [Figure("consistency", caption, canvas)]
