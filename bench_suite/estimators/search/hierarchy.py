"""The order in which an axis's clusters would merge."""

import numpy as np

from .merging import greedy_path
from .partition import Partition


def linkage(partition: Partition, axis: int, numbers: np.ndarray) -> np.ndarray:
    """As SciPy's linkage matrix, in which cluster k is the leaf numbers[k]. The other axis stays as it is.

    A height is the ICL lost so far, raised where needed so that each is above the last.
    """
    g, m = partition.shape
    path = greedy_path(partition, (g, 1) if axis else (1, m), every_pair=True)
    nodes, leaves, height, rows = numbers.tolist(), [1] * len(numbers), 0.0, []
    for (_, keep, drop), total in zip(path.merges.tolist(), path.totals[1:].tolist(), strict=True):
        height = max(-total, height * (1 + 1e-9) + 1e-6)
        leaves[keep] += leaves[drop]
        rows.append([*sorted((nodes[keep], nodes[drop])), height, leaves[keep]])
        nodes[keep] = len(numbers) + len(rows) - 1
    return np.array(rows, float).reshape(-1, 4)
