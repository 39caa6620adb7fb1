"""Takes a user's circuit from the base code to an extended one."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import PauliList, SparsePauliOp

from ..adapters.operators import term_rows
from ..algebra.paulis import parse_paulis, to_pauli_list, to_stim
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, SatQECWarning, brief, check_type
from .evolution import BrokenSymmetryError, symmetric_form
from .formulas import Formula
from .preparation import UnpreparedError, preparation_lengths
from .refusals import explain
from .steps import WHOLE_STATES, Program, Step, after, leaves
from .verify import check_state, check_terms

_CLEAR_ENDS = ("barrier", "PauliEvolution", *WHOLE_STATES)


def encode_circuit(
    circuit: QuantumCircuit,
    base: StabilizerCode,
    code: StabilizerCode,
    encoder: QuantumCircuit,
    encode_operator: Callable[[SparsePauliOp], SparsePauliOp],
) -> QuantumCircuit:
    """Return the circuit's preparation, then the encoder, then the rest of it on the code.

    Final measurements come after the encoder is undone, and so keep their meaning.
    """
    _check_qubits(circuit, base.n)
    program = Program.read(circuit)
    steps, end = program.steps, len(program.steps)
    if program.measurements and steps and steps[-1].name == "barrier":
        end -= 1  # measure_all puts one there, which does not mark the end of a preparation
    preparation, evolution = _divide(steps[:end], base)
    evolution += steps[end:]
    encoded = _widened(circuit, code.n - base.n)
    encoded.global_phase += program.phase
    for step in preparation:
        encoded.append(step.operation, step.qubits)
    encoded.compose(encoder, inplace=True)

    formulas = [item for item in evolution if isinstance(item, Formula)]
    terms = [pauli for formula in formulas for group in formula.groups for pauli, _ in group]
    rows, signs = parse_paulis(terms, "the circuit's terms", n=base.n)
    images = encode_operator(SparsePauliOp(to_pauli_list(rows, signs)))
    signed = to_stim(term_rows(images), (images.coeffs.real < 0).astype(np.uint8))
    check_terms(base, code, encoder, zip(terms, signed, strict=True))
    start = 0
    for item in evolution:
        if isinstance(item, Formula):
            count = sum(map(len, item.groups))
            _append(encoded, item, images[start : start + count])
            start += count
        elif item.name == "barrier" and len(item.qubits) == base.n:
            encoded.barrier()
        else:
            encoded.append(item.operation, item.qubits)
    for parameter in set(circuit.parameters).difference(encoded.parameters):
        encoded.global_phase += 0 * parameter  # it does nothing, but callers will bind it

    check_state(circuit, steps, encoder, encoded)
    if program.measurements:
        encoded.compose(encoder.inverse(), inplace=True)
    for measurement in program.measurements:
        encoded.append(measurement)
    return encoded


def _check_qubits(circuit: QuantumCircuit, n: int) -> None:
    check_type("circuit", circuit, QuantumCircuit)
    order = circuit.layout and circuit.layout.final_index_layout()
    if circuit.num_qubits != n:
        widened = ". The transpiler has added qubits; encode it before transpiling"
        raise SatQECError(
            f"the circuit has {circuit.num_qubits} qubits, the base code {n}"
            + widened * bool(order and len(order) == n)
        )
    if order and order != sorted(order):
        raise SatQECError(
            f"the transpiler has permuted the circuit's qubits to {brief(order)}; encode it before "
            "transpiling"
        )


def _divide(steps: list[Step], base: StabilizerCode) -> tuple[list[Step], list[Formula | Step]]:
    """Return the preparation, and what follows it in a form that keeps the symmetries."""
    flat, symmetries = list(leaves(steps)), base.to_stim()
    try:
        *tries, last = preparation_lengths(flat, base)
    except UnpreparedError as error:
        raise explain(error, steps, after(steps, error.length), base) from None
    for length in tries:
        with contextlib.suppress(SatQECError):
            return flat[:length], symmetric_form(after(steps, length), symmetries, base.n)
    try:
        evolution = symmetric_form(after(steps, last), symmetries, base.n)
    except BrokenSymmetryError as error:
        raise explain(error, steps, after(steps, last), base) from None
    if {step.name for step in flat[max(0, last - 1) : last + 1]}.isdisjoint(_CLEAR_ENDS):
        warnings.warn(
            f"the first {last} of {len(flat)} gates were taken as the state preparation, and "
            "are not protected; put a barrier where the preparation ends",
            SatQECWarning,
            stacklevel=4,
        )
    return flat[:last], evolution


def _widened(circuit: QuantumCircuit, added: int) -> QuantumCircuit:
    """Return a circuit with the same registers and no gates, and a register of added qubits."""
    blank = circuit.copy_empty_like()
    blank._layout = None
    name = "added"
    while name in {register.name for register in blank.qregs + blank.cregs}:
        name += "_"
    if added:
        blank.add_register(QuantumRegister(added, name))
    return blank


def _append(circuit: QuantumCircuit, formula: Formula, images: SparsePauliOp) -> None:
    """Append a formula with its Paulis replaced by their images, on the qubits that those use."""
    x, z = images.paulis.x, images.paulis.z
    values = images.coeffs.real * [value for group in formula.groups for _, value in group]
    used = np.flatnonzero((x | z).any(axis=0))
    if not len(used):
        circuit.global_phase -= formula.time * float(values.sum())
        return
    groups = np.split(
        np.arange(len(values)), np.cumsum([len(g) for g in formula.groups[:-1]], dtype=int)
    )
    operators = [
        SparsePauliOp(
            PauliList.from_symplectic(z[group][:, used], x[group][:, used]), values[group]
        )
        for group in groups
    ]
    operator = operators if formula.listed else operators[0]
    gate = PauliEvolutionGate(operator, formula.time, synthesis=formula.synthesis)
    circuit.append(gate, used.tolist())
