"""A ceiling to read accuracy against."""

from typing import Any

import numpy as np
from scipy.special import softmax

import bench_suite as bs
from bench_suite import register_method


class Oracle:
    """Each axis is classified under the true parameters and the other's memberships, until they settle.

    It never sees a true label, so it tries several starts, and keeps the likeliest partition.
    """

    def __init__(self, model: "bs.LBM", seed: int) -> None:
        self.model, self.seed = model, seed
        means = np.clip(model.block_means, 1e-10, 1 - 1e-10)
        self.of_zero = np.log1p(-means)
        self.of_one = np.log(means) - self.of_zero
        self.priors = [np.log(x + 1e-300) for x in (model.row_proportions, model.column_proportions)]

    def _settle(self, X: np.ndarray, columns: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """From column memberships to the log-likelihood and the labels of a partition."""
        for _ in range(50):
            rows = softmax(
                X @ columns @ self.of_one.T + self.of_zero @ columns.sum(axis=0) + self.priors[0], axis=1
            )
            before = columns
            columns = softmax(
                X.T @ rows @ self.of_one + rows.sum(axis=0) @ self.of_zero + self.priors[1], axis=1
            )
            if abs(columns - before).max() < 1e-4:
                break
        z, w = rows.argmax(axis=1), columns.argmax(axis=1)
        Z, W = np.eye(rows.shape[1])[z], np.eye(columns.shape[1])[w]
        blocks = Z.T @ X @ W * self.of_one + np.outer(Z.sum(axis=0), W.sum(axis=0)) * self.of_zero
        return blocks.sum() + self.priors[0][z].sum() + self.priors[1][w].sum(), z, w

    def _from_a_fit(self, X: Any) -> np.ndarray:
        """An ordinary fit's columns, matched to the true clusters by their sorted means."""
        from scipy.optimize import linear_sum_assignment  # slow to import

        g, m = np.minimum(self.model.n_clusters, X.shape)
        fit = bs.SplitMerge((g, m), patience=1, random_state=self.seed).fit(X)
        found, true = (
            np.quantile(x, np.linspace(0, 1, 20), axis=0) for x in (fit.block_means_, self.model.block_means)
        )
        distances = ((found[:, :, None] - true[:, None, :]) ** 2).sum(axis=0)
        return np.eye(true.shape[1])[linear_sum_assignment(distances)[1][fit.column_labels_]]

    def fit(self, X: Any) -> "Oracle":
        rng, shares = np.random.default_rng(self.seed), self.model.column_proportions
        starts = [self._from_a_fit(X), *(rng.dirichlet(k * shares + 1e-3, X.shape[1]) for k in (1000, 10))]
        cells = np.asarray(X, float)
        _, self.row_labels_, self.column_labels_ = max(
            (self._settle(cells, x) for x in starts), key=lambda x: x[0]
        )
        return self


@register_method("oracle", ranked=False)
def oracle(true_model: "bs.LBM", random_state: int) -> Oracle:
    """Each line classified under the true parameters: a ceiling, which is never ranked."""
    return Oracle(true_model, random_state)
