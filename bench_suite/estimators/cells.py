"""A binary matrix in the form that the kernels read, whatever form it came in."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..model.matrix import Matrix, as_matrix, row_chunks, split_missing
from .kernels import tally
from .kernels.lanes import WIDTH
from .kernels.tally import blank
from .threads import each, spread

# From this share of ones, packed bits are quicker than a list of the ones.
_DENSE = 0.08
_SMALL = 1 << 17  # cells, up to which a matrix is always packed
_NO_BITS = np.empty((0, 1), np.int64)
NO_ROWS = np.empty((0, WIDTH))


class Tally(NamedTuple):
    """Each line's ones and missing cells in each cluster of the other axis. `holes` may have no rows."""

    ones: np.ndarray
    holes: np.ndarray


class _Bits:
    def __init__(self, bits: np.ndarray) -> None:
        self.bits, self.lines = bits, len(bits)

    def count(self, labels: np.ndarray, out: np.ndarray) -> None:
        spread(tally.count_bits, self.lines, self.bits.size * out.shape[1] / 8, self.bits, labels, out)

    def multiply(self, weights: np.ndarray, out: np.ndarray) -> None:
        spread(tally.multiply_bits, self.lines, self.bits.size * out.shape[1], self.bits, weights, out)


class _Entries:
    def __init__(self, matrix: Matrix) -> None:
        self.pointers, self.indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
        self.lines = len(self.pointers) - 1

    def count(self, labels: np.ndarray, out: np.ndarray) -> None:
        spread(
            tally.count_entries,
            self.lines,
            len(self.indices) + out.size,
            self.pointers,
            self.indices,
            labels,
            out,
        )

    def multiply(self, weights: np.ndarray, out: np.ndarray) -> None:
        cost = len(self.indices) * out.shape[1] / 6
        spread(tally.multiply_entries, self.lines, cost, self.pointers, self.indices, weights, out)


def _pack(X: Matrix) -> np.ndarray:
    n, d = X.shape
    packed, step = np.zeros((n, (d + 63) // 64 * 8), np.uint8), max(1, (1 << 22) // d)

    def fill(top: int) -> None:
        band = X[top : top + step]
        band = band.toarray() if sparse.issparse(band) else band
        packed[top : top + step, : (d + 7) // 8] = np.packbits(band, axis=1, bitorder="little")

    each(fill, range(0, n, step))
    return packed.view("<i8")


def _turned(bits: np.ndarray, width: int) -> np.ndarray:
    out = np.empty((width, (len(bits) + 63) // 64), np.int64)
    spread(tally.transpose_bits, out.shape[1], 5 * bits.size, bits, out)
    return out


def _both_ways(X: Matrix) -> tuple[_Bits, _Bits] | tuple[_Entries, _Entries]:
    """The form depends on the cells alone, so that every kind of input gives the same fit."""
    n, d = X.shape
    few = _DENSE * n * d if n * d > _SMALL else 0
    if not sparse.issparse(X):
        if X.flags.f_contiguous and not X.flags.c_contiguous:
            return _both_ways(X.T)[::-1]
        bits = _pack(X)
        if np.bitwise_count(bits.view(np.uint64)).sum() < few:
            X = sparse.vstack([sparse.csr_array(chunk) for _, chunk in row_chunks(X)], format="csr")
    elif X.nnz >= few:
        bits = _pack(X)
    if sparse.issparse(X) and X.nnz < few:
        return _Entries(X), _Entries(X.tocsc())
    return _Bits(bits), _Bits(_turned(bits, d))


class Cells:
    """A checked binary matrix, perhaps with missing cells."""

    def __init__(self, X: Any) -> None:
        ones, missing = split_missing(as_matrix(X))
        self.shape: tuple[int, int] = ones.shape
        self._ones = _both_ways(ones)
        self._holes = None if missing is None else _both_ways(missing)
        self.complete = missing is None
        self.sums, self.seen = [], []  # of each line, on each axis
        for axis in (0, 1):
            whole = self.count(axis, np.zeros(self.shape[1 - axis], np.int64), 1)
            self.sums.append(whole.ones[:, 0].copy())
            self.seen.append(
                self.shape[1 - axis] - (np.zeros(self.shape[axis]) if self.complete else whole.holes[:, 0])
            )
        self.density = float(self.sums[0].sum() / self.seen[0].sum())

    @cached_property
    def packed(self) -> tuple[tuple[np.ndarray, ...], tuple[np.ndarray, ...]] | None:
        """Of a small matrix: the bits of its ones, and of its missing cells, along each axis."""
        if self.shape[0] * self.shape[1] > _SMALL:
            return None
        holes = self._holes or (_Bits(_NO_BITS), _Bits(_NO_BITS))
        return tuple(x.bits for x in self._ones if isinstance(x, _Bits)), tuple(
            x.bits for x in holes if isinstance(x, _Bits)
        )

    def count(self, axis: int, labels: np.ndarray, clusters: int) -> Tally:
        """The tally of this axis, given the other's labels."""
        ones, holes = blank(self.shape[axis], clusters), NO_ROWS
        self._ones[axis].count(labels, ones)
        if self._holes:
            self._holes[axis].count(labels, holes := blank(self.shape[axis], clusters))
        return Tally(ones, holes)

    def multiply(self, axis: int, weights: np.ndarray) -> Tally:
        """The same, given padded weights for each of the other axis's lines."""
        ones, holes = blank(self.shape[axis], weights.shape[1]), NO_ROWS
        self._ones[axis].multiply(weights, ones)
        if self._holes:
            self._holes[axis].multiply(weights, holes := blank(self.shape[axis], weights.shape[1]))
        return Tally(ones, holes)
