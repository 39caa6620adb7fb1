"""Finds sets of up to four faults that flip a logical operator and fire nothing."""

import numpy as np
from numpy.typing import NDArray

from . import gf2, symplectic
from .gf2 import Bits

Words = NDArray[np.uint64]

MAX_PAIRED = 3000  # faults, whose pairs are then sorted in about a second


def fingerprints(masks: list[int]) -> Words:
    """Hash bit masks linearly to 64 bits, and append the hash of zero."""
    width = max(masks, default=0).bit_length() + 1
    matrix = np.random.default_rng(0).integers(2, size=(width, 64), dtype=np.uint8)
    return gf2.pack(gf2.matmul(gf2.from_ints([*masks, 0], width), matrix))[:, 0]


def failures(faults: list[int], logicals: int, most: int, limit: int = 1) -> list[set[int]]:
    """Return up to ``limit`` sets of at most ``most`` faults that fail, if there are any.

    A fault has a bit for each of so many logical operators, and its syndrome above them. Sets of
    half the size are sorted by syndrome, and two that share one and differ make a failure.
    """
    syndromes = fingerprints([fault >> logicals for fault in faults])
    classes = fingerprints([fault & (1 << logicals) - 1 for fault in faults])
    none = len(faults)
    first, second = np.arange(none + 1)[::-1], np.full(none + 1, none)  # the smallest sets first
    if most > 2:
        pairs = np.triu_indices(none, 1)
        first, second = np.append(first, pairs[0]), np.append(second, pairs[1])
    keys = syndromes[first] ^ syndromes[second]
    order = np.argsort(keys, kind="stable")
    first, second, keys = first[order], second[order], keys[order]
    starts = np.append(True, keys[1:] != keys[:-1])
    leaders = np.maximum.accumulate(np.where(starts, np.arange(len(keys)), 0))
    kinds, sizes = classes[first] ^ classes[second], (first < none).astype(int) + (second < none)
    sizes += sizes[leaders]
    bad = np.flatnonzero((kinds != kinds[leaders]) & (sizes <= most))
    bad = bad[np.argsort(sizes[bad], kind="stable")[:limit]]
    sets = np.column_stack([first[bad], second[bad], first[leaders[bad]], second[leaders[bad]]])
    return [{f for f in row if row.count(f) % 2 and f != none} for row in sets.tolist()]


def small_distance(faults: list[int], logicals: int, cap: int) -> int:
    """Return the fewest faults that fail, or ``cap`` if that is less. The cap is at most 5."""
    for most in sorted({min(2, cap - 1), cap - 1}):
        if found := failures(faults, logicals, most):
            return len(found[0])
    return cap


def qubit_faults(checks: Bits, logicals: Bits) -> list[tuple[int, int, int, int]]:
    """Return for each qubit the fault that each letter is, from the identity on."""
    return [(0, x, z, x ^ z) for x, z in symplectic.signatures(np.vstack([logicals, checks]))]


def code_distance(checks: Bits, cap: int, logicals: Bits | None = None) -> int:
    """Return a code's distance, or ``cap`` if that is less. The cap is at most 5.

    A subsystem code must give its ``logicals``.
    """
    logicals = np.vstack(symplectic.logical_pairs(checks)) if logicals is None else logicals
    faults = [fault for letters in qubit_faults(checks, logicals) for fault in letters[1:]]
    return small_distance(faults, len(logicals), cap)
