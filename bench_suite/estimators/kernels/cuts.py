"""Cut clusters in two, by how their lines' tallies depart from the cluster's own."""

import numpy as np

from .assign import uniform
from .declare import Integers, Table, Vector, helper, kernel
from .lanes import WIDTH, every, larger, load, root, store, total
from .tally import blank, zeros


@kernel
def residuals(
    tally: Table,
    holes: Table,
    labels: Integers,
    means: Table,
    others: Vector,
    activity: Vector,
    lines: Integers,
    out: Table,
    start: int,
    stop: int,
) -> None:
    """For the chosen `lines`, standardised. A line expects its `activity` times its blocks' `means`."""
    seen = zeros(1, len(others))
    for j in range(len(others)):
        seen[0, j] = others[j]
    for place in range(start, stop):
        i = lines[place]
        for j in range(0, tally.shape[1], WIDTH):
            mean = load(means, (labels[i], j)) * activity[i]
            expected = mean * (load(seen, (0, j)) - load(holes, (i, j)) if len(holes) else load(seen, (0, j)))
            spread = root(expected * larger(1.0 - mean, 0.05) + 0.25)
            store(out, (place, j), (load(tally, (i, j)) - expected) / spread)


@helper
def _dot(first: Table, i: int, second: Table, k: int) -> float:
    sums = every(0.0)
    for j in range(0, first.shape[1], WIDTH):
        sums += load(first, (i, j)) * load(second, (k, j))
    return total(sums)


@kernel
def along_main_direction(points: Table, labels: Integers, count: int, steps: int, seed: int) -> Vector:
    """Each point's coordinate on its cluster's leading direction, by power iteration."""
    scores = blank(1, len(points))[0][: len(points)]
    for i in range(len(points)):
        scores[i] = uniform(seed, i) - 0.5
    for _ in range(steps):
        directions = zeros(count, points.shape[1])
        for i in range(len(points)):
            for j in range(0, points.shape[1], WIDTH):
                store(
                    directions,
                    (labels[i], j),
                    load(directions, (labels[i], j)) + load(points, (i, j)) * scores[i],
                )
        for k in range(count):
            scale = 1 / (_dot(directions, k, directions, k) ** 0.5 + 1e-12)
            for j in range(0, points.shape[1], WIDTH):
                store(directions, (k, j), load(directions, (k, j)) * scale)
        for i in range(len(points)):
            scores[i] = _dot(points, i, directions, labels[i])
    return scores


@kernel
def towards_outlier(points: Table, labels: Integers, count: int, seed: int) -> Vector:
    """Positive for the points that are nearer to a far point of their cluster than to its centre."""
    scores, far = blank(1, len(points))[0][: len(points)], zeros(2, count)
    for i in range(len(points)):
        distance = _dot(points, i, points, i) * (1 + uniform(seed, i)) + 1e-9
        if distance > far[0, labels[i]]:
            far[0, labels[i]], far[1, labels[i]] = distance, i
    for i in range(len(points)):
        outlier = int(far[1, labels[i]])
        scores[i] = _dot(points, i, points, outlier) - _dot(points, outlier, points, outlier) / 2
    return scores


@kernel
def seeds(points: Table, count: int, seed: int) -> Integers:
    """The points that k-means++ picks."""
    picked, distances = np.empty(count, np.int64), zeros(1, len(points))[0]
    picked[0] = min(int(uniform(seed, 0) * len(points)), len(points) - 1)
    for turn in range(1, count):
        last, mass = picked[turn - 1], 0.0
        for i in range(len(points)):
            distance = (
                _dot(points, i, points, i)
                - 2 * _dot(points, i, points, last)
                + _dot(points, last, points, last)
            )
            distances[i] = max(0.0, distance if turn == 1 else min(distance, distances[i]))
            mass += distances[i]
        left = uniform(seed, turn) * mass
        for i in range(len(points)):
            picked[turn], left = i, left - distances[i]
            if left < 0:
                break
    return picked
