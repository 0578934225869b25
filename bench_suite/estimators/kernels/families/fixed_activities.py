"""The compiled twin of the Poisson family with fixed activities."""

from ....model.families.fixed_activities import FixedActivities
from ..declare import Table, Vector
from ..functions import log, log_gamma
from ..lanes import WIDTH, every, larger, load, store


def block_terms(prior: FixedActivities.Hyperparameters, blocks: Table, terms: Vector) -> None:
    for j in range(0, len(terms), WIDTH):
        total, exposure = load(blocks, (0, j)) + prior.shape, larger(load(blocks, (1, j)), 0.0) + prior.shape
        store(terms, j, log_gamma(total) - total * log(exposure))


def block_slopes(prior: FixedActivities.Hyperparameters, blocks: Table, slopes: Table) -> None:
    for j in range(0, blocks.shape[1], WIDTH):
        rate = (load(blocks, (0, j)) + prior.shape) / (larger(load(blocks, (1, j)), 0.0) + prior.shape)
        store(slopes, (0, j), log(rate))
        store(slopes, (1, j), 0.0 - rate)
        store(slopes, (2, j), every(0.0))
