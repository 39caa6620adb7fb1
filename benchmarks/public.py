"""``protect`` on public circuits at their real angles, against Qiskit's level 3 as it is."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator

from qiskit import QuantumCircuit, qasm2

import qiskit_satqec as sq

from . import judge, maps, wide
from .report import Options, Row, timed

BENCHPRESS = (
    "adder_n10 ising_n10 qaoa_n6 dnn_n8 qpe_n9 sat_n7 hhl_n7 simon_n6 "
    "bv_n30 ghz_n40 cat_n65 ising_n34 qugan_n39"
)
MQT = {
    **{"ae": 7, "draper_qft_adder": 8, "qaoa": 9, "qftentangled": 8, "wstate": 10, "vqe_su2": 10},
    **{"qnn": 30, "graphstate": 40, "qft": 16},
}
_SIMULATED = 10  # qubits, up to which the error is found as well as the shot cost


def circuits(options: Options) -> Iterator[tuple[str, QuantumCircuit]]:
    from mqt.bench import BenchmarkLevel, get_benchmark

    for name, size in MQT.items():
        yield f"{name} {size}", get_benchmark(name, BenchmarkLevel.ALG, size)
    for name in BENCHPRESS.split() if options.data else ():
        path = options.data / "qasmbench" / f"{name}.qasm"
        yield name, qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    yield "LUCJ for N₂ 16", wide.lucj().circuit


def run(options: Options) -> list[Row]:
    warnings.simplefilter("ignore", sq.SatQECWarning)
    devices, rows = maps.backends()[: 1 if options.quick else None], []
    sq.protect(wide.qaoa(8, 1).circuit, backend=devices[0], seed=1, timeout=600)
    for name, circuit in circuits(options):
        rows += [compared(name, circuit, backend) for backend in devices]
        if options.quick:
            break
    return rows


def compared(name: str, circuit: QuantumCircuit, backend) -> Row:
    """Both sides read all qubits, with no barrier, and get the free checks that we find."""
    bits, target = circuit.num_qubits, backend.target
    gates = [item for item in circuit.data if item.name not in ("barrier", "measure")]
    circuit = wide.measured(QuantumCircuit.from_instructions(gates, qubits=circuit.qubits))
    protected, seconds = timed(lambda: sq.protect(circuit, backend=backend, seed=1))
    checks = judge.checks_of(protected.circuit)
    free = tuple(check for check in checks if max(check.bits) < bits)
    found = maps.at_level_3(circuit, backend)
    if small := bits <= _SIMULATED or name.startswith("LUCJ"):
        runs = 2000 if bits <= _SIMULATED else 300
        ours = judge.real_verdict(protected.circuit, target, checks, bits, runs)
        rival = judge.real_verdict(found[0], target, free, bits, runs)
    else:
        ours = judge.shot_cost(protected.circuit, target, checks)
        rival = min((judge.shot_cost(each, target, free) for each in found), key=lambda v: v.cost)
    error, cost = (ours.wrong + 1e-6) / (rival.wrong + 1e-6), math.exp(ours.cost - rival.cost)
    measured = (
        f"Qiskit: {rival}. Ours: {ours}, {protected.added_qubits} added, {seconds:.0f} s. "
        f"Ratios {error:.2f} and {cost:.2g}. Report over truth: "
        f"cost {protected.shot_cost / math.exp(ours.cost):.2f}"
    ).replace("wrong bits", "error")
    if small:
        measured += f", kept {protected.expected_kept / ours.kept:.2f}"
    if small and protected.simulated and ours.wrong > 1e-6:
        gain = protected.baseline_error / protected.expected_error
        measured += f", error {protected.expected_error / ours.wrong:.2f}, gain {gain * error:.2f}"
    return Row(
        f"{name}, {backend.name}", measured, "1.05 and 1.05", not error > 1.05 and cost <= 1.05
    )
