"""The R packages blockcluster, blockmodels and greed, through Rscript."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy import sparse

from ..errors import require_memory
from ..model.lbm import check_clusters
from ..model.matrix import dense
from . import complete_matrix

_SCRIPT = Path(__file__).with_name("fit.R")
_UNLIKE_SCALES = 10  # the ratio of the quartiles of the columns' standard deviations


def _on_one_scale(X: Any) -> np.ndarray:
    """Standardise the columns if their units plainly differ, since a block has one mean and one variance."""
    values = dense(X)
    spreads = values.std(axis=0)
    if not spreads.any():
        return values
    narrow, wide = np.quantile(spreads[spreads > 0], [0.25, 0.75])
    if wide <= _UNLIKE_SCALES * narrow:
        return values
    return (values - values.mean(axis=0)) / np.where(spreads > 0, spreads, 1)


class RPeer:
    """One fit in a new R process. `fit_seconds_` is measured inside R, without start-up and transfer."""

    def __init__(
        self,
        package: str,
        n_clusters: tuple[int, int] | None,
        random_state: int,
        cells: str = "binary",
        all_starts: bool = False,
    ) -> None:
        self.package, self.n_clusters, self.random_state = package, n_clusters, random_state
        self.cells, self.all_starts = cells, all_starts

    def fit(self, X: Any) -> Self:
        matrix = complete_matrix(X, self.package, self.cells)
        matrix = sparse.coo_array(_on_one_scale(matrix) if self.cells == "real" else matrix)
        n, d = matrix.shape
        if self.package != "greed" or self.cells in ("real", "categorical"):
            require_memory(16 * n * d, f"a dense {n} by {d} matrix for R")
        g, m = (0, 0) if self.n_clusters is None else check_clusters(self.n_clusters, (n, d))
        cores = os.environ.get("OMP_NUM_THREADS", "1").split(",")[0]
        with tempfile.TemporaryDirectory() as folder:
            np.array([matrix.row, matrix.col, matrix.data], float).tofile(Path(folder, "cells"))
            arguments = [
                _SCRIPT,
                self.package,
                self.cells,
                folder,
                n,
                d,
                g,
                m,
                self.random_state % 2**31,
                cores,
                "all" if self.all_starts else "one",
            ]
            result = subprocess.run(
                ["Rscript", *map(str, arguments)], capture_output=True, text=True, errors="replace"
            )
            if result.returncode:
                raise RuntimeError(f"{self.package} exited with {result.returncode}: {result.stderr[-400:]}")
            seconds, peak, rows, columns = Path(folder, "result").read_text().splitlines()
        self.fit_seconds_ = float(seconds)
        self.peak_bytes_ = None if peak == "NA" else float(peak)
        self.row_labels_ = np.array(rows.split(), dtype=int)
        self.column_labels_ = np.array(columns.split(), dtype=int)
        return self
