"""Gates as products of Pauli rotations, which is the form in which any code can apply them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import stim
from qiskit.circuit import Gate, Operation
from qiskit.circuit.library import PauliEvolutionGate, get_standard_gate_name_mapping

from ..exceptions import SatQECError

Rotation = tuple[stim.PauliString, Any]  # P and θ, a number or an expression, of exp(-iθP/2)

_QUARTER = math.pi / 2
_STANDARD = get_standard_gate_name_mapping()
_AXES = {"rx": "X", "ry": "Y", "rz": "Z", "p": "Z", "u1": "Z"}
_AXES |= {"rxx": "XX", "ryy": "YY", "rzz": "ZZ", "rzx": "ZX"}


def _controlled(axis: str, angle: Any) -> list[tuple[str, Any]]:
    return [("_" + axis, angle / 2), ("Z" + axis, -angle / 2)]


_FIXED: dict[str, list[tuple[str, Any]]] = {
    "id": [],
    "global_phase": [],
    **{name: [(name.upper(), math.pi)] for name in "xyz"},
    "s": [("Z", _QUARTER)],
    "sdg": [("Z", -_QUARTER)],
    "t": [("Z", _QUARTER / 2)],
    "tdg": [("Z", -_QUARTER / 2)],
    "sx": [("X", _QUARTER)],
    "sxdg": [("X", -_QUARTER)],
    "h": [("Z", math.pi), ("Y", _QUARTER)],
    **{f"c{a.lower()}": [("Z_", _QUARTER), *_controlled(a, math.pi)] for a in "XYZ"},
    "swap": [(axis, _QUARTER) for axis in ("XX", "YY", "ZZ")],
    "iswap": [(axis, -_QUARTER) for axis in ("XX", "YY")],
}


def _standard_terms(name: str, params: Sequence[Any]) -> list[tuple[str, Any]] | None:
    """Return a standard gate's rotations, first to last, with its first qubit on the left."""
    if name in _AXES:
        return [(_AXES[name], params[0])]
    if name in ("u", "u3"):
        return [("Z", params[2]), ("Y", params[0]), ("Z", params[1])]
    if name in ("cp", "cu1", "crz"):
        return [("Z_", 0 if name == "crz" else params[0] / 2), *_controlled("Z", params[0])]
    if name == "xx_plus_yy":
        theta, beta = params
        return [("Z_", beta), ("XX", theta / 2), ("YY", theta / 2), ("Z_", -beta)]
    if name == "xx_minus_yy":
        theta, beta = params
        return [("_Z", -beta), ("XX", theta / 2), ("YY", -theta / 2), ("_Z", beta)]
    return _FIXED.get(name)


def is_standard(operation: Operation) -> bool:
    """Return whether an operation is Qiskit's own of its name, and no user's gate named alike."""
    known = _STANDARD.get(operation.name)
    return known is not None and getattr(operation, "base_class", None) is known.base_class


def parts(operation: Operation, qubits: Sequence[int]) -> list[tuple[Operation, list[int]]] | None:
    """Return the operations of which one is defined, on their qubits."""
    definition = getattr(operation, "definition", None)
    if definition is None and hasattr(operation, "to_circuit"):  # a Clifford
        definition = operation.to_circuit()
    if definition is None:
        return None
    place = dict(zip(definition.qubits, qubits, strict=True))
    return [(step.operation, [place[q] for q in step.qubits]) for step in definition.data]


def rotations(operation: Operation, qubits: Sequence[int], n: int) -> Iterator[Rotation]:
    """Yield a gate's rotations on ``n`` qubits, up to a global phase."""
    terms = _standard_terms(operation.name, operation.params) if is_standard(operation) else None
    if terms is not None:
        for word, angle in terms:
            pauli = stim.PauliString(n)
            for qubit, letter in zip(qubits, word, strict=True):
                pauli[qubit] = letter
            if quarter_turns(angle) != 0:
                yield pauli, angle
    elif operation.name not in ("barrier", "delay"):
        steps = parts(operation, qubits)
        if steps is None:
            kind = "has no definition" if isinstance(operation, Gate) else "is not a unitary gate"
            raise SatQECError(f"{operation.name!r} on qubits {list(qubits)} {kind}")
        for step, places in steps:
            yield from rotations(step, places, n)


def is_composite(operation: Operation) -> bool:
    """Return whether an operation merely wraps a circuit."""
    return not (
        is_standard(operation)
        or isinstance(operation, PauliEvolutionGate)
        or operation.name in ("initialize", "state_preparation", "unitary")
    )


def quarter_turns(angle: Any) -> int | None:
    """Return an angle as a number of quarter turns, from 0 to 3, if it is a Clifford's."""
    if getattr(angle, "parameters", None):
        return None
    turns = float(angle) / _QUARTER
    return round(turns) % 4 if math.isfinite(turns) and abs(turns - round(turns)) < 1e-13 else None


def clifford_circuit(pauli: stim.PauliString, turns: int) -> stim.Circuit:
    """Return a rotation by some quarter turns in one- and two-qubit gates.

    Basis changes and a chain of CX gather the Pauli's parity on one qubit.
    """
    qubits, circuit = pauli.pauli_indices(), stim.Circuit()
    if turns == 2:
        for qubit in qubits:
            circuit.append("IXYZ"[pauli[qubit]], [qubit])
    elif turns and qubits:
        for qubit in qubits:
            if pauli[qubit] != 3:
                circuit.append("H" if pauli[qubit] == 1 else "H_YZ", [qubit])
        for pair in itertools.pairwise(qubits):
            circuit.append("CX", pair)
        undo = circuit.inverse()
        circuit.append("S" if (turns == 1) == (pauli.sign == 1) else "S_DAG", [qubits[-1]])
        circuit += undo
    return circuit


def clifford_rotations(clifford: stim.Tableau) -> list[Rotation]:
    """Return a Clifford as rotations about Paulis that commute with every Pauli that it fixes.

    If it takes a Pauli to one that anticommutes with it, a quarter turn about their product takes
    it back, and more is fixed than before. If there is no such Pauli, that turn makes one.
    """
    n, found = len(clifford), []
    rng = np.random.default_rng(0)
    while True:
        moved = np.block([list(clifford.to_numpy()[i : i + 2]) for i in (0, 2)]) ^ np.eye(
            2 * n, dtype=bool
        )
        rows = np.flatnonzero(moved.any(axis=1))
        if not len(rows):
            break
        for size in (1, 1, 2, 2, 2, 3, 3, *[len(rows)] * 20):
            bits = np.isin(np.arange(2 * n), rng.choice(rows, size))
            pauli = stim.PauliString.from_numpy(xs=bits[:n], zs=bits[n:])
            if not pauli.commutes(clifford(pauli)):
                break
        axis = pauli * clifford(pauli)
        axis /= axis.sign
        undo = stim.Tableau(n)
        undo.append(gates := clifford_circuit(axis, 3).to_tableau(), range(len(gates)))
        clifford = clifford.then(undo)
        found.append((axis, _QUARTER))
    rest = clifford.to_pauli_string()
    return [(rest, math.pi)] * bool(rest.weight) + found[::-1]
