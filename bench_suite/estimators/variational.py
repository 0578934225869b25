"""Variational EM and V-Bayes for a given number of clusters."""

import warnings
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ..model.lbm import check_clusters, check_count, generator
from ..model.prior import Prior
from .base import CoClusterer
from .cells import Cells
from .em import Fit, Labels, run_em
from .merging import merge_to
from .partition import Partition
from .splitting import by_lines, by_outlier, by_profile, split
from .starts import embed, from_lines, from_means

_START_STEPS = 4
_TRIAL_STEPS = 10


def check_settings(a: float, b: float, n_init: int, max_iter: int, tol: float) -> Prior:
    """Check the settings of variational EM, and return its prior."""
    prior = Prior(a, b)
    if a < 1 or b < 1:
        raise ValueError(f"a and b must be at least 1 for the posterior to have a mode, got a={a}, b={b}")
    check_count("n_init", n_init)
    check_count("max_iter", max_iter)
    if not tol >= 0:
        raise ValueError(f"tol must be at least 0, got {tol!r}")
    return prior


def refine(cells: Cells, labels: Labels, prior: Prior) -> Partition:
    """A few steps on a start that has too many clusters, before they are merged."""
    return Partition(cells, Prior(4, 1), run_em(cells, labels, prior, _START_STEPS, 1e-5).labels)


def fine_starts(
    cells: Cells, n_clusters: tuple[int, int], prior: Prior, rng: np.random.Generator
) -> Iterator[Partition]:
    """Endless starts with more clusters than asked: the second from means, the others from whole lines."""
    g, m = (count + max(3, count // 2) if count > 1 else 1 for count in n_clusters)
    embedding = embed(cells, min(n_clusters) + 4, rng)
    yield refine(cells, from_lines(embedding, (g, m), rng), prior)
    yield refine(cells, from_means(cells, (g, m), rng), prior)
    while True:
        yield refine(cells, from_lines(embedding, (g, m), rng), prior)


def fill(partition: Partition, n_clusters: tuple[int, int], rng: np.random.Generator) -> Labels:
    """Merge to (g, m) clusters. An axis with too few first has its largest clusters cut."""
    for axis, wanted in enumerate(n_clusters):
        while len(sizes := partition.sizes[axis]) < wanted:
            labels = split(partition, axis, by_profile, rng, only=int(sizes.argmax()))
            if labels.max() < len(sizes):  # identical lines
                break
            partition = partition.relabel(axis, labels)
    return merge_to(partition, n_clusters)


def _same_partition(first: np.ndarray, second: np.ndarray) -> bool:
    pairs = len(np.unique(first * (second.max() + 1) + second))
    return bool(pairs == first.max() + 1 == second.max() + 1)


def warn_unconverged(max_iter: int) -> None:
    message = f"variational EM did not converge in {max_iter} iterations; raise max_iter or tol"
    warnings.warn(message, ConvergenceWarning, stacklevel=3)


class VariationalEM(CoClusterer):
    """Variational EM (a = b = 1) or V-Bayes (the paper's has a = b = 4), told the numbers of clusters.

    Each start has too many clusters, and is merged down by ICL after a few steps. Starts come from
    whole lines, from their means, and from cutting the clusters of the best fit so far. The one with
    the highest free energy after a short run is iterated to convergence.

    Parameters
    ----------
    n_clusters : (int, int)
        Row and column clusters. Clusters that end empty are dropped.
    a, b : float, at least 1
        The Dirichlet and Beta parameters of the prior.
    n_init : int
        Number of starts. If the first two, which share nothing, agree exactly, no more are tried.
    max_iter : int
    tol : float
        Converged once an iteration gains less than this share of the free energy.
    random_state : int, generator or None

    Attributes
    ----------
    converged_ : bool
    n_iter_ : int
    free_energy_ : float
        With the log prior, up to a constant.
    free_energy_trace_ : array
        Its value after each iteration of the final run. See `CoClusterer` for the others.
    """

    def __init__(
        self,
        n_clusters: Any = (2, 2),
        a: float = 1,
        b: float = 1,
        *,
        n_init: int = 4,
        max_iter: int = 500,
        tol: float = 1e-7,
        random_state: Any = None,
    ):
        self.n_clusters = n_clusters
        self.a = a
        self.b = b
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a binary matrix. NaN cells are left out of the likelihood."""
        prior = check_settings(self.a, self.b, self.n_init, self.max_iter, self.tol)
        cells = Cells(X)
        start = self._best_start(cells, check_clusters(self.n_clusters, cells.shape), prior)
        fit = run_em(cells, start, prior, self.max_iter, self.tol, precise=True)
        partition = Partition(cells, prior, fit.labels)
        self._set_partition(*fit.labels, partition.ones, partition.seen)
        self.converged_, self.n_iter_ = fit.converged, len(fit.trace)
        self.free_energy_, self.free_energy_trace_ = fit.trace[-1], np.array(fit.trace)
        if not fit.converged:
            warn_unconverged(self.max_iter)
        return self

    def _best_start(self, cells: Cells, n_clusters: tuple[int, int], prior: Prior) -> Labels:
        rng = generator(self.random_state)
        fresh = fine_starts(cells, n_clusters, prior, rng)
        best: tuple[Fit, Labels] | None = None
        for turn in range(self.n_init):
            if best is None or turn % 4 < 2:
                fine = next(fresh)
            else:
                coarse = Partition(cells, prior, best[0].labels)
                proposal = by_outlier if turn % 2 else by_lines
                rows, columns = (split(coarse, axis, proposal, rng) for axis in (0, 1))
                fine = refine(cells, (rows, columns), prior)
            start = fill(fine, n_clusters, rng)
            fit = run_em(cells, start, prior, _TRIAL_STEPS, 1e-6)
            if turn == 1 and best and all(map(_same_partition, fit.labels, best[0].labels)):
                break
            if best is None or fit.trace[-1] > best[0].trace[-1]:
                best = fit, start
        assert best is not None
        return best[1]
