"""A tree of similar clusters. SciPy's would take longer to import than a small fit takes to run."""

from itertools import product

import numpy as np


def average_linkage(points: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """SciPy's linkage matrix of the rows of `points`, and an order in which neighbours are alike.

    Two branches join at their closest ends.
    """
    count = len(points)
    distances = np.array([np.linalg.norm(points - point, axis=1) for point in points])
    between = distances + np.diag(np.full(count, np.inf))  # the mean distances between the branches
    leaves, nodes, merges = [[k] for k in range(count)], list(range(count)), []
    for node in range(count, 2 * count - 1):
        a, b = divmod(int(between.argmin()), count)
        sizes = len(leaves[a]), len(leaves[b])
        merges.append((nodes[a], nodes[b], between[a, b], sum(sizes)))
        between[a] = between[:, a] = np.average(between[[a, b]], axis=0, weights=sizes)
        between[b] = between[:, b] = np.inf
        turnings = product((leaves[a], leaves[a][::-1]), (leaves[b], leaves[b][::-1]))
        left, right = min(turnings, key=lambda pair: distances[pair[0][-1], pair[1][0]])
        leaves[a], nodes[a] = left + right, node
    return np.reshape(merges, (-1, 4)), max(leaves, key=len)
