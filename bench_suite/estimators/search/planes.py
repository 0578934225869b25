"""A family's planes in the form that the kernels read, whatever form the matrix came in."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...model.matrix import Matrix, row_chunks
from ..kernels import tally
from ..kernels.tables import blank_stack
from ..kernels.threads import each, spread

_DENSE = 0.08  # from this share of ones, packed bits are quicker than a list of the ones
_SMALL = 1 << 17  # cells, up to which a call from Python costs as much as the work that it asks for
_PACKED_AT_ONCE = 1 << 22  # cells


class _Bits:
    """The lines of one axis, packed 64 cells to a word."""

    def __init__(self, bits: np.ndarray) -> None:
        self.bits = bits

    def tally(self, labels: np.ndarray, out: np.ndarray, plane: int) -> None:
        spread(tally.count_bits, len(out), self.bits.size * out.shape[2] / 8, self.bits, labels, out, plane)

    def multiply(self, weights: np.ndarray, out: np.ndarray, plane: int) -> None:
        spread(tally.multiply_bits, len(out), self.bits.size * out.shape[2], self.bits, weights, out, plane)


class _Entries:
    """The lines of one axis, as lists of their ones."""

    def __init__(self, matrix: Matrix) -> None:
        self.lists = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
        self.count = matrix.nnz

    def tally(self, labels: np.ndarray, out: np.ndarray, plane: int) -> None:
        cost = self.count + len(out) * out.shape[2]
        spread(tally.count_entries, len(out), cost, *self.lists, labels, out, plane)

    def multiply(self, weights: np.ndarray, out: np.ndarray, plane: int) -> None:
        cost = self.count * out.shape[2] / 6
        spread(tally.multiply_entries, len(out), cost, *self.lists, weights, out, plane)


def _pack(X: Matrix) -> np.ndarray:
    n, d = X.shape
    packed, step = np.zeros((n, (d + 63) // 64 * 8), np.uint8), max(1, _PACKED_AT_ONCE // d)

    def fill(top: int) -> None:
        band = X[top : top + step]
        band = band.toarray() if sparse.issparse(band) else band
        packed[top : top + step, : (d + 7) // 8] = np.packbits(band, axis=1, bitorder="little")

    each(fill, range(0, n, step))
    return packed.view("<i8")


def _transposed_bits(bits: np.ndarray, width: int) -> np.ndarray:
    out = np.empty((width, (len(bits) + 63) // 64), np.int64)
    spread(tally.transpose_bits, out.shape[1], 5 * bits.size, bits, out)
    return out


def _both_ways(X: Matrix) -> tuple[_Bits, _Bits] | tuple[_Entries, _Entries]:
    """By rows and by columns. The form depends on the cells alone, so every kind of input gives one fit."""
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
    return _Bits(bits), _Bits(_transposed_bits(bits, d))


class Planes:
    """The `count` planes of a family, and after them the missing cells if there are any.

    Attributes
    ----------
    sums : for each axis, an array of shape (lines, count)
    observed : for each axis, each line's number of observed cells
    means : the mean of each plane over the observed cells
    """

    def __init__(self, planes: list[Matrix], missing: Matrix | None) -> None:
        self.shape: tuple[int, int] = planes[0].shape
        self.size, self.count, self.complete = self.shape[0] * self.shape[1], len(planes), missing is None
        self.is_small = self.size <= _SMALL
        self._stored = [_both_ways(plane) for plane in (planes if missing is None else [*planes, missing])]
        self.sums, self.observed = [], []
        for axis, length in enumerate(self.shape[::-1]):
            whole = self.tally(axis, np.zeros(length, np.int64), 1)[:, :, 0]
            self.sums.append(whole[:, : self.count].copy())
            self.observed.append(length - whole[:, self.count :].sum(axis=1))
        self.means = self.sums[0].sum(axis=0) / self.observed[0].sum()

    @cached_property
    def packed(self) -> list[np.ndarray] | None:
        """For each axis, bits[plane, line, word]; or None unless the matrix is small and all is packed."""
        axes = [
            [form.bits for form in forms if isinstance(form, _Bits)]
            for forms in zip(*self._stored, strict=True)
        ]
        return (
            [np.stack(bits) for bits in axes] if self.is_small and len(axes[0]) == len(self._stored) else None
        )

    def tally(self, axis: int, other_labels: np.ndarray, other_clusters: int) -> np.ndarray:
        """tally[i, plane, l]: the sum of line i of this axis over cluster l of the other."""
        out = blank_stack(self.shape[axis], len(self._stored), other_clusters)
        for plane, both in enumerate(self._stored):
            both[axis].tally(other_labels, out, plane)
        return out

    def soft_tally(self, axis: int, shares: np.ndarray) -> np.ndarray:
        """The same, where each line of the other axis has padded shares of the clusters."""
        out = blank_stack(self.shape[axis], len(self._stored), shares.shape[1])
        for plane, both in enumerate(self._stored):
            both[axis].multiply(shares, out, plane)
        return out

    def product(self, axis: int, plane: int, weights: np.ndarray) -> np.ndarray:
        """One plane, with the lines of this axis as its rows, times a padded table."""
        out = blank_stack(self.shape[axis], 1, weights.shape[1])
        self._stored[plane][axis].multiply(weights, out, 0)
        return out[:, 0]

    def missing_product(self, axis: int, weights: np.ndarray) -> np.ndarray | float:
        """The same for the missing cells."""
        return 0.0 if self.complete else self.product(axis, self.count, weights)
