"""The paper's Figure 1 for any matrix, and the reordered matrix with its names."""

from typing import Any

import matplotlib
import numpy as np
from scipy import sparse

from ..model.gaps import threshold_values
from ..reporting import escape
from ..reporting.figure import Figure, grid
from .diagnosis import line_means
from .fit import Fitted

_PIXELS = 600
_MOST_NAMES = 60
_BLUE, _ORANGE = "#0072B2", "#D55E00"


def orders(fitted: Fitted) -> list[np.ndarray]:
    return [labels.argsort(kind="stable") for labels in fitted.labels]


def _draw_matrix(axis: Any, X: Any, order: list[np.ndarray]) -> None:
    """Evenly spaced lines stand for a matrix with more of them than the picture has pixels."""
    rows, columns = (x[np.linspace(0, len(x) - 1, min(len(x), _PIXELS)).astype(int)] for x in order)
    image = X[rows][:, columns].toarray() if sparse.issparse(X) else X[np.ix_(rows, columns)]
    colours = matplotlib.colormaps["Greys"].with_extremes(bad="#E69F00")
    axis.imshow(
        image,
        colours,
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
        extent=(0, X.shape[1], X.shape[0], 0),
    )
    axis.spines[:].set_visible(True)


def _draw_blocks(axis: Any, fitted: Fitted) -> None:
    _draw_matrix(axis, fitted.matrix.X, orders(fitted))
    for labels, line in zip(fitted.labels, (axis.axhline, axis.axvline), strict=True):
        for edge in np.bincount(labels).cumsum()[:-1]:
            line(edge, color="#56B4E9", linewidth=1.2)


def reordered(fitted: Fitted) -> Figure:
    canvas, axes = grid(1, 1, (9, min(9, 3.5 + fitted.matrix.X.shape[0] / 8)))
    axis = axes[0, 0]
    _draw_blocks(axis, fitted)
    for side, (order, ticks) in enumerate(
        zip(orders(fitted), (axis.set_yticks, axis.set_xticks), strict=True)
    ):
        if len(order) <= _MOST_NAMES:
            names = [fitted.matrix.name(side, index) for index in order]
            shown = [escape.plot(name if len(name) <= 30 else name[:29] + "…") for name in names]
            ticks(np.arange(len(order)) + 0.5, shown, fontsize=8, rotation=90 * side)
    caption = (
        "The matrix with its rows and columns grouped by cluster. Ones are black, and missing cells orange."
    )
    return Figure("reordered", caption, canvas)


def marginals(fitted: Fitted) -> list[Figure]:
    """Figure 1, for the rows and for the columns."""
    X, figures = fitted.matrix.X, []
    for name, values, threshold in zip(
        ("row", "column"), line_means(X), threshold_values("S2", *X.shape), strict=True
    ):
        canvas, axes = grid(2, 3, (3.6, 2.6))
        raw, unsorted, ordered, histogram, gaps, blocks = axes.flat
        _draw_matrix(raw, X, [np.arange(size) for size in X.shape])
        dots = {"color": _BLUE, "markersize": 3, "rasterized": len(values) > 5000}
        unsorted.plot(values, ".", **dots)
        ordered.plot(np.sort(values), ".", **dots)
        histogram.hist(values, min(60, 2 * len(np.unique(values))), color=_BLUE)
        gaps.plot(np.diff(np.sort(values)), ".", **dots)
        gaps.axhline(threshold, color=_ORANGE, linestyle="--")
        _draw_blocks(blocks, fitted)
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
        caption = (
            f"What Largest Gaps sees in the {name}s: it starts a new cluster at each gap above the dashed "
            f"line. The last panel is ordered by {fitted.method}."
        )
        figures.append(Figure(f"{name}_marginals", caption, canvas))
    return figures
