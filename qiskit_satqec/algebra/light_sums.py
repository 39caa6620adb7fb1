"""Finds likely sets of faults that fail unnoticed, by information sets, with no promise of all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import kernel, lowest_bit, popcount, random_below, step

Words = NDArray[np.uint64]

LONGEST = 32  # faults in a set


class Columns(NamedTuple):
    """Faults. Those from ``present`` on are only on trial, and a set may hold one of them.

    Attributes:
        syndromes: The packed detectors of each.
        flips: A word of observables for each.
        costs: A set is as likely as e to the minus their sum.
        labels: For each symmetry, a random word for the image of each. Sets that a symmetry
            relates are listed once.
        present: How many can really happen.
    """

    syndromes: Words
    flips: Words
    costs: NDArray[np.float64]
    labels: Words
    present: int


@step
def _pivot(table: Words, flips: Words, basis: np.ndarray, column: int, row: int) -> None:
    """Put a fault in the basis. Each fault is held as the basic ones that have its syndrome."""
    if row < 0:
        return
    word, bit = row >> 6, np.uint64(1) << np.uint64(row & 63)
    table[column, word] ^= bit
    for other in range(len(table)):
        if other != column and table[other, word] & bit:
            flips[other] ^= flips[column]
            for index in range(table.shape[1]):
                table[other, index] ^= table[column, index]
    table[column], flips[column], basis[row] = 0, 0, column
    table[column, word] = bit


@step
def _some_row(table: Words, column: int, basis: np.ndarray, empty: bool, state: Words) -> int:
    """Return a random row of a fault's, among the empty ones or the others, or else -1."""
    found, count = -1, 0
    for word in range(table.shape[1]):
        bits = table[column, word]
        while bits:
            row = 64 * word + lowest_bit(bits)
            if (basis[row] < 0) == empty:
                count += 1
                found = row if random_below(state, count) == 0 else found
            bits &= bits - np.uint64(1)
    return found


@kernel
def light_sets(
    columns: Columns, rounds: int, margin: float, limit: float, room: int, state: Words
) -> tuple[NDArray[np.int32], NDArray[np.float64], Words]:
    """Return up to ``room`` sets, filled up with -1, and the cost and a hash of each.

    A set costs at most ``limit``, and at most ``margin`` more than the best real one found so far.
    """
    table, flips, costs = columns.syndromes.copy(), columns.flips.copy(), columns.costs
    size, words, present, least = len(table), table.shape[1], columns.present, costs.min()
    basis, own = np.full(64 * words, -1), np.zeros(LONGEST + 2, np.int32)
    sets, totals = np.full((room, LONGEST), -1, np.int32), np.zeros(room)
    hashes, known, count = np.zeros(room, np.uint64), {np.uint64(0)}, 0
    for column in range(present):
        _pivot(table, flips, basis, column, _some_row(table, column, basis, True, state))
    rank, outside = (basis >= 0).sum(), np.zeros(size, np.int64)
    for _ in range(rounds):
        for _ in range(rank // 2 + 1):
            column = random_below(state, present)
            _pivot(table, flips, basis, column, _some_row(table, column, basis, False, state))
        inside, free = np.zeros(size, np.bool_), 0
        inside[basis[basis >= 0]] = True
        for column in range(size):
            outside[free] = column
            free += not inside[column]
        for index in range(free):
            first = outside[index]
            for second in outside[: index + 1]:
                alone = np.uint64(0) - np.uint64(first != second)
                if second >= present and first != second:
                    continue
                weight = 1 + (first != second)
                for word in range(words):
                    weight += popcount(table[first, word] ^ table[second, word] & alone)
                if weight * least > limit or not flips[first] ^ flips[second] & alone:
                    continue
                if weight > LONGEST:
                    continue
                own[0], own[1], length = first, second, 1 + (first != second)
                for word in range(words):
                    bits = table[first, word] ^ table[second, word] & alone
                    while bits:
                        own[length], length = basis[64 * word + lowest_bit(bits)], length + 1
                        bits &= bits - np.uint64(1)
                total, name = 0.0, ~np.uint64(0)
                for column in own[:length]:
                    total += costs[column] if column >= 0 else np.inf
                if total > limit:
                    continue
                for labels in columns.labels:
                    image = np.uint64(0)
                    for column in own[:length]:
                        image ^= labels[column]
                    name = min(name, image)
                if first < present:
                    limit = min(limit, total + margin)
                if name not in known and count < room:
                    known.add(name)
                    sets[count, :length], totals[count], hashes[count] = own[:length], total, name
                    count += 1
                if count == room:  # make room by dropping those that are no longer within the limit
                    kept = np.flatnonzero(totals <= limit)
                    count = len(kept)
                    sets[:count], totals[:count] = sets[kept], totals[kept]
                    hashes[:count], sets[count:] = hashes[kept], -1
                    if count == room:
                        return sets, totals, hashes
    kept = np.flatnonzero(totals[:count] <= limit)
    return sets[kept], totals[kept], hashes[kept]
