"""Reads a Qiskit circuit as a ``Program``."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    Barrier,
    ControlFlowOp,
    Delay,
    ForLoopOp,
    Gate,
    Measure,
    Operation,
    Qubit,
    Reset,
    Store,
)
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford
from qiskit.synthesis import MatrixExponential

from ...algebra.cliffords import pulled_back, then
from ...algebra.packed_gates import as_ops, carried
from ...algebra.tables import X, Y, Z, single_letters
from ...encoding import rotations
from ...encoding.formulas import is_random, is_repeatable
from ...exceptions import MAX_TABLE_BYTES, SatQECError
from .angles import Angle, Number, read_angle
from .folds import Folds
from .program import Program

_PAULIS = {"I": 0, "_": 0, "X": X, "Z": Z, "Y": Y}
_CONTROLLED = {"cx": X, "cz": Z, "cy": Y}
_ROOTS = {X: "SQRT_X", Y: "SQRT_Y", Z: "S"}
_OTHER_CLIFFORDS = ("ecr", "dcx", "iswap")
_MAX_QUBITS = 4000  # several tables have a row and a column for each, and take a gigabyte there
_MAX_INSTRUCTIONS = 5_000_000  # once loops are unrolled


@dataclass(frozen=True, eq=False)
class Reading:
    """A circuit that has been read.

    Attributes:
        program: What it does, with an output for each of its qubits.
        qubits: The circuit's index of each of those. A qubit that is never used is left out.
        measured: The program's qubit that each classical bit records.
        draws: What came, this time, of each gate that may differ whenever Qiskit expands it.
        folded: The gates on several qubits that their inverse follows after a barrier.
        measures_all: Whether the circuit measures nothing, so that bit i was given qubit i.
    """

    program: Program
    qubits: list[int]
    measured: dict[int, int]
    draws: list[QuantumCircuit]
    folded: int
    measures_all: bool

    def fingerprint(self) -> Hashable:
        """Return a key that is equal only for circuits that do the same."""
        program = self.program
        tables = (table.tobytes() for table in (program.rotations, program.finals, program.gates))
        angles = tuple(frozenset(angle.items()) for angle in program.angles)
        return tuple(self.qubits), tuple(self.measured.items()), angles, *tables


def read_circuit(circuit: QuantumCircuit, cliffords: bool = False) -> Reading:
    """Read a circuit that is unitary up to its final measurements. With none, all are measured.

    With ``cliffords``, every rotation of one or two qubits by a Clifford angle is read as gates.
    That saves gates, and may hide a conserved number.
    """
    if (count := _count(circuit)) > _MAX_INSTRUCTIONS:
        raise SatQECError(f"the circuit has {count} instructions; the limit is {_MAX_INSTRUCTIONS}")
    measures_all = not measures(circuit)
    used = set(circuit.qubits if measures_all else _used(circuit))
    if len(used) > _MAX_QUBITS:
        raise SatQECError(f"the circuit uses {len(used)} qubits; the limit is {_MAX_QUBITS}")
    active = np.array([qubit in used for qubit in circuit.qubits])
    reader = _CircuitReader(np.flatnonzero(active).tolist(), cliffords)
    places = np.where(active, np.cumsum(active) - 1, -1).tolist()
    reader.add_circuit(circuit, places, range(circuit.num_clbits))
    measured = dict(enumerate(range(reader.n))) if measures_all else reader.measured
    program, folded = reader.program(), reader.folds.count
    return Reading(program, reader.names, measured, reader.draws, folded, measures_all)


def measures(circuit: QuantumCircuit) -> bool:
    """Return whether a circuit measures, however deep inside its instructions."""
    for operation in (item.operation for item in circuit.data if item.clbits):
        inner = getattr(operation, "blocks", None) or [getattr(operation, "definition", None)]
        if isinstance(operation, ForLoopOp) and not len(operation.params[0]):
            continue
        if isinstance(operation, Measure) or any(c is not None and measures(c) for c in inner):
            return True
    return False


def _body(operation: Operation) -> QuantumCircuit | None:
    """Return what a box, or a loop of fixed length, holds."""
    fixed = isinstance(operation, ControlFlowOp) and operation.name in ("box", "for_loop")
    return operation.blocks[0] if fixed else None


def _count(circuit: QuantumCircuit) -> int:
    blocks = (item.operation for item in circuit.data if item.is_control_flow())
    return len(circuit) + sum(
        max(1, _count(body)) * (len(block.params[0]) if block.name == "for_loop" else 1)
        for block in blocks
        if (body := _body(block)) is not None
    )


def _used(circuit: QuantumCircuit) -> Iterator[Qubit]:
    """Yield the qubits that something happens to. A user's gate may be named like a barrier."""
    for item in circuit.data:
        if item.is_standard_gate():
            yield from item.qubits
        elif (body := _body(item.operation)) is not None:
            yield from map(dict(zip(body.qubits, item.qubits, strict=True)).get, _used(body))
        elif not isinstance(item.operation, Barrier | Delay):
            yield from item.qubits


def _sets_a_variable(operation: Operation) -> bool:
    """Return whether an instruction writes a variable that is no classical bit."""
    if not isinstance(operation, Store):
        return False
    if not all(variable.standalone for variable in expr.iter_vars(operation.lvalue)):
        raise SatQECError("protect cannot follow a 'store' into classical bits")
    return True


class _CircuitReader:
    """Pushes one-qubit Cliffords and swaps to the end of the circuit as it meets them."""

    def __init__(self, names: list[int], cliffords: bool) -> None:
        self.cliffords = cliffords
        self.names = names  # each qubit's index in the circuit
        self.n = n = len(names)
        self.wire = list(range(n))
        self.pushed = ["I"] * n  # the one-qubit Clifford that waits on each qubit
        self.gates: list[tuple[int, ...]] = []
        self.rows: list[bytearray] = []
        self.angles: list[Angle] = []
        self.known: dict[Number, Angle] = {}
        self.measured: dict[int, int] = {}
        self.touched: set[int] = set()
        self.ended: set[int] = set()
        self.draws: list[QuantumCircuit] = []
        self.folds = Folds()

    def program(self) -> Program:
        n, count, gates = self.n, len(self.rows), as_ops(self.gates)
        finals = [self.row([pauli], [qubit]) for pauli in (X, Z) for qubit in range(n)]
        table = np.frombuffer(b"".join(self.rows + finals), np.uint8).reshape(-1, n + 1)
        axes, ends = np.split(carried(table, gates[::-1], in_turn=True), [count])
        return Program(single_letters(Z, n), axes, self.angles, ends[n:], np.arange(n), ends, gates)

    def add_circuit(
        self, circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int]
    ) -> None:
        place = dict(zip(circuit.qubits, qubits, strict=True))
        record = dict(zip(circuit.clbits, clbits, strict=True))
        for item in circuit.data:
            on, into = [place[q] for q in item.qubits], [record[c] for c in item.clbits]
            self.add(item.operation, on, into)

    def add(self, operation: Operation, qubits: list[int], clbits: list[int]) -> None:
        name, standard = operation.name, rotations.is_standard(operation)
        if isinstance(operation, Barrier):
            self.folds.barrier([self.wire[qubit] for qubit in qubits if qubit >= 0])
        if isinstance(operation, Barrier | Delay) or _sets_a_variable(operation):
            return
        if (body := _body(operation)) is not None:
            indices, counter = operation.params[:2] if name == "for_loop" else ([0], None)
            for index in indices:
                bound = body.assign_parameters({counter: index}, strict=False) if counter else body
                self.add_circuit(bound, qubits, clbits)
            return
        if isinstance(operation, ControlFlowOp) or getattr(operation, "_condition", None):
            raise SatQECError(f"protect cannot follow classical control, as in {name!r}")
        if isinstance(operation, Measure):
            self.measured[clbits[0]] = qubits[0]
            self.ended.update(qubits)
            return
        if late := self.ended.intersection(qubits):
            raise SatQECError(
                f"{name!r} acts on qubit {self.names[min(late)]} after it is measured; protect "
                "needs all measurements at the end"
            )
        if isinstance(operation, Reset):
            if qubits[0] in self.touched:
                raise SatQECError(
                    f"qubit {self.names[qubits[0]]} is reset after it is used; protect needs "
                    "all resets at the start"
                )
        elif standard and name in _CONTROLLED:
            self.add_gate(qubits, Z, _CONTROLLED[name])
        elif standard and name == "swap":
            self.touched.update(qubits)
            a, b = qubits
            self.wire[a], self.wire[b] = self.wire[b], self.wire[a]
            self.pushed[a], self.pushed[b] = self.pushed[b], self.pushed[a]
        elif standard and name in _OTHER_CLIFFORDS:
            self.add_circuit(Clifford(operation).to_circuit(), qubits, [])
        elif (terms := rotations.known_terms(operation)) is not None:
            for word, angle in terms:
                self.add_rotation(word, qubits, angle, may_be_clifford=True)
        elif not (rotations.is_evolution(operation) and self.add_formula(operation, qubits)):
            if (circuit := rotations.definition(operation)) is None:
                kind = "has no definition" if isinstance(operation, Gate) else "is not a gate"
                raise SatQECError(f"{name!r} on qubits {[self.names[q] for q in qubits]} {kind}")
            if is_random(operation):
                self.draws.append(circuit)
            self.add_circuit(circuit, qubits, clbits)

    def add_formula(self, gate: Gate, qubits: list[int]) -> bool:
        """Add the terms of a product formula, if the gate is one and has only Paulis."""
        if not is_repeatable(gate.synthesis) or isinstance(gate.synthesis, MatrixExponential):
            return False
        terms = gate.synthesis.expand(gate)
        if not all(_PAULIS.keys() >= set(word) for word, _, _ in terms):
            return False
        for word, places, angle in terms:
            self.add_rotation(word, [qubits[place] for place in places], angle)
        return True

    def add_gate(self, qubits: list[int], p: int, q: int) -> None:
        self.touched.update(qubits)
        a, b = qubits
        on_a, negated_a = pulled_back(self.pushed[a], p)
        on_b, negated_b = pulled_back(self.pushed[b], q)
        self.gates.append((len(self.rows), self.wire[a], self.wire[b], on_a, on_b))
        name = frozenset([(self.wire[a], on_a), (self.wire[b], on_b)])
        self.folds.step([self.wire[a], self.wire[b]], name, name)
        for sign, qubit, pauli in ((negated_a, b, q), (negated_b, a, p)):
            if sign:  # a gate controlled on -P is the one controlled on P, and then Q
                self.rotate(qubit, pauli, 2)

    def add_rotation(
        self, word: str, qubits: list[int], angle: Number, *, may_be_clifford: bool = False
    ) -> None:
        """Add a rotation. It stays one at a Clifford angle, unless that gives one-qubit gates."""
        acting = [(_PAULIS[w], q) for w, q in zip(word, qubits, strict=True) if _PAULIS[w]]
        self.touched.update(qubits)
        if (form := self.known.get(angle)) is None:
            form = self.known[angle] = read_angle(angle)
        quarters = rotations.quarter_turns(form.get(None, 0.0)) if form.keys() <= {None} else None
        if quarters == 0 or not acting:
            return
        plain = may_be_clifford and (len(acting) == 1 or quarters == 2)
        if quarters is not None and (plain or (self.cliffords and len(acting) <= 2)):
            if len(acting) == 2 and quarters % 2:  # RZZ(π/2) is CZ and S on each qubit
                (p, a), (q, b) = acting
                self.add_gate([a, b], p, q)
            for pauli, qubit in acting:
                self.rotate(qubit, pauli, quarters)
            return
        if len(self.rows) * self.n > MAX_TABLE_BYTES // 8:
            raise SatQECError(
                f"the circuit has over {len(self.rows)} rotations on {self.n} qubits; the limit "
                f"is {MAX_TABLE_BYTES // 8} for their product"
            )
        self.rows.append(row := self.row(*zip(*acting, strict=True)))
        self.angles.append(form)
        wires = sorted(self.wire[qubit] for _, qubit in acting)
        axis = tuple((wire, row[wire]) for wire in wires)
        ways = [{atom: sign * factor for atom, factor in form.items()} for sign in (1, -1)]
        self.folds.step(wires, (axis, ways[row[-1]]), (axis, ways[1 - row[-1]]))

    def row(self, paulis: Sequence[int], qubits: Sequence[int]) -> bytearray:
        row = bytearray(self.n + 1)
        for pauli, qubit in zip(paulis, qubits, strict=True):
            row[self.wire[qubit]], negated = pulled_back(self.pushed[qubit], pauli)
            row[-1] ^= negated
        return row

    def rotate(self, qubit: int, axis: int, quarters: int) -> None:
        """Push a rotation of one qubit by some multiple of π/2."""
        for _ in range(quarters):
            self.pushed[qubit] = then(self.pushed[qubit], _ROOTS[axis])
