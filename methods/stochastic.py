"""The algorithms with hard labels that the paper cites. All but the last are told (g, m)."""

from __future__ import annotations

import bench_suite as bs  # an estimator, and scikit-learn with it, loads when first used
from bench_suite import register_method
from bench_suite.model.data import KINDS


@register_method("cem", missing=True)
def cem(
    n_clusters: tuple[int, int], random_state: int, init: str = "search", n_init: int = 4, max_iter: int = 500
) -> object:
    """Classification EM."""
    from bench_suite.estimators.hard_em import ClassificationEM  # slow to import

    return ClassificationEM(
        n_clusters, init=init, n_init=n_init, max_iter=max_iter, random_state=random_state
    )


@register_method("sem-gibbs", missing=True)
def sem_gibbs(
    n_clusters: tuple[int, int],
    random_state: int,
    init: str = "search",
    n_init: int = 4,
    burn_in: int = 50,
    n_samples: int = 50,
) -> object:
    """Stochastic EM, with Gibbs steps on the labels."""
    from bench_suite.estimators.hard_em import SEMGibbs

    return SEMGibbs(
        n_clusters, init=init, n_init=n_init, burn_in=burn_in, n_samples=n_samples, random_state=random_state
    )


@register_method("gibbs", missing=True)
def gibbs(
    n_clusters: tuple[int, int],
    random_state: int,
    a: float = 4,
    b: float = 1,
    init: str = "search",
    n_init: int = 4,
    burn_in: int = 50,
    n_samples: int = 50,
) -> object:
    """The Gibbs sampler, on the labels and the parameters."""
    from bench_suite.estimators.hard_em import SEMGibbs

    return SEMGibbs(
        n_clusters,
        a,
        b,
        bayes=True,
        init=init,
        n_init=n_init,
        burn_in=burn_in,
        n_samples=n_samples,
        random_state=random_state,
    )


@register_method("collapsed-gibbs", missing=True, cells=KINDS)
def collapsed_gibbs(
    random_state: int,
    a: float = 4,
    b: float = 1,
    max_clusters: int = 50,
    burn_in: int = 100,
    n_samples: int = 400,
    damp: bool | str = "auto",
    cells: str = "binary",
) -> bs.CollapsedGibbs:
    """The sampler of Wyse and Friel, with a posterior over (g, m)."""
    lengths = {"max_clusters": max_clusters, "burn_in": burn_in, "n_samples": n_samples}
    return bs.CollapsedGibbs(a, b, cells=cells, damp=damp, random_state=random_state, **lengths)
