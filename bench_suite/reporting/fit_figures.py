"""Figures of time and accuracy."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection
from matplotlib.ticker import NullFormatter, NullLocator

from . import escape
from .figure import Figure, Looks, grid, legend, looks, panels
from .output import slug
from .results import Results
from .table import size_label

_COLUMNS = ["method", "epsilon", "n", "d", "seconds"]


def _styles(results: Results, frame: pd.DataFrame) -> Looks:
    every = looks(results.methods)
    return {name: every[name] for name in results.methods_in(frame)}


def _timed(results: Results, extra: tuple[str, ...] = ()) -> list[tuple[str, pd.DataFrame]]:
    ok = (results.fits["status"] == "ok").to_numpy()
    groups = [(title, mask & ok) for _, title, mask in results.by_dataset(timed=True)]
    return [(title, results.fits.loc[mask, [*_COLUMNS, *extra]]) for title, mask in groups if mask.any()]


def time_against_size(results: Results) -> list[Figure]:
    groups = _timed(results)
    if not groups:
        return []
    styles = _styles(results, results.fits[["method", "seconds"]].dropna())
    canvas, axes = panels(len(groups), 2, (5.2, 3.6), sharey=True)
    square = all((frame["n"] == frame["d"]).all() for _, frame in groups)
    for axis, (title, frame) in zip(axes, groups, strict=True):
        side = np.sqrt(frame["n"] * frame["d"])
        for name, seconds in frame["seconds"].groupby(frame["method"], observed=True):
            curve = 1e3 * seconds.groupby(side).mean()
            axis.loglog(curve.index, curve, color=styles[name][0], marker=styles[name][1], linewidth=1.2)
        ticks = np.unique(side.round().astype(int))
        ticks = ticks[:: 1 + len(ticks) // 6]
        axis.set_xticks(ticks, map(str, ticks))
        axis.xaxis.set_minor_formatter(NullFormatter())
        axis.set(
            title=escape.plot(title), xlabel="n = d" if square else "square root of n d", ylabel="time (ms)"
        )
        axis.grid(alpha=0.25)
    legend(canvas, styles, results.labels)
    return [
        Figure("time_against_n", f"Mean time of a successful fit against size. {results.company}", canvas)
    ]


def _boxes(axis: Any, frame: pd.DataFrame, column: str, styles: Looks, sizes: list) -> None:
    """At each size, a box for each method."""
    width = 0.84 / len(styles)
    for name, part in frame.groupby("method", observed=True):
        colour, marker = styles[name]
        quantiles = part.groupby(["n", "d"])[column].quantile([0, 0.25, 0.5, 0.75, 1]).unstack()
        low, first, middle, third, high = quantiles.to_numpy().T
        places = np.array([sizes.index(size) for size in quantiles.index]) - 0.42
        places += width * (list(styles).index(name) + 0.5)
        axis.vlines(places, low, high, color=colour, linewidth=0.7)
        corners = [
            np.add.outer(places, 0.42 * width * np.array([-1, 1, 1, -1])),
            np.c_[first, first, third, third],
        ]
        axis.add_collection(PolyCollection(list(np.dstack(corners)), facecolors=colour, alpha=0.5))
        axis.plot(places, middle, linestyle="", color=colour, marker=marker, markersize=3.5)
    axis.set_xticks(range(len(sizes)), [size_label(*size) for size in sizes])
    for edge in range(1, len(sizes)):
        axis.axvline(edge - 0.5, color="0.88", linewidth=0.6)
    axis.set_xlim(-0.5, len(sizes) - 0.5)


def box_plots(results: Results) -> list[Figure]:
    """The paper's box plots of time and of the accuracy of g: pooled, and for each epsilon."""
    figures = []
    for _, title, mask in results.by_dataset(timed=True):
        frame = results.fits.loc[mask, [*_COLUMNS, "g_hat", "g_true", "status"]]
        frame = frame[(frame["status"] != "skipped") & frame["n"].notna()]
        epsilons = sorted(frame["epsilon"].dropna().unique())
        timed = frame.dropna(subset="seconds")
        if len(epsilons) < 2 or timed.empty:
            continue
        free = frame[
            ~frame["method"].isin([k for k, v in results.methods.items() if "n_clusters" in v["told"]])
        ]
        right = (free["g_hat"] == free["g_true"]).rename("share")
        shares = (
            right.groupby([free[key] for key in ("epsilon", "n", "d", "method")], observed=True)
            .mean()
            .reset_index()
        )
        styles, sizes = _styles(results, frame), list(frame.groupby(["n", "d"]).size().index)
        for name, chosen in (("boxes", [None]), ("boxes_by_epsilon", epsilons)):
            pooled = chosen == [None]
            canvas, axes = grid(2, 1, (11, 3)) if pooled else grid(len(chosen), 2, (6.5, 2.1), sharey="col")
            for (left, right_axis), epsilon in zip(axes.reshape(-1, 2), chosen, strict=True):
                _boxes(
                    left, timed if pooled else timed[timed["epsilon"] == epsilon], "seconds", styles, sizes
                )
                _boxes(
                    right_axis,
                    shares if pooled else shares[shares["epsilon"] == epsilon],
                    "share",
                    styles,
                    sizes,
                )
                heading = escape.plot(title if pooled else f"{title}, epsilon {epsilon:g}")
                left.set_yscale("log")
                left.yaxis.set_minor_locator(NullLocator())
                left.set(ylabel="time (s)", title=heading)
                right_axis.set(
                    ylim=(-0.05, 1.05), ylabel="share of correct g", title="" if pooled else heading
                )
            for axis in axes[-1]:
                axis.set_xlabel("n")
            legend(canvas, styles, results.labels)
            what = (
                "all epsilons pooled; a box of accuracy spans the epsilons" if pooled else "for each epsilon"
            )
            caption = (
                f"{title}: time, and share of correct g among methods not told it, {what}. Boxes show the "
                f"median, the quartiles and the range. {results.company}"
            )
            figures.append(Figure(f"{name}_{slug(title)}", caption, canvas))
    return figures


def pareto_front(points: pd.DataFrame) -> pd.DataFrame:
    """The rows that no other beats on both `seconds` and `accuracy`, quickest first."""
    ordered = points.sort_values(["seconds", "accuracy"], ascending=[True, False])
    return ordered[ordered["accuracy"] > ordered["accuracy"].cummax().shift(fill_value=-np.inf)]


def accuracy_against_time(results: Results) -> list[Figure]:
    groups = []
    for _, title, mask in results.by_dataset(timed=True):
        frame = results.fits.loc[mask, ["method", "seconds", "cari", "row_ari"]]
        column = "cari" if frame["cari"].notna().any() else "row_ari"
        grouped = frame.groupby("method", observed=True)
        points = grouped.agg(seconds=("seconds", "mean"), accuracy=(column, "mean"), ok=("seconds", "count"))
        points["complete"] = points["ok"] == grouped.size()
        if len(points := points.dropna()):
            groups.append((title, "CARI" if column == "cari" else "row ARI", points))
    if not groups:
        return []
    styles = _styles(results, results.fits[["method", "seconds"]].dropna())
    canvas, axes = panels(len(groups), 3, (3.8, 2.8) if len(groups) > 2 else (5.2, 3.6))
    for axis, (title, measure, points) in zip(axes, groups, strict=True):
        untold = [name for name in points.index if not results.methods[name]["told"]]
        eligible = points[points["complete"]]
        for subset, line in ((eligible, ":"), (eligible[eligible.index.isin(untold)], "-")):
            front = pareto_front(subset)
            axis.step(
                1e3 * front["seconds"], front["accuracy"], line, where="post", color="0.55", linewidth=1
            )
        for point in points.itertuples():
            colour, marker = styles[point.Index]
            fill = "full" if point.complete else "none"
            axis.plot(
                1e3 * point.seconds, point.accuracy, color=colour, marker=marker, markersize=8, fillstyle=fill
            )
        axis.set(
            title=escape.plot(title), xscale="log", xlabel="time (ms)", ylabel=measure, ylim=(-0.08, 1.08)
        )
    legend(canvas, styles, results.labels)
    caption = (
        "Mean accuracy against mean time. The solid line is the Pareto front of the methods told nothing, "
        "and the dotted one that of all methods. A hollow marker averages only the fits that succeeded, "
        "and is on neither front."
    )
    return [Figure("accuracy_against_time", caption, canvas)]
