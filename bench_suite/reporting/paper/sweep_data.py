"""Sweep records, summed over the draws that the methods share."""

import json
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
    too_few: Any = field(default=0, repr=False)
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


def load_sweeps(view: View, kind: str) -> list[Sweep]:
    draws = view.sweep_draws(kind)
    query = "SELECT matrix, dataset, epsilon, method, details, curve, g_true FROM results"
    sweeps: dict[tuple, Sweep] = {}
    shapes: dict[tuple, np.ndarray] = {}
    for matrix, *names, text, blob, g in view.store.db.execute(
        f"{query} WHERE kind = ? AND status = 'ok'", (kind,)
    ):
        dataset, epsilon, method = key = tuple(names)
        shared, left_out = draws.get((dataset, epsilon), (set(), 0))
        if method not in view.chosen or matrix not in shared:
            continue
        details, curve = json.loads(text), unpack(blob)
        if key not in sweeps:
            sizes = tuple(details["sizes"])
            if sizes not in shapes:
                shapes[sizes] = np.array(expand(sizes, cross=kind == "clusters")).T
            (n, d), model = shapes[sizes], LBM(*details["model"])
            sweeps[key] = Sweep(
                dataset, epsilon, method, n, d, model, details["threshold"], len(shared), left_out
            )
        sweep = sweeps[key]
        sweep.one_model &= sweep.model.block_means.tolist() == details["model"][2]
        sweep.successes += (curve == g if kind == "clusters" else np.isfinite(curve)).astype(np.int32)
        if kind == "clusters":
            sweep.too_few += (curve < g).astype(np.int32)
        else:
            sweep.distances += np.where(np.isfinite(curve), curve, 0)
    datasets = list(view.datasets)
    return sorted(
        sweeps.values(),
        key=lambda s: (datasets.index(s.dataset), s.epsilon or 0, view.chosen.index(s.method)),
    )


def by_dataset(sweeps: list[Sweep]) -> dict[str, list[Sweep]]:
    return {name: [s for s in sweeps if s.dataset == name] for name in {s.dataset: None for s in sweeps}}
