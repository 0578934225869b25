"""Sweep records, summed over the draws that the methods share."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.bound import log_bound_terms
from ...model.lbm import LBM
from ...store.records import unpack
from ...store.view import View
from ...studies.sizes import expand


@dataclass
class Sweep:
    """One dataset, epsilon and method. The arrays run over the shapes."""

    dataset: str
    epsilon: float | None
    method: str
    n: np.ndarray
    d: np.ndarray
    model: LBM
    threshold: Any
    matrices: int  # a draw on which the method failed counts, and is no success
    left_out: int
    successes: Any = field(default=0, repr=False)  # of g; for parameters, finite distances
    distances: Any = field(default=0, repr=False)  # the sum of the finite ones
    one_model: bool = True  # every replicate drew from the same parameters

    @property
    def rates(self) -> np.ndarray:
        return self.successes / self.matrices

    @property
    def mean_distances(self) -> np.ndarray:
        return np.where(self.successes > 0, self.distances / np.maximum(self.successes, 1), np.nan)

    @property
    def epsilon_label(self) -> str:
        return "" if self.epsilon is None else f"{self.epsilon:g}"

    def log_bound(self) -> np.ndarray:
        """The terms of Theorem 1 that bound a wrong g."""
        terms = log_bound_terms(self.model, self.n, self.d, self.threshold)
        return np.logaddexp(terms["row_gaps"], terms["empty_row_cluster"])


@dataclass(frozen=True)
class Sweeps:
    clusters: list[Sweep]
    parameters: list[Sweep]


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
    draws = view.sweep_draws(kind)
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


def load_sweeps(view: View, kind: str) -> list[Sweep]:
    draws = view.sweep_draws(kind)
    sweeps: dict[tuple, Sweep] = {}
    for curve in curves(view, kind):
        key, values, model = (
            (curve.dataset, curve.epsilon, curve.method),
            curve.values,
            curve.details["model"],
        )
        if key not in sweeps:
            shared, left_out = draws[key[:2]]
            threshold = curve.details["threshold"]
            sweeps[key] = Sweep(*key, curve.n, curve.d, LBM(*model), threshold, len(shared), left_out)
        sweep = sweeps[key]
        sweep.one_model &= sweep.model.block_means.tolist() == model[2]
        if kind == "clusters":
            sweep.successes += (values == curve.g_true).astype(np.int32)
        else:
            sweep.successes += np.isfinite(values).astype(np.int32)
            sweep.distances += np.where(np.isfinite(values), values, 0)
    datasets = list(view.datasets)
    return sorted(
        sweeps.values(),
        key=lambda s: (datasets.index(s.dataset), s.epsilon or 0, view.chosen.index(s.method)),
    )


def by_dataset(sweeps: list[Sweep]) -> dict[str, list[Sweep]]:
    return {name: [s for s in sweeps if s.dataset == name] for name in {s.dataset: None for s in sweeps}}
