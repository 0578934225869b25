"""Accuracy against time, a case to a panel."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from ...store.grouping import arrange, families
from ...store.sample import Sample
from ...store.view import View
from ..analysis.selection import accuracy_of
from ..text import escape, naming, wording
from .curves import MOST_PANELS
from .figure import Canvas, Looks, legend, looks, panels

_INCHES_FOR_A_TICK = 0.7  # enough for "100,000"
_FRONTS = (
    "The solid line is the Pareto front of the methods told nothing, and the dotted one that of all methods. "
    "Markers are enlarged only to show behind others."
)


@dataclass(frozen=True)
class Point:
    setting: str
    milliseconds: float
    accuracy: float


def pareto_front(points: list[Point], higher_is_better: bool = True) -> list[Point]:
    """The points that no other beats on both time and accuracy, quickest first."""
    front: list[Point] = []
    sign = 1 if higher_is_better else -1
    for point in sorted(points, key=lambda point: (point.milliseconds, -sign * point.accuracy)):
        if not front or sign * point.accuracy > sign * front[-1].accuracy:
            front.append(point)
    return front


def _largest_cases(view: View) -> list[int]:
    """Of the cases that differ only in size, the largest."""
    largest = {}
    for cases in families(view, range(len(view.cases))).values():
        for case in arrange(view, cases).cases:
            largest[view.cases[case].dataset, view.cases[case].epsilon] = case
    return list(largest.values())


def _points(times: Sample, scores: Sample) -> list[Point]:
    settings = [name for name in times.settings if name in scores.settings] if len(times.draws) else []
    points = (Point(name, 1e3 * times.of(name).mean(), scores.of(name).mean()) for name in settings)
    return [point for point in points if np.isfinite(point.milliseconds + point.accuracy)]


def marker_sizes(points: list[Point]) -> list[float]:
    """A marker grows with each later one that would hide it, so that methods which tie are nested."""
    places = np.array([[np.log(max(point.milliseconds, 1e-9)), point.accuracy] for point in points])
    near = 0.02 * np.ptp(places, axis=0) if points else 0
    covers = [(abs(places[i + 1 :] - place) <= near).all(axis=1).sum() for i, place in enumerate(places)]
    return [8 * np.sqrt(1 + 1.5 * count) for count in covers]


def _draw_fronts(view: View, axis: Any, points: list[Point]) -> None:
    ranked = [point for point in points if view.settings[point.setting].ranked]
    untold = [point for point in ranked if not view.settings[point.setting].told]
    for subset, line in ((ranked, ":"), (untold, "-")):
        front = pareto_front(subset)
        x, y = [point.milliseconds for point in front], [point.accuracy for point in front]
        axis.step(x, y, line, where="post", color="0.55", linewidth=1)


def draw_points(axis: Any, points: list[Point], styles: Looks) -> None:
    for point, size in zip(points, marker_sizes(points), strict=True):
        colour, marker = styles[point.setting]
        axis.plot(point.milliseconds, point.accuracy, color=colour, marker=marker, markersize=size)


def scale_time(axis: Any) -> None:
    """Call it when all the points are drawn, also those of the panels that share the axis."""
    axis.set(xscale="log", xlabel="time (ms)")
    low, high = axis.get_xlim()
    if high < 10 * low:  # a narrow axis would make noise look like a difference
        axis.set_xlim(np.sqrt(low * high / 10), np.sqrt(low * high * 10))
    if high < 100 * low:  # it may hold only one power of ten
        axis.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 30 * low else (1, 3)))
    else:
        inches = axis.figure.get_figwidth() / axis.get_gridspec().ncols
        axis.xaxis.set_major_locator(LogLocator(numticks=int(inches / _INCHES_FOR_A_TICK)))
    axis.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axis.xaxis.set_minor_locator(NullLocator())


def accuracy_against_time(view: View) -> Canvas | None:
    seconds, found = view.measures["seconds"], []
    for case in _largest_cases(view):
        for machine in view.machine_kinds(seconds) if (accuracy := accuracy_of(view, case)) else []:
            times = view.sample(seconds, [case], machine=machine)
            scores = view.sample(accuracy or seconds, [case], times.settings, within=times.draws)
            times = view.sample(seconds, [case], scores.settings, machine, within=scores.draws)
            if points := _points(times, scores):
                where = wording.place(view, view.coordinates(case)) + (
                    f", {naming.machine_name(view, machine)}" if machine else ""
                )
                found.append((f"{where} ({times.phrase})", scores.measure, points))
    if not found:
        return None
    shown, every = found[:MOST_PANELS], looks(view.settings)
    drawn = {point.setting for *_, points in shown for point in points}
    styles = {name: every[name] for name in view.fitted if name in drawn}
    across = 2 if len(shown) in (1, 2, 4) else 3
    canvas, axes = panels(len(shown), across, (5.2, 3.4) if across == 2 else (3.8, 2.8))
    for axis, (title, measure, points) in zip(axes, shown, strict=True):
        _draw_fronts(view, axis, points)
        draw_points(axis, points, styles)
        scale_time(axis)
        axis.set_title(textwrap.fill(escape.plot(title), 120 // across), fontsize="medium")
        axis.set_ylabel(measure.label)
        if measure.limits[1] == 1:
            axis.set_ylim(min(-0.08, axis.get_ylim()[0]), 1.08)
    legend(canvas, styles, naming.labels(view))
    canvas.caption = wording.sentences(
        "Mean accuracy against mean time, at each dataset's largest size.",
        _FRONTS,
        "A method that failed on a matrix has no mean time, and is not in that panel.",
        f"These are the first {len(shown)} of {len(found)} panels." if len(found) > len(shown) else "",
    )
    return canvas
