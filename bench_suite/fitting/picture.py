"""The matrix grouped by cluster, with its names, its cluster labels and their hierarchy.

The parts are placed by arithmetic, and labels are plain text rather than ticks. Matplotlib's own layout and
ticks would take longer than a small fit.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.font_manager import FontProperties
from matplotlib.image import PcolorImage
from matplotlib.textpath import text_to_path
from matplotlib.ticker import PercentFormatter

from ..model.counts import block_counts
from ..model.matrix import Matrix, as_matrix, split_missing
from ..reporting.figures.figure import Canvas, Figure
from ..reporting.text import escape
from .arrangement import MOST_NAMES, Arrangement
from .fit import INTERRUPTED, Fitted

BLUE = "#0072B2"
_BORDER, _MISSING, _BRANCH = "#56B4E9", "#E69F00", "#555555"
_MOST_LABELS = 80  # of clusters; more would overlap
_MOST_LARGE_LABELS = 20
_MOST_THICK_BORDERS = 15
_LONGEST_NAME, _NAME_POINTS = 30, 8
_BLACK_QUANTILE = 0.98  # a few dense pixels must not make all the others pale
_FAINT = 0.1  # below this mean darkness, shares are shaded by their square roots

# In inches.
_WIDTH, _TREE, _LABELS, _KEY, _NOTE, _GAP = 10, 0.65, 0.3, 1.0, 0.3, 0.06


@dataclass
class Shading:
    """The share of ones in each pixel, where a pixel is a strip of rows by a strip of columns."""

    shares: np.ma.MaskedArray  # masked where every cell is missing
    edges: list[np.ndarray]  # of the row strips and of the column strips, from 0 to 1
    scale: PowerNorm

    @classmethod
    def of(cls, X: Matrix, strips: list[np.ndarray], edges: list[np.ndarray]) -> "Shading":
        """The scale follows the data, so that a sparse matrix is not blank."""
        ones, seen = block_counts(*split_missing(as_matrix(X)), *strips)
        shares = np.ma.masked_where(seen == 0, ones / np.maximum(seen, 1))
        filled = shares.data[ones > 0]
        black = np.quantile(filled, _BLACK_QUANTILE) if len(filled) else 1
        return cls(shares, edges, PowerNorm(1 if shares.mean() > _FAINT * black else 0.5, 0, black))

    def draw(self, axis: Any) -> PcolorImage:
        colours = matplotlib.colormaps["Greys"].with_extremes(bad=_MISSING)
        image = PcolorImage(axis, self.edges[1], self.edges[0], self.shares, cmap=colours, norm=self.scale)
        axis.add_image(image)
        image.set_extent((0, 1, 1, 0))
        axis.set(xlim=(0, 1), ylim=(1, 0))
        axis.xaxis.set_visible(False)
        axis.yaxis.set_visible(False)
        return image


def draw_borders(axis: Any, sides: list[Arrangement]) -> None:
    for side, draw in zip(sides, (axis.hlines, axis.vlines), strict=True):
        if (count := len(side.clusters)) <= _MOST_LABELS:
            draw(
                side.edges[1:-1], 0, 1, color=_BORDER, linewidth=1.2 if count <= _MOST_THICK_BORDERS else 0.5
            )


def _branches(side: Arrangement) -> np.ndarray:
    """The four corners of each merge, as (place, height) from 0 to 1: an array of shape (merges, 4, 2).

    Heights are square roots: the last merges would otherwise flatten all the others.
    """
    places = side.centres[side.clusters.argsort()].tolist()
    heights, corners = [0.0] * len(places), []
    for first, second, loss, _ in [] if side.linkage is None else side.linkage.tolist():
        a, b, top = int(first), int(second), loss**0.5
        corners.append([(places[a], heights[a]), (places[a], top), (places[b], top), (places[b], heights[b])])
        places.append((places[a] + places[b]) / 2)
        heights.append(top)
    return np.reshape(corners, (-1, 4, 2)) / (1, max(heights) or 1)


def _draw_clusters(axis: Any, side: Arrangement, on_top: bool, inch: float) -> None:
    """Labels and tree, above the matrix or to its left. `inch` is an inch across that margin, in data."""
    corners = _branches(side)
    corners[..., 1] = -inch * (_LABELS + _TREE * corners[..., 1])
    lines = list(corners if on_top else corners[..., ::-1])
    axis.add_collection(LineCollection(lines, color=_BRANCH, linewidth=0.8, clip_on=False), autolim=False)
    if len(side.clusters) > _MOST_LABELS:
        return
    large = len(side.clusters) <= _MOST_LARGE_LABELS
    style = {"color": BLUE, "fontsize": 11 if large else 6.5}
    for centre, label in zip(side.centres, side.clusters, strict=True):
        if on_top:
            axis.text(
                centre, -inch * _GAP, label, ha="center", va="bottom", rotation=0 if large else 90, **style
            )
        else:
            axis.text(-inch * _GAP, centre, label, ha="right", va="center", **style)


def _shown_names(fitted: Fitted, sides: list[Arrangement], axis: int) -> list[str]:
    """In the order drawn; none if they are too many to read."""
    if len(sides[axis].strips) > MOST_NAMES:
        return []
    names = [fitted.matrix.name(axis, line) for line in sides[axis].strips.argsort()]
    return [
        escape.plot(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "...")
        for name in names
    ]


def _room_for(names: list[str]) -> float:
    """In inches. Letters that are fitted to pixels come out up to a tenth wider than their outlines."""
    font = FontProperties(size=_NAME_POINTS)
    with warnings.catch_warnings(action="ignore"):  # of letters that the font lacks
        points = [text_to_path.get_text_width_height_descent(name, font, ismath=False)[0] for name in names]
    return 1.1 * max(points, default=0) / 72 + 2 * _GAP


def _draw_names(axis: Any, side: Arrangement, names: list[str], below: bool, inch: float) -> None:
    centres, start = (side.strip_edges[1:] + side.strip_edges[:-1]) / 2, 1 + inch * _GAP
    for centre, name in zip(centres, names, strict=False):
        if below:
            axis.text(centre, start, name, fontsize=_NAME_POINTS, ha="center", va="top", rotation=90)
        else:
            axis.text(start, centre, name, fontsize=_NAME_POINTS, va="center")


def _draw_key(canvas: Canvas, image: PcolorImage, box: tuple[float, float, float, float]) -> None:
    _, bottom, _, height = box
    _, black = image.get_clim()
    canvas.colorbar(
        image,
        cax=canvas.add_axes((1 - 0.9 * _KEY / _WIDTH, bottom + height / 4, 0.2 * _KEY / _WIDTH, height / 2)),
        format=PercentFormatter(1, None if black < 0.08 else 0),  # whole percents would repeat below this
        extend="max" if black < 1 else "neither",
    )


def _caption(fitted: Fitted, sides: list[Arrangement], is_pooled: bool) -> str:
    sentences = ["The matrix grouped by cluster. The trees put similar clusters side by side."]
    sentences.append(
        "Each pixel shows the share of ones in the cells that it covers." if is_pooled else "Ones are black."
    )
    if fitted.matrix.n_missing:
        sentences.append("Missing cells are orange.")
    if any(side.widened for side in sides):
        sentences.append("Small clusters are widened.")
    return " ".join(sentences)


def reordered(fitted: Fitted, sides: list[Arrangement], shading: Shading) -> tuple[Figure, list[float]]:
    """The figure, and the matrix's left, top, width and height as shares of it."""
    n = fitted.matrix.X.shape[0]
    is_pooled = shading.shares.shape != fitted.matrix.X.shape
    names = [_shown_names(fitted, sides, axis) for axis in (0, 1)]
    left, bottom = _GAP + _TREE + _LABELS, _room_for(names[1])
    top = left + _NOTE * fitted.interrupted
    width = _WIDTH - left - _room_for(names[0]) - _KEY * is_pooled
    height = max(2.5, n / 7, len(sides[0].clusters) / 5) if names[0] else 8  # a line of text for each name
    height, whole = min(height, 9), top + min(height, 9) + bottom
    canvas = Canvas(figsize=(_WIDTH, whole))
    box = left / _WIDTH, bottom / whole, width / _WIDTH, height / whole
    axis = canvas.add_axes(box)
    image = shading.draw(axis)
    draw_borders(axis, sides)
    for side, own, of_columns, inch in zip(sides, names, (False, True), (1 / width, 1 / height), strict=True):
        _draw_clusters(axis, side, of_columns, inch)
        _draw_names(axis, side, own, of_columns, inch)
    if is_pooled:
        _draw_key(canvas, image, box)
    if fitted.interrupted:
        canvas.suptitle(INTERRUPTED, y=1 - _GAP / whole, fontsize=10)
    figure = Figure("reordered", _caption(fitted, sides, is_pooled), canvas)
    return figure, [left / _WIDTH, top / whole, width / _WIDTH, height / whole]
