"""A device's error rates as dense tables, which is the form that kernels need."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..noise.rates import Rates

Qubits = NDArray[np.intp]

_TYPICAL = 0.3  # the quantile that placement can count on: lower promises better qubits
_OF_QUBITS, _OF_PAIRS = ("singles", "readout", "decay"), ("pairs", "times", "fractional")


@dataclass(frozen=True, eq=False)
class ErrorRates:
    """The probability of a fault at each operation, and its time in typical two-qubit gates.

    Attributes:
        pairs: Of a two-qubit gate. It is infinite where there is none.
        singles: Of a one-qubit gate.
        readout: Of a measurement.
        decay: Of X, of Y and of Z in a wait of one unit of time.
        times: The time of each pair's gate.
        fractional: Of an RZZ by any angle, infinite where there is none.
        pulse: The time of a one-qubit gate.
        pulsed: Whether rotations about Z are free, and any other one-qubit gate takes one or two
            pulses, to which ``singles`` and ``pulse`` then refer.
        diagonal: Whether the two-qubit gate is a CZ. If not, it counts as a CX.
        kinds: If a CZ's faults are uneven, the share of each kind just before it, for each pair.
            On each of its qubits a fault is nothing, a Z, or else an X or a Y.
    """

    pairs: Rates
    singles: Rates
    readout: Rates
    decay: Rates
    times: Rates
    fractional: Rates
    pulse: float = 0
    pulsed: bool = False
    diagonal: bool = False
    kinds: Rates | None = None

    @property
    def idle(self) -> Rates:
        """Of any fault in a wait of one unit of time."""
        return np.asarray(self.decay.sum(axis=1))

    def on(self, qubits: Qubits) -> ErrorRates:
        """Return the rates of some qubits, in the order given."""
        square = np.ix_(qubits, qubits)
        own = {name: getattr(self, name)[qubits] for name in _OF_QUBITS}
        own |= {name: getattr(self, name)[square] for name in _OF_PAIRS}
        return replace(self, **own, kinds=None if self.kinds is None else self.kinds[square])

    def typical(self, width: int) -> ErrorRates:
        """Return qubits that are all joined, and as good as the better ones of these."""
        tables: dict[str, Any] = {"kinds": None}
        for name in _OF_QUBITS:
            row = np.quantile(getattr(self, name), _TYPICAL, axis=0)
            tables[name] = np.full((width, *row.shape), row)
        for name, absent in zip(_OF_PAIRS, (0, 1, np.inf), strict=True):
            live = getattr(self, name)[np.isfinite(self.pairs + getattr(self, name))]
            value = np.quantile(live, _TYPICAL) if len(live) else absent
            tables[name] = np.where(np.eye(width, dtype=bool), np.inf, value)
        return replace(self, **tables)
