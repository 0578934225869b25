"""The Gaussian family, in which each block has a mean and a variance of its own."""

from math import lgamma, log, pi
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from ..data import Data
from ..matrix import Matrix
from ..standardising import standardisation, standardised
from .base import Family, Prior, Variance


class Gaussian(Family):
    """A standardised cell z is normal, with its block's mean mu and variance s2. The planes are z and z ** 2.

    The prior is normal-inverse-gamma, and worth one cell of mean 0 and variance 1: s2 is inverse-gamma(1/2,
    1/2), and mu is normal(0, s2). The ICL is a density of the cells in their own units.
    """

    name = "gaussian"
    kinds = default_for = ("real",)

    class Hyperparameters(NamedTuple):
        added_variance: float  # to every block's, as if the cells were blurred; see standardising.py

    def __init__(self, data: Data, prior: Prior) -> None:
        centres, spreads, added_variance = standardisation(data)
        super().__init__(data, prior, centres=centres.tolist(), spreads=spreads.tolist())
        self.variances = [Variance(1, 0, 0), Variance(0.5, 0, 2)]  # the square's is 2 s2 ** 2 if mu is 0
        self.hyperparameters = self.Hyperparameters(added_variance)

    @staticmethod
    def planes_of(data: Data, **coding: Any) -> list[Matrix]:
        z = standardised(data, np.array(coding["centres"]), np.array(coding["spreads"]))
        return [z, z.power(2) if sparse.issparse(z) else np.square(z)]

    def _sum_of_squares(self, statistics: np.ndarray) -> np.ndarray:
        """Around the posterior mean, with the prior's cell."""
        total, squares, cells = statistics
        return 1 + squares + self.hyperparameters.added_variance * cells - total**2 / (cells + 1)

    def block_terms(self, statistics: np.ndarray) -> np.ndarray:
        cells = statistics[-1]
        of_variance = gammaln((cells + 1) / 2) - (cells + 1) / 2 * np.log(self._sum_of_squares(statistics))
        return of_variance - lgamma(1 / 2) - np.log(cells + 1) / 2

    def constant(self) -> float:
        of_units = self.data.observed[1] @ np.log(self.coding["spreads"])
        return float(-self.data.n_observed * log(pi) / 2 - of_units)

    def slopes(self, statistics: np.ndarray) -> np.ndarray:
        total, _, cells = statistics
        mean, variance = total / (cells + 1), self._sum_of_squares(statistics) / (cells + 1)
        of_cell = -((mean**2 + self.hyperparameters.added_variance) / variance + np.log(variance)) / 2
        return np.array([mean / variance, -1 / (2 * variance), of_cell])

    def posterior_mode(self) -> tuple[Hyperparameters, np.ndarray]:
        """The prior's cell always counts, since the likelihood alone has no maximum at a constant block."""
        return self.hyperparameters, np.array([0, 1 - self.hyperparameters.added_variance, 1], float)
