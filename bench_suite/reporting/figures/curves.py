"""A measure against one coordinate, with a panel for each combination of the others."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import NullLocator

from ...plugins import options
from ...plugins.measures import Measure
from ...store.grouping import Coordinates, arrange, distinct, families, values_of, varied_options
from ...store.view import View
from ..analysis.lines import Line, lines_of, summary_of
from ..analysis.selection import cases_of
from ..text import escape, naming, wording
from .figure import Canvas, Looks, beside, legend, looks, panels

MOST_PANELS = 36


@dataclass
class Panel:
    at: Coordinates
    pooled: dict[str, list[Any]]
    machine: int | None
    lines: list[Line]


def axes_of(view: View, measure: Measure) -> list[str]:
    """The coordinates that vary within a dataset or within a method."""
    found = (values_of(view, cases) for cases in families(view, cases_of(view, measure)).values())
    varying = {name: None for values in found for name in values if len(values[name]) > 1}
    return list(varying | dict.fromkeys(varied_options(view)))


def _panels(view: View, measure: Measure, along: str, pool: Sequence[str]) -> list[Panel]:
    found: dict[tuple, Panel] = {}
    cases = cases_of(view, measure)
    for own in [cases] if along == "dataset" or "dataset" in pool else families(view, cases).values():
        others = [
            x for x, values in values_of(view, own).items() if len(values) > 1 and x not in (along, *pool)
        ]
        layout = arrange(view, own, [*others, along])
        for machine in view.machine_kinds(measure) if along in layout.along else []:
            for line in lines_of(view, measure, layout, machine):
                at = layout.fixed | {name: line.row.at[name] for name in others}
                if len(line.sample.draws):
                    panel = Panel(at, layout.pooled, machine, [])
                    found.setdefault((repr(at), machine), panel).lines.append(line)
    return list(found.values())


def _scale(shown: list[Panel], along: str, measure: Measure) -> dict[str, Any]:
    """One horizontal scale for all the panels, so that the shapes of their curves can be compared."""
    found = {line.row.at[along] for panel in shown for line in panel.lines if _is_finite(line.row.at[along])}
    values = sorted(found) or [0]
    if values[0] > 0 and (values[-1] >= 8 * values[0] or (measure.timed and along in ("n", "d"))):
        return {"value": "log"}
    if values[0] == 0 and len(values) > 2 and values[-1] >= 20 * values[1]:
        return {"value": "symlog", "linthresh": values[1], "linscale": 0.4}
    return {"value": "linear"}


def _is_finite(value: Any) -> bool:
    return options.is_number(value) and bool(np.isfinite(value))


def _positions(view: View, axis: Any, along: str, values: list[Any], scale: dict[str, Any]) -> list[float]:
    """Label the horizontal axis, and return where each value stands on it."""
    numeric = all(map(_is_finite, values))
    places = list(values) if numeric else list(range(len(values)))
    if numeric:
        axis.set_xscale(**scale)
    axis.xaxis.set_minor_locator(NullLocator())
    step = 1 + (len(values) - 1) // 7 if numeric else 1
    texts = [escape.plot(wording.value_text(view, along, x)) for x in values[::step]]
    axis.set_xticks(places[::step], texts, **({} if numeric else {"rotation": 20, "ha": "right"}))
    if numeric and sum(map(len, texts)) > 21:
        axis.tick_params(axis="x", labelsize="small")
    axis.set_xlabel(escape.plot(along))
    return places


def _draw(view: View, axis: Any, panel: Panel, along: str, scale: dict[str, Any], styles: Looks) -> None:
    measure = panel.lines[0].sample.measure
    values = distinct(line.row.at[along] for line in panel.lines)
    places = _positions(view, axis, along, values, scale)
    x = np.array([places[values.index(line.row.at[along])] for line in panel.lines])
    for position, (column, (colour, marker)) in enumerate(styles.items()):
        summaries = [summary_of(line.sample, line.row.columns.get(column, "")) for line in panel.lines]
        mean, low, high = measure.scale * np.array([[s.mean, s.low, s.high] for s in summaries]).T
        mean[np.isinf(mean)] = np.nan
        if measure.timed:
            low = np.fmax(low, np.where(np.isnan(low), np.nan, mean / 4))  # a logarithmic axis has no zero
        for artist in (
            *axis.plot(x, mean, color=colour, marker=marker, markersize=5, linewidth=1.2, label=column),
            axis.vlines(x, low, high, color=colour, linewidth=1, alpha=0.6),
            axis.fill_between(x, low, high, color=colour, alpha=0.08, linewidth=0),
        ):
            artist.set_transform(beside(axis, position, len(styles)))
    axis.margins(x=0.09)
    if measure.timed:
        axis.set_yscale("log")
    axis.grid(alpha=0.25)


def _extent(lines: list[Line]) -> str:
    counts = sorted({line.sample.matrices for line in lines})
    span = str(counts[0]) if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
    left_out = sum({tuple(line.row.cases): line.sample.left_out for line in lines}.values())
    return wording.sentences(
        f"The methods at a point share {span} {'matrix' if counts == [1] else 'matrices'}.",
        f"{left_out} that only some of them ran are left out." if left_out else "",
    )


def curve(view: View, measure: Measure, along: str, pool: Sequence[str] = ()) -> Canvas | None:
    """None if there is nothing to draw. `pool` names coordinates that get no panels of their own."""
    found = _panels(view, measure, along, pool)
    found = [
        panel for panel in found if any(np.isfinite(x.sample.values.sum(axis=0)).any() for x in panel.lines)
    ]
    found = [panel for panel in found if len(panel.lines) > 1] or found
    if not found:
        return None
    shown = found[:MOST_PANELS]
    lines = [line for panel in shown for line in panel.lines]
    drawn = {
        x: None for line in lines for x, name in line.row.columns.items() if name in line.sample.settings
    }
    every = looks(view.settings if set(drawn) <= set(view.settings) else drawn)
    styles = {name: every[name] for name in drawn}
    across = 2 if len(shown) in (1, 2, 4) else 4 if len(shown) % 4 == 0 and len(shown) % 3 else 3
    canvas, axes = panels(
        len(shown), across, (5.2, 3.4) if across == 2 else (11.4 / across, 2.7), sharey=True
    )
    scale = _scale(shown, along, measure)
    for axis, panel in zip(axes, shown, strict=True):
        _draw(view, axis, panel, along, scale, styles)
        title = wording.place(view, panel.at) + (
            f", {naming.machine_name(view, panel.machine)}" if panel.machine else ""
        )
        axis.set_title(textwrap.fill(escape.plot(title), 120 // across), fontsize="medium")
    if measure.limits == (-1, 1):  # a few matrices give wide intervals, which must not squash the means
        lowest = np.nanmin([y for axis in axes for line in axis.lines for y in line.get_ydata()])
        axes[0].set_ylim(bottom=max(axes[0].get_ylim()[0], min(0, lowest) - 0.1))
    for axis in axes[::across]:
        axis.set_ylabel(textwrap.fill(escape.plot(measure.label), 30))
    legend(canvas, styles, naming.labels(view, drawn))
    pooled = {name: values for panel in shown for name, values in panel.pooled.items()}
    failed = any(line.sample.failures(name) for line in lines for name in line.sample.settings)
    canvas.caption = wording.sentences(
        f"{measure.label} against {along}: means with 95% intervals.",
        wording.pooling(view, pooled),
        _extent(lines),
        wording.failure_rule(measure) if failed else "",
        f"These are the first {len(shown)} of {len(found)} panels." if len(found) > len(shown) else "",
        wording.company(view) if measure.timed else "",
    )
    return canvas
