"""Checks each link from the user's circuit to the protected one."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterExpression
from qiskit.circuit.library import RXGate, RYGate, RZGate

from ...encoding.rotations import compiled
from ...exceptions import SatQECError
from ...experiments.selection import Selection
from ..logical.angles import Angle, evaluated
from ..options import Values
from ..physical.cx_gates import items
from ..physical.network import GATE, Network
from ..task import Task
from .clifford_angles import check_network
from .paulis import TOLERANCE, Mismatch
from .reading import check_reading
from .simplification import check_simplification, numbers_hold, parities_hold
from .state_vectors import check_outcomes, outcomes, records_of
from .translation import Gate, check_same, gates_of

_ROTATIONS = {"RX": RXGate, "RY": RYGate, "RZ": RZGate}
_SCALES = (1, 1e-3, -1, 10, 1e3, -1e3)  # of the parameters, to find where all angles are defined
_ROUNDING = 1e-14  # relative, of an angle that depends on a parameter
_LARGEST = 1e8  # angle whose rounding is allowed for
_SMALLEST = 1e-12  # value of a parameter: Qiskit binds far smaller ones as 0


def verify(
    task: Task,
    network: Network,
    protected: QuantumCircuit,
    places: Sequence[int],
    selection: Selection,
    values: Values,
    rng: np.random.Generator,
) -> tuple[str, ...]:
    """Return the names of the checks that ran.

    Args:
        task: Holds the user's circuit, and the program that was made of it.
        network: Compiles that program.
        protected: The circuit that is to be returned.
        places: Its qubit for each of the network's.
        selection: Its postselection.
        values: Random values of the parameters.
        rng: For the Clifford angles.

    Raises:
        SatQECError: If a check fails.
    """
    tasks = [task] if task.parent is None else [task.parent, task]
    try:
        check_network(task.model.program, network, rng)
        if (point := _defined_at(tasks, values)) is None:
            return ("stim",)
        numbers = _Numbers(point, [angle for t in tasks for angle in t.reading.program.angles])
        wanted = [_check_program(each, numbers) for each in tasks]
        if task.parent is not None and task.parent.circuit is not task.circuit:
            _check_merged(task.parent.circuit, task.circuit, point)
        bound = protected.assign_parameters(point, strict=False)
        check_same(_network_gates(task, network, places, numbers), gates_of(bound))
        records = records_of(protected)
        reads = [records.get(bit) for register in protected.cregs for bit in register]
        if wanted[0] != wanted[-1] or selection.registers != _layout(protected):
            raise Mismatch("its registers are not as they should be")
        slots = dict(zip(places, network.slots.tolist(), strict=True))
        _check_bits(tasks, wanted[0], [slots.get(qubit) for qubit in reads], selection, numbers)  # type: ignore[arg-type]
        found = outcomes(bound, reads, {})
        ideal = found and outcomes(tasks[0].circuit, wanted[0], point, tasks[0].reading.draws)
        if not (found and ideal):
            return "algebra", "stim"
        check_outcomes(ideal, found, selection)
    except Mismatch as error:
        raise SatQECError(
            f"the protected circuit failed its own check, which is a bug: {error}"
        ) from None
    return "algebra", "stim", "statevector"


class _Numbers:
    """The angles at one value of each parameter."""

    def __init__(self, values: Values, angles: Sequence[Angle]) -> None:
        self.values = values
        self.of_expression = functools.cache(self._of_expression)
        largest = max(map(abs, self.of_angles(angles)), default=0)
        self.tolerance = TOLERANCE + _ROUNDING * min(largest, _LARGEST)

    def _of_expression(self, value: Any) -> float:
        if isinstance(value, ParameterExpression):
            value = value.bind({p: self.values[p] for p in value.parameters})
        return complex(value).real

    def of_angles(self, angles: Sequence[Angle]) -> list[float]:
        known: dict[int, float] = {}  # equal angles are mostly one object
        for angle in angles:
            if id(angle) not in known:
                known[id(angle)] = evaluated(angle, self.values)
        return [known[id(angle)] for angle in angles]


def _defined_at(tasks: list[Task], values: Values) -> Values | None:
    """Return values like these at which every angle is a real number, if some are found."""
    atoms = {atom for task in tasks for angle in task.reading.program.angles for atom in angle}
    for scale in _SCALES:
        point = {parameter: scale * max(value, _SMALLEST) for parameter, value in values.items()}
        if all(math.isfinite(evaluated({atom: 1.0}, point)) for atom in atoms):
            return point
    return None


def _check_program(task: Task, numbers: _Numbers) -> list[int | None]:
    """Confirm a task's program, and return the qubit that each of the user's bits records."""
    circuit, given, tolerance = task.circuit, task.reading.program, numbers.tolerance
    angles = numbers.of_angles(given.angles)
    records = check_reading(circuit, task.reading, angles, numbers.of_expression, tolerance)
    check_simplification(given, task.model.program, numbers.of_angles, tolerance)
    if not records:
        return list(range(circuit.num_qubits))
    return [records.get(bit) for register in circuit.cregs for bit in register]


def _check_merged(circuit: QuantumCircuit, merged: QuantumCircuit, values: Values) -> None:
    plain = transpile(compiled(circuit), basis_gates=["u", "cx"], optimization_level=0)
    check_same(*(gates_of(c.assign_parameters(values, strict=False)) for c in (plain, merged)))


def _network_gates(
    task: Task, network: Network, places: Sequence[int], numbers: _Numbers
) -> Iterator[Gate]:
    """Yield a network's gates, after the turns about Z that stand for idle parameters."""
    angles = numbers.of_angles(task.model.program.angles)
    for parameter in task.idle_parameters:
        yield (places[0],), _rotation("RZ", numbers.values[parameter])
    for name, on, rotation, sign in items(network):
        matrix = _clifford(name) if rotation == GATE else _rotation(name, sign * angles[rotation])
        yield tuple([places[qubit] for qubit in on]), matrix


@functools.lru_cache(1024)
def _rotation(name: str, angle: float) -> np.ndarray:
    return _ROTATIONS[name](angle).to_matrix()


@functools.cache
def _clifford(name: str) -> np.ndarray:
    matrix = stim.gate_data(name).unitary_matrix.astype(complex)  # Stim's has single precision
    return matrix / np.linalg.norm(matrix[0])


def _layout(circuit: QuantumCircuit) -> tuple[tuple[str, int], ...]:
    return tuple((register.name, register.size) for register in circuit.cregs)


def _check_bits(
    tasks: list[Task],
    wanted: list[int | None],
    slots: list[int | None],
    selection: Selection,
    numbers: _Numbers,
) -> None:
    """Confirm that each of the user's bits records its qubit, and that each condition holds."""
    names = dict(enumerate(tasks[-1].reading.qubits))
    own = sum(size for _, size in selection.registers[: selection.own])
    if [None if slot is None else names.get(slot, -1) for slot in slots[:own]] != wanted:
        raise Mismatch("a classical bit records another qubit than in your circuit")
    tests = [_condition_test(task, numbers) for task in tasks]
    for bits, weights, total, parity in selection.conditions:
        terms = [(slots[bit], weight) for bit, weight in zip(bits, weights, strict=True)]
        if any(slot is None or slot < 0 for slot, _ in terms):
            raise Mismatch("a check reads a bit that nothing fixes")
        by_qubit: dict[int, int] = {}
        for slot, weight in terms:
            if slot in names:  # Stim has shown that the added qubits give 0
                by_qubit[names[slot]] = by_qubit.get(names[slot], 0) + weight
        if not any(test(by_qubit, total, parity) for test in tests):
            raise Mismatch(f"the check on the bits {list(bits)[:12]} would discard good shots")


def _condition_test(task: Task, numbers: _Numbers) -> Callable[[dict[int, int], int, bool], bool]:
    given, program = task.reading.program, task.model.program
    slots = {qubit: slot for slot, qubit in enumerate(task.reading.qubits)}
    parity_holds = parities_hold(program)
    counting = functools.cache(
        lambda: numbers_hold(given, program.slots.tolist(), numbers.of_angles(given.angles))
    )

    def holds(by_qubit: dict[int, int], total: int, parity: bool) -> bool:
        weights = {slots.get(qubit, -1): weight for qubit, weight in by_qubit.items()}
        if parity:
            return parity_holds([slot for slot, weight in weights.items() if weight & 1], total)
        return counting()(weights, total)

    return holds
