"""Algorithms that keep hard labels, for the Bernoulli family: classification EM, SEM-Gibbs and Gibbs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.families import Prior
from ..kernels.blocks import Scores, sum_tally
from ..kernels.tables import NEVER, blank, side_by_side, zeros
from .moves import choose, seed_from
from .partition import Partition

_EDGE = 1e-10  # probabilities stay this far from 0 and 1, so that logarithms are finite


@dataclass
class Parameters:
    proportions: list[np.ndarray]
    means: np.ndarray


# From the blocks' ones and cells, and the sizes on both axes.
Estimate = Callable[[np.ndarray, np.ndarray, list[np.ndarray]], Parameters]


def likeliest(ones: np.ndarray, cells: np.ndarray, sizes: list[np.ndarray]) -> Parameters:
    return Parameters([own / own.sum() for own in sizes], ones / np.maximum(cells, 1))


def drawn_under(prior: Prior, rng: np.random.Generator) -> Estimate:
    def draw(ones: np.ndarray, cells: np.ndarray, sizes: list[np.ndarray]) -> Parameters:
        proportions = [rng.dirichlet(own + prior.a) for own in sizes]
        return Parameters(proportions, rng.beta(ones + prior.b, cells - ones + prior.b))

    return draw


class Chain:
    """Labels that keep their numbers, even when a cluster empties, so that parameters can be averaged."""

    def __init__(self, start: Partition, estimate: Estimate, rng: np.random.Generator) -> None:
        self.start, self.rng = start, rng
        self.labels, self.sizes = [z.copy() for z in start.labels], list(start.sizes)
        ones, cells = start.statistics()
        self.parameters = estimate(ones, cells, self.sizes)

    def _scores(self, axis: int, width: int) -> Scores:
        """A line's log-probability in each cluster. The slopes are for ones, then for missing cells."""
        means = np.clip(self.parameters.means if axis else self.parameters.means.T, _EDGE, 1 - _EDGE)
        (others, count), of_zero = means.shape, np.log1p(-means)
        slopes, intercepts = zeros(2 * width, count), blank(1, count)[0]
        slopes[:others, :count], slopes[width : width + others, :count] = np.log(means) - of_zero, -of_zero
        log_proportions = np.log(self.parameters.proportions[axis] + 1e-300)
        intercepts[:count], intercepts[count:] = log_proportions + self.sizes[1 - axis] @ of_zero, NEVER
        return Scores(slopes, intercepts)

    def step(self, temperature: float, estimate: Estimate | None) -> int:
        """The rows, then the columns: the likeliest labels at temperature 0, or drawn ones at 1.

        After each, the parameters are estimated again, unless there is no `estimate`. Counts the changes.
        """
        changed = 0
        for axis in (0, 1):
            labels, other_sizes = self.labels[axis], self.sizes[1 - axis]
            tally = self.start.model.planes.tally(axis, self.labels[1 - axis], len(other_sizes))
            scores = self._scores(axis, tally.shape[2])
            changed += choose(side_by_side(tally), scores, labels, temperature, seed_from(self.rng))
            self.sizes[axis] = np.bincount(labels, minlength=len(self.sizes[axis])).astype(float)
            if estimate:
                statistics = sum_tally(tally, labels, 1, self.sizes[axis], other_sizes)[
                    :, :, : len(other_sizes)
                ]
                ones, cells = statistics.transpose((1, 2, 0) if axis else (1, 0, 2))
                self.parameters = estimate(ones, cells, self.sizes)
        return changed

    def partition(self, labels: list[np.ndarray]) -> Partition:
        return Partition.of(self.start.model, (labels[0], labels[1]))


def classification_em(start: Partition, max_iter: int, rng: np.random.Generator) -> tuple[Partition, bool]:
    """The result, and whether its labels had stopped changing."""
    chain = Chain(start, likeliest, rng)
    converged = any(chain.step(0.0, likeliest) == 0 for _ in range(max_iter))
    return chain.partition(chain.labels), converged


def sample(
    start: Partition, estimate: Estimate, burn_in: int, n_samples: int, rng: np.random.Generator
) -> Partition:
    """Average the parameters after the burn-in, and give each line its commonest label at that average."""
    chain, kept = Chain(start, estimate, rng), []
    for _ in range(burn_in + n_samples):
        chain.step(1.0, estimate)
        kept.append(chain.parameters)
    kept = kept[burn_in:]
    proportions = [np.mean([x.proportions[axis] for x in kept], axis=0) for axis in (0, 1)]
    chain.parameters = Parameters(proportions, np.mean([x.means for x in kept], axis=0))
    votes = [
        np.zeros((len(labels), count), np.int32)
        for labels, count in zip(start.labels, start.shape, strict=True)
    ]
    for _ in range(n_samples):
        chain.step(1.0, None)
        for own, labels in zip(votes, chain.labels, strict=True):
            own[np.arange(len(labels)), labels] += 1
    return chain.partition([own.argmax(axis=1) for own in votes])
