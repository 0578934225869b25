"""Where each cluster and each line of one axis stands in the picture."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist

from ..model.counts import groups
from .clusters import MOST_CLUSTERS
from .fit import Fitted

MOST_NAMES = 60
_PIXELS = 600


@dataclass
class Arrangement:
    """Positions run from 0 to 1. A strip is one line, or several where they outnumber the pixels."""

    clusters: np.ndarray  # their labels, in the order drawn
    edges: np.ndarray  # between the clusters
    strips: np.ndarray  # of each line
    strip_edges: np.ndarray
    linkage: np.ndarray | None
    widened: bool

    @property
    def centres(self) -> np.ndarray:
        return (self.edges[1:] + self.edges[:-1]) / 2


def _linkage(fitted: Fitted, axis: int) -> np.ndarray | None:
    """The method's own merges, or else average linkage; turned so that neighbours are alike."""
    if not 1 < fitted.model.n_clusters[axis] <= MOST_CLUSTERS:
        return None
    profiles = np.sqrt(fitted.model.block_means.T if axis else fitted.model.block_means)
    weights = (fitted.model.column_proportions, fitted.model.row_proportions)[axis]
    distances = pdist(profiles * np.sqrt(weights))
    own = fitted.linkages[axis]
    return hierarchy.optimal_leaf_ordering(hierarchy.average(distances) if own is None else own, distances)


def arrange(fitted: Fitted, axis: int) -> Arrangement:
    labels, linkage = fitted.labels[axis], _linkage(fitted, axis)
    members = dict(groups(labels))
    order = np.arange(len(members)) if linkage is None else hierarchy.leaves_list(linkage)
    shares = np.bincount(labels)[order] / len(labels)
    # Small clusters, such as the few most frequent words, would otherwise be thinner than their borders.
    least = 0 if len(labels) <= MOST_NAMES else min(0.025, 1 / len(order))
    widths = np.maximum(shares, least)
    edges = np.concatenate([[0], widths.cumsum() / widths.sum()])
    strips, strip_edges = np.empty(len(labels), np.intp), [0.0]
    for label, start, end in zip(order.tolist(), edges, edges[1:], strict=False):
        lines = members[label]
        count = min(len(lines), max(1, round((end - start) * _PIXELS)))
        strips[lines] = len(strip_edges) - 1 + np.arange(len(lines)) * count // len(lines)
        strip_edges += np.linspace(start, end, count + 1)[1:].tolist()
    return Arrangement(order, edges, strips, np.array(strip_edges), linkage, bool((shares < least).any()))
