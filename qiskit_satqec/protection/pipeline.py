"""The steps from a circuit to its result: read, search, choose, write and check."""

from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit

from ..exceptions import SatQECError
from .logical.reader import Reading
from .machine import Machine
from .options import Options
from .output import placed, write_circuit
from .physical.routing import largest_part
from .report import report
from .result import ProtectedCircuit
from .search import Candidate, Search
from .task import rewritten, tasks, typical_values
from .verify import check_network, check_outcomes

_MARGIN = 0.9  # an extension must bring the score under this share, since forecasts are not exact
_FINISHING = 2e-4  # about the seconds that writing and checking take, for each letter of a rotation
_CLOSE = 2  # a second way to read the circuit is extended too, if it is within this of the best
_HALF = 0.52
_UNDER_HALF = 1.3  # the gain that makes up for keeping under half of the shots


@dataclass(frozen=True, eq=False)
class Compiled:
    """A result whose circuit has only the qubits that it uses, and where those belong."""

    result: ProtectedCircuit
    qubits: list[int]
    width: int

    def on(self, machine: Machine) -> ProtectedCircuit:
        """Return the result with its circuit on the machine."""
        circuit = placed(self.result.circuit, self.qubits, self.width, machine.target)
        return replace(self.result, circuit=circuit)


def compile_circuit(
    circuit: QuantumCircuit, reading: Reading, machine: Machine, options: Options
) -> Compiled:
    """Search, choose between the best circuits with and without added qubits, and check the one."""
    most, rng, n = options.max_added_qubits, options.rng, reading.program.n
    room = most if machine.unlimited else len(largest_part(machine.hardware)) - n
    if room < 0:
        raise SatQECError(
            f"the circuit uses {n} qubits, but {machine.name} has {room + n} that live gates join"
        )
    generic = typical_values(circuit, reading.program, rng)
    values = {**generic, **options.values}
    stop = options.stop.child(options.stop.remaining() - _FINISHING * _size(reading))
    search = Search(machine, options.effort, rng, stop)
    plain = {task: search.plain(task.risk) for task in tasks(circuit, reading, values, rng)}
    fewest = min(candidate.unrouted for field in plain.values() for candidate in field)
    if fewest and not search.stop.is_set():
        plain |= {
            t: search.plain(t.risk) for t in rewritten(next(iter(plain)), fewest, values, rng)
        }
    fields = sorted(plain.values(), key=lambda field: field[0].forecast.score)
    baseline = chosen = fields[0][0]
    if not (reason := _without_search(baseline, most, room, machine)):
        close = [f for f in fields[:2] if f[0].forecast.score <= _CLOSE * baseline.forecast.score]
        found = search.encoded(baseline.risk, min(most, room))
        found += [candidate for f in close for candidate in search.checked(f, min(most, room))]
        found = [candidate for candidate in found if candidate.finished and candidate.added]
        best = min(found, key=lambda candidate: _merit(candidate, baseline), default=baseline)
        better = best.forecast.error < _MARGIN * baseline.forecast.error
        if better and _merit(best, baseline) < _MARGIN * baseline.forecast.score:
            chosen = best
        reason = (
            "Time ran out before any extension helped" if stop.is_set() else "No extension helps"
        )
    task = next(task for task in plain if task.risk is chosen.risk)
    network = chosen.network
    check_network(task.risk.program, network, rng)
    written, selection = write_circuit(circuit, task, network)
    if not task.reading.drawn:
        check_outcomes(task.circuit, written, selection, generic)
    result = report(task, chosen, baseline, reason, machine, written, selection)
    result = replace(result, _guessed=len(options.values) < len(generic))
    if not machine.unlimited:
        return Compiled(result, chosen.qubits.tolist(), len(machine.hardware.pairs))
    width = circuit.num_qubits + chosen.added
    qubits = np.append(task.reading.qubits, np.arange(circuit.num_qubits, width))
    return Compiled(result, qubits[: network.width].tolist(), width)


def _size(reading: Reading) -> int:
    return int(np.count_nonzero(reading.program.rotations[:, :-1])) + len(reading.program.gates)


def _without_search(baseline: Candidate, most: int, room: int, machine: Machine) -> str:
    """Return why no qubit is to be added, if that is clear already."""
    if not most:
        return "No qubit may be added"
    if not room:
        return f"No qubit of {machine.name} is left to add"
    if baseline.forecast.error < 1e-12 or not len(baseline.network.gates):
        return "No extension helps"
    return ""


def _merit(candidate: Candidate, baseline: Candidate) -> float:
    wasteful = candidate.forecast.kept < _HALF <= baseline.forecast.kept
    return candidate.forecast.score * (_UNDER_HALF if wasteful else 1)
