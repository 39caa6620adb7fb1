"""``protect``: one call from a circuit to a compiled one with checks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..exceptions import SatQECError, Seed, brief, check_int, check_real, make_rng
from ..noise.backends import Backend
from ..noise.circuit import CircuitNoise
from ..stop import Stop
from .describe import describe
from .logical.reader import Reading
from .machine import Machine, read_machine
from .output import placed, write_circuit
from .physical.routing import largest_part
from .result import ProtectedCircuit
from .search import Candidate, Search
from .task import Task, Values, measured_circuit, rewritten, tasks, typical_values
from .verify import check_network, check_outcomes

MAX_ADDED = 64
_MARGIN = 0.9  # an extension must bring the score under this share, since forecasts are not exact
_HALF = 0.52
_UNDER_HALF = 1.3  # the gain that makes up for keeping under half of the shots


def protect(
    circuit: QuantumCircuit,
    *,
    noise: CircuitNoise | None = None,
    backend: Backend | None = None,
    max_added_qubits: int = 3,
    parameter_values: Mapping[Any, float] | Sequence[float] | None = None,
    seed: Seed = None,
    timeout: float | None = None,
) -> ProtectedCircuit:
    """Compile a circuit with the checks that make its outcomes most accurate.

    The circuit's symmetries and its state's sector are found from the circuit alone. Without noise,
    every shot of the result is kept, and its outcomes are exactly the circuit's.

    Args:
        circuit: Gates from all qubits at 0, and then measurements. With none, all qubits are
            measured into a register ``meas``. Barriers and delays are dropped.
        noise: The faults to guard against. Without a backend, every pair of qubits has a CX. The
            default is a backend's gate and readout errors, or else ``two_qubit=1e-3``.
        backend: A ``BackendV2`` or a ``Target``, for which the result is then ready.
        max_added_qubits: The most qubits to add as checks. With 0 the circuit is only compiled.
        parameter_values: Typical values, at which to judge the faults. The result keeps its
            parameters, and is exact at any values.
        seed: Makes the result repeatable, unless the time limit cuts the search short.
        timeout: Seconds, after which the best circuit so far is checked and returned.

    Raises:
        SatQECError: If the circuit measures or resets a qubit that it then uses, has control flow,
            or does not fit on the device.

    Example:
        >>> from qiskit.primitives import StatevectorSampler
        >>> circuit = QuantumCircuit(4)
        >>> _ = circuit.x([0, 2])
        >>> for pair in [(0, 1), (2, 3), (1, 2)] * 4:
        ...     _ = circuit.rxx(0.3, *pair), circuit.ryy(0.3, *pair), circuit.rzz(0.2, *pair)
        >>> protected = protect(circuit, noise=CircuitNoise(two_qubit=1e-3), seed=1)
        >>> print(protected.checks[0])
        the ones on qubits 0 to 3 number 2
        >>> (result,) = StatevectorSampler().run([protected.circuit], shots=100).result()
        >>> protected.postselect(result).num_shots
        100
    """
    stop = Stop.from_timeout(timeout)
    most, rng = check_int("max_added_qubits", max_added_qubits, 0, MAX_ADDED), make_rng(seed)
    circuit, reading = measured_circuit(circuit)
    values = _given_values(circuit, parameter_values)
    search = Search(read_machine(noise, backend), 1, rng, stop)
    return compile_circuit(circuit, reading, search, most, values).on(search.machine)


def _given_values(circuit: QuantumCircuit, given: Any) -> Values:
    if given is None:
        return {}
    parameters = list(circuit.parameters)
    if isinstance(given, Mapping):
        named = {getattr(key, "name", key): value for key, value in given.items()}
        for name in named.keys() - {parameter.name for parameter in parameters}:
            raise SatQECError(f"parameter_values names {brief(name)}, which the circuit lacks")
        pairs = [
            (parameter, named[parameter.name])
            for parameter in parameters
            if parameter.name in named
        ]
    elif not isinstance(given, Iterable) or len(given := list(given)) != len(parameters):
        raise SatQECError(
            f"the circuit has {len(parameters)} parameters, but parameter_values is {brief(given)}"
        )
    else:
        pairs = list(zip(parameters, given, strict=True))
    return {p: check_real(f"the value of {p.name}", value, -1e300, 1e300) for p, value in pairs}


@dataclass(frozen=True, eq=False)
class Compiled:
    """A result whose circuit has only the qubits that it uses, and where those belong."""

    result: ProtectedCircuit
    qubits: list[int]
    width: int

    def on(self, machine: Machine) -> ProtectedCircuit:
        """Return the result with its circuit on the machine."""
        circuit = placed(self.result.circuit, self.qubits, self.width, machine)
        return replace(self.result, circuit=circuit)


def compile_circuit(
    circuit: QuantumCircuit, reading: Reading, search: Search, most: int, given: Values
) -> Compiled:
    """Search, choose between the best circuits with and without added qubits, and check the one."""
    machine, rng, n = search.machine, search.rng, reading.program.n
    room = MAX_ADDED if machine.unlimited else len(largest_part(machine.hardware)) - n
    if room < 0:
        raise SatQECError(
            f"the circuit uses {n} qubits, but {machine.name} has {room + n} that live gates join"
        )
    generic = typical_values(circuit, reading.program, rng)
    values = {**generic, **given}
    plain = {task: search.plain(task.risk) for task in tasks(circuit, reading, values, rng)}
    fewest = min(candidate.unrouted for field in plain.values() for candidate in field)
    if fewest and not search.stop.is_set():
        plain |= {
            t: search.plain(t.risk) for t in rewritten(next(iter(plain)), fewest, values, rng)
        }
    task = min(plain, key=lambda task: plain[task][0].forecast.score)
    baseline = chosen = plain[task][0]
    reason = _without_search(baseline, most, room, machine)
    if not reason:
        found = [c for c in search.checked(plain[task], min(most, room)) if c.finished and c.added]
        best = min(found, key=lambda candidate: _merit(candidate, baseline), default=baseline)
        if _merit(best, baseline) < _MARGIN * baseline.forecast.score:
            chosen, gain = best, baseline.forecast.error / max(best.forecast.error, 1e-300)
            reason = (
                f"The added qubit{'s' * (best.added > 1)} should lower the error {gain:.2g} times."
            )
        elif search.stop.is_set():
            reason = "Time ran out before an extension was found that helps, so only the free checks are used."
        else:
            reason = "No extension was found that helps, so only the free checks are used."
    return _finish(circuit, task, chosen, baseline, reason, search, generic)


def _without_search(baseline: Candidate, most: int, room: int, machine: Machine) -> str:
    """Return why no qubit is to be added, if that is clear already."""
    if not most:
        return "No qubit may be added, so only the free checks are used."
    if not room:
        return f"No qubit of {machine.name} is left to add, so only the free checks are used."
    if baseline.forecast.error < 1e-12 or not len(baseline.network.gates):
        return "No extension helps, since there is no harmful two-qubit fault. Only the free checks are used."
    return ""


def _merit(candidate: Candidate, baseline: Candidate) -> float:
    wasteful = candidate.forecast.kept < _HALF <= baseline.forecast.kept
    return candidate.forecast.score * (_UNDER_HALF if wasteful else 1)


def _finish(
    user: QuantumCircuit,
    task: Task,
    chosen: Candidate,
    baseline: Candidate,
    reason: str,
    search: Search,
    values: Values,
) -> Compiled:
    network = chosen.network
    check_network(task.risk.program, network, search.rng)
    circuit, selection = write_circuit(user, task, network)
    if not task.reading.drawn:
        check_outcomes(task.circuit, circuit, selection, values)
    result = ProtectedCircuit(
        circuit,
        *describe(task, chosen),
        added_qubits=chosen.added,
        two_qubit_gates=len(network.gates),
        added_gates=len(network.gates) - len(baseline.network.gates),
        expected_error=chosen.forecast.error,
        expected_kept=chosen.forecast.kept,
        baseline_error=baseline.forecast.error,
        baseline_kept=baseline.forecast.kept,
        simulated=task.risk.simulated,
        reason=reason,
        _selection=selection,
    )
    if not search.machine.unlimited:
        return Compiled(result, chosen.qubits.tolist(), len(search.machine.hardware.pairs))
    width = user.num_qubits + chosen.added
    qubits = np.append(task.reading.qubits, np.arange(user.num_qubits, width))
    return Compiled(result, qubits[: network.width].tolist(), width)
