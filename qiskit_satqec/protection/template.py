"""A circuit whose angles can be reversed one by one."""

import math
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from ..encoding.rotations import quarter_turns
from ..exceptions import SatQECError
from .logical.angles import Angle, evaluated, written
from .options import Values


class CircuitTemplate(NamedTuple):
    """A protected circuit in which each rotation's angle is a parameter of its own.

    Attributes:
        circuit: The circuit.
        angles: What each of those stands for.
        twirls: The parameter that flips each classical bit's qubit before it is read, if it is π.
    """

    circuit: QuantumCircuit
    angles: dict[Parameter, Angle]
    twirls: dict[int, Parameter]

    def rounded(self) -> "CircuitTemplate":
        """Return it with exact Clifford angles, without which Aer's stabilizer method fails."""
        circuit = self.circuit.copy_empty_like()
        for item in self.circuit.data:
            if item.name == "rz" and (turns := quarter_turns(item.params[0])) is not None:
                circuit.rz(turns * math.pi / 2, item.qubits)
            else:
                circuit.append(item, copy=False)
        return self._replace(circuit=circuit)

    def for_the_user(self) -> QuantumCircuit:
        """Return the circuit with the user's parameters in place of its own."""
        own = {p: written(angle) for p, angle in self.angles.items() if p not in angle}
        own |= dict.fromkeys(self.twirls.values(), 0.0)
        return self.circuit.assign_parameters(own, strict=False) if own else self.circuit

    def at(self, values: Values) -> np.ndarray:
        """Return the value of each of its parameters, given those of the user's."""
        angles = (self.angles.get(parameter, {}) for parameter in self.circuit.parameters)
        row = np.array([evaluated(angle, values) for angle in angles], float)
        if not np.isfinite(row).all():
            raise SatQECError(f"an angle is no real number at the values {list(values.values())}")
        return row
