"""``protect`` on coupling maps, at the sizes that people run, against the best of its rivals."""

from __future__ import annotations

import copy
import json
import math
import warnings

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import RZZGate
from qiskit.transpiler import InstructionProperties, generate_preset_pass_manager

import qiskit_satqec as sq
from qiskit_satqec.device.device import read_device
from qiskit_satqec.experiments.selection import Condition

from . import judge, wide
from .judge import Verdict
from .report import Options, Row, timed
from .tools import python

SEEDS = 5
LEVEL = 1.05
# Each case for a backend, and the shares of the best rival's wrong bits and shot cost to reach.
CASES = {
    "Ising on hexagons, 22 × 4": (lambda b: wide.ising(wide.hexagons()), LEVEL, 1),
    "Heisenberg on hexagons, 22 × 4": (
        lambda b: wide.heisenberg(wide.in_colours(wide.hexagons()), 4),
        LEVEL,
        0.5,
    ),
    "QAOA of degree 3, 20 × 2": (lambda b: wide.qaoa(), LEVEL, 0.5),
    "XXZ chain, 30 × 5": (lambda b: wide.heisenberg(wide.chain(30), 5), LEVEL, LEVEL),
    "XXZ chain, 50 × 10": (lambda b: wide.heisenberg(wide.chain(50), 10), LEVEL, LEVEL),
    "XXZ chain, 100 × 10": (lambda b: wide.heisenberg(wide.chain(100), 10), LEVEL, LEVEL),
    "Kicked Ising, 60 × 6": (lambda b: wide.kicked_ising(read_device(b).edges), LEVEL, LEVEL),
    "Hubbard chain, 40 × 5": (lambda b: wide.hubbard_chain(20, 5), LEVEL, LEVEL),
    "Hubbard 4×4, 32 × 4": (lambda b: wide.hubbard_square(4, 4), LEVEL, LEVEL),
    "Nature's chain, reordered, 32 × 4": (lambda b: wide.natures(16, 1), 2 / 3, LEVEL),
    "Nature's 3×3, reordered, 18 × 4": (lambda b: wide.natures(3, 3), 2 / 3, LEVEL),
    "Nature's 4×4, reordered, 32 × 4": (lambda b: wide.natures(4, 4), 2 / 3, LEVEL),
}


def backends() -> list:
    from qiskit_ibm_runtime.fake_provider import FakeBoston, FakeKingston, FakeMiami

    return [FakeBoston(), FakeKingston(), FakeMiami()]


def run(options: Options) -> list[Row]:
    warnings.simplefilter("ignore", sq.SatQECWarning)
    devices, rows = backends(), []
    sq.protect(wide.qaoa(8, 1).circuit, backend=devices[0], seed=1, timeout=600)
    for name, (build, *targets) in list(CASES.items())[: 1 if options.quick else None]:
        for backend in devices[2 * name.startswith("Nature") : 1 if options.quick else None]:
            case = build(backend)
            rows += compared(
                f"{name}, {backend.name}", case, rivals(case, backend), backend, targets
            )
    return [
        *rows,
        fractional(devices[0]),
        *(long(b.name) for b in devices[: 1 if options.quick else None]),
    ]


def conditions(case: wide.Case, bits: int) -> tuple[Condition, ...]:
    """Return a rival's checks. Its bits beyond the circuit's own are 0."""
    sums = [(tuple(on), total) for on, total in case.numbers]
    parities = [(tuple(on), 0) for on in case.parities] + [(on, total % 2) for on, total in sums]
    parities += [((bit,), 0) for bit in range(case.circuit.num_qubits, bits)]
    return tuple(
        Condition(on, (1,) * len(on), total, parity)
        for listed, parity in ((parities, True), (sums, False))
        for on, total in listed
    )


def at_level_3(circuit: QuantumCircuit, backend, seeds: int = SEEDS) -> list[QuantumCircuit]:
    """Return Qiskit's compilations, with the fewest expected faults first."""
    found = [
        transpile(circuit, backend, optimization_level=3, seed_transpiler=s) for s in range(seeds)
    ]
    return sorted(found, key=lambda each: expected(each, backend))


def expected(circuit: QuantumCircuit, backend) -> float:
    bound = circuit.assign_parameters([0.3] * circuit.num_parameters)
    return judge.faults(judge.scheduled(bound, backend.target), backend.target)


def in_cliffords(circuit: QuantumCircuit, backend, seed: int) -> QuantumCircuit:
    """Level 3 turns Clifford gates into others. Its layout and routing, within level 1, do not."""
    manager, best = (generate_preset_pass_manager(n, backend, seed_transpiler=seed) for n in (1, 3))
    manager.layout, manager.routing = best.layout, best.routing
    return manager.run(circuit)


def rivals(case: wide.Case, backend) -> dict[str, Verdict]:
    """Return the least wrong bits and shot cost of each rival, over its seeds.

    Level 3 itself, at real angles, may have fewer faults than the circuit that Stim can run. The
    rival is then credited with that, in proportion.
    """
    found = {}
    for name, given in case.rivals.items():
        given = wide.measured(given)
        circuits = [in_cliffords(given, backend, seed) for seed in range(SEEDS)]
        circuits = sorted({expected(c, backend): c for c in circuits}.items())[:2]
        real = expected(at_level_3(given.assign_parameters([0.3]), backend)[0], backend)
        verdicts = []
        for faults, circuit in circuits:
            checks, saved = conditions(case, circuit.num_clbits), max(0, faults - real)
            bound = circuit.assign_parameters([math.pi / 2])
            each = judge.verdict(bound, backend.target, checks, case.circuit.num_qubits)
            verdicts.append(
                each._replace(wrong=each.wrong * (1 - saved / faults), cost=each.cost - 4 * saved)
            )
        found[name] = min(verdicts, key=lambda v: v.cost)._replace(
            wrong=min(v.wrong for v in verdicts)
        )
    return found


def compared(name: str, case: wide.Case, others: dict[str, Verdict], backend, targets) -> list[Row]:
    options = {"backend": backend, "reorder": case.reorder, "seed": 1}
    protected, seconds = timed(lambda: sq.protect(case.circuit, **options))
    bound, checks = (
        protected.circuit.assign_parameters([math.pi / 2]),
        judge.checks_of(protected.circuit),
    )
    ours = judge.verdict(bound, backend.target, checks, case.circuit.num_qubits, 300_000)
    rival = min(others, key=lambda each: others[each].cost)
    wrong = ours.wrong / min(other.wrong for other in others.values())
    cost = math.exp(ours.cost - others[rival].cost)
    few = ours.layers <= 6 or not name.startswith("Ising")
    kept, claimed = protected.expected_kept / ours.kept, protected.shot_cost / math.exp(ours.cost)
    return [
        Row(
            name,
            f"{rival}: {others[rival]}. Ours: {ours}, {ours.layers} layers, "
            f"{protected.added_qubits} added, {seconds:.0f} s. Ratios {wrong:.2f} and {cost:.2g}",
            "{:.2g} and {:.3g}".format(*targets),
            not wrong > targets[0] and cost <= targets[1] and few,
        ),
        Row(
            "Its report over the truth",
            f"kept {kept:.3f} (of {ours.kept:.2%}), shot cost {claimed:.2f}",
            "within 10% and 20%",
            abs(kept - 1) < 0.1 and abs(claimed - 1) < 0.2,
        ),
    ]


def fractional(backend) -> Row:
    """Compare with level 3 where both may use RZZ, with the errors in the device's calibration."""
    target, gates = copy.deepcopy(backend.target), {}
    for gate in backend.properties().gates:
        if gate.gate == "rzz":
            error, length = (
                backend.properties().gate_property("rzz", gate.qubits, name)[0]
                for name in ("gate_error", "gate_length")
            )
            gates[tuple(gate.qubits)] = InstructionProperties(length, error)
    target.add_instruction(RZZGate(wide.ANGLE), gates)
    circuit, costs = wide.measured(wide.qaoa(angle=0.4).circuit), []
    for seed in range(SEEDS):
        plain = transpile(circuit, target=target, optimization_level=3, seed_transpiler=seed)
        costs.append(4 * judge.faults(judge.scheduled(plain, target), target))
    protected = sq.protect(circuit, backend=target, seed=1).circuit
    ours = judge.shot_cost(protected, target, judge.checks_of(protected))
    measured = (
        f"Qiskit: cost {math.exp(min(costs)):.3g}. Ours: {ours}, {protected.count_ops()['rzz']} RZZ"
    )
    return Row(
        f"QAOA with RZZ, {backend.name}", measured, "1.05", ours.cost < min(costs) + math.log(LEVEL)
    )


_TIMED = """
import time, warnings, qiskit_satqec as sq
from benchmarks import maps, wide
warnings.simplefilter("ignore")
(backend,) = [backend for backend in maps.backends() if backend.name == {!r}]
circuit = wide.heisenberg(wide.chain(120), 30, 0.2).circuit
start = time.perf_counter()
sq.protect(circuit, backend=backend, seed=1)
print(time.perf_counter() - start)
"""


def long(backend: str) -> Row:
    ran = python("-c", _TIMED.format(backend))
    seconds = json.loads(ran.output.splitlines()[-1])
    what, met = f"XXZ chain, 120 × 30, {backend}", seconds < 30 and ran.megabytes < 1000
    return Row(what, f"{seconds:.1f} s, {ran.megabytes:.0f} MB", "30 s, 1 GB", met)
