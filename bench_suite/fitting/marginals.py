"""The paper's Figure 1 for any matrix."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..model.gaps import threshold_values
from ..readers.base.result import AXES
from ..reporting.figures.figure import Canvas, Figure
from .arrangement import Arrangement
from .diagnosis import line_means
from .fit import INTERRUPTED, Fitted
from .picture import BLUE, Shading, draw_borders

_ORANGE = "#D55E00"
_PIXELS = 300  # of a panel
_MOST_BINS = 60
_MOST_VECTOR_DOTS = 5000  # more would make the PDF slow to open
_MARGINS = {"left": 0.065, "right": 0.965, "bottom": 0.055, "top": 0.92, "wspace": 0.3, "hspace": 0.28}


def _raw_shading(fitted: Fitted) -> Shading:
    X = fitted.matrix.X
    strips = [np.arange(size) * min(size, _PIXELS) // size for size in X.shape]
    return Shading.of(X, strips, [np.linspace(0, 1, min(size, _PIXELS) + 1) for size in X.shape])


def _draw_means(panels: list[Any], means: np.ndarray, threshold: float) -> None:
    """The panels lose what they held, but keep their ticks, which are slow to make."""
    unsorted, ordered, histogram, gaps = panels
    for panel in panels:
        for artist in (*panel.lines, *panel.patches):
            artist.remove()
        panel.relim()
    dots = {"color": BLUE, "markersize": 3, "rasterized": len(means) > _MOST_VECTOR_DOTS}
    unsorted.plot(means, ".", **dots)
    ordered.plot(np.sort(means), ".", **dots)
    histogram.stairs(*np.histogram(means, min(_MOST_BINS, 2 * len(np.unique(means)))), color=BLUE, fill=True)
    gaps.plot(np.diff(np.sort(means)), ".", **dots)
    gaps.axhline(threshold, color=_ORANGE, linestyle="--")
    gaps.autoscale()


def marginals(fitted: Fitted, sides: list[Arrangement], shading: Shading) -> Iterator[Figure]:
    """Figure 1, for the rows and then for the columns."""
    X, canvas = fitted.matrix.X, Canvas(figsize=(10.8, 6.2))
    panels = list(canvas.subplots(2, 3, gridspec_kw=_MARGINS).flat)
    raw, *plots, blocks = panels
    _raw_shading(fitted).draw(raw)
    shading.draw(blocks)
    draw_borders(blocks, sides)
    for plot in plots:
        plot.spines[["top", "right"]].set_visible(False)
        plot.locator_params(nbins=5)
    if fitted.interrupted:
        canvas.suptitle(INTERRUPTED, y=0.995, fontsize=10)
    for name, means, threshold in zip(AXES, line_means(X), threshold_values("S2", *X.shape), strict=True):
        _draw_means(plots, means, threshold)
        titles = ["Raw matrix", f"{name.title()} means", "Sorted means"]
        titles += ["Histogram of the means", "Gaps, and the threshold S2", "Reordered"]
        for panel, title in zip(panels, titles, strict=True):
            panel.set_title(title, fontsize=11, y=1)  # given y, Matplotlib does not search for a place
        caption = (
            f"What Largest Gaps sees in the {name}s: it starts a new cluster at each gap above the dashed "
            f"line. The last panel is ordered by {fitted.method}."
        )
        yield Figure(f"{name}_marginals", caption, canvas)
