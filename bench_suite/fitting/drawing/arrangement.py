"""Where each cluster and each line of one axis stands in the picture."""

from dataclasses import dataclass

import numpy as np

from ...model.counts import groups
from ..description.findings import Findings
from .tree import average_linkage

MOST_NAMES = 60  # that can be read along one side
_PIXELS = 600
_LEAST_WIDTH = 0.025  # of a cluster; the few most frequent words would be thinner than their borders


@dataclass
class Arrangement:
    """Positions run from 0 to 1. A strip is one line, or several where they outnumber the pixels."""

    clusters: np.ndarray  # their labels, in the order drawn
    edges: np.ndarray  # between the clusters
    lines: np.ndarray  # in the order drawn
    strips: np.ndarray  # of each line
    strip_edges: np.ndarray
    linkage: np.ndarray
    widened: bool

    @property
    def centres(self) -> np.ndarray:
        return (self.edges[1:] + self.edges[:-1]) / 2


def _tree(findings: Findings, axis: int) -> tuple[np.ndarray, list[int]]:
    """Of the clusters' block means: the linkage, and the clusters' order. Too many clusters get no tree."""
    fitted = findings.fitted
    if not fitted.is_readable:
        return np.empty((0, 4)), list(range(fitted.n_clusters[axis]))
    means = np.moveaxis(findings.kind.stabilised(np.nan_to_num(findings.block_means)), 1 + axis, 0)
    profiles = means * np.sqrt(np.bincount(fitted.labels[1 - axis]))
    return average_linkage(profiles.reshape(len(profiles), -1))


def _members(findings: Findings, axis: int) -> dict[int, np.ndarray]:
    """Of each cluster, with those of a finer cluster side by side."""
    members = dict(groups(findings.fitted.labels[axis]))
    for label, cluster in enumerate(findings.clusters[axis]):
        if cluster.parts:
            members[label] = np.concatenate([part.members for part in cluster.parts])
    return members


def arrange(findings: Findings, axis: int) -> Arrangement:
    labels, members = findings.fitted.labels[axis], _members(findings, axis)
    linkage, order = _tree(findings, axis)
    shares = np.bincount(labels)[order] / len(labels)
    least = 0 if len(labels) <= MOST_NAMES else min(_LEAST_WIDTH, 1 / len(order))
    widths = np.maximum(shares, least)
    edges = np.concatenate([[0], widths.cumsum() / widths.sum()])
    strips, strip_edges = np.empty(len(labels), np.intp), [0.0]
    for label, start, end in zip(order, edges, edges[1:], strict=False):
        lines = members[label]
        count = min(len(lines), max(1, round((end - start) * _PIXELS)))
        strips[lines] = len(strip_edges) - 1 + np.arange(len(lines)) * count // len(lines)
        strip_edges += np.linspace(start, end, count + 1)[1:].tolist()
    drawn = np.concatenate([members[label] for label in order])
    widened = bool((shares < least).any())
    return Arrangement(np.array(order), edges, drawn, strips, np.array(strip_edges), linkage, widened)
