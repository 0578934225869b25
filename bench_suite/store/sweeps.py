"""The records of sweeps, each of which holds a value at many shapes of one draw."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..studies.sizes import expand
from .records import DATASET_FAILED, unpack
from .view import View


def sweep_draws(view: View, kind: str) -> dict[tuple[str, float | None], tuple[set[str], int]]:
    """For each case of a sweep, the draws that its settings share, and how many more ran."""
    attempts: dict[tuple[str, float | None], dict[str, set[str]]] = {}
    rows = view.store.db.execute(
        "SELECT dataset, epsilon, method, matrix FROM results WHERE kind = ? AND status != 'skipped' "
        "AND message NOT LIKE ?",
        (kind, f"{DATASET_FAILED}%"),
    )
    for dataset, epsilon, method, matrix in rows:
        if method in view.chosen:
            attempts.setdefault((dataset, epsilon), {}).setdefault(method, set()).add(matrix)
    found = {}
    for case, own in attempts.items():
        shared = set.intersection(*own.values())
        found[case] = shared, len(set.union(*own.values()) - shared)
    return found


@dataclass(frozen=True)
class Curve:
    """One method's values on one draw, at each shape."""

    dataset: str
    epsilon: float | None
    method: str
    matrix: str
    n: np.ndarray
    d: np.ndarray
    values: np.ndarray
    g_true: int
    details: dict[str, Any]


def curves(view: View, kind: str) -> Iterator[Curve]:
    """Of the draws that the methods share."""
    draws = sweep_draws(view, kind)
    query = "SELECT dataset, epsilon, method, matrix, details, curve, g_true FROM results"
    shapes: dict[tuple, np.ndarray] = {}
    rows = view.store.db.execute(f"{query} WHERE kind = ? AND status = 'ok'", (kind,))
    for dataset, epsilon, method, matrix, text, blob, g in rows:
        if method in view.chosen and matrix in draws.get((dataset, epsilon), (set(), 0))[0]:
            details = json.loads(text)
            if (sizes := tuple(details["sizes"])) not in shapes:
                shapes[sizes] = np.array(expand(sizes, cross=kind == "clusters")).T
            n, d = shapes[sizes]
            yield Curve(dataset, epsilon, method, matrix, n, d, unpack(blob), g, details)
