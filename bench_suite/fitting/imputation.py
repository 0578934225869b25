"""Estimates of a matrix's missing cells.

An estimate starts as its column's mean. It is then corrected three times, by how far the observed cells
stand from their own estimates: in its block, in its column within its row cluster, and in its row within
its column cluster. The estimates of several levels are averaged.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.matrix import Matrix
from ..model.standardising import standardised
from .description.kinds import Kind
from .inference.fitted import Fitted, Level
from .inference.tallies import cluster_sums, observed_sums

_PRIOR_CELLS = 5  # a correction is shrunk as if this many more cells had matched their estimates
_LEVELS_AVERAGED = 4

Cells = tuple[np.ndarray, np.ndarray]  # their rows, and their columns


class Correction(NamedTuple):
    """`find` takes the sum of some cells, the sum of their estimates, and their number."""

    find: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    apply: np.ufunc


def _ratio(total: np.ndarray, expected: np.ndarray, count: np.ndarray) -> np.ndarray:
    prior = np.maximum(_PRIOR_CELLS * expected / np.maximum(count, 1), 1)  # at least one count
    return (total + prior) / (expected + prior)


_ADDED = Correction(lambda total, expected, count: (total - expected) / (count + _PRIOR_CELLS), np.add)
_MULTIPLIED = Correction(_ratio, np.multiply)  # a row with twice the reads has twice of everything


def _estimates(
    plane: Matrix, missing: Matrix, holes: Cells, level: Level, correction: Correction
) -> np.ndarray:
    (rows, columns), (g, m), (n, d), (i, j) = level.labels, level.n_clusters, plane.shape, holes

    def by_column_cluster(table: np.ndarray) -> np.ndarray:
        return cluster_sums(table.T, columns, m).T

    sums, observed = cluster_sums(plane, rows, g), observed_sums(missing, d, rows, g)  # both are (g, d)
    seen = observed.sum(axis=0)
    column_means = np.where(seen > 0, sums.sum(axis=0) / np.maximum(seen, 1), sums.sum() / seen.sum())
    of_blocks = correction.find(*map(by_column_cluster, (sums, observed * column_means, observed)))
    table = correction.apply(column_means, of_blocks[:, columns])
    table = correction.apply(table, correction.find(sums, observed * table, observed))
    estimates = table[rows[i], j]
    expected = by_column_cluster(table)[rows]  # (n, m), from which the missing cells must go
    np.subtract.at(expected, (i, columns[j]), estimates)
    of_rows = correction.find(by_column_cluster(plane), expected, observed_sums(missing.T, n, columns, m).T)
    return correction.apply(estimates, of_rows[i, columns[j]])


def _mean_estimates(
    plane: Matrix, holes: Cells, fitted: Fitted, correction: Correction = _ADDED
) -> np.ndarray:
    """Over evenly spaced levels, from the finest to the one that is shown."""
    places = np.linspace(0, fitted.levels.index(fitted.level), _LEVELS_AVERAGED).round().astype(int)
    levels = [fitted.levels[place] for place in np.unique(places)]
    return np.mean(
        [_estimates(plane, fitted.data.missing, holes, level, correction) for level in levels], axis=0
    )


def _measurements(holes: Cells, fitted: Fitted) -> np.ndarray:
    """Each column is divided by its spread, so that one that hardly varies is hardly corrected."""
    data = fitted.data
    if sparse.issparse(data.values):
        return _mean_estimates(data.values, holes, fitted)
    cells = np.ma.masked_invalid(fitted.matrix.X)
    centres, spreads = cells.mean(axis=0).filled(data.mean), cells.std(axis=0).filled(0)
    plane = standardised(data, centres, np.where(spreads > 0, spreads, 1))
    return centres[holes[1]] + spreads[holes[1]] * _mean_estimates(plane, holes, fitted)


def _likeliest_answers(holes: Cells, fitted: Fitted, kind: Kind) -> np.ndarray:
    """For each missing cell, among the answers that its column has."""
    assert fitted.answers
    shares = np.array([_mean_estimates(plane, holes, fitted) for plane in kind.planes()])
    n_answers = np.array([len(words) for words in fitted.answers.words])[holes[1]]
    return np.where(np.arange(len(shares))[:, None] < n_answers, shares, -np.inf).argmax(axis=0)


def imputed(fitted: Fitted, kind: Kind) -> Matrix:
    """A copy of X in which each missing cell has a value of its kind."""
    X, data = fitted.matrix.X.copy(), fitted.data
    if data.missing is None:
        return X
    holes = data.missing.nonzero()
    if data.cells == "categorical":
        X[holes] = _likeliest_answers(holes, fitted, kind)
    elif data.cells == "real":
        X[holes] = _measurements(holes, fitted)
    elif data.cells == "counts":
        X[holes] = _mean_estimates(data.values, holes, fitted, _MULTIPLIED).round()
    else:
        X[holes] = _mean_estimates(data.values, holes, fitted) > 0.5
    return X
