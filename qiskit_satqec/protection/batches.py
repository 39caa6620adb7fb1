"""Shares the estimator's circuits among a sampler's jobs, within the limits of IBM's service."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit import QuantumCircuit

from ..exceptions import SatQECError

MAX_EXECUTIONS = 10_000_000  # circuits times shots in one job
MAX_INSTRUCTIONS = 26_800_000  # of the control system, for one qubit in one job
_MAX_JOBS = 1000  # a run that needs more is taken for a mistake
_SURPLUS = 1.25  # a pub takes up to so many times the shots that it needs, to share a job
# What the service counts for each instruction, and for starting a circuit. Others count as 5.
_INSTRUCTIONS = {"rz": 1, "delay": 1, "sx": 2, "x": 2, "measure": 10, "reset": 17}
_START = 50
_TWIRL = 7  # three RZ and two SX, which a sampler may put beside each two-qubit gate


class Request(NamedTuple):
    """One of a pub's circuits, with its rows of parameter values and the shots of each."""

    pub: int
    group: int
    circuit: QuantumCircuit
    rows: int
    shots: int


class Part(NamedTuple):
    """One item of a sampler's job: a circuit, at the parameter values from start up to stop."""

    pub: int
    group: int
    start: int
    stop: int


class Batch(NamedTuple):
    """One job of the sampler. All its items take the same number of shots."""

    shots: int
    parts: list[Part]


def batches(requests: Sequence[Request]) -> list[Batch]:
    """Return jobs that between them give every circuit and set of values its shots."""
    found: list[Batch] = []
    waiting = sorted(requests, key=lambda request: -request.shots)
    while waiting:
        shots = waiting[0].shots
        alike = [request for request in waiting if _SURPLUS * request.shots >= shots]
        waiting = waiting[len(alike) :]
        repeats = math.ceil(shots / MAX_EXECUTIONS)
        alike.sort(key=lambda request: request[:2])
        jobs = list(_filled(alike, math.ceil(shots / repeats)))
        if len(found) + repeats * len(jobs) > _MAX_JOBS:
            raise SatQECError(
                f"{shots} shots of each circuit would take over {_MAX_JOBS} jobs of "
                f"{MAX_EXECUTIONS} executions; ask for less precision, or for fewer values at once"
            )
        found += jobs * repeats
    return found


def _filled(requests: Sequence[Request], shots: int) -> Iterator[Batch]:
    parts: list[Part] = []
    circuits, instructions = MAX_EXECUTIONS // shots, MAX_INSTRUCTIONS
    for pub, group, circuit, rows, _ in requests:
        start, length = 0, _length(circuit)
        while left := rows - start:
            if parts and not min(circuits, instructions // length) > 0:
                yield Batch(shots, parts)
                parts, circuits, instructions = [], MAX_EXECUTIONS // shots, MAX_INSTRUCTIONS
            count = max(1, min(left, circuits, instructions // length))
            parts.append(Part(pub, group, start, start := start + count))
            circuits, instructions = circuits - count, instructions - count * length
    if parts:
        yield Batch(shots, parts)


def _length(circuit: QuantumCircuit) -> int:
    """Return the control instructions of a circuit's busiest qubit, with room for twirling."""
    counts: Counter[object] = Counter()
    for item in circuit.data:
        twirled = len(item.qubits) == 2 or item.name == "box"
        cost = _INSTRUCTIONS.get(item.name, 5) + _TWIRL * twirled
        counts.update(dict.fromkeys(item.qubits, cost))
    return _START + max(counts.values(), default=0)
