"""The block models that the search can be given. Their gains are in kernels/gains.py."""

from dataclasses import dataclass
from math import lgamma

import numpy as np

from ...model.degree_corrected import require_complete
from ...model.prior import Prior
from ..cells import Cells
from ..kernels.gains import BERNOULLI, DEGREE_CORRECTED


@dataclass(frozen=True)
class BlockModel:
    """A cell's mean is its block's, times the `activity` of its row and of its column, which averages 1."""

    name: str
    terms: np.ndarray
    prior: Prior | None = None
    activity: tuple[np.ndarray, np.ndarray] | None = None


def bernoulli(prior: Prior) -> BlockModel:
    constant = 2 * lgamma(prior.b) - lgamma(2 * prior.b)
    return BlockModel(
        "bernoulli", np.array([BERNOULLI, prior.a, prior.b, constant, lgamma(prior.a)], float), prior
    )


def posterior_mode(prior: Prior) -> np.ndarray:
    """Terms whose slopes are variational EM's: the posterior's mode is its mean with a - 1 and b - 1."""
    return np.array([BERNOULLI, prior.a - 1, prior.b - 1, 0, 0], float)


def degree_corrected(cells: Cells) -> BlockModel:
    require_complete(cells.complete)
    rows, columns = (sums / max(sums.mean(), 1e-300) for sums in cells.sums)
    return BlockModel(
        "degree-corrected", np.array([DEGREE_CORRECTED, 1, cells.density, 0, 0]), None, (rows, columns)
    )
