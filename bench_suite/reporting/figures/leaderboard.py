"""A board as a picture: accuracy against time, with a panel for each league and a name at each point."""

import math
import textwrap
import warnings

from matplotlib.layout_engine import ConstrainedLayoutEngine

from ...store.view import View
from ..analysis.board import CONTROLS, TOLD, TOLD_NOTHING, Board, has_a_mean, league
from ..tables.leaderboard import TITLES, board_caption, board_name, time_note
from ..text import escape, naming, wording
from .figure import Figure, grid, looks
from .labelling import FONT_SIZE, label_points
from .pareto import Point, draw_points, pareto_front, scale_time

_MOST_LABELS = 20  # in a panel; more would hide each other


def _labels(view: View, board: Board, points: list[Point]) -> list[str]:
    """The points come from the best down. Of many, the best, the front and the user's own are named."""
    labels, front = naming.labels(view), pareto_front(points, board.measures[0].higher_is_better)
    first = [x for x in points if x.setting in view.own[:3] or x in front[:5]]
    named = list(dict.fromkeys(first + points))[:_MOST_LABELS]

    def text(point: Point) -> str:
        time = board.times.of[point.setting]
        marks = ("‡" if time.scaled else "") + (" ≥" if time.at_least else "")
        return escape.plot(labels[point.setting].removesuffix("†") + marks)

    return [text(point) if point in named else "" for point in points]


def leaderboard_figure(view: View, board: Board) -> Figure | None:
    measure, times, labels = board.measures[0], board.times.of, naming.labels(view)
    means = {name: entry.mean for name, entry in board.entries.items() if math.isfinite(entry.mean)}
    leagues = {
        own: [
            Point(x, 1e3 * times[x].seconds, means[x]) for x in means if x in times and league(view, x) == own
        ]
        for own in (TOLD_NOTHING, TOLD)
    }
    leagues = {own: points for own, points in leagues.items() if points}
    if not leagues or not has_a_mean(board.verdict):
        return None
    canvas, axes = grid(len(leagues), 1, (6.5, 3.1), sharex=True, sharey=True)
    controls = [name for name in means if league(view, name) == CONTROLS]
    for axis, (own, points) in zip(axes.flat, leagues.items(), strict=True):
        front = pareto_front(points, measure.higher_is_better)
        axis.step(
            [x.milliseconds for x in front],
            [x.accuracy for x in front],
            where="post",
            color="0.8",
            linewidth=1,
        )
        for name in controls:
            axis.axhline(means[name], color="0.6", linestyle=":", linewidth=1)
            style = {"color": "0.35", "fontsize": FONT_SIZE, "va": "center", "rotation": 90}
            axis.text(
                1.005,
                means[name],
                escape.plot(labels[name].removesuffix("†")),
                transform=axis.get_yaxis_transform(),
                **style,
            )
        axis.margins(x=0.14, y=0.12)
        draw_points(axis, points, looks(view.settings))
        axis.set_title(TITLES[own], loc="left", fontsize="medium", fontweight="bold")
        axis.set_ylabel(textwrap.fill(escape.plot(measure.label), 30))
    scale_time(axes[-1, 0])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        ConstrainedLayoutEngine().execute(canvas)
        canvas.set_layout_engine(None)
        for axis, points in zip(axes.flat, leagues.values(), strict=True):
            label_points(axis, [(x.milliseconds, x.accuracy) for x in points], _labels(view, board, points))
    missing = [
        labels[name] for name in board.entries if name not in (means.keys() & times) and name not in controls
    ]
    caption = wording.sentences(
        board_caption(view, board),
        "The grey steps join the methods that no other beats on both accuracy and time.",
        "A dotted line is a control." if controls else "",
        time_note(view, board),
        f"Left out, for lack of a mean or a time here: {wording.listed(missing)}." if missing else "",
    )
    return Figure(board_name(board), caption, canvas, dpi=170)  # a phone's screen has small pixels
