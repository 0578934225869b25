"""The compiled twin of the Bernoulli family."""

from ....model.families.bernoulli import Bernoulli
from ..declare import Table, Vector
from ..functions import log, log_beta
from ..lanes import WIDTH, larger, load, smaller, store

_EDGE = 1e-10  # probabilities stay this far from 0 and 1, so that logarithms are finite


def block_terms(prior: Bernoulli.Hyperparameters, blocks: Table, terms: Vector) -> None:
    for j in range(0, len(terms), WIDTH):
        ones, cells = load(blocks, (0, j)), load(blocks, (1, j))
        store(terms, j, log_beta(ones + prior.b, cells - ones + prior.b) - prior.log_beta)


def block_slopes(prior: Bernoulli.Hyperparameters, blocks: Table, slopes: Table) -> None:
    for j in range(0, blocks.shape[1], WIDTH):
        ones, cells = load(blocks, (0, j)), load(blocks, (1, j))
        probability = (ones + prior.b) / larger(cells + 2 * prior.b, 1e-300)
        probability = smaller(larger(probability, _EDGE), 1 - _EDGE)
        of_zero = log(1.0 - probability)
        store(slopes, (0, j), log(probability) - of_zero)
        store(slopes, (1, j), of_zero)
