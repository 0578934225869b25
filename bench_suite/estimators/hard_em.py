"""Classification EM, SEM-Gibbs and the Gibbs sampler, for a given number of clusters."""

from typing import Any, Self

import numpy as np

from ..model.families import Prior
from ..model.lbm import check_clusters, check_count, generator
from .base import CoClusterer, interruptible, warn_unconverged
from .search import sampling
from .search.em_starts import set_up_em, starts_for
from .search.partition import Partition


class _HardEM(CoClusterer):
    n_clusters: Any
    init: str
    n_init: int
    random_state: Any

    def _run(self, start: Partition, rng: np.random.Generator) -> Partition:
        raise NotImplementedError

    @interruptible
    def fit(self, X: Any, y: None = None) -> Self:
        """Co-cluster a binary matrix. NaN cells are left out of the likelihood."""
        n_init, data, rng = check_count("n_init", self.n_init), self._checked(X), generator(self.random_state)
        wanted, (model, plain_em) = check_clusters(self.n_clusters, data.shape), set_up_em(data, Prior(1, 1))
        starts = starts_for(model, wanted, plain_em, self.init, n_init, rng)
        self._set_partition(
            data, max((self._run(start, rng) for start in starts), key=lambda found: found.icl)
        )
        self._note_columns(X)
        self._warn_if_fewer(wanted)
        return self


class ClassificationEM(_HardEM):
    """EM in which every line takes its most probable cluster after each step.

    Parameters
    ----------
    n_clusters, n_init, max_iter, random_state
        As for `VariationalEM`.
    init : "search" or "random"
        The start that `VariationalEM` would take; or `n_init` whole runs from random partitions, of which
        the one with the highest ICL is kept.
    """

    def __init__(
        self,
        n_clusters: Any = (2, 2),
        *,
        init: str = "search",
        n_init: int = 4,
        max_iter: int = 500,
        random_state: Any = None,
    ):
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state

    def _run(self, start: Partition, rng: np.random.Generator) -> Partition:
        found, converged = sampling.classification_em(start, check_count("max_iter", self.max_iter), rng)
        if not converged:
            warn_unconverged(self.max_iter)
        return found


class SEMGibbs(_HardEM):
    """Draw the labels, and estimate the parameters from them; or, with `bayes`, draw those too.

    Parameters
    ----------
    n_clusters, init, n_init, random_state
        As for `ClassificationEM`.
    bayes : bool
        Be the Gibbs sampler.
    a, b : float
        Its Dirichlet and Beta priors.
    burn_in, n_samples : int
        Steps that are thrown away, and steps over which the parameters are averaged. As many again, at that
        average, give each line its commonest label.
    """

    def __init__(
        self,
        n_clusters: Any = (2, 2),
        a: float = 4,
        b: float = 1,
        *,
        bayes: bool = False,
        init: str = "search",
        n_init: int = 4,
        burn_in: int = 50,
        n_samples: int = 50,
        random_state: Any = None,
    ):
        self.n_clusters = n_clusters
        self.a = a
        self.b = b
        self.bayes = bayes
        self.init = init
        self.n_init = n_init
        self.burn_in = burn_in
        self.n_samples = n_samples
        self.random_state = random_state

    def _run(self, start: Partition, rng: np.random.Generator) -> Partition:
        estimate = sampling.drawn_under(Prior(self.a, self.b), rng) if self.bayes else sampling.likeliest
        steps = check_count("burn_in", self.burn_in), check_count("n_samples", self.n_samples)
        return sampling.sample(start, estimate, *steps, rng)
