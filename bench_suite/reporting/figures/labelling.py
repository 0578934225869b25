"""Writing a name beside each point of a plot, where it hides least."""

import math
from typing import Any

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

# Lengths are in points.
FONT_SIZE = 10
_MARKER_RADIUS = 5.5
_DISTANCES = (7, 15, 26, 40, 58, 80)  # from a point to its label; beyond the first, a line joins them
_ANGLES = np.radians([0, 180, 90, 270, 30, 330, 150, 210, 60, 300, 120, 240])  # in order of preference
_OVERLAP_COST = 50  # of a square point that is hidden, in points of distance
_GROUND = {"facecolor": "white", "edgecolor": "none", "pad": 0}  # keeps lines from running through a label

Box = tuple[float, float, float, float]  # left, bottom, right, top


def _overlap(box: Box, others: list[Box]) -> float:
    sides = np.array(others).reshape(-1, 4)
    common = np.minimum(sides[:, 2:], box[2:]) - np.maximum(sides[:, :2], box[:2])
    return float(common.clip(0).prod(axis=1).sum())


def _candidates(x: float, y: float, width: float) -> list[tuple[float, Box]]:
    """Boxes for a label, each with its distance from the point."""
    found: list[tuple[float, Box]] = []
    for distance in _DISTANCES:
        for angle in _ANGLES:
            across, up = math.cos(angle), math.sin(angle)
            left = x + distance * across - width * (1 - np.sign(round(across, 6))) / 2
            bottom = y + distance * up - FONT_SIZE * (1 - up) / 2
            found.append((distance, (left, bottom - 0.5, left + width, bottom + FONT_SIZE + 0.5)))
    return found


def _trail(x: float, y: float, box: Box) -> list[Box]:
    """Small boxes along the line from a point to its label, so that lines and labels avoid each other."""
    end = np.clip([x, y], box[:2], box[2:])
    steps = np.linspace([x, y], end, int(math.dist((x, y), end) / 3) + 1)[3:]
    return [(a - 0.7, b - 0.7, a + 0.7, b + 0.7) for a, b in steps]


def label_points(axis: Any, points: list[tuple[float, float]], texts: list[str]) -> None:
    """The figure's layout must be final. A point whose text is empty is only kept clear."""
    in_points = 72 / axis.figure.dpi
    places, frame = axis.transData.transform(points) * in_points, tuple(axis.bbox.extents * in_points)
    taken = [
        (x - _MARKER_RADIUS, y - _MARKER_RADIUS, x + _MARKER_RADIUS, y + _MARKER_RADIUS) for x, y in places
    ]
    crowding = (np.linalg.norm(places[:, None] - places, axis=2) < _DISTANCES[3]).sum(axis=1)
    for k in (k for k in np.argsort(-crowding, kind="stable") if texts[k]):
        x, y = places[k]
        width = (
            text_to_path.get_text_width_height_descent(texts[k], FontProperties(size=FONT_SIZE), False)[0] + 3
        )
        costs = {}
        for distance, box in _candidates(x, y, width):
            outside = width * (box[3] - box[1]) - _overlap(box, [frame])
            crossed = sum(_overlap(dot, taken) for dot in _trail(x, y, box))
            costs[distance, box] = distance + _OVERLAP_COST * (_overlap(box, taken) + outside) + 5 * crossed
            if costs[distance, box] < distance + 1e-6:  # nothing further away can do better
                break
        distance, box = min(costs, key=costs.__getitem__)
        taken += [box, *_trail(x, y, box)]
        line = {"arrowstyle": "-", "color": "0.6", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 4}
        if distance > _DISTANCES[0]:
            end = np.clip([x, y], box[:2], box[2:]) - (x, y)
            axis.annotate("", points[k], tuple(end), textcoords="offset points", arrowprops=line)
        centre = (box[0] + box[2]) / 2 - x, (box[1] + box[3]) / 2 - y
        axis.annotate(
            texts[k],
            points[k],
            centre,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=FONT_SIZE,
            bbox=_GROUND,
        )
