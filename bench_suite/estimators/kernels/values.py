"""As tally.py, for a plane that holds other values than 0 and 1.

Values are kept in single precision, which halves the memory to read, and are summed in double precision.
"""

import numpy as np

from .declare import Indices, Integers, Singles, SingleTable, Stack, Table, kernel
from .lanes import WIDTH, every, load, store
from .tables import zeros

_BAND = 512  # lines whose sums stay in the cache together


@kernel
def sum_entries(
    pointers: Integers,
    indices: Indices,
    values: Singles,
    labels: Integers,
    out: Stack,
    plane: int,
    start: int,
    stop: int,
) -> None:
    sums = zeros(1, out.shape[2])[0]
    for i in range(start, stop):
        for entry in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
            sums[np.uint64(labels[indices[entry]])] += values[entry]
        for k in range(0, len(sums), WIDTH):
            store(out, (i, plane, k), load(sums, k))
            store(sums, k, every(0.0))


@kernel
def multiply_entries(
    pointers: Integers,
    indices: Indices,
    values: Singles,
    weights: Table,
    out: Stack,
    plane: int,
    start: int,
    stop: int,
) -> None:
    for i in range(start, stop):
        for k in range(0, out.shape[2], WIDTH):
            sums = every(0.0)
            for entry in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
                sums += load(weights, (indices[entry], k)) * values[entry]
            store(out, (i, plane, k), sums)


@kernel
def sum_dense(turned: SingleTable, labels: Integers, out: Stack, plane: int, start: int, stop: int) -> None:
    """`turned` has the lines as its columns, so that the innermost loop runs along memory."""
    for top in range(start, stop, _BAND):
        count = min(_BAND, stop - top)
        sums = zeros(out.shape[2], count)
        for j in range(len(turned)):
            cluster, other_line = np.uint64(labels[j]), np.uint64(j)
            for i in range(np.uint64(count)):
                sums[cluster, i] += turned[other_line, np.uint64(top) + i]
        for i in range(count):
            for k in range(out.shape[2]):
                out[top + i, plane, k] = sums[k, i]


@kernel
def multiply_dense(lines: SingleTable, weights: Table, out: Stack, plane: int, start: int, stop: int) -> None:
    """Four lines go at once, since each step of one sum must wait for the last."""
    for top in range(start, stop, 4):
        i0, i1 = np.uint64(top), np.uint64(min(top + 1, stop - 1))
        i2, i3 = np.uint64(min(top + 2, stop - 1)), np.uint64(min(top + 3, stop - 1))
        for k in range(0, out.shape[2], WIDTH):
            a = b = c = d = every(0.0)
            for j in range(np.uint64(lines.shape[1])):
                weight = load(weights, (j, k))
                a, b = a + weight * lines[i0, j], b + weight * lines[i1, j]
                c, d = c + weight * lines[i2, j], d + weight * lines[i3, j]
            for i, sums in ((i0, a), (i1, b), (i2, c), (i3, d)):
                store(out, (i, plane, k), sums)
