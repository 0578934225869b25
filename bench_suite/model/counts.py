"""Exact integer counts of a binary matrix: by row, by column and by block."""

import numpy as np
from scipy import sparse

from .matrix import Matrix, row_chunks

_CHUNK_ENTRIES = 1 << 18


def row_sums(chunk: np.ndarray) -> np.ndarray:
    """Ones in each row of a uint8 chunk, counted a machine word at a time."""
    if chunk.shape[1] % 8 == 0 and chunk.shape[1] >= 1024 and chunk.flags.c_contiguous:
        words = chunk.view(np.uint64)  # 255 words add without a carry from one byte into the next
        partial = np.add.reduceat(words, np.arange(0, words.shape[1], 255), axis=1)
        return partial.view(np.uint8).sum(axis=1, dtype=np.int64)
    bits = np.packbits(chunk, axis=1)
    if bits.shape[1] % 8 or not bits.flags.c_contiguous:
        padded = np.zeros((len(bits), -(-bits.shape[1] // 8) * 8), np.uint8)
        padded[:, : bits.shape[1]] = bits
        bits = padded
    return np.bitwise_count(bits.view(np.uint64)).sum(axis=1, dtype=np.int64)


def add_rows(total: np.ndarray, chunk: np.ndarray) -> None:
    """Add a uint8 chunk's column sums to `total`. Up to 255 rows add in uint8, which is far quicker."""
    for top in range(0, len(chunk), 255):
        total += np.add.reduce(chunk[top : top + 255], axis=0, dtype=np.uint8)


def sum_of_rows(X: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Of the given rows of dense ones, copying only a few at a time."""
    total, step = np.zeros(X.shape[1], np.int64), max(1, (1 << 20) // X.shape[1])
    for start in range(0, len(members), step):
        add_rows(total, X[members[start : start + step]])
    return total


def groups(labels: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each label in use, with the positions that carry it."""
    order = labels.argsort(kind="stable")
    ordered = labels[order]
    edges = [0, *((ordered[1:] != ordered[:-1]).nonzero()[0] + 1).tolist(), len(order)]
    return [(int(ordered[edges[i]]), order[edges[i] : edges[i + 1]]) for i in range(len(edges) - 1)]


def margins(X: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """Row sums and column sums of checked ones."""
    n, d = X.shape
    columns = np.zeros(d, np.int64)
    if sparse.issparse(X):
        step = max(_CHUNK_ENTRIES, 4 * d)
        for start in range(0, X.nnz, step):
            columns += np.bincount(X.indices[start : start + step], minlength=d)
        return np.diff(X.indptr).astype(np.int64), columns
    if X.flags.f_contiguous and not X.flags.c_contiguous:
        return margins(X.T)[::-1]
    rows = np.empty(n, np.int64)
    for band, chunk in row_chunks(X):
        rows[band] = row_sums(chunk)
        add_rows(columns, chunk)
    return rows, columns


def block_sums(X: Matrix, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Ones in each block of checked ones, for labels numbered from 0."""
    g, m = int(rows.max()) + 1, int(columns.max()) + 1
    if sparse.issparse(X):
        return _sparse_block_sums(X, rows, columns, g, m)
    if X.flags.f_contiguous and not X.flags.c_contiguous:
        return block_sums(X.T, columns, rows).T
    blocks = np.zeros((g, m), np.int64)
    for cluster, members in groups(rows):
        blocks[cluster] = np.bincount(columns, sum_of_rows(X, members), m)
    return blocks


def _sparse_block_sums(X: Matrix, rows: np.ndarray, columns: np.ndarray, g: int, m: int) -> np.ndarray:
    blocks = np.zeros(g * m, np.int64)
    starts = np.searchsorted(X.indptr, np.arange(0, X.nnz, max(_CHUNK_ENTRIES, g * m)))
    for top, bottom in zip(starts, [*starts[1:], X.shape[0]], strict=False):
        pointers = X.indptr[top : bottom + 1]
        keys = np.repeat(rows[top:bottom] * m, np.diff(pointers))
        keys += columns[X.indices[pointers[0] : pointers[-1]]]
        blocks += np.bincount(keys, minlength=g * m)
    return blocks.reshape(g, m)


def block_counts(
    ones: Matrix, missing: Matrix | None, rows: np.ndarray, columns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Ones and observed cells in each block."""
    seen = np.outer(np.bincount(rows), np.bincount(columns))
    if missing is not None:
        seen -= block_sums(missing, rows, columns)
    return block_sums(ones, rows, columns), seen


def observed_margins(ones: Matrix, missing: Matrix | None) -> list[tuple[np.ndarray, np.ndarray]]:
    """For the rows, then the columns: the ones and the observed cells of each."""
    n, d = ones.shape
    sums = margins(ones)
    holes = (0, 0) if missing is None else margins(missing)
    return [(sums[0], np.full(n, d) - holes[0]), (sums[1], np.full(d, n) - holes[1])]


def means(ones: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """ones / seen, with the overall mean wherever nothing was observed."""
    if seen.all():
        return ones / seen
    return np.where(seen > 0, ones / np.maximum(seen, 1), ones.sum() / seen.sum())


def compact(labels: np.ndarray) -> np.ndarray:
    """Renumber non-negative labels so that none is unused."""
    used = np.bincount(labels) > 0
    return labels if used.all() else (used.cumsum() - 1)[labels]
