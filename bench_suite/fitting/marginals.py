"""The paper's Figure 1 for any matrix."""

import numpy as np

from ..model.gaps import threshold_values
from ..reporting.figure import Figure, grid
from .arrangement import Arrangement
from .diagnosis import line_means
from .fit import INTERRUPTED, Fitted
from .picture import draw_blocks, draw_cells

_PIXELS = 300
_BLUE, _ORANGE = "#0072B2", "#D55E00"


def marginals(fitted: Fitted, sides: list[Arrangement]) -> list[Figure]:
    """Figure 1, for the rows and for the columns."""
    X, figures = fitted.matrix.X, []
    strips = [np.arange(size) * min(size, _PIXELS) // size for size in X.shape]
    edges = [np.linspace(0, 1, min(size, _PIXELS) + 1) for size in X.shape]
    for name, values, threshold in zip(
        ("row", "column"), line_means(X), threshold_values("S2", *X.shape), strict=True
    ):
        canvas, axes = grid(2, 3, (3.6, 2.6))
        raw, unsorted, ordered, histogram, gaps, blocks = axes.flat
        draw_cells(raw, X, strips, edges)
        dots = {"color": _BLUE, "markersize": 3, "rasterized": len(values) > 5000}
        unsorted.plot(values, ".", **dots)
        ordered.plot(np.sort(values), ".", **dots)
        histogram.hist(values, min(60, 2 * len(np.unique(values))), color=_BLUE)
        gaps.plot(np.diff(np.sort(values)), ".", **dots)
        gaps.axhline(threshold, color=_ORANGE, linestyle="--")
        draw_blocks(blocks, fitted, sides)
        titles = (
            "Raw matrix",
            f"{name.title()} means",
            "Sorted means",
            "Histogram of the means",
            "Gaps, and the threshold S2",
            "Reordered",
        )
        for axis, title in zip(axes.flat, titles, strict=True):
            axis.set_title(title, fontsize=11)
        if fitted.interrupted:
            canvas.suptitle(INTERRUPTED, fontsize=10)
        caption = (
            f"What Largest Gaps sees in the {name}s: it starts a new cluster at each gap above the dashed "
            f"line. The last panel is ordered by {fitted.method}."
        )
        figures.append(Figure(f"{name}_marginals", caption, canvas))
    return figures
