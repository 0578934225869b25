"""The variational EM iteration. a = b = 1 is plain variational EM; larger values give V-Bayes."""

from typing import NamedTuple

import numpy as np

from ..model.counts import compact
from ..model.prior import Prior
from .cells import Cells, line_scores, one_hot, pool

Labels = tuple[np.ndarray, np.ndarray]

_EDGE = 1e-10  # block means stay this far from 0 and 1, so that logarithms are finite
_FLOOR = -60.0  # of a log-membership; smaller ones would turn into slow subnormal numbers
_INNER_STEPS = 2


class Fit(NamedTuple):
    labels: Labels
    trace: list[float]
    converged: bool


def _maximise(
    prior: Prior, ones: np.ndarray, seen: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    alpha = (ones + (prior.b - 1)) / np.maximum(seen + 2 * (prior.b - 1), 1e-300)
    weights = sizes + (prior.a - 1)
    return np.minimum(np.maximum(alpha, _EDGE), 1 - _EDGE), np.log(weights / weights.sum())


def run_em(
    cells: Cells, start: Labels, prior: Prior, max_iter: int, tol: float, precise: bool = False
) -> Fit:
    """Alternate between the axes until the free energy gains less than `tol` times its size.

    The trace is the free energy plus the log prior, up to a constant. It never falls when `precise`;
    otherwise products are in single precision, which is enough for a start.
    """
    memberships = [one_hot(start[0]), one_hot(start[1])]
    trace: list[float] = []
    converged = False
    while len(trace) < max_iter and not converged:
        energy = 0.0
        for axis in (0, 1):
            ones, seen = cells.tally(axis, memberships[1 - axis], precise)
            blocks = pool(memberships[axis], ones, seen)
            alpha, log_pi = _maximise(prior, *blocks)
            for _ in range(_INNER_STEPS):
                scores = line_scores(ones, seen, alpha, log_pi)
                scores -= scores.max(axis=0)
                soft = np.exp(np.maximum(scores, _FLOOR, out=scores))
                mass = soft.sum(axis=0)
                soft /= mass
                blocks = pool(soft, ones, seen)
                alpha, log_pi = _maximise(prior, *blocks)
            memberships[axis] = soft
            entropy = np.log(mass).sum() - np.vdot(soft, scores)
            energy += entropy + (blocks[2] + (prior.a - 1)) @ log_pi
        energy += np.vdot(blocks[0] + (prior.b - 1), np.log(alpha))
        energy += np.vdot(blocks[1] - blocks[0] + (prior.b - 1), np.log1p(-alpha))
        converged = bool(trace) and energy - trace[-1] <= tol * max(abs(energy), 1.0)
        trace.append(float(energy))
    labels = compact(memberships[0].argmax(axis=0)), compact(memberships[1].argmax(axis=0))
    return Fit(labels, trace, bool(converged))
