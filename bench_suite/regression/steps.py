"""Where along a range of commits a setting's time or accuracy changes."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from .comparison import Row, RowKey, compare
from .git import Commit
from .rule import ALPHA, Estimate, lost_accuracy, verdict_of
from .samples import Side
from .tolerances import Tolerances


@dataclass
class Point:
    """One commit against the reference. It has no rows if it was not measured, or does not run."""

    commit: Commit
    measured: bool = False
    failure: str = ""
    rows: dict[RowKey, Row] = field(default_factory=dict)
    scores: dict[RowKey, dict[str, float]] = field(default_factory=dict)  # by matrix

    def time(self, key: RowKey) -> Estimate | None:
        return self.rows[key].time if key in self.rows else None

    @property
    def troubles(self) -> list[str]:
        failed = [row for row in self.rows.values() if row.time is None and row.excused != "skipped"]
        reasons = ("; ".join([*row.problems, *row.remarks]) or "not in the reference" for row in failed)
        return list(dict.fromkeys(f"{row.method}: {why}" for row, why in zip(failed, reasons, strict=True)))


def judged(sides: list[Side], tolerances: Tolerances) -> list[Row]:
    """Ratios to the reference. Which tolerances name a method here does not matter: methods come and go."""
    return compare(sides[0], sides[1], Tolerances(accuracy=tolerances.accuracy), drift=0).rows


def point_of(commit: Commit, sides: list[Side], tolerances: Tolerances) -> Point:
    point = Point(commit, True, rows={(row.method, row.case): row for row in judged(sides, tolerances)})
    for sample in sides[1].samples:
        if sample.score is not None:
            point.scores.setdefault((sample.method, sample.case), {})[sample.matrix] = sample.score
    if all(row.time is None for row in point.rows.values()):
        point.failure = next(
            iter([*sides[1].problems, *sides[0].problems, *point.troubles]), "nothing was timed"
        )
    return point


def reference_point(commit: Commit, others: list[list[Side]]) -> Point:
    """The reference is exactly as quick as itself, wherever it ran."""
    point = Point(commit, True)
    for sample in (x for sides in others for x in sides[0].samples if x.status == "ok" and x.times):
        key = sample.method, sample.case
        point.rows[key] = Row(*key, time=Estimate(1, 1, 1, "unchanged"), score_change=0)
        if sample.score is not None:
            point.scores.setdefault(key, {})[sample.matrix] = sample.score
    return point


@dataclass(frozen=True)
class Step:
    """A change between two positions. `size` is a ratio of times, or a difference of scores."""

    key: RowKey
    before: int
    after: int
    verdict: str  # slower, faster, less accurate, more accurate, or inconclusive
    size: float

    @property
    def of_time(self) -> bool:
        return not self.verdict.endswith("accurate")


def _steps_between(points: list[Point], key: RowKey, i: int, j: int, tolerances: Tolerances) -> list[Step]:
    first, second = points[i].time(key), points[j].time(key)
    assert first is not None
    assert second is not None
    change, half = math.log(second.ratio / first.ratio), math.hypot(first.half_width, second.half_width)
    limit, steps = math.log1p(tolerances.of(key[0])), []
    if abs(change) > limit:
        steps.append(Step(key, i, j, verdict_of(change, half, limit), math.exp(change)))
    old, new = points[i].scores.get(key, {}), points[j].scores.get(key, {})
    changes = [new[matrix] - old[matrix] for matrix in old if matrix in new]
    for sign, verdict in ((1, "less accurate"), (-1, "more accurate")):
        if lost_accuracy([sign * x for x in changes], tolerances.accuracy, ALPHA / len(points[j].rows)):
            steps.append(Step(key, i, j, verdict, fmean(changes)))
    return steps


def keys_of(points: list[Point]) -> list[RowKey]:
    return sorted({key for point in points for key in point.rows if point.time(key)})


def find_steps(points: list[Point], tolerances: Tolerances) -> list[Step]:
    """Between neighbours among the commits that timed a row; or, if it only crept, between its ends."""
    steps = []
    for key in keys_of(points):
        timed = [position for position, point in enumerate(points) if point.time(key)]
        found = [step for pair in pairwise(timed) for step in _steps_between(points, key, *pair, tolerances)]
        overall = _steps_between(points, key, timed[0], timed[-1], tolerances)
        steps += found + [x for x in overall if not any(x.of_time == step.of_time for step in found)]
    return sorted(steps, key=lambda step: (step.after, step.key))


def next_to_bisect(points: list[Point], steps: list[Step]) -> int | None:
    """The middle of the commits inside a step that are not measured yet."""
    for step in steps:
        inside = range(step.before + 1, step.after)
        if any(points[position].time(step.key) for position in inside):
            continue  # it crept: no one commit is behind it
        if waiting := [position for position in inside if not points[position].measured]:
            return waiting[len(waiting) // 2]
    return None
