"""Writes a network as a Qiskit circuit, with the user's registers and parameters."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import CircuitInstruction, Gate, ParameterExpression, ParameterVector
from qiskit.transpiler import PassManager, Target, TranspilerError
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from ..encoding.rotations import known_terms, quarter_turns
from ..exceptions import SatQECError, brief
from ..experiments.selection import MARKER, METADATA_KEY, Condition, Selection
from ..extraction.stages import CHECK_REGISTERS
from .logical.angles import plus, written
from .physical.cx_gates import EULER_ANGLES, items
from .physical.network import GATE, Network
from .physical.timing import INSIDE, WHOLE, parts_of
from .task import Task
from .template import CircuitTemplate

_REGISTER = "checks"
_ONTO_Z = {"X": ("h", "h"), "Y": ("sssh", "hs"), "Z": ("", "")}  # the gates before and after


def write_circuit(
    task: Task, network: Network, roles: np.ndarray, discrete: bool = False
) -> tuple[CircuitTemplate, Selection]:
    """Return a circuit of one-qubit gates and CX on the network's qubits, and its postselection.

    An RZZ stands for the operations whose ``roles`` say so. With ``discrete`` the one-qubit
    gates are H, S and T, for a target that has no rotations. The circuit has the user's parameters,
    unless the task's aim is a template.
    """
    user, measured, program = task.source, task.reading.measured, task.model.program
    slots, readers = network.slots.tolist(), network.readers(program.n)
    qubits = {slots[qubit]: qubit for qubit in readers[readers >= 0].tolist()}
    checks = sorted(
        network.checks(program.n).tolist(), key=lambda q: (slots[q] < program.n, slots[q])
    )
    hidden = [qubits[slot] for slot in sorted(qubits.keys() - measured.values())] + checks
    own, clbits = user.cregs, user.clbits
    if task.reading.measures_all:
        own = [ClassicalRegister(user.num_qubits, "meas")]
        clbits = list(own[0])
    circuit = QuantumCircuit(QuantumRegister(network.width, _free_name("q", own)), clbits, *own)
    if any(register.name.startswith(CHECK_REGISTERS) for register in own):
        circuit.add_register(ClassicalRegister(len(hidden) or 1, _free_name(MARKER, own)))
    elif hidden:
        circuit.add_register(ClassicalRegister(len(hidden), _free_name(_REGISTER, own)))
    for parameter in task.idle_parameters:
        circuit.rz(parameter, 0)
    angles = {parameter: {parameter: 1.0} for parameter in task.idle_parameters}
    stem = "_" * max((len(parameter.name) for parameter in user.parameters), default=1)
    symbols = ParameterVector(f"θ{stem}", len(program.angles) * task.aim.template)
    listed, opened = iter(roles.tolist()), dict[int, tuple[int, ...]]()
    for name, on, rotation, sign in items(network):
        role = next(listed) if rotation != GATE or name == "CX" else None
        if role == WHOLE:
            opened.update(dict.fromkeys(on, on))
        elif rotation != GATE and role == INSIDE:
            angle = float(written(program.angles[rotation], sign))
            _write_fractional(circuit, opened[on[0]], on[0], name[1], angle)
        elif rotation != GATE and task.aim.template:
            angles[symbols[rotation]] = plus({}, program.angles[rotation], sign)
            getattr(circuit, name.lower())(symbols[rotation], *on)
        elif rotation != GATE:
            getattr(circuit, name.lower())(written(program.angles[rotation], sign), *on)
        elif name != "CX":
            circuit.u(*EULER_ANGLES[name], *on)
        elif role != INSIDE:
            circuit.cx(*on)
    if discrete:
        circuit = _in_clifford_t(circuit)
    else:
        circuit = PassManager([Optimize1qGatesDecomposition(["u"])]).run(circuit)
    records = {clbit: qubits[slot] for clbit, slot in measured.items()}
    records |= dict(enumerate(hidden, len(clbits)))
    flipping = ParameterVector(f"flip{stem}", network.width * task.aim.twirled)
    for qubit in sorted(records.values()) if task.aim.twirled else ():
        circuit.rx(flipping[qubit], qubit)
    for clbit, qubit in sorted(records.items()):
        circuit.measure(qubit, clbit)
    numbers = {bit: index for index, bit in enumerate(b for r in circuit.cregs for b in r)}
    bits = {qubit: numbers[circuit.clbits[clbit]] for clbit, qubit in records.items()}
    conditions = []
    for qubit in checks:
        read = (bits[qubit],) if readers[qubit] < 0 else (bits[readers[qubit]], bits[qubit])
        conditions.append(Condition(read, (1,) * len(read), 0, True))
    conditions += task.model.free.conditions({slot: bits[qubit] for slot, qubit in qubits.items()})
    registers = tuple((register.name, register.size) for register in circuit.cregs)
    selection = Selection(registers, len(own), tuple(conditions), len(checks))
    circuit.name, circuit.metadata = user.name, {**user.metadata, METADATA_KEY: selection.to_dict()}
    twirls = {bit: flipping[qubit] for qubit, bit in bits.items() if task.aim.twirled}
    return CircuitTemplate(circuit, angles, twirls), selection


def _write_fractional(
    circuit: QuantumCircuit, pair: tuple[int, ...], qubit: int, axis: str, angle: float
) -> None:
    """Write a rotation between two CX as one RZZ, by an angle in IBM's range of 0 to π/2."""
    axes = (axis, "X") if qubit == pair[0] else ("Z", axis)
    rest = math.remainder(angle, math.pi)
    turns = round((angle - rest) / math.pi)
    # The sign goes to a qubit whose axis changes anyway, where it takes no further pulse.
    flipped = pair[int(axes[1] != "Z")]
    for side in (0, 1):
        if side:
            circuit.rzz(abs(rest), *pair)
        for each, letter in zip(pair, axes, strict=True):
            flips = "x" * (rest < 0 and each == flipped)
            gates = _ONTO_Z[letter][side]
            for gate in flips + "z" * (turns % 2) + gates if side else gates + flips:
                getattr(circuit, gate)(each)


def with_barriers(
    circuit: QuantumCircuit, network: Network, roles: np.ndarray, places: list[int]
) -> QuantumCircuit:
    """Return a placed circuit with a network's barriers. Pulses go where the qubit is idle."""
    if not network.barriers:
        return circuit
    rows = np.flatnonzero((network.ops[:, 0] == GATE) & (roles != INSIDE))
    parts = parts_of(network)[rows].tolist()
    wires, queues = [circuit.qubits[place] for place in places], defaultdict(list)
    for (a, b), part in zip(network.ops[rows[::-1], 1:3].tolist(), parts[::-1], strict=True):
        queues[frozenset((wires[a], wires[b]))].append(part)
    if sum(len(item.qubits) == 2 for item in circuit.data) != len(rows):
        return circuit  # Qiskit has cancelled some, and the others no longer say where they belong
    layers: dict[int, list[CircuitInstruction]] = defaultdict(list)
    waiting: dict[object, list[CircuitInstruction]] = defaultdict(list)
    previous: dict[object, int] = {}
    for item in circuit.data:
        if len(item.qubits) == 2:
            part = queues[frozenset(item.qubits)].pop()
            for qubit in item.qubits:
                idle = part - previous.get(qubit, -1) > 1
                layers[part - idle] += waiting.pop(qubit, ())
                previous[qubit] = part
            layers[part].append(item)
        else:
            waiting[None if item.clbits else item.qubits[0]].append(item)
    fenced, measurements = circuit.copy_empty_like(), waiting.pop(None, [])
    for part in sorted(layers):
        if len(fenced.data):
            fenced.barrier(wires)
        for item in layers[part]:
            fenced.append(item, copy=False)
    for item in [*(item for own in waiting.values() for item in own), *measurements]:
        fenced.append(item, copy=False)
    return fenced


def _free_name(name: str, registers: Sequence[ClassicalRegister]) -> str:
    while any(register.name == name for register in registers):
        name += "_"
    return name


def is_discrete(target: Target | None) -> bool:
    """Return whether a target has gates on one qubit, and none of them takes an angle."""
    operations = [] if target is None else target.operations
    gates = [gate for gate in operations if isinstance(gate, Gate) and gate.num_qubits == 1]
    return bool(gates) and not any(gate.is_parameterized() for gate in gates)


def _in_clifford_t(circuit: QuantumCircuit) -> QuantumCircuit:
    """Write rotations and U gates with H, S and T, if their angles allow it."""
    spelled = circuit.copy_empty_like()
    for item in circuit.data:
        if len(item.qubits) == 2:
            spelled.append(item)
            continue
        for axis, angle in known_terms(item.operation) or ():
            if (eighths := _eighths(angle)) is None:
                raise SatQECError(
                    f"the circuit turns a qubit by {brief(angle)}, and the backend has no gate "
                    "that takes an angle"
                )
            before, after = _ONTO_Z[axis] if eighths else ("", "")
            for gate in before + "s" * (eighths // 2) + "t" * (eighths % 2) + after:
                getattr(spelled, gate)(item.qubits)
    return spelled


def _eighths(angle: ParameterExpression | float) -> int | None:
    """Return an angle in multiples of π/4, from 0 to 7, if that is a whole number."""
    if quarter_turns(2 * angle) is None:
        return None
    return round(float(angle) / (math.pi / 4)) % 8


def placed(
    circuit: QuantumCircuit, qubits: list[int], width: int, target: Target | None = None
) -> QuantumCircuit:
    """Return a circuit on some of ``width`` qubits, in a target's gates if one is given."""
    name = circuit.qregs[0].name
    if target is None:
        return _moved(circuit, qubits, QuantumRegister(width, name))
    if not target.num_qubits:  # a simulator, which has any number
        return _translated(placed(circuit, qubits, width), target)
    # The transpiler names its own registers, and fails if a classical one has the same name.
    bare = _oriented(circuit, qubits, target)
    native = _translated(bare, target, qubits)
    if {r.name for r in native.qregs}.isdisjoint(r.name for r in circuit.cregs):
        native.add_register(*circuit.cregs)
        return native
    return _moved(native, range(width), QuantumRegister(width, name), circuit.cregs)


def _translated(
    circuit: QuantumCircuit, target: Target, layout: list[int] | None = None
) -> QuantumCircuit:
    try:
        return transpile(
            circuit, target=target, initial_layout=layout, optimization_level=1, seed_transpiler=0
        )
    except TranspilerError as error:
        raise SatQECError(
            f"Qiskit cannot write the circuit in the gates {sorted(target.operation_names)} of the "
            f"backend: {error.message[:200]}"
        ) from None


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
