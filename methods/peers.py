"""Other people's programs, at their default settings, where they are installed."""

from functools import partial

from bench_suite import register_method
from bench_suite.peers.graph_tool import GraphTool, graph_tool_version
from bench_suite.peers.r import RPeer, package_version
from bench_suite.peers.simple import Coclustering, Leiden, TfidfKMeans, sknetwork_version
from bench_suite.peers.sparsebm import SparseBM, sparsebm_version


@register_method("sparsebm", requires=sparsebm_version)
def sparsebm(n_clusters: tuple[int, int], random_state: int) -> SparseBM:
    """Variational EM of the Python package sparsebm."""
    return SparseBM(n_clusters, random_state)


@register_method("sparsebm-icl", requires=sparsebm_version)
def sparsebm_icl(random_state: int) -> SparseBM:
    """sparsebm's own model selection."""
    return SparseBM(None, random_state)


@register_method("blockcluster", requires=partial(package_version, "blockcluster"))
def blockcluster(n_clusters: tuple[int, int], random_state: int) -> RPeer:
    """coclusterBinary of the R package blockcluster, with a = b = 4: the paper's V-Bayes."""
    return RPeer("blockcluster", n_clusters, random_state)


@register_method("blockcluster-icl", requires=partial(package_version, "blockcluster"))
def blockcluster_icl(random_state: int) -> RPeer:
    """coclusterBinary at every g, m in 2..7, chosen by its ICL: the paper's V-Bayes with ICL."""
    return RPeer("blockcluster", None, random_state)


@register_method("blockmodels", requires=partial(package_version, "blockmodels"))
def blockmodels(random_state: int) -> RPeer:
    """BM_bernoulli of the R package blockmodels, with its own model selection."""
    return RPeer("blockmodels", None, random_state)


@register_method("greed", requires=partial(package_version, "greed"))
def greed(random_state: int) -> RPeer:
    """DcLbm of the R package greed: degree-corrected, with its own model selection."""
    return RPeer("greed", None, random_state)


@register_method("graph-tool", requires=graph_tool_version)
def graph_tool(random_state: int) -> GraphTool:
    """graph-tool's degree-corrected block model of the bipartite graph, by description length."""
    return GraphTool(random_state)


@register_method("leiden", requires=sknetwork_version)
def leiden(random_state: int) -> Leiden:
    """Leiden of scikit-network, on the bipartite graph."""
    return Leiden(random_state)


@register_method("spectral-coclustering")
def spectral_coclustering(n_row_clusters: int, random_state: int) -> Coclustering:
    """scikit-learn's SpectralCoclustering."""
    return Coclustering(n_row_clusters, random_state)


@register_method("k-means")
def k_means(n_row_clusters: int, random_state: int) -> TfidfKMeans:
    """scikit-learn's KMeans on tf-idf rows. It does not cluster the columns."""
    return TfidfKMeans(n_row_clusters, random_state)
