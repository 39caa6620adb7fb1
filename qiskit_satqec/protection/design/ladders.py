"""Brings each rotation of a program onto one qubit, by a greedy choice of gates.

The gates in force are kept on a stack, and are undone only when that makes the coming rotations
lighter. So neighbouring rotations share their ladders. Each rotation first takes the lightest form
that the stabilizers of its time allow.
"""

import numpy as np

from ...algebra.jit import lean_kernel, random_unit, step
from ..physical.network import GATE
from ..tables import Ops, Table, anticommute, as_ops, carry, conjugate, phase

_AHEAD = 14  # the rotations that a choice looks at
_MAX_PAIRS = 8  # up to so many stabilizers, products of two are tried as well


@step
def _weight(row: Table) -> int:
    total = 0
    for qubit in range(len(row) - 1):
        total += row[qubit] != 0
    return total


@step
def _clash(first: Table, second: Table) -> bool:
    odd = 0
    for qubit in range(len(first) - 1):
        odd ^= (first[qubit] >> 1 & second[qubit]) ^ (second[qubit] >> 1 & first[qubit])
    return odd != 0


@lean_kernel
def _multiply(row: Table, other: Table) -> None:
    power = 2 * (np.int64(row[-1]) + np.int64(other[-1]))
    for qubit in range(len(row) - 1):
        power += phase(np.int64(row[qubit]), np.int64(other[qubit]))
        row[qubit] ^= other[qubit]
    row[-1] = power >> 1 & 1


@lean_kernel
def _lighten(row: Table, stabilizers: Table) -> None:
    """Multiply a row by stabilizers for as long as that makes it lighter."""
    count, first, second = len(stabilizers), 0, 0
    while first >= 0:
        best, first = _weight(row), -1
        for one in range(count if best > 1 else 0):
            for two in range(one, count if count <= _MAX_PAIRS else one + 1):
                weight, both = 0, np.uint8(3 * (one != two))
                for qubit in range(len(row) - 1):
                    weight += row[qubit] ^ stabilizers[one, qubit] != stabilizers[two, qubit] & both
                if 0 < weight < best:
                    best, first, second = weight, one, two
        for turn in range((first >= 0) * (1 + (first != second))):
            _multiply(row, stabilizers[second if turn else first])


@lean_kernel
def _survivors(stabilizers: Table, row: Table) -> int:
    """Put first the generators of the stabilizers that commute with a row, and count them."""
    pivot, least = -1, len(row)
    for index in range(len(stabilizers)):
        weight = _weight(stabilizers[index])
        if weight < least and _clash(stabilizers[index], row):
            pivot, least = index, weight
    if pivot < 0:
        return len(stabilizers)
    for index in range(len(stabilizers)):
        if index != pivot and _clash(stabilizers[index], row):
            _multiply(stabilizers[index], stabilizers[pivot])
    for qubit in range(len(row)):
        stabilizers[pivot, qubit] = stabilizers[-1, qubit]
    return len(stabilizers) - 1


@lean_kernel
def _change(on_a: int, on_b: int, p: int, q: int) -> int:
    """Return the weight that a gate adds to a row with these letters."""
    after_a, after_b = on_a ^ p * anticommute(on_b, q), on_b ^ q * anticommute(on_a, p)
    return int(after_a != 0) + int(after_b != 0) - int(on_a != 0) - int(on_b != 0)


@step
def _unseen(checks: Table, a: int, b: int) -> int:
    """Count the faults of a gate on two qubits that commute with all the checks."""
    count = 15
    for fault in range(1, 16):
        for index in range(len(checks)):
            if anticommute(checks[index, a], fault & 3) != anticommute(
                checks[index, b], fault >> 2
            ):
                count -= 1
                break
    return count


@lean_kernel
def _best_gate(
    ahead: Table, row: Table, checks: Table, taste: np.ndarray, random: np.ndarray, gate: Ops
) -> None:
    """Choose a gate that makes one row lighter, and suits the other rows and the checks."""
    best = np.inf
    for a in range(len(row) - 1):
        for b in range(a + 1, len(row) - 1 if row[a] else 0):
            risk = taste[1] * _unseen(checks, a, b) if row[b] else 0.0
            for letters in range(9 if row[b] else 0):
                p, q = letters % 3 + 1, letters // 3 + 1
                if _change(row[a], row[b], p, q) < 0:
                    cost, share = risk + taste[2] * random_unit(random), 1.0
                    for other in range(len(ahead)):
                        cost += share * _change(ahead[other, a], ahead[other, b], p, q)
                        share *= taste[0]
                    if cost < best:
                        best, gate[1], gate[2], gate[3], gate[4] = cost, a, b, p, q


@lean_kernel
def _next_rotation(
    rows: Table, stack: Ops, discount: float, weights: np.ndarray
) -> tuple[int, int]:
    """Return a row that may run now, and how many gates to undo for it. The rows are used up."""
    blocked = 0
    for index in range(len(rows)):
        weights[index] = _weight(rows[index])
        for earlier in range(index):
            blocked |= _clash(rows[index], rows[earlier]) << index
    best, choice = np.inf, (0, 0)
    for undone in range(len(stack) + 1):
        others, share = -0.02 * undone, 0.2
        for index in range(len(rows)):
            if undone:
                gate = stack[len(stack) - undone]
                p, q = np.int64(gate[3]), np.int64(gate[4])
                weights[index] += _change(rows[index, gate[1]], rows[index, gate[2]], p, q)
                conjugate(rows[index], gate)
            others += share * weights[index]
            share *= discount
        for index in range(len(rows)):
            cost = others + (
                weights[index] + 0.45 * index + 1 if weights[index] > 1 else 0.01 * index
            )
            if cost < best and not blocked >> index & 1:
                best, choice = cost, (index, undone)
    return choice


class Ladders:
    """Builds the operations of a network, from one kept gate to the next.

    Args:
        stabilizers: Of the initial state, for lightening the first rotations.
        checks: Stabilizers at all times.
        undo: Whether all added gates are undone in the end. If not, none ever is.
        rng: Sets this run's tastes, and breaks ties.
    """

    def __init__(
        self, stabilizers: Table, checks: Table, undo: bool, rng: np.random.Generator
    ) -> None:
        self.undo, self.home = undo, checks.copy()
        # The checks, the rotations ahead and the stabilizers share a table, to pass gates together.
        self.table = np.vstack([checks, np.zeros((_AHEAD, checks.shape[1]), np.uint8), stabilizers])
        self.checks, self.ahead = self.table[: len(checks)], self.table[len(checks) :][:_AHEAD]
        self.names: list[int] = []
        self.stack, self.depth = np.zeros((64, 5), np.int32), 0
        self.ops: list[list[int]] = []
        # The discount for each rotation further ahead, the cost of a fault that the checks miss,
        # and the noise in each choice.
        self.taste = rng.uniform((0.7, 0.05, 0.05), (0.95, 0.4, 0.5))
        self.random = rng.integers(2**63, size=1, dtype=np.uint64)

    def build(self, rotations: Table, kept: Ops) -> Ops:
        """Return the operations, for rotations that are each as they are after the kept gates."""
        loaded = 0
        for index, end in enumerate([*kept[:, 0].tolist(), len(rotations)]):
            while self.names or loaded < end:
                while len(self.names) < _AHEAD and loaded < end:
                    self._load(rotations[loaded], loaded)
                    loaded += 1
                self._rotate()
            self._undo(self.depth * self.undo)
            if index < len(kept):
                gate = as_ops([GATE, *kept[index, 1:]])
                carry(self.home, gate)
                self._run(gate)
        return as_ops(self.ops)

    def _load(self, row: Table, name: int) -> None:
        place = self.ahead[len(self.names) :][:1]
        place[0] = row
        _lighten(place[0], self.home)
        carry(place, self.stack[: self.depth])
        self.names.append(name)

    def _run(self, gates: Ops) -> None:
        carry(self.table, gates)
        self.ops += gates.tolist()

    def _undo(self, count: int) -> None:
        if count:
            self.depth -= count
            self._run(self.stack[self.depth :][:count][::-1].copy())

    def _rotate(self) -> None:
        ahead, stack = self.ahead[: len(self.names)], self.stack[: self.depth * self.undo]
        target, undone = _next_rotation(ahead.copy(), stack, self.taste[0], np.zeros(_AHEAD))
        self._undo(undone)
        row, first = ahead[target], len(self.checks) + _AHEAD
        self.table = self.table[: first + _survivors(self.table[first:], row)]
        _lighten(row, self.table[first:])
        _lighten(row, self.checks)
        for _ in range(np.count_nonzero(row[:-1]) - 1):
            if self.depth == len(self.stack):
                self.stack = np.vstack([self.stack, self.stack])
            gate, self.depth = self.stack[self.depth :][:1], self.depth + 1
            gate[0, 0] = GATE
            _best_gate(ahead, row, self.checks, self.taste, self.random, gate[0])
            self._run(gate)
        qubit = int(row[:-1].argmax())
        self.ops.append([self.names.pop(target), qubit, qubit, int(row[qubit]), int(row[-1])])
        ahead[target:-1] = ahead[target + 1 :]
