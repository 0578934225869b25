"""The matrix grouped by cluster, with its names, its cluster labels and their hierarchy."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.ticker import PercentFormatter

from ..model.counts import block_counts
from ..model.matrix import as_matrix, split_missing
from ..reporting import escape
from ..reporting.figure import Canvas, Figure
from .arrangement import MOST_NAMES, Arrangement
from .fit import INTERRUPTED, Fitted

_BORDER = "#56B4E9"
_MOST_LABELS = 80


def draw_cells(axis: Any, X: Any, strips: list[np.ndarray], edges: list[np.ndarray]) -> Any:
    """Shade by the share of ones. The scale follows the data, so that a sparse matrix is not blank."""
    ones, seen = block_counts(*split_missing(as_matrix(X)), *strips)
    shares = np.ma.masked_where(seen == 0, ones / np.maximum(seen, 1))
    filled = shares.compressed()[shares.compressed() > 0]
    top = np.quantile(filled, 0.98) if len(filled) else 1
    scale = PowerNorm(1 if shares.mean() > 0.1 * top else 0.5, 0, top)
    colours = matplotlib.colormaps["Greys"].with_extremes(bad="#E69F00")
    mesh = axis.pcolormesh(edges[1], edges[0], shares, cmap=colours, norm=scale, rasterized=True)
    axis.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[])
    axis.spines[:].set_visible(True)
    return mesh


def draw_blocks(axis: Any, fitted: Fitted, sides: list[Arrangement]) -> Any:
    strips, edges = [side.strips for side in sides], [side.strip_edges for side in sides]
    mesh = draw_cells(axis, fitted.matrix.X, strips, edges)
    for side, draw in zip(sides, (axis.hlines, axis.vlines), strict=True):
        if (count := len(side.clusters)) <= _MOST_LABELS:
            draw(side.edges[1:-1], 0, 1, color=_BORDER, linewidth=1.2 if count <= 15 else 0.5)
    return mesh


def _draw_tree(axis: Any, side: Arrangement, upright: bool) -> None:
    """Heights are square roots: the last merges would otherwise flatten all the others."""
    places = side.centres[side.clusters.argsort()].tolist()
    heights = [0.0] * len(places)
    for a, b, loss, _ in [] if side.linkage is None else side.linkage.tolist():
        a, b, height = int(a), int(b), loss**0.5
        along, up = [places[a], places[a], places[b], places[b]], [heights[a], height, height, heights[b]]
        axis.plot(*((along, up) if upright else (up, along)), color="#555555", linewidth=0.8)
        places.append((places[a] + places[b]) / 2)
        heights.append(height)
    top = 1.05 * max(heights) or 1
    axis.set(**({"xlim": (0, 1), "ylim": (0, top)} if upright else {"xlim": (top, 0), "ylim": (1, 0)}))
    axis.set_axis_off()


def _label(axis: Any, fitted: Fitted, sides: list[Arrangement]) -> None:
    """Cluster labels on the side of the trees, and names on the other."""
    axis.xaxis.tick_top()
    axis.tick_params(length=0)
    for number, (side, line) in enumerate(zip(sides, (axis.yaxis, axis.xaxis), strict=True)):
        if (count := len(side.clusters)) <= _MOST_LABELS:
            style = {"fontsize": 10 if count <= 20 else 6.5, "rotation": 90 * number * (count > 20)}
            line.set_ticks(
                side.centres, list(map(str, side.clusters)), color="#0072B2", weight="bold", **style
            )
        if len(side.strips) <= MOST_NAMES:
            names = [fitted.matrix.name(number, index) for index in side.strips.argsort()]
            shown = [escape.plot(name if len(name) <= 30 else name[:29] + "…") for name in names]
            centres = (side.strip_edges[1:] + side.strip_edges[:-1]) / 2
            far = axis.secondary_xaxis("bottom") if number else axis.secondary_yaxis("right")
            far.set_ticks(centres, shown, fontsize=8, rotation=90 * number)


def reordered(fitted: Fitted, sides: list[Arrangement]) -> tuple[Figure, list[float]]:
    """The figure, and the matrix's left, top, width and height as shares of it."""
    n, d = fitted.matrix.X.shape
    tall = max(n / 7, len(sides[0].clusters) / 5) if n <= MOST_NAMES else 7
    canvas = Canvas(figsize=(10, 3 + min(8.5, max(2, tall))), layout="constrained")
    axes = canvas.subplots(2, 2, width_ratios=(1, 12), height_ratios=(1, 11))
    axes[0, 0].set_axis_off()
    axis = axes[1, 1]
    mesh = draw_blocks(axis, fitted, sides)
    _draw_tree(axes[1, 0], sides[0], upright=False)
    _draw_tree(axes[0, 1], sides[1], upright=True)
    _label(axis, fitted, sides)
    caption = "The matrix grouped by cluster. The trees put similar clusters side by side. "
    if [side.strips.max() + 1 for side in sides] == [n, d]:
        caption += "Ones are black."
    else:
        caption += "Each pixel shows the share of ones in the cells that it covers."
        canvas.colorbar(
            mesh,
            ax=axis,
            shrink=0.5,
            format=PercentFormatter(1, None if mesh.norm.vmax < 0.08 else 0),
            extend="max" if mesh.norm.vmax < 1 else "neither",
        )
    caption += " Missing cells are orange." if fitted.matrix.n_missing else ""
    caption += " Small clusters are widened." if any(side.widened for side in sides) else ""
    if fitted.interrupted:
        canvas.suptitle(INTERRUPTED, fontsize=10)
    figure = Figure("reordered", caption, canvas)
    box = axis.get_position()
    return figure, [box.x0, 1 - box.y1, box.width, box.height]
