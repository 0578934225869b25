"""What the clusters of one axis are like: their typical members, their marks, and the lines in doubt."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import softmax

from ..model.counts import groups, sum_of_rows
from ..model.matrix import Matrix, as_matrix, split_missing
from .fit import Fitted

MOST_CLUSTERS = 300  # beyond this nobody reads descriptions, and their tallies outgrow the matrix
SURE = 0.9
_KEPT = 8


@dataclass
class Mark:
    """A line of the other axis, with its share of ones inside a cluster and outside it."""

    line: int
    inside: float
    outside: float


@dataclass
class Cluster:
    label: int
    size: int
    typical: list[int]
    marks: list[Mark]


@dataclass
class Doubt:
    line: int
    label: int
    probability: float
    rival: int
    rival_probability: float


@dataclass
class Described:
    clusters: list[Cluster]
    doubts: list[Doubt]  # the least sure first


def _tallies(X: Matrix, labels: np.ndarray) -> np.ndarray:
    """For each cluster of rows, the sum of its rows."""
    if sparse.issparse(X):
        members = sparse.csr_array((np.ones(len(labels), np.int64), (labels, np.arange(len(labels)))))
        return (members @ X).toarray()
    return np.array([sum_of_rows(X, lines) for _, lines in groups(labels)])


def _counts(ones: Matrix, missing: Matrix | None, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ones and observed cells, for each cluster of rows and each column."""
    sums = _tallies(ones, labels)
    seen = np.broadcast_to(np.bincount(labels)[:, None], sums.shape)
    return sums, seen if missing is None else seen - _tallies(missing, labels)


def _largest(values: np.ndarray) -> np.ndarray:
    """The positions of the few largest, largest first. The many others are not sorted."""
    count = min(_KEPT, len(values))
    candidates = np.flatnonzero(values >= np.partition(values, -count)[-count])
    return candidates[(-values[candidates]).argsort(kind="stable")[:count]]


def _marks(ones: np.ndarray, seen: np.ndarray) -> list[list[Mark]]:
    """The largest differences in the share of ones, among lines observed both inside and outside."""
    all_ones, all_seen, found = ones.sum(axis=0), seen.sum(axis=0), []
    for own_ones, own_seen in zip(ones, seen, strict=True):
        inside = own_ones / np.maximum(own_seen, 1)
        outside = (all_ones - own_ones) / np.maximum(all_seen - own_seen, 1)
        gaps = np.where((own_seen > 0) & (own_seen < all_seen), abs(inside - outside), 0)
        best = [line for line in _largest(gaps).tolist() if gaps[line] > 0]
        found.append([Mark(line, float(inside[line]), float(outside[line])) for line in best])
    return found


def _log_likelihoods(ones: np.ndarray, seen: np.ndarray, labels: np.ndarray, model: str | None) -> np.ndarray:
    """Of each line in each cluster, from the line's counts in the clusters of the other axis."""
    block_ones, block_seen = (
        np.array([counts[lines].sum(axis=0) for _, lines in groups(labels)]) for counts in (ones, seen)
    )
    if model == "degree-corrected":
        return ones @ np.log((block_ones + 0.5) / (block_ones + 0.5).sum(axis=1, keepdims=True)).T
    shares = (block_ones + 0.5) / (block_seen + 1)
    return ones @ np.log(shares).T + (seen - ones) @ np.log1p(-shares).T


def _rivals(scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
    others = scores.copy()
    others[np.arange(len(labels)), labels] = -np.inf
    return others.argmax(axis=1)


def _doubts(probabilities: np.ndarray, labels: np.ndarray) -> list[Doubt]:
    own, rivals = probabilities[np.arange(len(labels)), labels], _rivals(probabilities, labels)
    return [
        Doubt(i, int(labels[i]), float(own[i]), int(rivals[i]), float(probabilities[i, rivals[i]]))
        for i in own.argsort(kind="stable")[: (own < SURE).sum()].tolist()
    ]


def describe(fitted: Fitted) -> list[Described]:
    """For the rows, then the columns; or nothing, if the clusters are too many."""
    if max(fitted.model.n_clusters) > MOST_CLUSTERS:
        return []
    ones, missing = split_missing(as_matrix(fitted.matrix.X))
    counts = [
        _counts(ones, missing, fitted.labels[0]),
        _counts(ones.T, None if missing is None else missing.T, fitted.labels[1]),
    ]
    described = []
    for axis, labels in enumerate(fitted.labels):
        line_ones, line_seen = counts[1 - axis]
        scores = _log_likelihoods(line_ones.T, line_seen.T, labels, fitted.block_model)
        lines = np.arange(len(labels))
        lead = scores[lines, labels] - scores[lines, _rivals(scores, labels)]
        clusters = [
            Cluster(label, len(members), members[_largest(lead[members])].tolist(), marks)
            for (label, members), marks in zip(groups(labels), _marks(*counts[axis]), strict=True)
        ]
        probabilities = fitted.probabilities[axis]
        if probabilities is None:
            probabilities = softmax(scores + np.log(np.bincount(labels)), axis=1)
        described.append(Described(clusters, _doubts(probabilities, labels)))
    return described
