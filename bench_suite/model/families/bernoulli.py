"""The Bernoulli family, with the exact ICL of Keribin, Brault, Celeux and Govaert."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from ..data import Data
from .base import ZERO_OR_ONE, Family, Prior


class Bernoulli(Family):
    """A cell is 1 with its block's probability, whose prior is Beta(b, b)."""

    name = "bernoulli"
    kinds = default_for = ("binary",)

    class Hyperparameters(NamedTuple):
        b: float
        log_beta: float  # log Beta(b, b), the prior's normalising constant

    def __init__(self, data: Data, prior: Prior) -> None:
        super().__init__(data, prior)
        self.variances = [ZERO_OR_ONE]
        self.hyperparameters = self.Hyperparameters(prior.b, betaln(prior.b, prior.b))

    def block_terms(self, statistics: np.ndarray) -> np.ndarray:
        ones, cells = statistics
        b, log_beta = self.hyperparameters
        return betaln(ones + b, cells - ones + b) - log_beta

    def slopes(self, statistics: np.ndarray) -> np.ndarray:
        ones, cells = statistics
        probability = (ones + self.hyperparameters.b) / (cells + 2 * self.hyperparameters.b)
        return np.array([np.log(probability) - np.log1p(-probability), np.log1p(-probability)])

    def posterior_mode(self) -> tuple[Hyperparameters, np.ndarray]:
        b = self.hyperparameters.b - 1  # the mode under Beta(b, b) is the mean under Beta(b - 1, b - 1)
        return self.Hyperparameters(b, 0), np.array([b, 2 * b], float)
