"""The ways to read a user's circuit as a program, each with its free checks and cost model."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.exceptions import QiskitError

from ..algebra import gf2
from ..encoding.rotations import quarter_turns
from ..exceptions import SatQECError, check_type
from .logical.angles import evaluated
from .logical.charges import Conservation
from .logical.free_checks import FreeChecks, free_checks
from .logical.program import Program
from .logical.reader import Reading, read_circuit
from .logical.simplify import simplified
from .mitigation.design_cost import CancellingModel
from .options import Aim, Values
from .physical.cost_model import CostModel
from .runs import merged

_MAX_REWRITTEN = 4000  # rotations; merging more takes too long
_TYPICAL_ANGLES, _UNDEFINED_ANGLE = (0.25, 0.5), 0.4  # radians, at which faults are judged


@dataclass(frozen=True, eq=False)
class Task:
    """One way to understand a circuit.

    Attributes:
        circuit: The user's own, or the same with runs of gates merged.
        reading: Of that circuit.
        model: Holds the simplified program and its free checks, and judges its networks.
        aim: What it is compiled for.
        parent: If runs were merged or quarter turns read as gates, a task of the user's own.
        ranks: Each qubit's place on a line of fermions, if the circuit was reordered for that.
    """

    circuit: QuantumCircuit
    reading: Reading
    model: CostModel
    aim: Aim
    parent: "Task | None" = None
    ranks: np.ndarray | None = None

    @property
    def source(self) -> QuantumCircuit:
        """The user's own circuit."""
        return (self.parent or self).circuit

    @property
    def idle_parameters(self) -> list[Parameter]:
        """The parameters that have no effect, but that the user still binds."""
        atoms = {atom for angle in self.model.program.angles for atom in angle if atom is not None}
        used = {parameter for atom in atoms for parameter in atom.parameters}
        return [parameter for parameter in self.source.parameters if parameter not in used]


def checked_reading(circuit: QuantumCircuit) -> Reading:
    """Read the argument ``circuit``."""
    check_type("circuit", circuit, QuantumCircuit)
    if not circuit.num_qubits:
        raise SatQECError("the circuit has no qubits")
    reading = read_circuit(circuit)
    for index in () if reading.measures_all else reading.measured:
        if not circuit.find_bit(circuit.clbits[index]).registers:
            raise SatQECError(f"classical bit {index} is in no register, so no sampler returns it")
    return reading


def typical_values(circuit: QuantumCircuit, program: Program, rng: np.random.Generator) -> Values:
    """Return values of the parameters at which the angles are some tenths of a radian."""
    factors = defaultdict(list)
    for angle in program.angles:
        for atom, factor in angle.items():
            factors[atom].append(abs(factor))
    return {
        parameter: rng.uniform(*_TYPICAL_ANGLES) / float(np.median(factors.get(parameter, 1)))
        for parameter in circuit.parameters
    }


def tasks(
    circuit: QuantumCircuit,
    reading: Reading,
    values: Values,
    rng: np.random.Generator,
    aim: Aim,
    also: FreeChecks | None = None,
) -> list[Task]:
    """Return the tasks of a circuit, given any further conditions that its outcomes meet.

    If it leaves some qubits unmeasured, reading those too may give more checks, and not reading
    them may save gates. Then there is a task for each.
    """
    given = reading.program
    conserved = Conservation(given, given.outputs)
    program = given.after(conserved.without_phases())
    if (given.outputs[:, :-1] & 1).any():  # the state may have a charge that the readout hides
        program = program.after(Conservation(program, program.initial).without_phases())
    program = simplified(program)
    free = free_checks(program, conserved)
    wanted = np.unique(list(reading.measured.values()))
    more, found = np.union1d(wanted, free.needs), []
    for slots in [wanted, more] if len(more) > len(wanted) and not aim.unchecked else [wanted]:
        part, own = program, free
        if len(slots) < program.n:
            part = simplified(program.measuring(slots))
            own = free_checks(part, Conservation(given, given.outputs[slots]))
        if aim.unchecked:
            own = FreeChecks(*(table[:0] for table in vars(own).values()))
        angles = np.nan_to_num([evaluated(a, values) for a in part.angles], nan=_UNDEFINED_ANGLE)
        model = CostModel(part, angles, _joined(own, also), own.parities, wanted, rng, aim.routed)
        model.fixed &= not aim.template
        model.layered = aim.boxed if aim.template else aim.routed
        if aim.cancelled:
            supports = [[reading.measured[bit] for bit in bits] for bits in aim.cancelled]
            model = CancellingModel(model, supports)
        found.append(Task(circuit, reading, model, aim))
    return found


def rewritten(task: Task, fewest: int, values: Values, rng: np.random.Generator) -> list[Task]:
    """Return tasks for the circuit with its runs on two qubits merged, if that saves CX.

    Merging hides the circuit's symmetries, but the user's bits still obey them.
    """
    if task.reading.draws or len(task.reading.program.angles) > _MAX_REWRITTEN:
        return []
    try:
        circuit = merged(task.circuit)
        opaque = any(item.is_control_flow() for item in circuit.data)
        if opaque or circuit.count_ops().get("cx", 0) >= fewest:
            return []
        reading = read_circuit(circuit)
    except QiskitError:
        return []
    return _derived(task, circuit, reading, values, rng)


def with_quarter_turns(task: Task, values: Values, rng: np.random.Generator) -> list[Task]:
    """Return a task in which quarter turns of two qubits are one gate each, if it has any."""
    program = task.reading.program
    numbers = {angle[None] for angle in program.angles if angle.keys() == {None}}
    if task.reading.draws or not any(quarter_turns(number) for number in numbers):
        return []
    reading = read_circuit(task.circuit, cliffords=True)
    if len(reading.program.gates) == len(program.gates):
        return []
    return _derived(task, task.circuit, reading, values, rng)


def _derived(
    task: Task, circuit: QuantumCircuit, reading: Reading, values: Values, rng: np.random.Generator
) -> list[Task]:
    free = task.model.free
    moves = np.zeros((task.reading.program.n, reading.program.n), np.uint8)
    for old, bit in {old: bit for bit, old in task.reading.measured.items()}.items():
        moves[old, reading.measured[bit]] = 1
    also = replace(free, parities=free.parities @ moves, counts=free.counts @ moves)
    return [replace(tasks(circuit, reading, values, rng, task.aim, also)[0], parent=task)]


def _joined(own: FreeChecks, other: FreeChecks | None) -> FreeChecks:
    if other is None:
        return own
    parities = np.vstack([own.parities, other.parities])
    kept = gf2.independent_rows(parities)
    counts = other if len(other.counts) > len(own.counts) else own
    return replace(counts, parities=parities[kept], odd=np.append(own.odd, other.odd)[kept])
