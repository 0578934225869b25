"""A hard co-partition, with its counts and its ICL."""

from typing import NamedTuple

import numpy as np

from ...model.degree_corrected import exact_icl
from ..cells import Cells, Tally
from ..kernels import pool
from .models import BlockModel

Labels = tuple[np.ndarray, np.ndarray]

GAIN = 1e-5  # a smaller change of ICL is rounding


class Blocks(NamedTuple):
    """With a row for each cluster of one axis. `others` are the sizes on the other axis."""

    ones: np.ndarray
    cells: np.ndarray
    sizes: np.ndarray
    others: np.ndarray


class Partition:
    """Compact labels on both axes. It never changes once built, and counts what it is asked for only once."""

    __slots__ = ("_blocks", "_icl", "_tallies", "cells", "labels", "model", "sizes")

    def __init__(self, cells: Cells, model: BlockModel, labels: Labels, sizes: Labels) -> None:
        self.cells, self.model, self.labels, self.sizes = cells, model, labels, sizes
        self._tallies: list[Tally | None] = [None, None]
        self._blocks: list[Blocks | None] = [None, None]
        self._icl: float | None = None

    @classmethod
    def of(cls, cells: Cells, model: BlockModel, labels: Labels) -> "Partition":
        """From any labels from 0."""
        rows, columns = (np.array(z, np.int64) for z in labels)
        sizes = pool.compact(rows, rows.max() + 1), pool.compact(columns, columns.max() + 1)
        return cls(cells, model, (rows, columns), sizes)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sizes[0]), len(self.sizes[1])

    def relabel(self, axis: int, labels: np.ndarray, bound: int) -> "Partition":
        """With new labels, all below `bound`, on one axis. It keeps the array, and renumbers it."""
        sizes = pool.compact(labels, bound)
        if axis:
            new = Partition(self.cells, self.model, (self.labels[0], labels), (self.sizes[0], sizes))
        else:
            new = Partition(self.cells, self.model, (labels, self.labels[1]), (sizes, self.sizes[1]))
        new._tallies[axis] = self._tallies[axis]
        return new

    def tally(self, axis: int) -> Tally:
        found = self._tallies[axis]
        if found is None:
            found = self._tallies[axis] = self.cells.count(
                axis, self.labels[1 - axis], len(self.sizes[1 - axis])
            )
        return found

    def blocks(self, axis: int) -> Blocks:
        found = self._blocks[axis]
        if found is None:
            sizes, others = self.sizes[axis], self.sizes[1 - axis]
            if self._tallies[axis] is None and self._tallies[1 - axis] is not None:
                turned = self.blocks(1 - axis)
                counts = pool.transpose(turned.ones, len(sizes)), pool.transpose(turned.cells, len(sizes))
            else:
                counts = pool.count_blocks(*self.tally(axis), self.labels[axis], sizes, others)
            found = self._blocks[axis] = Blocks(*counts, sizes, others)
        return found

    def slopes(self, axis: int) -> np.ndarray:
        self.tally(axis)  # it is about to be needed, and the blocks come from it
        return pool.slopes(self.model.terms, *self.blocks(axis))

    @property
    def icl(self) -> float:
        """Less whatever no partition changes."""
        if self._icl is None:
            self._icl = pool.criterion(self.model.terms, *self.blocks(int(self._tallies[0] is None)))
        return self._icl

    def whole_icl(self) -> float:
        """With every term, and to full precision."""
        ones, cells = self.counts()
        if self.model.prior:
            return self.model.prior.icl(ones, cells, *self.sizes)
        return exact_icl(ones, *self.sizes, *self.cells.sums)

    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each block's ones and observed cells, without padding."""
        blocks, m = self.blocks(0), self.shape[1]
        return blocks.ones[:, :m], blocks.cells[:, :m]
