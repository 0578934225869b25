"""Well-known methods that have no block model, at their libraries' defaults."""

import ctypes
import sys
from importlib import metadata
from typing import Any

import numpy as np

from . import WithoutEmptyLines


def sknetwork_version() -> str:
    try:
        return metadata.version("scikit-network")
    except metadata.PackageNotFoundError:
        raise ImportError("needs the Python package scikit-network: pip install scikit-network") from None


class Leiden(WithoutEmptyLines):
    def __init__(self, random_state: int) -> None:
        from sknetwork.clustering import Leiden

        self.model, self.random_state = Leiden(random_state=random_state), random_state

    def _labels(self, core: Any) -> tuple[np.ndarray, np.ndarray]:
        c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
        c_library.srand(self.random_state)  # its refinement draws from there
        self.model.fit(core, force_bipartite=True)  # or a square matrix would be read as a graph's
        return self.model.labels_row_, self.model.labels_col_


class Coclustering(WithoutEmptyLines):
    """Dhillon's method, which pairs each row cluster with one column cluster."""

    def __init__(self, n_clusters: int, random_state: int) -> None:
        from sklearn.cluster import SpectralCoclustering

        self.model = SpectralCoclustering(n_clusters, random_state=random_state)

    def _labels(self, core: Any) -> tuple[np.ndarray, np.ndarray]:
        if self.model.n_clusters == 1 or min(core.shape) == 1:  # it needs a second singular vector
            return np.zeros(core.shape[0], int), np.zeros(core.shape[1], int)
        self.model.fit(core)
        return self.model.row_labels_, self.model.column_labels_


class TfidfKMeans(WithoutEmptyLines):
    """It clusters the rows alone: all columns share one cluster."""

    def __init__(self, n_clusters: int, random_state: int) -> None:
        from sklearn.cluster import KMeans
        from sklearn.feature_extraction.text import TfidfTransformer

        self.weights, self.model = TfidfTransformer(), KMeans(n_clusters, random_state=random_state)

    def _labels(self, core: Any) -> tuple[np.ndarray, np.ndarray]:
        return self.model.fit_predict(self.weights.fit_transform(core)), np.zeros(core.shape[1], int)
