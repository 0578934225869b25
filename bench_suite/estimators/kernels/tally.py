"""Each line's ones in each cluster of the other axis, or its product with weights on that axis.

A dense matrix is packed 64 cells to a word, and a sparse one lists its ones. Both fill one plane of `out`.
"""

import numpy as np

from .declare import Indices, Integers, IntegerTable, Stack, Table, kernel
from .lanes import WIDTH, every, load, popcount, store, to_floats
from .tables import zeros

_TILE = 1024  # lines that share one table of sums, while their part of `out` is in the cache


@kernel
def transpose_bits(bits: IntegerTable, out: IntegerTable, start: int, stop: int) -> None:
    """Here `start` and `stop` count bands of 64 lines."""
    square = np.empty(64, np.int64)
    for band in range(start, stop):
        for word in range(bits.shape[1]):
            for i in range(64):
                square[i] = bits[64 * band + i, word] if 64 * band + i < len(bits) else 0
            step, mask = 32, 0xFFFFFFFF
            while step:  # swap the off-diagonal quarters, then theirs, and so on
                for first in range(0, 64, 2 * step):
                    for i in range(first, first + step):
                        swapped = ((square[i] >> step) ^ square[i + step]) & mask
                        square[i] ^= swapped << step
                        square[i + step] ^= swapped
                step >>= 1
                mask ^= mask << step
            for j in range(min(64, len(out) - 64 * word)):
                out[64 * word + j, band] = square[j]


@kernel
def count_bits(bits: IntegerTable, labels: Integers, out: Stack, plane: int, start: int, stop: int) -> None:
    words, width = bits.shape[1], out.shape[2]
    masks = np.empty((words, width), np.int64)
    for word in range(words):
        for k in range(width):
            masks[word, k] = 0
    for j in range(len(labels)):
        masks[j >> 6, labels[j]] |= 1 << (j & 63)
    for i in range(start, stop):
        for k in range(0, width, WIDTH):
            counts = every(0)
            for word in range(words):
                counts += popcount(load(masks, (word, k)) & bits[np.uint64(i), np.uint64(word)])
            store(out, (i, plane, k), to_floats(counts))


@kernel
def count_entries(
    pointers: Integers, indices: Indices, labels: Integers, out: Stack, plane: int, start: int, stop: int
) -> None:
    counts = np.empty(out.shape[2], np.int64)
    for k in range(len(counts)):
        counts[k] = 0
    for i in range(start, stop):
        for entry in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
            counts[np.uint64(labels[indices[entry]])] += 1
        for k in range(0, len(counts), WIDTH):
            store(out, (i, plane, k), to_floats(load(counts, k)))
            store(counts, k, every(0))


@kernel
def multiply_bits(bits: IntegerTable, weights: Table, out: Stack, plane: int, start: int, stop: int) -> None:
    """The method of the Four Russians: the 16 sums that four cells can choose are looked up."""
    sums = zeros(1, 256 * WIDTH)[0]
    for k in range(0, out.shape[2], WIDTH):
        for top in range(start, stop, _TILE):
            for word in range(bits.shape[1]):
                for j in range(64):
                    weight = load(weights, (64 * word + j, k)) if 64 * word + j < len(weights) else every(0.0)
                    base, bit = 16 * (j >> 2), 1 << (j & 3)
                    for lower in range(bit):
                        store(sums, WIDTH * (base + bit + lower), load(sums, WIDTH * (base + lower)) + weight)
                for i in range(top, min(top + _TILE, stop)):
                    cells = bits[np.uint64(i), np.uint64(word)]
                    even, odd = load(out, (i, plane, k)) if word else every(0.0), every(0.0)
                    for byte in range(8):
                        even += load(sums, WIDTH * (32 * byte + ((cells >> (8 * byte)) & 15)))
                        odd += load(sums, WIDTH * (32 * byte + 16 + ((cells >> (8 * byte + 4)) & 15)))
                    store(out, (i, plane, k), even + odd)


@kernel
def multiply_entries(
    pointers: Integers, indices: Indices, weights: Table, out: Stack, plane: int, start: int, stop: int
) -> None:
    for i in range(start, stop):
        for k in range(0, out.shape[2], WIDTH):
            sums = every(0.0)
            for entry in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
                sums += load(weights, (indices[entry], k))
            store(out, (i, plane, k), sums)
