"""The product of a small matrix and a batch of vectors.

Unlike BLAS, it skips zeros, starts no threads, and gives a vector the same bits wherever it is in the batch.
"""

import numpy as np

from cares_py.numerics.compiling import inlined, kernel

_STRIP = 256  # values of a row worked on at once, so that all the rows in use stay in the fastest cache


@kernel
def matrix_product(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """result[o, r, i] = Σc matrix[r, c] values[o, c, i]."""
    outer, columns, inner = values.shape
    # On a cache line, or with AVX-512 every second vector is stored across two.
    spare = np.empty(outer * len(matrix) * inner + 8)
    lead = (-np.int64(spare.ctypes.data) % 64) // 8
    result = spare[lead : lead + len(spare) - 8].reshape(outer, len(matrix), inner)
    # Each row's nonzero entries, padded with zeros to a multiple of four.
    weights = np.zeros((len(matrix), columns + 4))
    sources = np.zeros((len(matrix), columns + 4), np.uint64)
    counts = np.zeros(len(matrix), np.int64)
    for row in range(len(matrix)):
        for column in range(columns):
            if matrix[row, column] != 0.0:
                weights[row, counts[row]], sources[row, counts[row]] = matrix[row, column], column
                counts[row] += 1
    for o in range(outer):
        for first in range(0, inner, _STRIP):
            start, stop = np.uint64(first), np.uint64(min(first + _STRIP, inner))
            for row in range(len(matrix)):
                for k in range(0, max(counts[row], 1), 4):
                    w0, w1, w2, w3 = _four(weights, row, k)
                    s0, s1, s2, s3 = _four(sources, row, k)
                    if k:
                        for i in range(start, stop):
                            pair = result[o, row, i] + w0 * values[o, s0, i] + w1 * values[o, s1, i]
                            result[o, row, i] = pair + w2 * values[o, s2, i] + w3 * values[o, s3, i]
                    else:
                        for i in range(start, stop):
                            pair = w0 * values[o, s0, i] + w1 * values[o, s1, i]
                            result[o, row, i] = pair + w2 * values[o, s2, i] + w3 * values[o, s3, i]
    return result


@inlined
def _four(table: np.ndarray, row: int, k: int) -> tuple:
    return table[row, k], table[row, k + 1], table[row, k + 2], table[row, k + 3]
