"""The R packages blockcluster, blockmodels and greed, through Rscript."""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..errors import require_memory
from ..model.lbm import check_clusters
from . import complete_matrix

_SCRIPT = Path(__file__).with_name("fit.R")


@cache
def package_version(package: str) -> str:
    """The installed version of an R package."""
    advice = f'install.packages("{package}") in R'
    if shutil.which("Rscript") is None:
        raise ImportError(f"needs R, with Rscript on the PATH, then {advice}")
    command = ["Rscript", "-e", f'cat("", format(packageVersion("{package}")))']
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    if result.returncode or not result.stdout.split():
        raise ImportError(f"needs the R package {package}: {advice}")
    return result.stdout.split()[-1]


class RPeer:
    """One fit in a new R process. `fit_seconds_` is measured inside R, without start-up and transfer."""

    def __init__(self, package: str, n_clusters: tuple[int, int] | None, random_state: int) -> None:
        self.package, self.n_clusters, self.random_state = package, n_clusters, random_state

    def fit(self, X: Any) -> Self:
        ones = complete_matrix(X, self.package)
        n, d = ones.shape
        if self.package != "greed":
            require_memory(16 * n * d, f"a dense {n} by {d} matrix for R")
        g, m = (0, 0) if self.n_clusters is None else check_clusters(self.n_clusters, (n, d))
        cores = os.environ.get("OMP_NUM_THREADS", "1").split(",")[0]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "ones").write_bytes(np.array(ones.nonzero(), np.int32).tobytes())
            arguments = [_SCRIPT, self.package, folder, n, d, g, m, self.random_state % 2**31, cores]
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
