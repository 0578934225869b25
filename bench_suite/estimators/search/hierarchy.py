"""The order in which an axis's clusters would merge."""

import numpy as np

from ..kernels.blocks import Blocks, icl
from ..kernels.merges import Path
from .merging import greedy_path, on_one_axis
from .partition import Partition


def _halving_path(partition: Partition, axis: int, order: np.ndarray) -> Path:
    """Merge the clusters that stand side by side in `order`, two by two, in rounds.

    Every merge of a round has the gain of the whole round.
    """
    statistics, sizes, other_sizes = partition.blocks(axis)
    statistics, sizes = statistics[order], sizes[order]
    merges, totals = np.empty((0, 3), np.int64), [0.0]
    while len(order) > 1:
        pairs, firsts = order[: len(order) // 2 * 2].reshape(-1, 2), np.arange(0, len(order), 2)
        merges = np.vstack([merges, np.column_stack([np.full(len(pairs), axis), pairs])])
        statistics, sizes, order = (
            np.add.reduceat(statistics, firsts),
            np.add.reduceat(sizes, firsts),
            order[::2],
        )
        totals += [icl(partition.model.twin, Blocks(statistics, sizes, other_sizes)) - partition.icl] * len(
            pairs
        )
    return Path(merges, np.array(totals))


def linkage(partition: Partition, axis: int, numbers: np.ndarray, greedy: bool = True) -> np.ndarray:
    """As SciPy's linkage matrix, in which cluster k is the leaf numbers[k]. The other axis stays as it is.

    A height is the ICL lost so far, raised where needed so that each is above the last. Where there is no
    time to be `greedy`, clusters with neighbouring numbers merge.
    """
    if greedy:
        path = greedy_path(partition, on_one_axis(partition, axis, 1), every_pair=True)
    else:
        path = _halving_path(partition, axis, numbers.argsort())
    nodes, leaves, height, rows = numbers.tolist(), [1] * len(numbers), 0.0, []
    for (_, keep, drop), total in zip(path.merges.tolist(), path.totals[1:].tolist(), strict=True):
        height = max(-total, height * (1 + 1e-9) + 1e-6)
        leaves[keep] += leaves[drop]
        rows.append([*sorted((nodes[keep], nodes[drop])), height, leaves[keep]])
        nodes[keep] = len(numbers) + len(rows) - 1
    return np.array(rows, float).reshape(-1, 4)
