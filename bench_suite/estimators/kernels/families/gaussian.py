"""The compiled twin of the Gaussian family."""

import math

from ....model.families.gaussian import Gaussian
from ..declare import Table, Vector, inlined
from ..functions import log, log_gamma
from ..lanes import WIDTH, Lanes, larger, load, store

_LOG_GAMMA_OF_HALF = math.lgamma(0.5)


@inlined
def _sum_of_squares(prior: Gaussian.Hyperparameters, blocks: Table, j: int) -> Lanes:
    total, squares, cells = load(blocks, (0, j)), load(blocks, (1, j)), load(blocks, (2, j))
    around_mean = larger(squares - total * total / (cells + 1.0), 0.0)  # rounding could take it below 0
    return 1.0 + around_mean + prior.added_variance * cells


def block_terms(prior: Gaussian.Hyperparameters, blocks: Table, terms: Vector) -> None:
    for j in range(0, len(terms), WIDTH):
        weight = load(blocks, (2, j)) + 1.0
        of_variance = log_gamma(weight * 0.5) - weight * 0.5 * log(_sum_of_squares(prior, blocks, j))
        store(terms, j, of_variance - _LOG_GAMMA_OF_HALF - log(weight) * 0.5)


def block_slopes(prior: Gaussian.Hyperparameters, blocks: Table, slopes: Table) -> None:
    for j in range(0, blocks.shape[1], WIDTH):
        weight = load(blocks, (2, j)) + 1.0
        mean, precision = load(blocks, (0, j)) / weight, weight / _sum_of_squares(prior, blocks, j)
        store(slopes, (0, j), mean * precision)
        store(slopes, (1, j), precision * -0.5)
        store(slopes, (2, j), (log(precision) - (mean * mean + prior.added_variance) * precision) * 0.5)
