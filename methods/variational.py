"""Variational inference: told the numbers of clusters, over a grid, and by free search."""

from __future__ import annotations

import bench_suite as bs  # an estimator, and scikit-learn with it, loads when first used
from bench_suite import register_method


@register_method("vem", missing=True)
def vem(n_clusters: tuple[int, int], random_state: int) -> bs.VariationalEM:
    """Variational EM."""
    return bs.VariationalEM(n_clusters, random_state=random_state)


@register_method("vbayes", missing=True)
def vbayes(n_clusters: tuple[int, int], random_state: int) -> bs.VariationalEM:
    """V-Bayes with a = b = 4."""
    return bs.VariationalEM(n_clusters, a=4, b=4, random_state=random_state)


@register_method("vem-icl", missing=True)
def vem_icl(random_state: int) -> bs.ICLSearch:
    """Variational EM at every g, m in 2..7, chosen by ICL with a = 4, b = 1."""
    return bs.ICLSearch(a=4, b=1, random_state=random_state)


@register_method("vbayes-icl", missing=True)
def vbayes_icl(random_state: int) -> bs.ICLSearch:
    """V-Bayes at every g, m in 2..7, chosen by ICL with a = b = 4."""
    return bs.ICLSearch(a=4, b=4, bayes=True, random_state=random_state)


@register_method("split-merge", missing=True)
def split_merge(random_state: int) -> bs.SplitMerge:
    """Free search for the highest exact ICL (a = 4, b = 1)."""
    return bs.SplitMerge(random_state=random_state)
