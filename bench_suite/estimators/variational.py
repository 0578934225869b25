"""Variational EM and V-Bayes for a given number of clusters."""

import warnings
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ..model.lbm import check_clusters, check_count, generator
from ..model.prior import Prior
from .base import CoClusterer, interruptible
from .cells import Cells
from .search.em import Fit, run_em
from .search.merging import merge_to
from .search.models import bernoulli, posterior_mode
from .search.partition import Partition
from .search.splitting import by_lines, by_outlier, by_profile, split_axis, split_both
from .search.starts import at_random, embed, from_lines, from_means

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


def refine(start: Partition, prior: Prior) -> Partition:
    """A few steps on a start that has too many clusters, before they are merged."""
    return run_em(start, posterior_mode(prior), _START_STEPS, 1e-5).partition


def fine_starts(
    cells: Cells, n_clusters: tuple[int, int], prior: Prior, rng: np.random.Generator
) -> Iterator[Partition]:
    """Endless starts with more clusters than asked: the second from means, the others from whole lines."""
    g, m = (count + max(3, count // 2) if count > 1 else 1 for count in n_clusters)
    model = bernoulli(Prior(4, 1))
    embedding = embed(cells, model, min(n_clusters) + 4, rng)
    yield refine(Partition.of(cells, model, from_lines(embedding, (g, m), rng)), prior)
    yield refine(Partition.of(cells, model, from_means(cells, (g, m), rng)), prior)
    while True:
        yield refine(Partition.of(cells, model, from_lines(embedding, (g, m), rng)), prior)


def fill(partition: Partition, n_clusters: tuple[int, int], rng: np.random.Generator) -> Partition:
    """Merge to (g, m) clusters. An axis with too few first has its largest clusters cut."""
    for axis, wanted in enumerate(n_clusters):
        while len(sizes := partition.sizes[axis]) < wanted:
            partition = split_axis(partition, axis, by_profile, rng, only=int(sizes.argmax()))
            if partition.shape[axis] == len(sizes):  # the largest cluster's lines look alike
                partition = split_axis(partition, axis, by_lines, rng)
            if partition.shape[axis] == len(sizes):
                break
    return merge_to(partition, n_clusters)


def _same_labels(first: Partition, second: Partition) -> bool:
    """Up to their numbering."""
    if first.shape != second.shape:
        return False
    pairs = zip(first.labels, second.labels, first.shape, strict=True)
    return all(np.count_nonzero(np.bincount(a * count + b)) == count for a, b, count in pairs)


def best_start(
    cells: Cells, n_clusters: tuple[int, int], prior: Prior, n_init: int, rng: np.random.Generator
) -> Partition:
    """The start with the highest free energy after a short run."""
    fresh = fine_starts(cells, n_clusters, prior, rng)
    best: tuple[Fit, Partition] | None = None
    for turn in range(n_init):
        if best is None or turn % 4 < 2:
            fine = next(fresh)
        else:
            fine = refine(split_both(best[0].partition, by_outlier if turn % 2 else by_lines, rng), prior)
        start = fill(fine, n_clusters, rng)
        fit = run_em(start, posterior_mode(prior), _TRIAL_STEPS, 1e-6)
        if turn == 1 and best and _same_labels(fit.partition, best[0].partition):
            break
        if best is None or fit.trace[-1] > best[0].trace[-1]:
            best = fit, start
    assert best is not None
    return best[1]


def random_start(cells: Cells, n_clusters: tuple[int, int], rng: np.random.Generator) -> Partition:
    return Partition.of(cells, bernoulli(Prior(4, 1)), at_random(cells, n_clusters, rng))


def check_init(init: str) -> None:
    if init not in ("search", "random"):
        raise ValueError(f'init must be "search" or "random", got {init!r}')


def warn_unconverged(max_iter: int) -> None:
    message = f"EM did not converge in {max_iter} iterations; raise max_iter"
    warnings.warn(message, ConvergenceWarning, stacklevel=4)


class VariationalEM(CoClusterer):
    """Variational EM (a = b = 1) or V-Bayes (the paper's has a = b = 4), told the numbers of clusters.

    Each start has too many clusters, and is merged down by ICL after a few steps. Starts come from
    whole lines, from their means, and from cutting the clusters of the best fit so far. The one with
    the highest free energy after a short run is iterated to convergence.

    Parameters
    ----------
    n_clusters : (int, int)
        Row and column clusters. Clusters that end empty are dropped, with a warning.
    a, b : float, at least 1
        The Dirichlet and Beta parameters of the prior.
    init : "search" or "random"
        The starts above; or `n_init` whole runs from random partitions, of which the best is kept.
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
        init: str = "search",
        n_init: int = 4,
        max_iter: int = 500,
        tol: float = 1e-7,
        random_state: Any = None,
    ):
        self.n_clusters = n_clusters
        self.a = a
        self.b = b
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    @interruptible
    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a binary matrix. NaN cells are left out of the likelihood."""
        prior = check_settings(self.a, self.b, self.n_init, self.max_iter, self.tol)
        check_init(self.init)
        cells, rng = Cells(X), generator(self.random_state)
        wanted = check_clusters(self.n_clusters, cells.shape)
        if self.init == "random":
            starts = [random_start(cells, wanted, rng) for _ in range(self.n_init)]
        else:
            starts = [best_start(cells, wanted, prior, self.n_init, rng)]
        fits = (run_em(start, posterior_mode(prior), self.max_iter, self.tol) for start in starts)
        fit = max(fits, key=lambda found: found.trace[-1])
        self._set_partition(*fit.partition.labels, *fit.partition.counts())
        self._note_columns(X)
        self._warn_if_fewer(wanted)
        self.converged_, self.n_iter_ = fit.converged, len(fit.trace)
        self.free_energy_, self.free_energy_trace_ = fit.trace[-1], np.array(fit.trace)
        if not fit.converged:
            warn_unconverged(self.max_iter)
        return self
