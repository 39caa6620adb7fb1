"""Finds where a circuit's state preparation, which is left unencoded, can end."""

from __future__ import annotations

import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Operation
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Statevector

from ..algebra.paulis import to_labels
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, brief
from .rotations import clifford_circuit, parts, quarter_turns, rotations

Step = tuple[Operation, list[int]]

PASSIVE = ("barrier", "delay")
MAX_STATE_QUBITS = 20  # of a preparation that is not Clifford, and is checked as a state vector

_TRIES = 30


def describe(step: Step) -> str:
    """Name a gate in a message."""
    return f"the gate {step[0].name!r} on qubits {brief(step[1])}"


class _State:
    """Follows a preparation, as a tableau while it is Clifford and then as a vector."""

    def __init__(self, base: StabilizerCode) -> None:
        self.base, self.generators = base, base.to_stim()
        self.tableau = stim.TableauSimulator()
        self.tableau.set_num_qubits(base.n)
        self.vector: Statevector | None = None
        self.circuit = QuantumCircuit(base.n)
        self.touched: set[int] = set()

    def advance(self, operation: Operation, qubits: list[int]) -> bool:
        """Apply an operation, if its effect can be known."""
        if operation.name in PASSIVE:
            return True
        if operation.name in ("reset", "initialize"):
            if not self.touched.isdisjoint(qubits):
                return False
            return all(self.advance(*s) for s in parts(operation, qubits) or [])
        if getattr(operation, "is_parameterized", bool)():
            return False
        self.touched.update(qubits)
        if self.vector is None and self._advance_tableau(operation, qubits):
            self.circuit.append(operation, qubits)
            return True
        if self.base.n > MAX_STATE_QUBITS:
            return False
        try:
            vector = Statevector(self.circuit) if self.vector is None else self.vector
            self.vector = vector.evolve(operation, qubits)
        except (QiskitError, TypeError):
            return False
        return True

    def _advance_tableau(self, operation: Operation, qubits: list[int]) -> bool:
        gates = stim.Circuit()
        try:
            for pauli, angle in rotations(operation, qubits, self.base.n):
                if (turns := quarter_turns(angle)) is None:
                    return False
                gates += clifford_circuit(pauli, turns)
        except SatQECError:
            return False
        self.tableau.do(gates)
        return True

    def violated(self) -> int | None:
        """Return the first generator that is not +1."""
        if self.vector is None:
            values = [self.tableau.peek_observable_expectation(g) for g in self.generators]
        else:
            values = [self.vector.expectation_value(g).real for g in self.base.generators]
        return next((index for index, value in enumerate(values) if value < 1 - 1e-9), None)


def _begins_evolution(step: Step, base: StabilizerCode) -> bool:
    """Return whether a gate is a rotation that keeps the symmetries."""
    operation, qubits = step
    if isinstance(operation, PauliEvolutionGate):
        return True
    if operation.name in ("initialize", "state_preparation") or not getattr(operation, "params", 0):
        return False
    generators = base.to_stim()
    try:
        axes = (pauli for pauli, _ in rotations(operation, qubits, base.n))
        return all(axis.commutes(generator) for axis in axes for generator in generators)
    except SatQECError:
        return False


def preparation_lengths(steps: list[Step], base: StabilizerCode) -> list[int]:
    """Return the numbers of first steps that prepare a state of the sector, in the order to try.

    A preparation ends, at the latest, where such a state meets a barrier or a rotation that keeps
    the symmetries. Clifford preparations come first, and the longest preparation last.
    """
    state = _State(base)
    violated = state.violated()
    ends = [0] if violated is None else []
    cliffords = len(ends)
    for index, step in enumerate(steps):
        ended = _begins_evolution(step, base) or (step[0].name == "barrier" and state.touched)
        if ended and (violated is None or isinstance(step[0], PauliEvolutionGate)):
            break
        if not state.advance(*step):
            if not ends and not ended:
                raise SatQECError(
                    f"{describe(step)} comes before the state is in the code's sector, and cannot "
                    "be checked: a preparation must be unitary, without parameters, and Clifford "
                    f"beyond {MAX_STATE_QUBITS} qubits"
                )
            break
        if (violated := state.violated()) is None:
            ends.append(index + 1)
            cliffords += state.vector is None
    if not ends:
        assert violated is not None
        label = brief(to_labels(base._checks, base._signs)[violated])
        raise SatQECError(
            f"the circuit must begin by preparing a state in the base code's sector, but {label} "
            "is not +1 on the state that it prepares"
        )
    return [*ends[:cliffords][::-1][:_TRIES], ends[-1]]
