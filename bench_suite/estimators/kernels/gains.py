"""All that the search knows of a block model: the terms of its exact ICL, and their slopes.

The ICL is a sum over blocks, clusters and axes, and the terms of an empty block or cluster are 0. A model
is a vector: its kind, its Dirichlet parameter, and three numbers of its own.
"""

import math

from .declare import Vector, helper, inlined
from .functions import HALF_LOG_TAU, log, log_beta, log_gamma
from .lanes import Lanes, larger, smaller

KIND, DIRICHLET, SHAPE, CONSTANT, EMPTY = range(5)
BERNOULLI = 0.0  # its shape is b, its constant log Beta(b, b), and its last number log Gamma(a)
DEGREE_CORRECTED = 1.0  # its shape is the matrix's share of ones, and its Dirichlet parameter is 1

_EDGE = 1e-10  # block means stay this far from 0 and 1, so that logarithms are finite


@inlined
def block_terms(model: Vector, ones: Lanes, cells: Lanes) -> Lanes:
    shape = model[SHAPE]
    if model[KIND] == BERNOULLI:
        return log_beta(ones + shape, cells - ones + shape) - model[CONSTANT]
    return log_gamma(ones + 1.0) - (ones + 1.0) * log(1.0 + shape * cells)


@helper
def block_slopes(model: Vector, ones: Lanes, cells: Lanes) -> tuple[Lanes, Lanes]:
    """What one more one, and one more cell, add to a block's term."""
    shape = model[SHAPE]
    if model[KIND] == BERNOULLI:
        mean = smaller(larger((ones + shape) / larger(cells + 2 * shape, 1e-300), _EDGE), 1 - _EDGE)
        of_zero = log(1.0 - mean)
        return log(mean) - of_zero, of_zero
    rate = (ones + 1.0) / (1.0 + shape * cells)
    return log(rate), (0.0 - shape) * rate


@inlined
def _log_gamma(x: float) -> float:
    if x < 10:
        return math.lgamma(x)
    u = 1 / (x * x)
    return (x - 0.5) * math.log(x) - x + HALF_LOG_TAU + (1 / 12 - u * (1 / 360 - u * (1 / 1260))) / x


@helper
def cluster_term(model: Vector, size: float, ones: float) -> float:
    if size == 0:
        return 0.0
    if model[KIND] == BERNOULLI:
        return _log_gamma(size + model[DIRICHLET]) - model[EMPTY]
    return 2 * _log_gamma(size) - _log_gamma(size + ones) + (ones + 1) * math.log(size)


@helper
def cluster_slopes(model: Vector, size: float, ones: float) -> tuple[float, float]:
    """What one more one, and one more line, add to a cluster's term."""
    of_line = math.log(max(size + model[DIRICHLET], 1e-300))
    if model[KIND] == BERNOULLI:
        return 0.0, of_line
    of_one = -math.log1p(ones / size)
    return of_one, of_line + of_one + ones / size


@helper
def axis_term(model: Vector, clusters: float, lines: float) -> float:
    return math.lgamma(clusters * model[DIRICHLET]) - math.lgamma(lines + clusters * model[DIRICHLET])
