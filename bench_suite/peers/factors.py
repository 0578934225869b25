"""scikit-learn's factorisations, which pair each row cluster with one column cluster."""

from typing import Any

from sklearn.cluster import SpectralCoclustering
from sklearn.decomposition import NMF
from sklearn.preprocessing import minmax_scale

from . import Adapter, Labels, one_cluster
from .rows import features

_MOST_STEPS = 1000  # at scikit-learn's 200, it often warns that it has not converged


class Coclustering(Adapter):
    """Dhillon's method. Counts are weighted by tf-idf, as in scikit-learn's own example."""

    def __init__(self, cells: str, n_clusters: int, random_state: int) -> None:
        self.cells, self.model = cells, SpectralCoclustering(n_clusters, random_state=random_state)

    def _labels(self, core: Any) -> Labels:
        if self.model.n_clusters == 1 or min(core.shape) == 1:  # it needs a second singular vector
            return one_cluster(core.shape[0]), one_cluster(core.shape[1])
        self.model.fit(features(core, self.cells) if self.cells == "counts" else core)
        return self.model.row_labels_, self.model.column_labels_


class Factorisation(Adapter):
    """Non-negative matrix factorisation (NMF). Each line joins the factor that gives most of its sum."""

    def __init__(self, cells: str, n_clusters: int, loss: str, random_state: int) -> None:
        solver = "cd" if loss == "frobenius" else "mu"
        self.cells = cells
        self.model = NMF(
            n_clusters, beta_loss=loss, solver=solver, max_iter=_MOST_STEPS, random_state=random_state
        )

    def _labels(self, core: Any) -> Labels:
        weights = minmax_scale(core) if self.cells == "real" else features(core, self.cells)
        of_rows, of_columns = self.model.fit_transform(weights), self.model.components_.T
        # A factor's scale can move freely between its two sides, so each side is weighed by the other.
        rows, columns = of_rows * of_columns.sum(axis=0), of_columns * of_rows.sum(axis=0)
        return rows.argmax(axis=1), columns.argmax(axis=1)
