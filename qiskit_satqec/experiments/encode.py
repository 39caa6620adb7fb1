"""Takes a user's circuit from the base code to an extended one."""

from __future__ import annotations

import contextlib
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import stim
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.quantum_info import PauliList, SparsePauliOp
from qiskit.transpiler import TransformationPass

from ..algebra import symplectic
from ..algebra.paulis import parse_paulis, to_labels, to_pauli_list
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, SatQECWarning, brief, check_type
from .preparation import PASSIVE, Step, describe, preparation_lengths
from .rotations import (
    clifford_circuit,
    clifford_rotations,
    is_composite,
    parts,
    quarter_turns,
    rotations,
)

if TYPE_CHECKING:
    from ..codes.encoding import Encoding

_CLEAR_ENDS = ("barrier", "PauliEvolution", "initialize", "state_preparation")


def _breaks(step: Step, base: StabilizerCode, generator: int) -> SatQECError:
    label = to_labels(base._checks, base._signs)[generator]
    return SatQECError(
        f"{describe(step)} breaks the symmetry {brief(label)}. If the circuit is compiled, encode "
        "it before transpiling"
    )


def _flatten(steps: list[Step]) -> list[Step]:
    flat = []
    for operation, qubits in steps:
        inner = parts(operation, qubits) if is_composite(operation) else None
        flat += [(operation, qubits)] if inner is None else _flatten(inner)
    return flat


class _Evolution:
    """Appends gates to an encoded circuit, one Pauli rotation at a time.

    A Clifford that breaks a symmetry is held in a frame, through which later rotations are pulled
    back, until the frame keeps the symmetries again. So a compiled CX, RZ, CX is one rotation.
    """

    def __init__(self, encoding: Encoding, circuit: QuantumCircuit) -> None:
        self.encoding, self.circuit, self.base = encoding, circuit, encoding.base
        self.generators = self.base.to_stim()
        self.frame = stim.TableauSimulator()
        self.frame.set_num_qubits(self.base.n)
        self.opened: SatQECError | None = None  # what to raise if the frame is never undone

    def close(self) -> None:
        """Refuse a frame that is still open."""
        if self.opened is not None:
            raise self.opened

    def add(self, step: Step) -> None:
        """Append one gate."""
        operation, qubits = step
        if operation.name in PASSIVE:
            everywhere = operation.name == "barrier" and len(qubits) == self.base.n
            if everywhere:
                self.circuit.barrier()
            else:
                self.circuit.append(operation, qubits)
        elif isinstance(operation, PauliEvolutionGate) and self.opened is None:
            self._add_evolution(step)
        else:
            for pauli, angle in rotations(operation, qubits, self.base.n):
                self._add_rotation(step, pauli, angle)

    def _add_rotation(self, step: Step, pauli: stim.PauliString, angle: Any) -> None:
        axis = pauli if self.opened is None else self.frame.current_inverse_tableau()(pauli)
        broken = next((i for i, g in enumerate(self.generators) if not axis.commutes(g)), None)
        turns = quarter_turns(angle)
        if turns is not None and (broken is not None or self.opened is not None):
            self.frame.do(clifford_circuit(pauli, turns))
            if self.opened is None:
                assert broken is not None
                self.opened = _breaks(step, self.base, broken)
            self._try_to_close(step)
        elif broken is not None:
            raise self.opened or _breaks(step, self.base, broken)
        else:
            operator = SparsePauliOp(to_pauli_list(*parse_paulis(axis, "rotation")))
            self._append([self.encoding.encode_operator(operator)], angle / 2)

    def _try_to_close(self, step: Step) -> None:
        """Empty the frame into the circuit, if it keeps the symmetries again."""
        inverse = self.frame.current_inverse_tableau()
        if all(inverse(generator) == generator for generator in self.generators):
            self.frame.set_inverse_tableau(stim.Tableau(self.base.n))
            self.opened = None
            for pauli, angle in clifford_rotations(inverse.inverse()):
                self._add_rotation(step, pauli, angle)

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
            narrow = [
                SparsePauliOp(
                    PauliList.from_symplectic(o.paulis.z[:, used], o.paulis.x[:, used]), o.coeffs
                )
                for o in operators
            ]
            gate = PauliEvolutionGate(
                narrow if narrow[1:] else narrow[0], time, synthesis=synthesis
            )
            self.circuit.append(gate, used.tolist())


def _encode_steps(
    encoding: Encoding, blank: QuantumCircuit, steps: list[Step], length: int
) -> QuantumCircuit:
    """Encode all steps but so many, which are the preparation."""
    encoded = blank.copy()
    for step in steps[:length]:
        encoded.append(*step)
    encoded.compose(encoding.circuit(), inplace=True)
    evolution = _Evolution(encoding, encoded)
    for step in steps[length:]:
        evolution.add(step)
    evolution.close()
    return encoded


def encode_circuit(encoding: Encoding, circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit's preparation, then the encoder, then the rest of it on the code.

    Final measurements come after the encoder is undone, and so keep their meaning.
    """
    check_type("circuit", circuit, QuantumCircuit)
    base, added = encoding.base, encoding.code.n - encoding.base.n
    if circuit.num_qubits != base.n:
        raise SatQECError(f"the circuit has {circuit.num_qubits} qubits, the base code {base.n}")
    order = circuit.layout and circuit.layout.final_index_layout()
    if order and order != sorted(order):
        raise SatQECError(
            f"the transpiler has permuted the circuit's qubits to {brief(order)}; encode it before "
            "transpiling"
        )
    steps: list[Step] = []
    measurements, measured = [], set()
    for item in circuit.data:
        step = item.operation, [circuit.find_bit(qubit).index for qubit in item.qubits]
        if item.operation.name == "measure":
            measurements.append(item)
            measured.update(step[1])
        elif item.clbits or getattr(item.operation, "_condition", None) is not None:
            raise SatQECError(f"{describe(step)} uses classical bits, and cannot be encoded")
        elif measured.isdisjoint(step[1]):
            steps.append(step)
        elif item.operation.name not in PASSIVE:
            raise SatQECError(
                f"{describe(step)} follows a measurement; only final ones are encoded"
            )
    steps = _flatten(steps)
    blank = circuit.copy_empty_like()
    blank._layout = None
    name = "added"
    while name in {register.name for register in blank.qregs + blank.cregs}:
        name += "_"
    if added:
        blank.add_register(QuantumRegister(added, name))
    *tries, last = preparation_lengths(steps, base)
    for length in tries:
        with contextlib.suppress(SatQECError):
            encoded = _encode_steps(encoding, blank, steps, length)
            break
    else:
        encoded = _encode_steps(encoding, blank, steps, last)
        around = {operation.name for operation, _ in steps[max(0, last - 1) : last + 1]}
        if around.isdisjoint(_CLEAR_ENDS):
            warnings.warn(
                f"the first {last} of {len(steps)} gates were taken as the state preparation, and "
                "are not protected; put a barrier where the preparation ends",
                SatQECWarning,
                stacklevel=3,
            )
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
