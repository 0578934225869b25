"""What a search that is stopped early can still do at once."""

import numpy as np

from ...model.counts import compact


def force_numbers(labels: np.ndarray, wanted: int | None) -> np.ndarray:
    """Labels with exactly `wanted` clusters: the smallest are pooled, or single lines are taken out."""
    labels = compact(labels)
    sizes = np.bincount(labels)
    if wanted is None:
        return labels
    if len(sizes) >= wanted:
        rank_by_size = np.argsort(-sizes, kind="stable").argsort()
        return np.minimum(rank_by_size, wanted - 1)[labels]
    first_members = np.unique(labels, return_index=True)[1]
    leaving = np.setdiff1d(np.arange(len(labels)), first_members)[: wanted - len(sizes)]
    labels = labels.copy()
    labels[leaving] = np.arange(len(sizes), wanted)
    return labels
