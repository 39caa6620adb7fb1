"""Kernels over a table of probabilities indexed by signature.

An error's signature holds the observables that it flips in the low bits, and its syndrome above
them. Adding an independent error source convolves the table. Every term is positive, so a rate of
1e-20 keeps its digits, which a Walsh-Hadamard transform would lose.
"""

import numpy as np

from ..algebra.jit import kernel


@kernel
def add_source(
    table: np.ndarray, size: int, x: int, z: int, px: float, py: float, pz: float
) -> None:
    """Convolve ``table[:size]`` with exclusive errors of signatures x, x ^ z and z."""
    if x == 0 or z == 0 or x == z:
        flip = x | z
        p = (px if x else 0.0) + (py if x != z else 0.0) + (pz if z else 0.0)
        pivot = flip & -flip
        i = 0 if flip else size
        while i < size:
            a, b = table[i], table[i ^ flip]
            table[i], table[i ^ flip] = (1 - p) * a + p * b, (1 - p) * b + p * a
            i = ((i | pivot) + 1) & ~pivot
        return
    pivots = x & -x
    other = z ^ x if z & pivots else z
    pivots |= other & -other  # indices without these two bits meet each coset of {x, z} once
    pi = max(0.0, 1 - px - py - pz)
    i = 0
    while i < size:
        a, b, c, d = table[i], table[i ^ x], table[i ^ x ^ z], table[i ^ z]
        table[i] = pi * a + px * b + py * c + pz * d
        table[i ^ x] = pi * b + px * a + py * d + pz * c
        table[i ^ x ^ z] = pi * c + px * d + py * a + pz * b
        table[i ^ z] = pi * d + px * c + py * b + pz * a
        i = ((i | pivots) + 1) & ~pivots


@kernel
def failure(table: np.ndarray, classes: int) -> float:
    """Sum, for each syndrome, all of its classes but the likeliest."""
    total = 0.0
    for start in range(0, len(table), classes):
        best, rest = table[start], 0.0
        for i in range(start + 1, start + classes):
            rest += min(best, table[i])
            best = max(best, table[i])
        total += rest
    return total


@kernel
def butterflies(table: np.ndarray, half: int) -> None:
    """Apply in place, without normalising, the step of a Walsh-Hadamard transform for one bit."""
    for start in range(0, len(table), 2 * half):
        for i in range(start, start + half):
            a, b = table[i], table[i + half]
            table[i], table[i + half] = a + b, a - b


@kernel
def logical_sum(
    marks: np.ndarray, weights: np.ndarray, classes: int, old: np.ndarray, new: np.ndarray
) -> float:
    """Sum over all logical operators the product of their letters' weights, along a trellis.

    Row q of ``marks`` holds the state bits that X and Z on qubit q flip, and the bits of the
    checks that end there, which must then be 0 and are free for later checks.
    """
    old[:] = 0
    old[0] = 1
    for q in range(len(marks)):
        x, z, closed = marks[q, 0], marks[q, 1], marks[q, 2]
        wx, wy, wz = weights[q, 0], weights[q, 1], weights[q, 2]
        for i in range(len(old)):
            if i & closed:
                new[i] = 0
            else:
                new[i] = old[i] + wx * old[i ^ x] + wy * old[i ^ x ^ z] + wz * old[i ^ z]
        old, new = new, old
    total = 0.0
    for i in range(1, classes):
        total += old[i]
    return total


@kernel
def rate_of(marks: np.ndarray, rates: np.ndarray, classes: int, table: np.ndarray) -> float:
    """Return the failure probability for one set of rates, in a single call."""
    table[:] = 0
    table[0], size = 1, 1
    for q in range(len(marks)):
        while size <= marks[q, 0] | marks[q, 1]:
            size *= 2
        add_source(table, size, marks[q, 0], marks[q, 1], rates[q, 0], rates[q, 1], rates[q, 2])
    return failure(table, classes)
