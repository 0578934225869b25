"""The degree-corrected Poisson family, with the exact ICL of Côme, Jouvin, Latouche and Bouveyron."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from ..counts import sum_of_log_factorials
from ..data import Data
from .base import POISSON, ZERO_OR_ONE, Family, Prior


class DegreeCorrected(Family):
    """A cell is Poisson(u_i v_j theta[k, l]), where u and v are the activities of its row and its column.

    Within a cluster, u is uniform among the vectors that sum to its size, and so is v. The rate theta is
    exponential, with the matrix's mean as its mean. The proportions are Dirichlet(1), whatever the prior.
    """

    name = "degree-corrected"
    kinds, default_for = ("binary", "counts"), ("counts",)
    takes_missing = False  # the activities would not integrate out; fixed_activities.py stands in

    class Hyperparameters(NamedTuple):
        mean_rate: float

    def __init__(self, data: Data, prior: Prior) -> None:
        super().__init__(data, Prior(a=1))
        self.variances = [ZERO_OR_ONE if data.cells == "binary" else POISSON]
        self.hyperparameters = self.Hyperparameters(data.mean)
        rows, columns = (sums / (sums.mean() or 1) for sums in data.sums)
        self.activities = rows, columns

    def block_terms(self, statistics: np.ndarray) -> np.ndarray:
        total, cells = statistics
        return gammaln(total + 1) - (total + 1) * np.log1p(self.hyperparameters.mean_rate * cells)

    def activity_terms(self, sizes: np.ndarray, totals: np.ndarray) -> np.ndarray:
        return gammaln(sizes) - gammaln(sizes + totals) + totals * np.log(sizes)

    def constant(self) -> float:
        row_sums, column_sums = self.data.sums
        of_lines = gammaln(row_sums + 1).sum() + gammaln(column_sums + 1).sum()
        of_rates = xlogy(row_sums.sum(), self.hyperparameters.mean_rate)
        return float(of_rates + of_lines - sum_of_log_factorials(self.data.values))

    def slopes(self, statistics: np.ndarray) -> np.ndarray:
        """Given its own sum, a line spreads over the other axis's clusters as its cluster does."""
        total, cells = statistics
        expected = (total + 1) / (1 + self.hyperparameters.mean_rate * cells) * (cells + 1e-300)
        return np.array([np.log(expected / expected.sum(axis=1, keepdims=True)), np.zeros(total.shape)])
