"""Check a method's labels, and score them. Every method is scored from its labels alone."""

from typing import Any

import numpy as np

from .. import metrics
from ..model.counts import means
from ..model.lbm import LBM
from ..model.prior import Prior
from .problem import Problem
from .tasks import pack

_MOST_LABELS = 20_000


def checked_labels(estimator: Any, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """A fitted object's labels, renumbered from 0 in their own order."""
    found = []
    for name, size in zip(("row_labels_", "column_labels_"), shape, strict=True):
        if getattr(estimator, name, None) is None:
            raise ValueError(f"malformed labels: fit did not set {name}")
        labels = np.asarray(getattr(estimator, name))
        if labels.shape != (size,):
            raise ValueError(f"malformed labels: {name} has shape {labels.shape}, not ({size},)")
        kind = labels.dtype.kind
        if kind not in "biuf" or (
            kind == "f" and not (np.isfinite(labels) & (labels == labels.round())).all()
        ):
            raise ValueError(f"malformed labels: {name} must be whole numbers")
        if labels.min() < 0:
            raise ValueError(f"malformed labels: {name} has the negative label {labels.min()}")
        found.append(np.unique(labels).searchsorted(labels))
    return found[0], found[1]


def fitted_model(problem: Problem, rows: np.ndarray, columns: np.ndarray) -> tuple[LBM, float]:
    """The parameters that a partition implies, and its ICL with a = 4, b = 1."""
    ones, seen = problem.counts(rows, columns)
    sizes = np.bincount(rows), np.bincount(columns)
    model = LBM(sizes[0] / len(rows), sizes[1] / len(columns), means(ones, seen))
    return model, Prior(4, 1).icl(ones, seen, *sizes)


def score(problem: Problem, rows: np.ndarray, columns: np.ndarray) -> dict[str, Any]:
    model, icl = fitted_model(problem, rows, columns)
    scores: dict[str, Any] = {"g_hat": model.n_clusters[0], "m_hat": model.n_clusters[1], "icl": icl}
    if problem.rows is not None:
        scores["row_ari"] = metrics.ari(problem.rows, rows)
    if problem.columns is not None:
        scores["column_ari"] = metrics.ari(problem.columns, columns)
    if problem.rows is not None and problem.columns is not None:
        truth = problem.rows, problem.columns
        scores["cari"] = metrics.cari(*truth, rows, columns)
        scores["coclustering_error"] = metrics.coclustering_error(*truth, rows, columns)
        if problem.model is not None:
            scores["d_inf"] = metrics.d_infinity(problem.model, *truth, model, rows, columns)
    if len(rows) + len(columns) <= _MOST_LABELS:
        for name, labels in (("row_labels", rows), ("column_labels", columns)):
            scores[name] = pack(labels.astype(np.min_scalar_type(labels.max())))
    return scores
