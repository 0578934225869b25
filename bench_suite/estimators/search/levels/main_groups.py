"""How well a level would serve as the main groups, where no block model describes the matrix."""

import numpy as np

from ..partition import Partition

_SAMPLED_ROWS = 3000
_SEPARATION_WEIGHT = 0.5  # modularity alone rewards cutting one group along a continuum
_WITHOUT_PRIOR = 1000  # statistics that are multiplied by this leave the prior no say in the estimates


def modularity(partition: Partition) -> float:
    """The share of the matrix's total that falls where each column cluster is most at home, beyond chance."""
    sums = partition.statistics()[0]
    shares = sums / max(sums.sum(), 1)
    return float((shares - np.outer(shares.sum(axis=1), shares.sum(axis=0))).max(axis=0).sum())


class Judge:
    """For partitions that have the columns of `fine`. It looks at evenly spaced rows."""

    def __init__(self, fine: Partition) -> None:
        self.family, (n, _), planes = fine.model.family, fine.model.shape, fine.model.planes.count
        self.rows = np.arange(0, n, -(-n // _SAMPLED_ROWS))
        tally = fine.tally(0)[self.rows][:, :, : fine.shape[1]].transpose(1, 0, 2)
        observed = fine.sizes[1] - tally[planes:].sum(axis=0)
        self.lines = np.array([*tally[:planes], observed])  # (planes + 1, rows, m), as blocks' statistics are
        self.alone = np.einsum("pil,pil->i", self.lines, self.family.slopes(_WITHOUT_PRIOR * self.lines))
        self.together = self._log_likelihoods(fine.statistics().sum(axis=1, keepdims=True))[:, 0]

    def _log_likelihoods(self, statistics: np.ndarray) -> np.ndarray:
        return np.sum(self.lines @ self.family.slopes(statistics).transpose(0, 2, 1), axis=0)

    def _own_and_rival(self, partition: Partition) -> tuple[np.ndarray, np.ndarray]:
        """Each row's log-likelihood in its own cluster, and in the best of the others."""
        scores = self._log_likelihoods(partition.statistics())
        own_places = np.arange(len(self.rows)), partition.labels[0][self.rows]
        own, scores[own_places] = scores[own_places], -np.inf
        return own, scores.max(axis=1)

    def silhouette(self, partition: Partition) -> float:
        """A row's distance from a cluster is the log-likelihood that it loses there, against being alone."""
        own, rival = self._own_and_rival(partition)
        return float(max(np.clip((own - rival) / np.maximum(self.alone - rival, 1), -1, 1).mean(), 0))

    def merit(self, partition: Partition) -> float:
        """What the level explains, times how well its clusters stand apart.

        Real values are not amounts, as modularity needs, and one row alone cannot estimate a variance. For
        them, the two factors are a row's mean gain over one cluster, and its mean lead over the next best.
        """
        if self.family.data.cells != "real":
            return modularity(partition) * self.silhouette(partition) ** _SEPARATION_WEIGHT
        own, rival = self._own_and_rival(partition)
        return float(np.mean(own - self.together) * np.mean(own - rival))
