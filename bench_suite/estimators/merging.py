"""Greedy merging of clusters by exact ICL. It needs the block counts alone."""

import numpy as np

from .em import Labels
from .partition import GAIN, Partition


class _Merger:
    """The gain of every possible merge, kept up to date as merges are made."""

    def __init__(self, partition: Partition) -> None:
        self.prior = partition.prior
        self.labels = partition.labels
        self.counts = np.stack([partition.ones, partition.seen])
        self.sizes = [sizes.copy() for sizes in partition.sizes]
        self.left = [len(sizes) for sizes in self.sizes]
        self.owners = [np.arange(count) for count in self.left]
        self.gains = []
        for axis, count in enumerate(self.left):
            first, second = np.triu_indices(count, 1)
            gains = np.full((count, count), -np.inf)
            gains[first, second] = gains[second, first] = self._pair_gains(axis, first, second)
            self.gains.append(gains)

    def _view(self, axis: int) -> np.ndarray:
        return self.counts.transpose(0, 2, 1) if axis else self.counts

    def _pair_gains(self, axis: int, first: np.ndarray | int, second: np.ndarray) -> np.ndarray:
        counts, sizes, prior = self._view(axis), self.sizes[axis], self.prior
        alone = prior.blocks(counts[0], counts[1]).sum(axis=1) + prior.clusters(sizes)
        joined = prior.blocks(counts[0, first] + counts[0, second], counts[1, first] + counts[1, second])
        return (
            joined.sum(axis=1) + prior.clusters(sizes[first] + sizes[second]) - alone[first] - alone[second]
        )

    def best(self, axis: int) -> tuple[float, int, int, int]:
        """The best merge on an axis: its gain, the axis and the two clusters."""
        gains, count, lines = self.gains[axis], self.left[axis], len(self.labels[axis])
        keep, drop = divmod(int(gains.argmax()), len(gains))
        saving = self.prior.axis(count - 1, lines) - self.prior.axis(count, lines)
        return gains[keep, drop] + saving, axis, keep, drop

    def merge(self, axis: int, keep: int, drop: int) -> None:
        counts, sizes, gains = self._view(axis), self.sizes[axis], self.gains[axis]
        lines = counts[:, [keep, drop, keep]]
        lines[:, 2] += lines[:, 1]
        alone = self.prior.blocks(*lines)
        across = self.prior.blocks(*(lines[..., None] + lines[..., None, :]))
        across -= alone[:, None] + alone[..., None]
        self.gains[1 - axis] += across[2] - across[0] - across[1]
        counts[:, keep], counts[:, drop] = lines[:, 2], 0
        sizes[keep], sizes[drop] = sizes[keep] + sizes[drop], 0
        others = sizes.nonzero()[0]
        gains[keep, others] = gains[others, keep] = self._pair_gains(axis, keep, others)
        gains[drop] = gains[:, drop] = gains[keep, keep] = -np.inf
        self.owners[axis] = np.where(self.owners[axis] == drop, keep, self.owners[axis])
        self.left[axis] -= 1

    def step(self, floor: tuple[int, int]) -> float | None:
        """Make the best merge that keeps `floor` clusters, and return its gain; None if there is none."""
        choices = [self.best(axis) for axis in (0, 1) if self.left[axis] > floor[axis]]
        if not choices:
            return None
        gain, *move = max(choices)
        self.merge(*move)
        return gain

    def relabelled(self, owners: list[np.ndarray]) -> Labels:
        rows, columns = (np.unique(x).searchsorted(x)[z] for x, z in zip(owners, self.labels, strict=True))
        return rows, columns


def merge_to(partition: Partition, n_clusters: tuple[int, int]) -> Labels:
    """Merge greedily until no more than (g, m) clusters remain."""
    merger = _Merger(partition)
    while merger.step(n_clusters) is not None:
        pass
    return merger.relabelled(merger.owners)


def merge_best(partition: Partition) -> Partition:
    """The best partition on the greedy path of merges.

    The path goes on through losses, because a spurious row split and a spurious column split can
    prop each other up. It stops once it has fallen further than undoing such a pair could repay.
    """
    merger = _Merger(partition)
    best, owners, total = GAIN, None, 0.0
    hopeless = sum(partition.cells.shape) * np.log(2) + 50
    while total > best - hopeless and (gain := merger.step((1, 1))) is not None:
        total += gain
        if total > best:
            best, owners = total, list(merger.owners)
    if owners is None:
        return partition
    return Partition(partition.cells, partition.prior, merger.relabelled(owners))
