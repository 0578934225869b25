"""A history as tables, and as one page that draws it."""

import math
from pathlib import Path
from typing import Any

from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ..reporting import escape
from ..reporting.figure import Figure, Looks, grid, legend, looks
from ..reporting.output import slug
from ..reporting.page import Page, Section
from ..reporting.table import Table
from .comparison import RowKey
from .history import History
from .steps import Point, Step, keys_of

_MOST_LABELS = 80


def _culprit(history: History, step: Step) -> str:
    suspects = history.points[step.before + 1 : step.after + 1]
    if len(suspects) == 1:
        return str(suspects[0].commit)
    crept = any(point.time(step.key) for point in suspects[:-1])
    span = f"{suspects[0].commit.sha[:7]} to {suspects[-1].commit}"
    return f"{'little by little over' if crept else 'one of'} {len(suspects)} commits, {span}"


def steps_table(history: History) -> Table:
    rows = [
        [
            _culprit(history, step),
            *step.key,
            f"{step.size:.2f} times" if step.of_time else f"score {step.size:+.3f}",
            step.verdict,
        ]
        for step in history.steps
    ]
    timed = sum(point.measured and not point.failure for point in history.points)
    found = f"{len(rows)} step(s)" if rows else "No step"
    caption = f"{found} among {timed} timed commits of {len(history.points)}, against {history.reference}."
    return Table("steps", caption, ["commit", "method", "case", "change", "verdict"], rows, prose=True)


def _state(point: Point) -> str:
    if point.failure:
        return f"does not run: {point.failure}"
    return "; ".join(point.troubles) or ("timed" if point.measured else "not measured")


def troubles(history: History) -> list[str]:
    return [f"{point.commit}: {_state(point)}" for point in history.points if point.failure or point.troubles]


def _series(axes: Any, history: History, key: RowKey, styles: Looks) -> None:
    colour, marker = styles[key[0]]
    found = {
        k: (time, x.rows[key].score_change) for k, x in enumerate(history.points) if (time := x.time(key))
    }
    places, times = list(found), [time for time, _ in found.values()]
    look = {"color": colour, "marker": marker, "markersize": 4.5, "linewidth": 1}
    axes[0].plot([time.ratio for time in times], places, **look)
    axes[0].hlines(places, [x.low for x in times], [x.high for x in times], color=colour, alpha=0.3)
    axes[1].plot([math.nan if score is None else score for _, score in found.values()], places, **look)
    for step in (step for step in history.steps if step.key == key):
        time, score = found[step.after]
        axis, value = (axes[0], time.ratio) if step.of_time else (axes[1], score)
        axis.plot(value, step.after, "o", markersize=13, fillstyle="none", color="#b04a00")


def _figure(history: History, case: str, keys: list[RowKey], styles: Looks) -> Figure:
    points, every = history.points, math.ceil(len(history.points) / _MOST_LABELS)
    canvas, (axes,) = grid(1, 2, (5.8, 0.9 + 0.24 * len(points) / every), sharey=True)
    for key in keys:
        _series(axes, history, key, styles)
    stepped = {step.after for step in history.steps if step.key in keys}
    shown = [k for k in range(len(points)) if k % every == 0 or k in stepped]
    labels = [str(points[k].commit)[:52] + (" (does not run)" if points[k].failure else "") for k in shown]
    axes[0].set_yticks(shown, map(escape.plot, labels), fontsize="small")
    for position, label in zip(shown, axes[0].get_yticklabels(), strict=True):
        label.set(weight="bold" if position in stepped else "normal")
        label.set(color="black" if points[position].rows and not points[position].failure else "0.55")
    axes[0].set(xscale="log", xlabel="time, over the reference's", ylim=(len(points) - 0.5, -0.5))
    low, high = axes[0].get_xlim()
    axes[0].set_xlim(min(low, 0.8), max(high, 1.25))
    steps = (1, 1.25, 1.5, 2, 3, 5, 8) if high < 8 * low else (1, 2, 5)
    axes[0].xaxis.set(major_locator=LogLocator(subs=steps), minor_locator=NullLocator())
    axes[0].xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes[1].set_xlabel("score, less the reference's")
    for axis in axes:
        axis.grid(alpha=0.25)
    legend(canvas, {name: styles[name] for name, _ in keys}, {name: name for name, _ in keys})
    return Figure(slug(case), f"{case}: oldest commit first, with intervals. A ring marks a step.", canvas)


def write_page(history: History, out: Path) -> Path:
    keys, steps = keys_of(history.points), steps_table(history)
    styles = looks({name: None for name, _ in keys})
    cases = {case: [key for key in keys if key[1] == case] for _, case in keys}
    commits = [[x.commit.sha[:7], x.commit.subject, _state(x)] for x in history.points]
    sections = [
        Section("Steps", [steps] if steps.rows else []),
        Section("Time and accuracy", [_figure(history, case, own, styles) for case, own in cases.items()]),
        Section(
            "Commits",
            [Table("commits", "Oldest first.", ["commit", "subject", "state"], commits, prose=True)],
        ),
    ]
    skipped = sum(bool(point.failure) for point in history.points)
    cautions = [f"{skipped} commit(s) do not run, and are skipped."] if skipped else []
    Page("bench-suite: history", cautions, [steps.caption], sections).render(
        "page.html", out / "history.html"
    )
    return out / "history.html"
