"""Largest Gaps' single pass over a dense matrix."""

import numpy as np

from ..model.counts import add_rows, groups, row_sums
from ..model.gaps import labels_from_sums, widest_gap
from ..model.matrix import binary_chunk, row_chunks

_CHUNK_BYTES = 1 << 22
# From this width, a call per row costs less than gathering a bucket's rows into a copy.
_WIDE = 8192

Partition = tuple[np.ndarray, np.ndarray, np.ndarray]


class _Buckets:
    """Column totals of the rows seen so far, by bucket of row sums."""

    def __init__(self, n: int, d: int) -> None:
        self.d = d
        self.dtype = np.min_scalar_type(n)
        self.totals: dict[int, np.ndarray] = {}
        self.recent: dict[int, list] = {}  # a uint8 total, and the number of rows in it

    def total(self, bucket: int) -> np.ndarray:
        if bucket not in self.totals:
            self.totals[bucket] = np.zeros(self.d, self.dtype)
        return self.totals[bucket]

    def add(self, chunk: np.ndarray, buckets: np.ndarray) -> None:
        if self.d < _WIDE:
            for bucket, members in groups(buckets):
                for start in range(0, len(members), 255):
                    add_rows(self.total(bucket), chunk.take(members[start : start + 255], axis=0))
            return
        for row, bucket in zip(chunk, buckets.tolist(), strict=True):
            recent = self.recent.get(bucket)
            if recent is None:
                self.recent[bucket] = [row.copy(), 1]
                continue
            np.add(recent[0], row, recent[0])
            recent[1] += 1
            if recent[1] == 255:
                self.flush(bucket)

    def flush(self, bucket: int) -> None:
        total = self.total(bucket)
        total += self.recent.pop(bucket)[0]


def scan(X: np.ndarray, thresholds: tuple[float, float], transposed: bool = False) -> Partition | None:
    """Row labels, column labels and block sums from one reading of X.

    Rows whose sums fall in one bucket no wider than the threshold always share a cluster, so column
    totals per bucket give every block sum. Returns None if a cell is missing, or if a threshold near
    zero fills so many buckets that reading X again is cheaper than keeping them.
    """
    if not transposed and X.flags.f_contiguous and not X.flags.c_contiguous:
        found = scan(X.T, thresholds[::-1], transposed=True)
        return found and (found[1], found[0], found[2].T)
    n, d = X.shape
    width = int(widest_gap(thresholds[0], d)) + 1
    sums = np.empty(n, np.int64)
    buckets = _Buckets(n, d)
    most_buckets = max(32, n // 64)
    for band, raw in row_chunks(X, _CHUNK_BYTES // X.itemsize):
        chunk, missing = binary_chunk(raw, band.start, transposed)
        if missing is not None:
            return None
        sums[band] = row_sums(chunk)
        buckets.add(chunk, sums[band] // width)
        if max(len(buckets.totals), len(buckets.recent)) > most_buckets:
            return None
    for bucket in list(buckets.recent):
        buckets.flush(bucket)

    column_sums = np.zeros(d, np.int64)
    for total in buckets.totals.values():
        column_sums += total
    rows = labels_from_sums(sums, thresholds[0], d)
    columns = labels_from_sums(column_sums, thresholds[1], n)
    cluster_of = np.zeros(d // width + 1, np.intp)
    cluster_of[sums // width] = rows
    blocks = np.zeros((rows.max() + 1, columns.max() + 1))
    for bucket, total in buckets.totals.items():
        blocks[cluster_of[bucket]] += np.bincount(columns, total)
    return rows, columns, blocks
