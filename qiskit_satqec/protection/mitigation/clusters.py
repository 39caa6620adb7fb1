"""The sets of faults that pass a term's checks together, and how much of each must be cancelled.

The kept shots have the noise exp(Σ κ λ₁ λ₂ … / k!), summed over lists of k faults with rates λ
whose syndromes cancel. κ is the joint cumulant of the signs that they give a random product of
checks. It is 0 for a list that falls into independent parts, so that only *clusters* count.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algebra.jit import kernel, lowest_bit, step
from ..physical.fault_effects import Floats, Words
from .cones import reaches
from .views import Views

Members = NDArray[np.int32]  # the faults of each cluster, and then -1

LARGEST = 10  # faults in a cluster
_FEWEST = 0.03  # the share of the draws that each size gets
_CHUNK = 2**22  # cumulants at a time


class Pool(NamedTuple):
    """Clusters that stand for all of a term's. A rate has the sign of κ."""

    members: Members
    rates: Floats
    reaching: NDArray[np.bool_]


@step
def _word(syndrome: Words, chosen: Words, labels: Words) -> np.uint64:
    """Hash the chosen bits of a syndrome."""
    total = np.uint64(0)
    for word in range(len(syndrome)):
        bits = syndrome[word] & chosen[word]
        while bits:
            total ^= labels[64 * word + lowest_bit(bits)]
            bits &= bits - np.uint64(1)
    return total


@kernel
def _words(syndromes: Words, chosen: Words, labels: Words) -> Words:
    found = np.zeros(len(syndromes), np.uint64)
    for index in range(len(found)):
        found[index] = _word(syndromes[index], chosen, labels)
    return found


@step
def _cumulant(words: Words, size: int, sums: Words, sets: np.ndarray, values: Floats) -> float:
    """Return κ. Over the subsets that hold the first fault and have no syndrome, it sums to 1."""
    total = np.uint64(0)
    for index in range(size):
        total ^= words[index]
    if total:
        return 0.0
    sums[0], count = words[0], 0
    for subset in range(1 << size - 1):
        if subset:
            sums[subset] = sums[subset & subset - 1] ^ words[1 + lowest_bit(np.uint64(subset))]
        if not sums[subset]:
            sets[count], values[count] = subset, 1.0
            for earlier in range(count):
                values[count] -= values[earlier] * (sets[earlier] & ~subset == 0)
            count += 1
    return float(values[count - 1])


@kernel
def _judge(
    members: Members,
    faults: tuple[Words, Words, Words],
    views: tuple[Words, Words, Words, np.ndarray],
    labels: Words,
    everywhere: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Return for each cluster and term whether it reaches the term, and there or everywhere, κ."""
    (effects, moves, syndromes), (terms, masks, chosen, reaching) = faults, views
    touching = np.zeros((len(members), len(terms)), np.bool_)
    cumulants, near = np.zeros(touching.shape, np.float32), np.zeros(len(terms), np.bool_)
    total, words = np.zeros(effects.shape[1], np.uint64), np.zeros(LARGEST, np.uint64)
    sums, sets = np.zeros(1 << LARGEST, np.uint64), np.zeros(1 << LARGEST, np.int64)
    values = np.zeros(1 << LARGEST)
    for index in range(len(members)):
        own, size, moved = members[index], 0, np.uint64(0)
        total[:], near[:] = 0, False
        while size < LARGEST and own[size] >= 0:
            total ^= effects[own[size]]
            near |= reaching[own[size]]
            moved ^= moves[own[size]]
            size += 1
        for term in range(len(terms)):
            touching[index, term] = (
                near[term] and moved and reaches(total, terms[term], masks[term])
            )
            if everywhere or touching[index, term]:
                for place in range(size):
                    words[place] = _word(syndromes[own[place]], chosen[term], labels)
                cumulants[index, term] = _cumulant(words, size, sums, sets, values)
    return touching, cumulants


class FaultClusters:
    """Draws and judges the clusters of some terms, with the checks that they have now."""

    def __init__(self, views: Views) -> None:
        faults, self._views = views.faults, views
        self._faults = faults.effects, faults.moves, views.syndromes
        size = 64 * views.syndromes.shape[1]
        self._labels = np.random.default_rng(0).integers(1, 2**64, size, dtype=np.uint64)

    def _tables(self, terms: slice) -> tuple[Words, Words, Words, np.ndarray]:
        views = self._views
        own = views.terms[terms], views.masks[terms], views.packed()[terms]
        return *own, np.ascontiguousarray(views.reaching[terms].T)

    def words(self, term: int) -> Words:
        """Return a hash of each fault's syndrome on a term's checks."""
        return _words(self._views.syndromes, self._views.packed()[term], self._labels)

    def pool(self, term: int, draws: int, rng: np.random.Generator) -> Pool:
        """Draw clusters of two faults or more. The last cancels the syndrome of the others."""
        words = self.words(term)
        seen = np.flatnonzero(words)
        if not len(seen):
            return Pool(np.zeros((0, LARGEST), np.int32), np.zeros(0), np.zeros(0, bool))
        seen = seen[np.argsort(words[seen], kind="stable")]
        ranked, edges = words[seen], np.append(0, np.cumsum(self._views.faults.rates[seen]))
        sizes, lists, rates = range(2, LARGEST + 1), [], []
        totals = np.array([edges[-1] ** (size - 1) / math.factorial(size) for size in sizes])
        shares = np.maximum(totals / totals.sum(), _FEWEST)
        shares[0] = max(shares[0], 0.5)  # among many checks, few longer lists can be closed
        for size, total, count in zip(
            sizes, totals, np.ceil(draws * shares).astype(int), strict=True
        ):
            spots = rng.random((count, size - 1))
            spots[:, 0] = (np.arange(count) + spots[:, 0]) / count
            picks = np.searchsorted(edges[1:-1], spots * edges[-1], "right")
            sums = np.bitwise_xor.reduce(ranked[picks], axis=1)
            low, high = (edges[np.searchsorted(ranked, sums, side)] for side in ("left", "right"))
            last = np.searchsorted(edges[1:-1], low + rng.random(count) * (high - low), "right")
            listed = seen[np.column_stack([picks, last])[high > low]]
            lists.append(np.pad(listed, ((0, 0), (0, LARGEST - size)), constant_values=-1))
            rates.append((high - low)[high > low] * total / count)
        members, tables = np.vstack(lists).astype(np.int32), self._tables(slice(term, term + 1))
        touching, cumulants = _judge(members, self._faults, tables, self._labels, True)
        kept = cumulants[:, 0] != 0
        signed = np.concatenate(rates) * cumulants[:, 0]
        return Pool(members[kept], signed[kept], touching[kept, 0])

    def judged(self, members: Members) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Yield slices of some clusters, which terms each reaches, and its κ for those."""
        tables, size = self._tables(slice(None)), 1 + _CHUNK // len(self._views.terms)
        for start in range(0, len(members), size):
            part = slice(start, start + size)
            touching, cumulants = _judge(members[part], self._faults, tables, self._labels, False)
            yield part, touching, cumulants
