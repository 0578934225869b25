"""Variational inference: told the numbers of clusters, over a grid, and by free search."""

from bench_suite import ICLSearch, SplitMerge, VariationalEM, register_method


@register_method("vem", missing=True)
def vem(n_clusters: tuple[int, int], random_state: int) -> VariationalEM:
    """Variational EM."""
    return VariationalEM(n_clusters, random_state=random_state)


@register_method("vbayes", missing=True)
def vbayes(n_clusters: tuple[int, int], random_state: int) -> VariationalEM:
    """V-Bayes with a = b = 4."""
    return VariationalEM(n_clusters, a=4, b=4, random_state=random_state)


@register_method("vem-icl", missing=True)
def vem_icl(random_state: int) -> ICLSearch:
    """Variational EM at every g, m in 2..7, chosen by ICL with a = 4, b = 1."""
    return ICLSearch(a=4, b=1, random_state=random_state)


@register_method("vbayes-icl", missing=True)
def vbayes_icl(random_state: int) -> ICLSearch:
    """V-Bayes at every g, m in 2..7, chosen by ICL with a = b = 4."""
    return ICLSearch(a=4, b=4, bayes=True, random_state=random_state)


@register_method("split-merge", missing=True)
def split_merge(random_state: int) -> SplitMerge:
    """Free search for the highest exact ICL (a = 4, b = 1)."""
    return SplitMerge(random_state=random_state)
