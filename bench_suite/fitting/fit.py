"""Fit one method to one matrix, in this process."""

import sys
import time
import warnings
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..measuring.problem import Problem
from ..measuring.scoring import checked_labels
from ..measuring.timing import make_estimator, why_not
from ..metrics import icl
from ..model.lbm import LBM
from ..plugins.blame import located
from ..plugins.measures import fitted_model
from ..plugins.registry import REGISTRY
from ..readers.result import MatrixFile

_THREADED_CELLS = 4_000_000  # below this, BLAS threads cost more than they save


@dataclass
class Fitted:
    matrix: MatrixFile
    method: str
    labels: tuple[np.ndarray, np.ndarray]
    model: LBM
    icl: float
    seconds: float

    def summary(self) -> str:
        g, m = self.model.n_clusters
        found = f"{g} row and {m} column cluster(s)"
        return f"{self.method} found {found} in {self.seconds:.3g} s; ICL {self.icl:.1f}."

    def parameters(self) -> dict[str, Any]:
        g, m = self.model.n_clusters
        return {
            "method": self.method,
            "n_row_clusters": g,
            "n_column_clusters": m,
            "row_proportions": self.model.row_proportions.tolist(),
            "column_proportions": self.model.column_proportions.tolist(),
            "block_means": self.model.block_means.tolist(),
            "icl": self.icl,
        }

    def as_json(self) -> dict[str, Any]:
        return self.parameters() | {
            "shape": list(self.matrix.X.shape),
            "n_missing": self.matrix.n_missing,
            "seconds": self.seconds,
            "row_names": self.matrix.names(0),
            "column_names": self.matrix.names(1),
            "row_labels": self.labels[0].tolist(),
            "column_labels": self.labels[1].tolist(),
            "notes": self.matrix.account.notes,
            "warnings": self.matrix.account.warnings,
        }


def fit_matrix(matrix: MatrixFile, setting: str, clusters: tuple[int, int] | None, seed: int) -> Fitted:
    plugin, options = REGISTRY.resolve("method", setting)
    problem = Problem(matrix.X, n_clusters=clusters)
    if reason := why_not(plugin, problem):
        raise InputError(f"{plugin.name} cannot run: {reason}")
    if clusters and not {"n_clusters", "n_row_clusters"} & set(plugin.told):
        raise InputError(f"{plugin.name} chooses its own numbers of clusters; drop --clusters, or use vbayes")
    try:
        with redirect_stdout(sys.stderr), warnings.catch_warnings(record=True) as caught:
            estimator = make_estimator(plugin, options, problem, seed)
            small = problem.X.size < _THREADED_CELLS
            with threadpool_limits(1 if small else None):
                start = time.perf_counter()
                estimator.fit(problem.view())
                seconds = time.perf_counter() - start
        labels = checked_labels(estimator, problem.X.shape)
    except (Exception, SystemExit) as error:
        raise InputError(f"{plugin.name} failed: {located(error, (plugin.file, plugin.line))}") from None
    matrix.account.warnings += dict.fromkeys(str(item.message) for item in caught)
    return Fitted(matrix, setting, labels, fitted_model(problem.X, *labels), icl(problem.X, *labels), seconds)
