"""Reads a Qiskit circuit as a ``Program``."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, CircuitInstruction, ControlFlowOp, Delay, Gate, Measure, Reset
from qiskit.quantum_info import Clifford
from qiskit.synthesis import MatrixExponential

from ...algebra.jit import anticommute
from ...algebra.tables import MINUS, X, Y, Z, single_letters
from ...circuits import rotations
from ...circuits.encoding.formulas import is_repeatable
from ...exceptions import MAX_TABLE_BYTES, SatQECError
from ..gates import as_ops, carried, phase
from .angles import Angle, read_angle
from .program import Program

_LETTERS = {"I": 0, "_": 0, "X": X, "Z": Z, "Y": Y}
_CONTROLLED = {"cx": X, "cz": Z, "cy": Y}
_OTHER_CLIFFORDS = ("ecr", "dcx", "iswap")


@dataclass(frozen=True, eq=False)
class Reading:
    """A circuit that has been read.

    Attributes:
        program: What it does, with an output for each of its qubits.
        qubits: The circuit's index of each of those. A qubit that is never used is left out.
        measured: The program's qubit that each classical bit records.
        drawn: Whether some gate may come out differently each time that Qiskit expands it.
    """

    program: Program
    qubits: list[int]
    measured: dict[int, int]
    drawn: bool

    def fingerprint(self) -> Hashable:
        """Return a key that is equal only for circuits that do the same."""
        program = self.program
        tables = (table.tobytes() for table in (program.rotations, program.finals, program.gates))
        angles = tuple(frozenset(angle.items()) for angle in program.angles)
        return tuple(self.qubits), tuple(self.measured.items()), angles, *tables


def read_circuit(circuit: QuantumCircuit) -> Reading:
    """Read a circuit that is unitary up to its final measurements."""
    used = {qubit for item in circuit.data if not _is_passive(item) for qubit in item.qubits}
    active = np.array([qubit in used for qubit in circuit.qubits])
    reader = _Reader(np.flatnonzero(active).tolist())
    reader.add_circuit(circuit, (np.cumsum(active) - 1).tolist(), range(circuit.num_clbits))
    return Reading(reader.program(), reader.names, reader.measured, reader.drawn)


def _is_passive(item: CircuitInstruction) -> bool:
    """Return whether an instruction does nothing. A user's own may have the same name."""
    return item.name in ("barrier", "delay") and isinstance(item.operation, Barrier | Delay)


class _Reader:
    """Pushes one-qubit Cliffords and swaps to the end of the circuit as it meets them."""

    def __init__(self, names: list[int]) -> None:
        self.names = names  # each qubit's index in the circuit
        self.n = n = len(names)
        self.wire = list(range(n))
        self.local = [[0, X, Z, Y] for _ in range(n)]  # each letter, before the pushed gates
        self.gates: list[tuple[int, ...]] = []
        self.rows: list[bytearray] = []
        self.angles: list[Angle] = []
        self.known: dict[Any, Angle] = {}
        self.measured: dict[int, int] = {}
        self.touched: set[int] = set()
        self.ended: set[int] = set()
        self.drawn = False

    def program(self) -> Program:
        n, count, gates = self.n, len(self.rows), as_ops(self.gates)
        finals = [self.row([letter], [qubit]) for letter in (X, Z) for qubit in range(n)]
        table = np.frombuffer(b"".join(self.rows + finals), np.uint8).reshape(-1, n + 1)
        turned, ends = np.split(carried(table, gates[::-1], in_turn=True), [count])
        return Program(
            single_letters(Z, n), turned, self.angles, ends[n:], np.arange(n), ends, gates
        )

    def add_circuit(
        self, circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int]
    ) -> None:
        place = dict(zip(circuit.qubits, qubits, strict=True))
        record = dict(zip(circuit.clbits, clbits, strict=True))
        for item in circuit.data:
            on, into = [place[q] for q in item.qubits], [record[c] for c in item.clbits]
            self.add(item.operation, on, into)

    def add(self, operation: Any, qubits: list[int], clbits: list[int]) -> None:
        name, standard = operation.name, rotations.is_standard(operation)
        if isinstance(operation, Barrier | Delay):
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
            self.local[a], self.local[b] = self.local[b], self.local[a]
        elif standard and name in _OTHER_CLIFFORDS:
            self.add_circuit(Clifford(operation).to_circuit(), qubits, [])
        elif (terms := rotations.known_terms(operation)) is not None:
            for word, angle in terms:
                self.add_rotation(word, qubits, angle, may_be_clifford=True)
        elif not (rotations.is_evolution(operation) and self.add_formula(operation, qubits)):
            if (circuit := rotations.definition(operation)) is None:
                kind = "has no definition" if isinstance(operation, Gate) else "is not a gate"
                raise SatQECError(f"{name!r} on qubits {[self.names[q] for q in qubits]} {kind}")
            self.add_circuit(circuit, qubits, clbits)

    def add_formula(self, gate: Any, qubits: list[int]) -> bool:
        """Add the terms of a product formula, if the gate is one and has only Paulis."""
        self.drawn |= not is_repeatable(gate.synthesis)
        if not is_repeatable(gate.synthesis) or isinstance(gate.synthesis, MatrixExponential):
            return False
        terms = gate.synthesis.expand(gate)
        if not all(_LETTERS.keys() >= set(word) for word, _, _ in terms):
            return False
        for word, places, angle in terms:
            self.add_rotation(word, [qubits[place] for place in places], angle)
        return True

    def add_gate(self, qubits: list[int], p: int, q: int) -> None:
        self.touched.update(qubits)
        a, b = qubits
        on_a, on_b = self.local[a][p], self.local[b][q]
        self.gates.append((len(self.rows), self.wire[a], self.wire[b], on_a & 3, on_b & 3))
        for sign, qubit, letter in ((on_a & MINUS, b, q), (on_b & MINUS, a, p)):
            if sign:  # a gate controlled on -P is the one controlled on P, and then Q
                self.turn(qubit, letter, 2)

    def add_rotation(
        self, word: str, qubits: list[int], angle: Any, *, may_be_clifford: bool = False
    ) -> None:
        """Add a rotation. Quarter turns stay rotations, unless they are plain one-qubit gates."""
        acting = [(_LETTERS[w], q) for w, q in zip(word, qubits, strict=True) if _LETTERS[w]]
        self.touched.update(qubits)
        if (form := self.known.get(angle)) is None:
            form = self.known[angle] = read_angle(angle)
        turns = rotations.quarter_turns(form.get(None, 0.0)) if form.keys() <= {None} else None
        if turns == 0 or not acting:
            return
        if turns is not None and may_be_clifford and (len(acting) == 1 or turns == 2):
            for letter, qubit in acting:
                self.turn(qubit, letter, turns)
            return
        if len(self.rows) * self.n > MAX_TABLE_BYTES // 8:
            raise SatQECError(
                f"the circuit has over {len(self.rows)} rotations on {self.n} qubits; the limit "
                f"is {MAX_TABLE_BYTES // 8} for their product"
            )
        self.rows.append(self.row(*zip(*acting, strict=True)))
        self.angles.append(form)

    def row(self, letters: Sequence[int], qubits: Sequence[int]) -> bytearray:
        row = bytearray(self.n + 1)
        for letter, qubit in zip(letters, qubits, strict=True):
            image = self.local[qubit][letter]
            row[self.wire[qubit]] = image & 3
            row[-1] ^= image >> 2
        return row

    def turn(self, qubit: int, axis: int, turns: int) -> None:
        """Push some quarter turns about one letter."""
        for _ in range(turns):
            old = self.local[qubit]
            self.local[qubit] = [
                old[letter ^ axis] ^ MINUS * (phase(axis, letter) == 1)
                if anticommute(axis, letter)
                else old[letter]
                for letter in range(4)
            ]
