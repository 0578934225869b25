"""The compiled twin of the categorical family. The first category has the cells that no plane counts."""

from ....model.families.categorical import Categorical
from ..declare import Table, Vector
from ..functions import log, log_gamma
from ..lanes import WIDTH, larger, load, store

_EDGE = 1e-10  # probabilities stay this far from 0, so that logarithms are finite


def block_terms(prior: Categorical.Hyperparameters, blocks: Table, terms: Vector) -> None:
    categories = len(blocks)
    for j in range(0, len(terms), WIDTH):
        first = cells = load(blocks, (categories - 1, j))
        term = 0.0 - log_gamma(cells + categories * prior.b) - prior.log_beta
        for plane in range(categories - 1):
            term += log_gamma(load(blocks, (plane, j)) + prior.b)
            first -= load(blocks, (plane, j))
        store(terms, j, term + log_gamma(first + prior.b))


def block_slopes(prior: Categorical.Hyperparameters, blocks: Table, slopes: Table) -> None:
    categories = len(blocks)
    for j in range(0, blocks.shape[1], WIDTH):
        first = load(blocks, (categories - 1, j))
        weight = larger(first + categories * prior.b, 1e-300)
        for plane in range(categories - 1):
            first -= load(blocks, (plane, j))
        of_first = log(larger((first + prior.b) / weight, _EDGE))
        for plane in range(categories - 1):
            probability = larger((load(blocks, (plane, j)) + prior.b) / weight, _EDGE)
            store(slopes, (plane, j), log(probability) - of_first)
        store(slopes, (categories - 1, j), of_first)
