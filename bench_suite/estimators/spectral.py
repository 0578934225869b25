"""scikit-learn's SpectralBiclustering, made safe for every binary matrix."""

from typing import Any, Self

import numpy as np
from sklearn.cluster import KMeans, SpectralBiclustering

from ..model.counts import compact
from ..model.lbm import check_clusters, generator
from ..model.matrix import Matrix, dense
from .base import CoClusterer, interruptible


class Spectral(CoClusterer):
    """SpectralBiclustering, told (g, m).

    Its normalisation divides by the row and column sums, so all-zero lines are set aside, and then
    join the cluster of lowest mean. It keeps min(g, m) - 1 singular vectors, all that g by m blocks
    have beyond the trivial one. With under three non-zero lines on an axis there is no spectrum to
    use, and k-means runs on the lines themselves.

    Parameters
    ----------
    n_clusters : (int, int)
    method : "scale", "bistochastic" or "log"
    random_state : int, generator or None
    """

    def __init__(self, n_clusters: Any = (2, 2), method: str = "scale", random_state: Any = None):
        self.n_clusters = n_clusters
        self.method = method
        self.random_state = random_state

    @interruptible
    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a binary matrix with no missing cell."""
        data = self._checked(X)
        if data.missing is not None:
            raise ValueError("spectral biclustering cannot handle missing cells (NaN)")
        ones, sums, n_clusters = data.values, data.sums, check_clusters(self.n_clusters, data.shape)
        labels = [np.zeros(len(total), np.intp) for total in sums]
        if sums[0].any():
            core = ones if sums[0].all() and sums[1].all() else ones[sums[0] > 0][:, sums[1] > 0]
            for full, total, found in zip(labels, sums, self._cluster(core, n_clusters), strict=True):
                kept, found = total > 0, compact(found)
                full[kept] = found
                full[~kept] = (np.bincount(found, total[kept]) / np.bincount(found)).argmin()
        self._set_labels(data, labels[0], labels[1])
        self._note_columns(X)
        self._warn_if_fewer(n_clusters)
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = False
        tags.input_tags.sparse = self.method != "log"
        return tags

    def _cluster(self, core: Matrix, n_clusters: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        seed = int(generator(self.random_state).integers(2**31))
        g, m = min(n_clusters[0], core.shape[0]), min(n_clusters[1], core.shape[1])
        core = core.astype(np.float64)
        if min(core.shape) < 3:
            lines = dense(core)
            return tuple(KMeans(k, random_state=seed).fit_predict(x) for k, x in ((g, lines), (m, lines.T)))
        rank = max(1, min(g, m) - 1)
        model = SpectralBiclustering(
            (g, m), method=self.method, n_components=rank, n_best=rank, random_state=seed
        )
        # It checks both counts against the number of rows, so the longer axis must be the rows.
        if m > core.shape[0]:
            model.set_params(n_clusters=(m, g)).fit(core.T)
            return model.column_labels_, model.row_labels_
        model.fit(core)
        return model.row_labels_, model.column_labels_
