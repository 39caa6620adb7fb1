"""A compiled circuit, and the noise of the qubits that it runs on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..tables import Ops

GATE = -1
UNREAD = -1


@dataclass(frozen=True, eq=False)
class Network:
    """A product state, two-qubit gates and one-qubit rotations, and a measurement of each qubit.

    Attributes:
        ops: Gates, as (``GATE``, a, b, P, Q), and rotations, as (index in the program, qubit,
            qubit, letter, sign bit).
        prepared: The signed letter that stabilizes each qubit at the start.
        measured: The signed letter that is measured on each qubit.
        slots: What that outcome is: the bit of one of the user's n qubits, a check that is always
            0 if it is n or more, or ``UNREAD``.
    """

    ops: Ops
    prepared: NDArray[np.int32]
    measured: NDArray[np.int32]
    slots: NDArray[np.int32]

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
        return Network(ops, self.prepared[qubits], self.measured[qubits], self.slots[qubits])

    def needed(self, n: int) -> NDArray[np.intp]:
        """Return the qubits that are acted on, or hold the bit of one of the user's ``n``."""
        used = (self.slots != UNREAD) & (self.slots < n)
        used[self.ops[:, 1:3]] = True
        return np.flatnonzero(used)


@dataclass(frozen=True, eq=False)
class Hardware:
    """The probability of a fault at each operation.

    Attributes:
        pairs: Of a two-qubit gate. It is infinite where there is none.
        singles: Of a one-qubit gate.
        readout: Of a measurement.
        idle: Of a wait through one layer of two-qubit gates.
        pulsed: Whether turns about Z are free, and any other one-qubit gate takes one or two
            pulses, to which ``singles`` then refers.
    """

    pairs: NDArray[np.float64]
    singles: NDArray[np.float64]
    readout: NDArray[np.float64]
    idle: NDArray[np.float64]
    pulsed: bool = False

    def on(self, qubits: NDArray[np.intp]) -> Hardware:
        """Return the noise of some qubits, in the order given."""
        rates = (self.singles[qubits], self.readout[qubits], self.idle[qubits])
        return Hardware(self.pairs[np.ix_(qubits, qubits)], *rates, self.pulsed)

    def typical(self, width: int) -> Hardware:
        """Return qubits that are all joined, and as good as the better ones of these."""
        pairs = self.pairs[np.isfinite(self.pairs)]
        tables = (pairs if len(pairs) else np.zeros(1), self.singles, self.readout, self.idle)
        pair, *rates = (np.full(width, np.quantile(table, 0.3)) for table in tables)
        joined = np.where(np.eye(width, dtype=bool), np.inf, pair)
        return Hardware(joined, rates[0], rates[1], rates[2], self.pulsed)
