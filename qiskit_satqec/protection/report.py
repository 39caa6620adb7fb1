"""What the user is told of a compiled design: its checks, its code and its figures."""

import math
from dataclasses import replace

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from ..algebra import gf2
from ..algebra.packed_gates import as_ops, carried
from ..algebra.tables import Table, X, Z, single_letters, to_bits, to_pauli, widened
from ..codes.stabilizer import StabilizerCode, code_from_rows
from ..device.device import Device
from ..experiments.selection import Selection
from .candidate import Candidate
from .logical.free_checks import FreeChecks
from .mitigation.design_cost import CancellingModel
from .physical.cost_model import Forecast
from .physical.network import GATE
from .physical.timing import INSIDE, schedule
from .result import Check, ProtectedCircuit
from .task import Task

_MAX_LISTED = 16  # qubits or Paulis that a description spells out
_MAX_COST = 690  # the logarithm of a shot cost that a float still holds


def report(
    task: Task,
    chosen: Candidate,
    baseline: Candidate,
    reason: str,
    device: Device,
    circuit: QuantumCircuit,
    places: list[int],
    selection: Selection,
) -> ProtectedCircuit:
    """Return the result. The ``reason`` is why no qubit was added, in case none was."""
    before, after, n = _forecast(baseline), _forecast(chosen), task.model.program.n
    gates = [device.gates_per_cx * _gates(each) for each in (baseline, chosen)]
    readers = chosen.network.readers(n)
    own = np.unique(readers[readers >= 0])
    return ProtectedCircuit(
        circuit,
        *_describe(task, chosen),
        added_qubits=chosen.added,
        two_qubit_gates=gates[1],
        added_gates=gates[1] - gates[0],
        expected_error=after.error,
        expected_kept=after.kept,
        baseline_error=before.error,
        baseline_kept=before.kept,
        simulated=chosen.model.simulated and baseline.model.simulated,
        reason=_verdict(chosen, baseline, reason),
        _selection=selection,
        source=task.source,
        depth=device.gates_per_cx * chosen.layers[0],
        layers=chosen.layers[1],
        duration=_duration(chosen, device),
        shot_cost=math.exp(min(after.cost, _MAX_COST)),
        baseline_depth=device.gates_per_cx * baseline.layers[0],
        baseline_duration=_duration(baseline, device),
        baseline_shot_cost=math.exp(min(before.cost, _MAX_COST)),
        data_qubits=tuple(places[q] for q in own[np.argsort(chosen.network.slots[own])]),
        check_qubits=tuple(places[qubit] for qubit in chosen.network.checks(n)),
        _routed=chosen.model.frugal,
    )


def _forecast(candidate: Candidate) -> Forecast:
    """Return a candidate's own, or if that has only a shot cost, one for postselection alone."""
    if isinstance(model := candidate.model, CancellingModel):
        return model.plain.forecast(candidate.network, candidate.rates)
    return candidate.forecast


def _gates(candidate: Candidate) -> int:
    return int(np.sum((candidate.network.ops[:, 0] == GATE) & (candidate.timing.roles != INSIDE)))


def _duration(candidate: Candidate, device: Device) -> float | None:
    """Return the seconds from the first pulse to the end of the measurements, if they are known."""
    times, pulse, reading = device.durations
    if math.isnan(pulse + reading + times.sum()):
        return None
    rates = replace(
        candidate.rates, times=times[np.ix_(candidate.qubits, candidate.qubits)], pulse=pulse
    )
    return schedule(candidate.network, rates, candidate.model.fixed).duration + reading


def _verdict(chosen: Candidate, baseline: Candidate, reason: str) -> str:
    before, after = baseline.forecast, chosen.forecast
    plain = f"{reason}, so only conserved quantities are checked."
    if chosen is baseline:
        return plain
    error = f"the error {_times(before.error, after.error)}"
    waits = ", with the decay of waiting qubits counted" * bool(chosen.rates.decay.any())
    if isinstance(chosen.model, CancellingModel):
        gain = _times(math.exp(min(before.cost - after.cost, _MAX_COST)), 1)
        return f"This should lower the shots for cancelling the observables' faults {gain}{waits}."
    if not chosen.model.frugal:
        return f"The added qubit{'s' * (chosen.added > 1)} should lower {error}{waits}."
    cost = f"the shot cost {_times(math.exp(min(before.cost - after.cost, _MAX_COST)), 1)}"
    gains = f"{error} and {cost}" if chosen.model.simulated and baseline.model.simulated else cost
    verdict = f"Against Qiskit's routing, this should lower {gains}{waits}."
    return verdict if chosen.added else f"{verdict} {plain}"


def _times(before: float, after: float) -> str:
    if after < 1e-3 * before:
        return "over 1000 times"
    return f"{before / after if after else 1:.1f} times"


def _describe(task: Task, candidate: Candidate) -> tuple[StabilizerCode, tuple[Check, ...]]:
    """Return the code and the checks."""
    design, names, width = candidate.design, task.reading.qubits, task.circuit.num_qubits
    n, slots = task.model.program.n, candidate.network.slots
    finals = [to_pauli(row) for row in design.program.finals]
    frame = stim.Tableau.from_conjugated_generators(xs=finals[:n], zs=finals[n:]).inverse()

    def at_the_end(table: Table) -> Table:
        rows = np.zeros((len(table), width + 1), np.uint8)
        for row, image in zip(rows, (frame(to_pauli(given)) for given in table), strict=True):
            xs, zs = image.to_numpy()
            row[names], row[-1] = xs + 2 * zs, image.sign == -1
        return rows

    used = np.sort(slots[slots >= n]) - n
    controlled = [design.checks[index] for index in used if index < len(design.checks)]
    paulis = at_the_end(np.array([c.pauli for c in controlled], np.uint8).reshape(-1, n + 1))
    checks = _described(task.model.free, names, width)
    for check, row in zip(controlled, paulis, strict=True):
        on, count = np.flatnonzero(row[:-1]).tolist(), len(design.program.angles)
        word = "".join("IXZY"[pauli] for pauli in row[on])
        shown = word if len(word) <= _MAX_LISTED else "a Pauli"
        text = f"{word[0] if len(set(word)) == 1 else shown} on {_listed(on)}, by an added qubit"
        if (check.start, check.end) != (0, count):
            text += f", from {check.start / count:.0%} to {check.end / count:.0%} of the rotations"
        checks.append(Check("pauli", SparsePauliOp.from_sparse_list([(word, on, 1)], width), text))
    checks += [Check("code", None, "a check of a local encoding")] * design.encoded
    others = used[len(controlled) + design.encoded :] + n
    holes = int(np.count_nonzero(others < candidate.first + candidate.holes))
    checks += [Check("mediator", None, "an added qubit that carries gates between others")] * holes
    flag = Check("flag", None, "an added qubit that flags the faults of single gates")
    checks += [flag] * (len(others) - holes)
    twice = [names[slot] for slot in np.sort(slots[candidate.network.checks(n)]) if slot < n]
    for qubit in twice:
        operator = SparsePauliOp.from_sparse_list([("Z", [qubit], 1)], width)
        checks.append(Check("readout", operator, "a bit that an added qubit reads again"))
    idle = single_letters(Z, width)[np.setdiff1d(np.arange(width), names)]
    heads = at_the_end(np.delete(design.symmetries, np.s_[n:-1], axis=1))
    added = len(used) + len(twice)
    base = widened(np.vstack([heads, idle]), added)
    base[: len(heads), width : width + design.encoded] = design.symmetries[:, n:-1]
    gates = [
        (GATE, width + i, q, X, row[q])
        for i, row in enumerate(paulis)
        for q in np.flatnonzero(row[:-1])
    ]
    gates += [(GATE, width + len(used) + i, qubit, X, Z) for i, qubit in enumerate(twice)]
    spares = single_letters(Z, width + added)[width + design.encoded :]
    rows = carried(np.vstack([base, spares]), as_ops(gates))
    return code_from_rows(to_bits(rows), rows[:, -1].copy()), tuple(checks)


def _described(free: FreeChecks, names: list[int], width: int) -> list[Check]:
    checks = []
    for row, total in zip(free.counts, free.totals.tolist(), strict=True):
        on, weights = [names[q] for q in np.flatnonzero(row)], row[row != 0].tolist()
        terms = [("Z", [q], -w / 2) for q, w in zip(on, weights, strict=True)]
        operator = SparsePauliOp.from_sparse_list([("", [], sum(weights) / 2), *terms], width)
        scaled = "" if set(weights) == {1} else f", weighted by {weights},"
        text = f"the number of ones on {_listed(on)}{scaled} is {total}"
        checks.append(Check("number", operator, text))
    implied = gf2.Span(gf2.to_ints((free.counts & 1).astype(np.uint8)))
    for row, number, odd in zip(free.parities, gf2.to_ints(free.parities), free.odd, strict=True):
        if implied.add(number):
            on = [names[q] for q in np.flatnonzero(row)]
            term = "Z" * len(on), on, -1 if odd else 1
            operator = SparsePauliOp.from_sparse_list([term], width)
            text = f"the parity of {_listed(on)} is {'odd' if odd else 'even'}"
            checks.append(Check("parity", operator, text))
    return checks


def _listed(qubits: list[int]) -> str:
    steps = set(np.diff(qubits).tolist())
    if len(qubits) > 2 and steps == {1}:
        return f"qubits {qubits[0]} to {qubits[-1]}"
    if len(qubits) > 5 and len(steps) == 1:
        return f"qubits {qubits[0]}, {qubits[1]}, ..., {qubits[-1]}"
    if len(qubits) > _MAX_LISTED:
        return f"{len(qubits)} qubits"
    return f"qubit{'s' * (len(qubits) > 1)} {', '.join(map(str, qubits))}"
