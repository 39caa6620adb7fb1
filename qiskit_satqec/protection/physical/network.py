"""A compiled circuit, as Pauli-controlled gates and one-qubit rotations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...algebra.packed_gates import Ops

GATE = -1
UNREAD = -1


@dataclass(frozen=True, eq=False)
class Network:
    """A product state, two-qubit gates and one-qubit rotations, and a measurement of each qubit.

    Attributes:
        ops: Gates, as (``GATE``, a, b, P, Q), and rotations, as (index in the program, qubit,
            qubit, Pauli, sign bit).
        prepared: The signed Pauli that stabilizes each qubit at the start.
        measured: The signed Pauli that is measured on each qubit.
        slots: What that outcome is: the bit of one of the user's n qubits, a check that is always
            0 if it is n or more, or ``UNREAD``. Two qubits may have the same bit of the user's. The
            later one is then a *copy*, and it is a check that the two agree.
        barriers: The operations before which all qubits wait for each other.
    """

    ops: Ops
    prepared: NDArray[np.int32]
    measured: NDArray[np.int32]
    slots: NDArray[np.int32]
    barriers: tuple[int, ...] = ()

    @property
    def width(self) -> int:
        """The number of qubits."""
        return len(self.slots)

    @property
    def gates(self) -> Ops:
        """The two-qubit gates."""
        return self.ops[self.ops[:, 0] == GATE]

    def on(self, qubits: NDArray[np.intp]) -> Network:
        """Return the network on some of its qubits, renumbered in the order given."""
        place = np.full(self.width, -1, np.int32)
        place[qubits] = np.arange(len(qubits))
        ops = self.ops.copy()
        ops[:, 1:3] = place[ops[:, 1:3]]
        ends = self.prepared[qubits], self.measured[qubits], self.slots[qubits]
        return Network(ops, *ends, self.barriers)

    def readers(self, n: int) -> NDArray[np.intp]:
        """Return for each qubit the first one with the same bit of the user's ``n``, or -1."""
        first = np.full(n + 1, -1)
        own = np.where(self.slots < n, self.slots, UNREAD)
        first[own[::-1]], first[UNREAD] = np.arange(self.width)[::-1], -1
        return first[own]

    def checks(self, n: int) -> NDArray[np.intp]:
        """Return the qubits that are read as checks, the copies among them."""
        return np.flatnonzero((self.slots != UNREAD) & (self.readers(n) != np.arange(self.width)))

    def runs(self) -> list[list[int]]:
        """Return the rows of each run of gates on one pair, with the rotations between them."""
        found: list[list[int]] = []
        last, loose = [-1] * self.width, [list[int]() for _ in range(self.width)]
        for row, (rotation, a, b) in enumerate(self.ops[:, :3].tolist()):
            if rotation != GATE:
                loose[a].append(row)
                continue
            if last[a] == last[b] >= 0:
                found[last[a]] += [*loose[a], *loose[b], row]
            else:
                last[a] = last[b] = len(found)
                found.append([row])
            loose[a], loose[b] = [], []
        return found

    def needed(self, n: int) -> NDArray[np.intp]:
        """Return the qubits that are acted on, or hold the bit of one of the user's ``n``."""
        used = (self.slots != UNREAD) & (self.slots < n)
        used[self.ops[:, 1:3]] = True
        return np.flatnonzero(used)
