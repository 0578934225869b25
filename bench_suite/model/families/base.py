"""What a family of block model declares, and the exact ICL that follows from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import inf, lgamma
from numbers import Real
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import gammaln

from ..counts import block_sums, observed_cells
from ..data import Data
from ..matrix import Matrix


@dataclass(frozen=True)
class Prior:
    """The user's priors: Dirichlet(a) on the proportions, and Beta(b, b) or Dirichlet(b) on a block's."""

    a: float = 4
    b: float = 1

    def __post_init__(self) -> None:
        for name, value in (("a", self.a), ("b", self.b)):
            if not isinstance(value, Real) or not 0 < float(value) < inf:
                raise ValueError(f"{name} must be a positive number, got {value!r}")


DEFAULT_PRIOR = Prior()


class Variance(NamedTuple):
    """The variance of a cell's statistic with mean mu: constant + linear * mu + quadratic * mu ** 2."""

    constant: float
    linear: float
    quadratic: float


ZERO_OR_ONE, POISSON = Variance(0, 1, -1), Variance(0, 1, 0)


class Family(ABC):
    """A law for the cells of a block, with a conjugate prior, set up on one matrix.

    A cell's sufficient statistics add up over a block. Each makes a *plane*: a matrix of the data's shape.
    Below, `statistics` has shape (planes + 1, g, m): each plane's block sums, and last the observed cells.

    The module of the same name in `estimators/kernels/families/` is the family's compiled twin.
    """

    name: ClassVar[str]
    kinds: ClassVar[tuple[str, ...]]  # the kinds of cell that it can model
    default_for: ClassVar[tuple[str, ...]] = ()
    takes_missing: ClassVar[bool] = True
    is_stand_in: ClassVar[bool] = False  # used only where the other family of its name cannot be
    Hyperparameters: ClassVar[Any]  # a NamedTuple of floats, whose fields the twin reads

    hyperparameters: Any
    variances: list[Variance]  # of the planes that are random, which come first; splits standardise by them
    # Where lines have activities of their own, a cell's mean is its block's times those of its row and its
    # column. These are rough estimates for both axes, which average 1.
    activities: tuple[np.ndarray, np.ndarray] | None = None

    def __init__(self, data: Data, prior: Prior, **coding: Any) -> None:
        """`coding` has the plain values, learnt from this matrix, that `planes_of` needs."""
        self.data, self.coding, self.planes = data, coding, self.planes_of(data, **coding)
        self.concentration = float(prior.a)  # of the Dirichlet prior on the proportions

    @staticmethod
    def planes_of(data: Data, **coding: Any) -> list[Matrix]:
        """The planes of the fitted matrix, or of new rows with the same columns. A missing cell adds 0."""
        return [data.values]

    @abstractmethod
    def block_terms(self, statistics: np.ndarray) -> np.ndarray:
        """Each block's log evidence: the log-probability of its cells, with its parameters integrated out.

        It is 0 for an empty block. What no partition changes may be left to `constant`.
        """

    @abstractmethod
    def slopes(self, statistics: np.ndarray) -> np.ndarray:
        """The natural parameters that each block's statistics estimate, in the same shape.

        Up to a constant, a row's log-likelihood in cluster k is the sum of slopes[:, k] times its statistics.
        """

    def activity_terms(self, sizes: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """What its lines' activities add for each cluster, given its size and its sum of the first plane."""
        return np.zeros(np.shape(totals))

    def constant(self) -> float:
        """The terms of the ICL that no partition changes."""
        return 0.0

    def posterior_mode(self) -> tuple[Any, np.ndarray]:
        """For EM: the hyperparameters under which the twin's slopes are those of the posterior's mode, and
        the statistics of the imaginary cells that the prior adds to every block.
        """
        raise NotImplementedError

    def statistics(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Of the blocks of these labels, which are numbered from 0."""
        sums = [block_sums(plane, rows, columns) for plane in self.planes]
        return np.array([*sums, observed_cells(self.data.missing, rows, columns)], float)

    def icl(self, statistics: np.ndarray, row_sizes: np.ndarray, column_sizes: np.ndarray) -> float:
        """The exact ICL: the log-probability of the matrix and both labellings. No cluster is empty."""
        value = self.block_terms(statistics).sum() + self._constant
        for sizes, totals in (
            (row_sizes, statistics[0].sum(axis=1)),
            (column_sizes, statistics[0].sum(axis=0)),
        ):
            value += self._labelling_term(sizes) + self.activity_terms(sizes, totals).sum()
        return float(value)

    @cached_property
    def _constant(self) -> float:
        return self.constant()

    def _labelling_term(self, sizes: np.ndarray) -> float:
        """The log-probability of one axis's labels, with the proportions integrated out."""
        a, count = self.concentration, len(sizes)
        return (gammaln(sizes + a) - lgamma(a)).sum() + lgamma(count * a) - lgamma(sizes.sum() + count * a)
