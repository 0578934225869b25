"""The PyPI package sparsebm, with its log file and its use of the global random generator contained."""

import logging
import sys
import tempfile
from contextlib import chdir
from importlib import import_module, metadata
from types import ModuleType
from typing import Any, Self

import numpy as np
from scipy import sparse

from ..model.lbm import check_clusters
from . import complete_matrix


def sparsebm_version() -> str:
    try:
        return metadata.version("sparsebm")
    except metadata.PackageNotFoundError:
        raise ImportError("needs the Python package sparsebm: pip install sparsebm") from None


def _import() -> ModuleType:
    if "sparsebm" not in sys.modules:
        # On import it opens sparsebm.log in the working directory.
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            import_module("sparsebm")
            logger = logging.getLogger("sparsebm")
            logger.setLevel(logging.ERROR)
            for handler in list(logger.handlers):
                logger.removeHandler(handler)
                handler.close()
    return sys.modules["sparsebm"]


class SparseBM:
    """sparsebm's LBM if told `n_clusters`, and its ModelSelection if not."""

    def __init__(self, n_clusters: tuple[int, int] | None, random_state: int) -> None:
        self.n_clusters, self.random_state = n_clusters, random_state
        _import()  # here, so that it is not timed

    def fit(self, X: Any) -> Self:
        sparsebm = _import()
        graph = sparse.csr_matrix(complete_matrix(X, "sparsebm"), dtype=float, copy=True)
        state = np.random.get_state()
        np.random.seed(self.random_state)
        try:
            if self.n_clusters is None:
                model = sparsebm.ModelSelection("LBM", use_gpu=False, plot=False).fit(graph).best
            else:
                model = sparsebm.LBM(
                    *check_clusters(self.n_clusters, graph.shape), verbosity=0, use_gpu=False
                )
                model.fit(graph)
        finally:
            np.random.set_state(state)
        if not model.trained_successfully:
            raise RuntimeError("sparsebm reports that it found no fit")
        self.row_labels_, self.column_labels_ = model.row_labels, model.column_labels
        return self
