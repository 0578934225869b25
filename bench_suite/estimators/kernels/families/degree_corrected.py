"""The compiled twin of the degree-corrected Poisson family."""

import math

from ....model.families.degree_corrected import DegreeCorrected
from ..declare import Table, Vector
from ..functions import log, log_gamma, log_gamma_of_number
from ..lanes import WIDTH, load, store


def block_terms(prior: DegreeCorrected.Hyperparameters, blocks: Table, terms: Vector) -> None:
    for j in range(0, len(terms), WIDTH):
        total, cells = load(blocks, (0, j)), load(blocks, (1, j))
        store(terms, j, log_gamma(total + 1.0) - (total + 1.0) * log(1.0 + prior.mean_rate * cells))


def block_slopes(prior: DegreeCorrected.Hyperparameters, blocks: Table, slopes: Table) -> None:
    for j in range(0, blocks.shape[1], WIDTH):
        total, cells = load(blocks, (0, j)), load(blocks, (1, j))
        relative_rate = (total + 1.0) / (1.0 + prior.mean_rate * cells)
        store(slopes, (0, j), log(relative_rate))
        store(slopes, (1, j), relative_rate * -prior.mean_rate)


def activity_term(prior: DegreeCorrected.Hyperparameters, size: float, total: float) -> float:
    return log_gamma_of_number(size) - log_gamma_of_number(size + total) + total * math.log(size)


def activity_slopes(prior: DegreeCorrected.Hyperparameters, size: float, total: float) -> tuple[float, float]:
    of_total = -math.log1p(total / size)
    return of_total + total / size, of_total
