"""Variational inference: told the numbers of clusters, or over a grid."""

from __future__ import annotations

import bench_suite as bs  # an estimator, and scikit-learn with it, loads when first used
from bench_suite import register_method
from bench_suite.model.data import KINDS


@register_method("vem", missing=True, cells=KINDS)
def vem(
    n_clusters: tuple[int, int],
    random_state: int,
    a: float = 1,
    b: float = 1,
    init: str = "search",
    n_init: int = 4,
    max_iter: int = 500,
    tol: float = 1e-7,
    damp: bool | str = "auto",
    cells: str = "binary",
) -> bs.VariationalEM:
    """Variational EM."""
    return bs.VariationalEM(
        n_clusters,
        a,
        b,
        cells=cells,
        damp=damp,
        init=init,
        n_init=n_init,
        max_iter=max_iter,
        tol=tol,
        random_state=random_state,
    )


@register_method("vbayes", missing=True, cells=KINDS)
def vbayes(
    n_clusters: tuple[int, int],
    random_state: int,
    a: float = 4,
    b: float = 4,
    init: str = "search",
    n_init: int = 4,
    max_iter: int = 500,
    tol: float = 1e-7,
    damp: bool | str = "auto",
    cells: str = "binary",
) -> bs.VariationalEM:
    """V-Bayes with a = b = 4."""
    return bs.VariationalEM(
        n_clusters,
        a,
        b,
        cells=cells,
        damp=damp,
        init=init,
        n_init=n_init,
        max_iter=max_iter,
        tol=tol,
        random_state=random_state,
    )


@register_method("vem-icl", missing=True, cells=KINDS)
def vem_icl(
    random_state: int,
    row_clusters: list[int] | None = None,
    column_clusters: list[int] | None = None,
    a: float = 4,
    b: float = 1,
    n_init: int = 3,
    max_iter: int = 200,
    tol: float = 1e-6,
    damp: bool | str = "auto",
    cells: str = "binary",
) -> bs.ICLSearch:
    """Variational EM at every g, m in 2..7, chosen by ICL with a = 4, b = 1."""
    return bs.ICLSearch(
        row_clusters,
        column_clusters,
        a,
        b,
        cells=cells,
        damp=damp,
        n_init=n_init,
        max_iter=max_iter,
        tol=tol,
        random_state=random_state,
    )


@register_method("vbayes-icl", missing=True, cells=KINDS)
def vbayes_icl(
    random_state: int,
    row_clusters: list[int] | None = None,
    column_clusters: list[int] | None = None,
    a: float = 4,
    b: float = 4,
    n_init: int = 3,
    max_iter: int = 200,
    tol: float = 1e-6,
    damp: bool | str = "auto",
    cells: str = "binary",
) -> bs.ICLSearch:
    """V-Bayes at every g, m in 2..7, chosen by ICL with a = b = 4."""
    return bs.ICLSearch(
        row_clusters,
        column_clusters,
        a,
        b,
        bayes=True,
        cells=cells,
        damp=damp,
        n_init=n_init,
        max_iter=max_iter,
        tol=tol,
        random_state=random_state,
    )
