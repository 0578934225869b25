"""The paper's box plots of time, beside the share of correct g."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.ticker import NullLocator

from ...store.grouping import Row, arrange, families, values_of
from ...store.sample import Sample
from ...store.view import View
from ..analysis.lines import summary_of
from ..analysis.selection import cases_of
from ..figures.figure import Figure, Looks, grid, legend, looks
from ..text import escape, naming, wording
from ..text.output import file_name


def _place(slot: int, name: str, styles: Looks) -> float:
    """Each size has a slot of width 1, in which the methods stand side by side."""
    return slot - 0.42 + 0.84 * (list(styles).index(name) + 0.5) / len(styles)


def _boxes(axis: Any, samples: list[Sample], styles: Looks) -> None:
    for name, (colour, marker) in styles.items():
        found = {k: x.of(name) for k, x in enumerate(samples) if name in x.settings and len(x.draws)}
        found = {slot: times for slot, times in found.items() if not np.isnan(times).any()}
        if not found:
            continue
        quantiles = [np.quantile(1e3 * times, [0, 0.25, 0.5, 0.75, 1]) for times in found.values()]
        low, first, middle, third, high = np.transpose(quantiles)
        places = np.array([_place(slot, name, styles) for slot in found])
        axis.vlines(places, low, high, color=colour, linewidth=0.7)
        sides = np.add.outer(places, 0.35 / len(styles) * np.array([-1, 1, 1, -1]))
        corners = np.dstack([sides, np.c_[first, first, third, third]])
        axis.add_collection(PolyCollection(list(corners), facecolors=colour, alpha=0.5))
        axis.plot(places, middle, linestyle="", color=colour, marker=marker, markersize=3.5)
    axis.set(yscale="log" if axis.lines else "linear", ylabel="time (ms)")
    axis.yaxis.set_minor_locator(NullLocator())


def _shares(axis: Any, samples: list[Sample], styles: Looks) -> None:
    judged = {name: look for name, look in styles.items() if any(name in x.settings for x in samples)}
    for name, (colour, marker) in judged.items():
        summaries = [summary_of(sample, name) for sample in samples]
        places = [_place(slot, name, judged) for slot in range(len(samples))]
        axis.vlines(
            places, [x.low for x in summaries], [x.high for x in summaries], color=colour, linewidth=1
        )
        axis.plot(
            places, [x.mean for x in summaries], linestyle="", color=colour, marker=marker, markersize=5
        )
    axis.set(ylim=(-0.05, 1.05), ylabel="share of correct g")


def _pair(view: View, axes: Any, rows: list[Row], machine: int | None, styles: Looks) -> list[Sample]:
    """A panel of time and one of accuracy. Returns the samples of time."""
    times = [view.sample(view.measures["seconds"], row.cases, machine=machine) for row in rows]
    _boxes(axes[0], times, styles)
    _shares(axes[1], [view.sample(view.measures["g_accuracy"], row.cases) for row in rows], styles)
    sizes = [(row.at["n"], row.at["d"]) for row in rows]
    for axis in axes:
        axis.set_xticks(range(len(rows)), [str(n) if n == d else f"{n}x{d}" for n, d in sizes])
        axis.set(xlim=(-0.5, len(rows) - 0.5), xlabel="n")
        for edge in range(1, len(rows)):
            axis.axvline(edge - 0.5, color="0.88", linewidth=0.6)
    return times


def _figure(view: View, dataset: str, cases: list[int], machine: int | None, pooled: bool) -> Figure:
    every = looks(view.settings)
    styles, epsilons = {name: every[name] for name in view.fitted}, values_of(view, cases)["epsilon"]
    parts = {dataset: cases}
    if not pooled:
        parts = {
            f"{dataset}, epsilon {x:g}": [k for k in cases if view.cases[k].epsilon == x] for x in epsilons
        }
    canvas, axes = grid(2, 1, (11, 3)) if pooled else grid(len(parts), 2, (6.5, 2.3), sharey="col")
    counts = set()
    for pair, (title, own) in zip(axes.reshape(-1, 2), parts.items(), strict=True):
        counts |= {
            x.matrices for x in _pair(view, pair, arrange(view, own, ["n", "d"]).rows, machine, styles)
        }
        pair[0].set_title(escape.plot(title))
    legend(canvas, styles, naming.labels(view))
    caption = wording.sentences(
        f"{dataset}{f' on machine {machine}' if machine else ''}: time (median, quartiles and range), and "
        "the share of correct g among methods not told it, with its 95% Wilson interval.",
        wording.pooling(view, {"epsilon": epsilons}) if pooled else "",
        f"The methods at a size share {' or '.join(map(str, sorted(counts)))} matrices.",
        wording.company(view),
    )
    return Figure(file_name("boxes" if pooled else "boxes_by_epsilon", dataset, machine), caption, canvas)


def box_plots(view: View, pooled: bool) -> list[Figure]:
    """For each dataset that ran at several epsilons, and varies in nothing else but size."""
    seconds, figures = view.measures["seconds"], []
    for dataset, cases in families(view, cases_of(view, seconds)).items():
        varying = {name for name, values in values_of(view, cases).items() if len(values) > 1}
        if varying - {"n", "d"} == {"epsilon"} and all(view.cases[case].shape for case in cases):
            figures += [_figure(view, dataset, cases, kind, pooled) for kind in view.machine_kinds(seconds)]
    return figures
