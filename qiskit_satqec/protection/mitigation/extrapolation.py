"""Zero-noise extrapolation of postselected values, from the noise as it is and three times it.

Kept shots hold single faults that no check sees, and pairs that hide each other, so their error is
not linear in the noise. It follows the *load* G = log K + Λ, where K is the share of shots that is
kept and Λ the rate of the faults that are seen or that matter: e^(-G) of the kept shots are clean.
"""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import RZGate

from ...exceptions import SatQECError
from ...noise.backends import VIRTUAL

FACTORS = 1, 3

_DECAY, _FAINT = 0.6, 0.1  # the rate of decay with the load for a value too faint to show its own
_TWICE_NOTHING = ("cx", "cy", "cz", "ecr", "swap", "x", "y", "h")


def folded(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return a circuit with each gate that takes time run three times, to the same effect."""
    result = circuit.copy_empty_like()
    for item in circuit.data:
        gate, gates = item.operation, [item.operation]
        if item.name in _TWICE_NOTHING:
            gates *= 3
        elif item.name == "sx":
            gates = [RZGate(math.pi), gate, gate, gate, RZGate(math.pi)]
        elif len(item.qubits) == 2 and item.name != "barrier":
            raise SatQECError(
                f"the gate {item.name} is not its own inverse, so it cannot be folded"
            )
        elif item.name not in ("barrier", "measure", *VIRTUAL) and not gate.is_parameterized():
            gates += [inverse, gate] if (inverse := gate.inverse()).name == item.name else []
        for each in gates:
            result.append(each, item.qubits, item.clbits, copy=False)
    return result


def loads(kept: np.ndarray, rate: float) -> np.ndarray:
    """Return the load at each of the ``FACTORS``, given the kept shares, and Λ without folding."""
    first = max(math.log(kept[0]) + rate, 0.02 * rate, 1e-9)
    return np.array([first, max(math.log(kept[1]) + FACTORS[1] * rate, FACTORS[1] * first)])


def lever(load: np.ndarray, decay: float) -> float:
    """Return the factor on the change between the two values that undoes the first's error."""
    first, second = -np.expm1(-decay * load)
    return float(first / max(second - first, 1e-9))


def extrapolated(values: np.ndarray, load: np.ndarray) -> float:
    """Fit a + b e^(-κG) to a term's two values, with κ from their ratio, between 0 and 1."""
    span, prior = load[1] - load[0], _FAINT**2
    ratio = (values[0] * values[1] + prior * math.exp(-_DECAY * span)) / (values[0] ** 2 + prior)
    decay = min(max(-math.log(max(ratio, 1e-300)) / span, 1e-3), 1)
    return float(values[0] + (values[0] - values[1]) * lever(load, decay))
