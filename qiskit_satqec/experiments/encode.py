"""Takes a user's circuit from the base code to an extended one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import stim
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Operation
from qiskit.circuit.library import PauliEvolutionGate, PauliGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import TransformationPass

from ..algebra import symplectic
from ..algebra.paulis import parse_paulis, to_labels, to_pauli_list
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, brief, check_type
from .rotations import clifford_circuit, is_composite, parts, quarter_turns, rotations

if TYPE_CHECKING:
    from ..codes.encoding import Encoding

Step = tuple[Operation, list[int]]

MAX_STATE_QUBITS = 22  # of a preparation that is not Clifford, and is checked as a state vector

_PASSIVE = ("barrier", "delay")


def _name(step: Step) -> str:
    return f"the gate {step[0].name!r} on qubits {brief(step[1])}"


def _breaks(step: Step, base: StabilizerCode, generator: int) -> SatQECError:
    label = to_labels(base._checks, base._signs)[generator]
    return SatQECError(f"{_name(step)} breaks the symmetry {brief(label)}")


def _flatten(steps: list[Step]) -> list[Step]:
    flat = []
    for operation, qubits in steps:
        inner = parts(operation, qubits) if is_composite(operation) else None
        flat += [(operation, qubits)] if inner is None else _flatten(inner)
    return flat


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
        if operation.name in _PASSIVE:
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


def _preparation_length(steps: list[Step], base: StabilizerCode) -> int:
    """Return how many steps come before the first symmetric rotation of a state in the sector."""
    state = _State(base)
    violated = state.violated()
    length = 0 if violated is None else None  # of the longest preparation that ends in the sector
    for index, step in enumerate(steps):
        if violated is None and _begins_evolution(step, base):
            break
        if isinstance(step[0], PauliEvolutionGate) and state.vector is None:
            break
        if not state.advance(*step):
            if length is None and not _begins_evolution(step, base):
                raise SatQECError(
                    f"{_name(step)} comes before the state is in the code's sector, and cannot be "
                    "checked: a preparation must be unitary, without parameters, and Clifford "
                    f"beyond {MAX_STATE_QUBITS} qubits"
                )
            break
        if (violated := state.violated()) is None:
            length = index + 1
    if length is None:
        assert violated is not None
        label = brief(to_labels(base._checks, base._signs)[violated])
        raise SatQECError(
            f"the circuit must begin by preparing a state in the base code's sector, but {label} "
            "is not +1 on the state that it prepares"
        )
    return length


class _Evolution:
    """Appends gates to an encoded circuit, one Pauli rotation at a time.

    A Clifford rotation that breaks a symmetry is held in a frame, through which later rotations
    are pulled back, until it is undone. So the CX, RZ, CX of a compiled circuit is one rotation.
    """

    def __init__(self, encoding: Encoding, circuit: QuantumCircuit) -> None:
        self.encoding, self.circuit, self.base = encoding, circuit, encoding.base
        self.generators = self.base.to_stim()
        self.frame = stim.TableauSimulator()
        self.frame.set_num_qubits(self.base.n)
        self.identity = stim.Tableau(self.base.n)
        self.opened: SatQECError | None = None  # what to raise if the frame is never undone

    def close(self) -> None:
        """Refuse a frame that is still open."""
        if self.opened is not None:
            raise self.opened

    def add(self, step: Step) -> None:
        """Append one gate."""
        operation, qubits = step
        if operation.name in _PASSIVE:
            everywhere = operation.name == "barrier" and len(qubits) == self.base.n
            if everywhere:
                self.circuit.barrier()
            else:
                self.circuit.append(operation, qubits)
        elif isinstance(operation, PauliEvolutionGate) and self.opened is None:
            self._add_evolution(step)
        elif isinstance(operation, PauliGate) or operation.name in ("x", "y", "z"):
            word = stim.PauliString(self.base.n)
            for pauli, _ in rotations(operation, qubits, self.base.n):
                word *= pauli
            self._add_rotation(step, word / word.sign, np.pi)
        else:
            for pauli, angle in rotations(operation, qubits, self.base.n):
                self._add_rotation(step, pauli, angle)

    def _add_rotation(self, step: Step, pauli: stim.PauliString, angle: Any) -> None:
        axis = pauli if self.opened is None else self.frame.current_inverse_tableau()(pauli)
        broken = next((i for i, g in enumerate(self.generators) if not axis.commutes(g)), None)
        turns = quarter_turns(angle)
        if turns is not None and (broken is not None or self.opened is not None):
            self.frame.do(clifford_circuit(pauli, turns))
            if self.frame.current_inverse_tableau() == self.identity:
                self.opened = None
            elif self.opened is None:
                assert broken is not None
                self.opened = _breaks(step, self.base, broken)
        elif broken is not None:
            raise self.opened or _breaks(step, self.base, broken)
        else:
            operator = SparsePauliOp(to_pauli_list(*parse_paulis(axis, "rotation")))
            self._append([self.encoding.encode_operator(operator)], angle / 2)

    def _add_evolution(self, step: Step) -> None:
        gate, qubits = step
        encoded = []
        for operator in gate.operator if isinstance(gate.operator, list) else [gate.operator]:
            if not isinstance(operator, SparsePauliOp):
                operator = SparsePauliOp.from_sparse_observable(operator)
            operator = operator.apply_layout(qubits, self.base.n)
            present = [bool(getattr(c, "parameters", None) or c != 0) for c in operator.coeffs]
            if not any(present):
                continue
            operator = operator[np.flatnonzero(present)]
            rows, _ = parse_paulis(operator.paulis, "terms")
            for _, broken in np.argwhere(symplectic.anticommutation(rows, self.base._checks))[:1]:
                raise _breaks(step, self.base, broken)
            encoded.append(self.encoding.encode_operator(operator))
        if encoded:
            self._append(encoded, gate.time, gate.synthesis)

    def _append(self, operators: list[SparsePauliOp], time: Any, synthesis: Any = None) -> None:
        used = np.flatnonzero(np.vstack([o.paulis.x | o.paulis.z for o in operators]).any(axis=0))
        if len(used):
            parts = [SparsePauliOp(o.paulis[:, used], o.coeffs) for o in operators]
            operator = parts if len(parts) > 1 else parts[0]
            self.circuit.append(PauliEvolutionGate(operator, time, synthesis=synthesis), list(used))


def encode_circuit(encoding: Encoding, circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit's preparation, then the encoder, then the rest of it on the code.

    Final measurements come after the encoder is undone, and so keep their meaning.
    """
    check_type("circuit", circuit, QuantumCircuit)
    base, added = encoding.base, encoding.code.n - encoding.base.n
    if circuit.num_qubits != base.n:
        raise SatQECError(f"the circuit has {circuit.num_qubits} qubits, the base code {base.n}")
    steps: list[Step] = []
    measurements, measured = [], set()
    for item in circuit.data:
        step = item.operation, [circuit.find_bit(qubit).index for qubit in item.qubits]
        if item.operation.name == "measure":
            measurements.append(item)
            measured.update(step[1])
        elif item.clbits or getattr(item.operation, "_condition", None) is not None:
            raise SatQECError(f"{_name(step)} uses classical bits, and cannot be encoded")
        elif measured.isdisjoint(step[1]):
            steps.append(step)
        elif item.operation.name not in _PASSIVE:
            raise SatQECError(f"{_name(step)} follows a measurement; only final ones are encoded")
    steps = _flatten(steps)
    length = _preparation_length(steps, base)
    encoded = circuit.copy_empty_like()
    encoded._layout = None
    name = "added"
    while name in {register.name for register in encoded.qregs + encoded.cregs}:
        name += "_"
    if added:
        encoded.add_register(QuantumRegister(added, name))
    for step in steps[:length]:
        encoded.append(*step)
    encoded.compose(encoding.circuit(), inplace=True)
    evolution = _Evolution(encoding, encoded)
    for step in steps[length:]:
        evolution.add(step)
    evolution.close()
    if measurements:
        encoded.compose(encoding.circuit().inverse(), inplace=True)
    for item in measurements:
        encoded.append(item)
    return encoded


class EncodePass(TransformationPass):
    """``Encoding.encode_circuit`` as a transpiler pass. It adds qubits, so run it before layout.

    Args:
        encoding: The encoding.

    Example:
        >>> import qiskit_satqec as sq
        >>> from qiskit.transpiler import PassManager
        >>> encoding = sq.Encoding(sq.StabilizerCode(["ZZ"]), sq.StabilizerCode(["IZZ", "XXX"]))
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.rxx(0.3, 0, 1)
        >>> PassManager([EncodePass(encoding)]).run(circuit).num_qubits
        3
    """

    def __init__(self, encoding: Encoding) -> None:
        from ..codes.encoding import Encoding

        check_type("encoding", encoding, Encoding)
        super().__init__()
        self.encoding = encoding

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the encoded circuit."""
        circuit = dag_to_circuit(dag).copy_empty_like()
        # A DAG has no order between gates on different qubits, and a sorted one could put part of
        # the evolution before part of the preparation. Node numbers recall the user's order.
        for node in dag.topological_op_nodes(key=lambda node: f"{node._node_id:012}"):
            circuit.append(node.op, node.qargs, node.cargs)
        return circuit_to_dag(encode_circuit(self.encoding, circuit))
