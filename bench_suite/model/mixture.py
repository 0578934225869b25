"""A mixture of binomials on the sums of one axis, fitted by EM and sized by BIC."""

from typing import NamedTuple

import numpy as np

from .counts import compact

_MAX_STEPS = 200
_TOLERANCE = 1e-2  # nats; BIC charges log n for a component
_PATIENCE = 2  # components that are tried beyond the best number so far


class _Mixture(NamedTuple):
    log_likelihood: float
    memberships: np.ndarray  # components by distinct sums


def _em(ones: np.ndarray, seen: np.ndarray, weights: np.ndarray, memberships: np.ndarray) -> _Mixture:
    features = np.stack([ones, seen - ones, np.ones(len(ones))])
    weighted = (features * weights).T
    previous = likelihood = -np.inf
    for _ in range(_MAX_STEPS):
        totals = memberships @ weighted + 1e-10
        totals[:, :2] /= totals[:, :2].sum(axis=1, keepdims=True)
        totals[:, 2] /= totals[:, 2].sum()
        scores = np.log(totals) @ features
        top = scores.max(axis=0)
        memberships = np.exp(np.maximum(scores - top, -100))
        mass = memberships.sum(axis=0)
        memberships /= mass
        previous, likelihood = likelihood, float(weights @ (top + np.log(mass)))
        if likelihood - previous < _TOLERANCE:
            break
    return _Mixture(likelihood, memberships)


def _starts(mixture: _Mixture, rates: np.ndarray, spread: np.ndarray) -> list[np.ndarray]:
    """Memberships with one more component: each of the three most dispersed, cut at its mean."""
    mass = mixture.memberships @ spread + 1e-10
    centres = mixture.memberships @ (spread * rates) / mass
    deviations = (mixture.memberships * (rates - centres[:, None]) ** 2) @ spread
    starts = []
    for k in np.argsort(-deviations / (centres * (1 - centres) + 1e-10))[:3]:
        upper = mixture.memberships[k] * (rates > centres[k])
        start = np.vstack([mixture.memberships, upper])
        start[k] -= upper
        starts.append(start)
    return starts


def mixture_labels(line_ones: np.ndarray, line_seen: np.ndarray) -> np.ndarray:
    """Labels of the binomial mixture with the best BIC. It works on the distinct sums alone."""
    base = int(line_seen.max()) + 1
    keys, inverse, weights = np.unique(line_ones * base + line_seen, return_inverse=True, return_counts=True)
    ones, seen = np.divmod(keys, base)
    rates = ones / np.maximum(seen, 1)

    def bic(mixture: _Mixture) -> float:
        return mixture.log_likelihood - len(mixture.memberships) * np.log(len(line_ones))

    best = current = _em(ones, seen, weights, np.ones((1, len(keys))))
    while len(current.memberships) < min(len(keys), len(best.memberships) + _PATIENCE):
        fits = [_em(ones, seen, weights, start) for start in _starts(current, rates, weights * seen)]
        current = max(fits, key=bic)
        best = max(best, current, key=bic)
    return compact(best.memberships.argmax(axis=0)[inverse])
