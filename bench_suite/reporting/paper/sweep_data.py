"""Sweep records, summed over the draws that the methods share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.bound import log_bound_terms
from ...model.lbm import LBM
from ...store.sweeps import curves, sweep_draws
from ...store.view import View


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


Sweeps = dict[str, list[Sweep]]  # by the study's kind


def load_sweeps(view: View) -> Sweeps:
    return {kind: _load(view, kind) for kind in ("clusters", "parameters")}


def _load(view: View, kind: str) -> list[Sweep]:
    draws = sweep_draws(view, kind)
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
