"""Writes a network as a Qiskit circuit, with the user's registers and parameters."""

from collections.abc import Sequence

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from ..experiments.selection import METADATA_KEY, Condition, Selection
from .logical.angles import written
from .physical.network import GATE, Network
from .physical.write import CLIFFORDS, items
from .task import Task

_REGISTER = "checks"


def write_circuit(
    user: QuantumCircuit, task: Task, network: Network
) -> tuple[QuantumCircuit, Selection]:
    """Return a circuit of one-qubit gates and CX on the network's qubits, and its postselection."""
    program, rule, measured = task.risk.program, task.risk.rule, task.reading.measured
    qubits = {slot: qubit for qubit, slot in enumerate(network.slots.tolist()) if slot >= 0}
    hidden = sorted(qubits.keys() - measured.values())
    circuit = QuantumCircuit(QuantumRegister(network.width, _free_name("q", user)), name=user.name)
    circuit.add_bits(user.clbits)
    circuit.add_register(*user.cregs)
    if hidden:
        circuit.add_register(ClassicalRegister(len(hidden), _free_name(_REGISTER, user)))
    used = {atom for angle in program.angles for atom in angle if atom is not None}
    used = {parameter for atom in used for parameter in atom.parameters}
    for parameter in user.parameters:
        if parameter not in used:  # it has no effect, but the user still binds it
            circuit.rz(parameter, 0)
    for name, on, rotation, sign in items(network):
        if rotation != GATE:
            getattr(circuit, name.lower())(written(program.angles[rotation], sign), *on)
        elif name == "CX":
            circuit.cx(*on)
        else:
            circuit.u(*CLIFFORDS[name][0], *on)
    circuit = PassManager([Optimize1qGatesDecomposition(["u"])]).run(circuit)
    records = measured | {user.num_clbits + index: slot for index, slot in enumerate(hidden)}
    for clbit, slot in sorted(records.items()):
        circuit.measure(qubits[slot], clbit)
    listed = {bit: index for index, bit in enumerate(b for r in circuit.cregs for b in r)}
    bits = {slot: listed[circuit.clbits[clbit]] for clbit, slot in records.items()}
    conditions = [Condition((bits[slot],), (1,), 0, True) for slot in hidden if slot >= program.n]
    for rows, totals, parity in (
        (rule.parities, rule.odd, True),
        (rule.counts, rule.totals, False),
    ):
        for row, total in zip(rows, totals.tolist(), strict=True):
            places = tuple(bits[slot] for slot in np.flatnonzero(row).tolist())
            conditions.append(Condition(places, tuple(row[row != 0].tolist()), total, parity))
    registers = tuple((register.name, register.size) for register in circuit.cregs)
    selection = Selection(registers, len(user.cregs), tuple(conditions))
    circuit.name, circuit.metadata = user.name, {**user.metadata, METADATA_KEY: selection.to_dict()}
    return circuit, selection


def _free_name(name: str, user: QuantumCircuit) -> str:
    while any(register.name == name for register in user.cregs):
        name += "_"
    return name


def placed(
    circuit: QuantumCircuit, qubits: list[int], width: int, target: Target | None = None
) -> QuantumCircuit:
    """Return a circuit on some of ``width`` qubits, in a target's gates if one is given."""
    name = circuit.qregs[0].name
    if target is None:
        return _moved(circuit, qubits, QuantumRegister(width, name))
    options = {"target": target, "optimization_level": 1, "seed_transpiler": 0}
    if not target.num_qubits:  # a simulator, which has any number
        return transpile(placed(circuit, qubits, width), **options)
    # The transpiler names its own registers, and fails if a classical one has the same name.
    bare = _oriented(circuit, qubits, target)
    native = transpile(bare, initial_layout=qubits, **options)
    if {r.name for r in native.qregs}.isdisjoint(r.name for r in circuit.cregs):
        native.add_register(*circuit.cregs)
        return native
    return _moved(native, range(width), QuantumRegister(width, name), circuit.cregs)


def _oriented(circuit: QuantumCircuit, qubits: list[int], target: Target) -> QuantumCircuit:
    """Return a circuit without its classical registers, and with each CX along its edge.

    Qiskit cannot turn a CX round on a device with CX on some edges and ECR on others.
    """
    edges = target.qargs or ()
    bare = QuantumCircuit(
        *circuit.qregs, circuit.clbits, name=circuit.name, metadata=circuit.metadata
    )
    place = dict(zip(circuit.qubits, qubits, strict=True))
    for item in circuit.data:
        on = tuple(place[qubit] for qubit in item.qubits)
        if item.name == "cx" and on not in edges and on[::-1] in edges:
            bare.h(item.qubits)
            bare.cx(*item.qubits[::-1])
            bare.h(item.qubits)
        else:
            bare.append(item, copy=False)
    return bare


def _moved(
    circuit: QuantumCircuit,
    qubits: Sequence[int],
    register: QuantumRegister,
    cregs: Sequence[ClassicalRegister] = (),
) -> QuantumCircuit:
    wide = QuantumCircuit(register, circuit.clbits, name=circuit.name, metadata=circuit.metadata)
    wide.add_register(*circuit.cregs, *cregs)
    wide.compose(circuit, qubits, inplace=True, copy=False)
    return wide
