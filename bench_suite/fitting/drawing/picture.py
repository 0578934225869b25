"""The matrix grouped by cluster, with its names, its cluster labels, their tree and a colour key.

The parts are placed by arithmetic, and labels are plain text rather than ticks. Matplotlib's own layout and
ticks would take longer than a small fit.
"""

import warnings
from functools import cached_property
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ...reporting.figures.figure import Canvas, Figure
from ...reporting.text import escape
from ..description.findings import Findings
from ..description.names import shortened
from ..inference.fitted import INTERRUPTED
from .arrangement import MOST_NAMES, Arrangement, arrange
from .fonts import fonts_for
from .shading import MOST_LABELS, Shading

BLUE, _BRANCH = "#0072B2", "#555555"
LONGEST_NAME = 32
_MOST_LARGE_LABELS = 20
_NAME_POINTS = 8
_LACKING_SHOWN = 10

# In inches.
_WIDTH, _TREE, _LABELS, _KEY, _ANSWER_KEY, _NOTE, _GAP = 10, 0.65, 0.3, 1.1, 1.9, 0.3, 0.06
_LEAST_HEIGHT, _HEIGHT_WITHOUT_NAMES, _MOST_HEIGHT = 2.5, 8, 9
_NAME_HEIGHT, _LABEL_HEIGHT = 1 / 7, 1 / 5


def _branches(side: Arrangement) -> np.ndarray:
    """The four corners of each merge, as (place, height) from 0 to 1: an array of shape (merges, 4, 2).

    Heights are square roots: the last merges would otherwise flatten all the others.
    """
    places = side.centres[side.clusters.argsort()].tolist()
    heights, corners = [0.0] * len(places), []
    for first, second, loss, _ in side.linkage.tolist():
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
    if len(side.clusters) > MOST_LABELS:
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


class Picture:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.sides = [arrange(findings, axis) for axis in (0, 1)]
        strips, edges = [side.strips for side in self.sides], [side.strip_edges for side in self.sides]
        self.shading = Shading.of(findings.kind, strips, edges)
        self._names = [self._shown_names(axis) for axis in (0, 1)]
        self._fonts, self._lacking = fonts_for(
            [*self._names[0], *self._names[1], *(findings.kind.answers or [])]
        )

    def _shown_names(self, axis: int) -> list[str]:
        """In the order drawn; none if they are too many to read."""
        lines = self.sides[axis].lines
        names = [] if len(lines) > MOST_NAMES else [self.findings.matrix.name(axis, line) for line in lines]
        return [escape.plot(name) for name in shortened(names, LONGEST_NAME)]

    @property
    def warnings(self) -> list[str]:
        if not self._lacking:
            return []
        return [
            f"no installed font has {len(self._lacking)} of the names' characters, such as "
            f"{self._lacking[:_LACKING_SHOWN]}, so the figure shows boxes in their place; install a font "
            "for their script, such as Noto, and delete Matplotlib's cached list of fonts"
        ]

    @property
    def caption(self) -> str:
        sentences = ["The matrix grouped by cluster. The trees put similar clusters side by side."]
        if self.shading.is_pooled:
            shown = "one" if self.findings.kind.answers else f"the {self.findings.kind.block_statistic}"
            sentences.append(f"Each pixel shows {shown} of the cells that it covers.")
        if not self.findings.kind.columns_compare:
            sentences.append("Each column has its own answers, which are numbered for the colours.")
        if any(side.widened for side in self.sides):
            sentences.append("Small clusters are widened.")
        return " ".join(sentences)

    def _height(self) -> float:
        if not self._names[0]:
            return _HEIGHT_WITHOUT_NAMES
        needed = max(len(self._names[0]) * _NAME_HEIGHT, len(self.sides[0].clusters) * _LABEL_HEIGHT)
        return min(max(_LEAST_HEIGHT, needed), _MOST_HEIGHT)

    def canvas(self) -> Canvas:
        with matplotlib.rc_context({"font.family": self._fonts}):
            return self._drawn()

    def _drawn(self) -> Canvas:
        is_interrupted, key = (
            self.findings.fitted.interrupted,
            _ANSWER_KEY if self.findings.kind.answers else _KEY,
        )
        left, bottom = _GAP + _TREE + _LABELS, _room_for(self._names[1])
        width, height = _WIDTH - left - _room_for(self._names[0]) - key, self._height()
        whole = bottom + height + left + _NOTE * is_interrupted
        canvas = Canvas(figsize=(_WIDTH, whole))
        canvas.caption = self.caption
        axis = canvas.add_axes((left / _WIDTH, bottom / whole, width / _WIDTH, height / whole))
        image = self.shading.draw(axis)
        self.shading.draw_borders(axis, self.sides)
        self.shading.draw_key(canvas, image, (1 - key / _WIDTH, bottom / whole, key / _WIDTH, height / whole))
        for side, names, of_columns in zip(self.sides, self._names, (False, True), strict=True):
            inch = 1 / (height if of_columns else width)
            _draw_clusters(axis, side, of_columns, inch)
            _draw_names(axis, side, names, of_columns, inch)
        if is_interrupted:
            canvas.suptitle(INTERRUPTED, y=1 - _GAP / whole, fontsize=10)
        return canvas

    @cached_property
    def figure(self) -> Figure:
        return Figure("reordered", self.caption, self.canvas())
