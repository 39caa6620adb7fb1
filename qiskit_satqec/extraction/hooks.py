"""Which hook errors a code can afford.

A fault on an ancilla halfway through a check spreads to the qubits that the check has yet to touch.
Up to the check itself that is its part on the qubits already touched, the hook.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..runtime.stop import Stop

_POOL = 30_000  # logical operators: enough for all the lightest of a distance-9 surface code
_WORK = 1_500_000  # products tried


def light_logicals(checks: Bits, stop: Stop) -> Bits:
    """Return many of the lightest logical operators, with no promise to have them all.

    Information sets give the first ones, and multiplying by generators gives their neighbours.
    """
    n = checks.shape[1] // 2
    logicals = np.vstack(symplectic.logical_pairs(checks))
    if not len(logicals):
        return logicals
    basis, rng = np.vstack([checks, logicals]), np.random.default_rng(0)
    samples = []
    for _ in range(max(2, min(60, 300_000 // n**2))):
        stop.check()
        order = (rng.permutation(n)[:, None] + [0, n]).ravel()
        samples.append(gf2.rref(basis[:, order])[0][:, np.argsort(order)])
    rows = np.vstack(samples)
    rows = rows[symplectic.anticommutation(rows, logicals).any(axis=1)]
    generators, mask = gf2.to_ints(checks), (1 << n) - 1
    heap = sorted(set(zip(symplectic.weights(rows).tolist(), gf2.to_ints(rows), strict=True)))
    least, seen = heap[0][0], {row for _, row in heap}
    found: list[int] = []
    limit = min(_POOL, _WORK // len(generators))
    while heap and heap[0][0] <= least + 1 and len(found) < limit:
        stop.check()
        weight, row = heapq.heappop(heap)
        least = min(least, weight)
        found.append(row)
        for generator in generators:
            product = row ^ generator
            heavier = ((product | product >> n) & mask).bit_count()
            if heavier <= weight and product not in seen:
                seen.add(product)
                heapq.heappush(heap, (heavier, product))
    return gf2.from_ints(found, 2 * n)


def harmful_prefixes(checks: Bits, index: int, logicals: Bits) -> NDArray[np.bool_]:
    """Say for each subset of a check's qubits whether the best gate orders avoid starting with it.

    Subsets are bit masks over the support. A hook is judged by the faults that it saves on the
    way to a logical error. For a check of weight 4, a tie goes to the hook that fires the fewest
    checks, which keeps a surface code's errors matchable.
    """
    qubits = np.flatnonzero(symplectic.support(checks[index]))
    size = len(qubits)
    subsets = gf2.from_ints(range(1 << size), size)
    own = symplectic.restrict(checks[[index]], qubits)
    hooks = np.tile(subsets, 2) & own
    cost = np.zeros(1 << size, np.int64)
    if len(logicals):
        weights = symplectic.weights(logicals)
        parts = symplectic.restrict(logicals, qubits)
        order = np.argsort(weights, kind="stable")
        kept = order[gf2.distinct_rows(parts[order])]
        outside = weights[kept] - symplectic.weights(parts[kept])
        faults = 1 + (outside + symplectic.weights(parts[kept] ^ hooks[:, None])).min(axis=1)
        cost = np.maximum(0, weights.min() - np.minimum(faults, faults[::-1]))
    if size == 4:
        fired = symplectic.anticommutation(hooks, symplectic.restrict(checks, qubits)).sum(axis=1)
        cost = cost * (len(checks) + 1) + np.where(subsets.sum(axis=1) == 2, fired, 0).astype(int)
    return avoided_prefixes(cost)


def avoided_prefixes(cost: np.ndarray) -> NDArray[np.bool_]:
    """Say which subsets cost more than the costliest one that the best order must start with."""
    worst = cost.copy()  # the costliest hook of the best order that starts with each subset
    for subset in range(1, len(cost)):
        worst[subset] = max(cost[subset], min(worst[subset ^ 1 << b] for b in gf2.set_bits(subset)))
    return np.asarray(cost > worst[-1])


class HookLedger:
    """Orders a heavy check's gates one by one, so that two faults do not make a logical error.

    Args:
        signatures: For X and Z on each qubit, the logical operators that it flips in the low
            bits, and its syndrome above them.
        logical_bits: How many low bits there are.
        flagged: Whether a flag tells this check's hooks from all other faults. If so they must
            differ from each other. If not, they must differ from errors on one qubit.
    """

    def __init__(self, signatures: list[tuple[int, int]], logical_bits: int, flagged: bool) -> None:
        self._signatures, self._shift, self._flagged = signatures, logical_bits, flagged
        self._hook = 0
        self._known: dict[int, set[int]] = {0: {0}}
        if not flagged:
            for qubit in range(len(signatures)):
                self._record(qubit)

    def _faults(self, qubit: int) -> tuple[int, ...]:
        x, z = self._signatures[qubit]
        return self._hook ^ x, self._hook ^ z, self._hook ^ x ^ z

    def _record(self, qubit: int) -> None:
        for fault in self._faults(qubit):
            self._known.setdefault(fault >> self._shift, set()).add(fault)

    def cost(self, qubit: int) -> int:
        """Count the clashes if this qubit came next. An undetected hook counts for many."""
        total = 0
        for fault in self._faults(qubit):
            others = self._known.get(fault >> self._shift)
            if others and fault not in others:
                total += 1 if fault >> self._shift else 100
        return total

    def advance(self, qubit: int, letter: int) -> None:
        """Apply the check's letter, x + 2z, on this qubit."""
        faults = self._faults(qubit)
        if self._flagged:
            self._record(qubit)
        self._hook = faults[letter - 1]
