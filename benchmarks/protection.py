"""What ``protect`` gains over Qiskit's best compilation with every free postselection."""

from __future__ import annotations

import json
import math
import warnings

import numpy as np
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Clifford

import qiskit_satqec as sq
from qiskit_satqec.experiments.selection import Selection

from . import models
from .noisy import RATE, Judge, Outcome
from .report import Options, Row, timed
from .tools import python

# Each circuit, and the gain that it should reach.
ALL_TO_ALL = {
    "Hubbard 1×4": (lambda: models.hubbard(models.LINE), 2),
    "Hubbard 2×2": (lambda: models.hubbard(models.RING), 2),
    "XXZ chain": (lambda: models.chain(1, 1, 0.5), 2),
    "XYZ chain": (lambda: models.chain(1, 0.6, 0.3), 2),
    "Double excitations": (models.double_excitations, 4),
    "Qiskit Nature's Hubbard 1×4": (lambda: models.nature_hubbard(4), 2),
    "Qiskit Nature's Hubbard 2×2": (lambda: models.nature_hubbard(2, 2), 2),
    "UCCSD": (models.uccsd, 2),
    "Ising chain, 8 steps": (lambda: models.ising(8), 1),
    "Ising chain, 2 steps": (lambda: models.ising(2), 1),
    "QAOA": (models.qaoa, 1),
    "GHZ state": (models.ghz, 1),
    "Shallow ansatz": (models.shallow_ansatz, 1),
}
_NONE = 1e-9  # an error that is only rounding
ROUTED = {"XXZ chain": 1.3, "Hubbard 2×2": 1}


def run(options: Options) -> list[Row]:
    from qiskit_ibm_runtime.fake_provider import FakeKingston, FakeMiami

    warnings.simplefilter("ignore", sq.SatQECWarning)
    sq.protect(models.qaoa(), seed=1, timeout=600)
    rows = []
    for name, (build, target) in list(ALL_TO_ALL.items())[:: 6 if options.quick else 1]:
        rows += compare(name, build(), target)
    for backend in (FakeKingston(), FakeMiami())[: 2 - options.quick]:
        for name, target in list(ROUTED.items())[: 2 - options.quick]:
            rows += compare(f"{name} on {backend.name}", ALL_TO_ALL[name][0](), target, backend)
    return rows + large(*((3, 2) if options.quick else (5, 10)))


def compare(name: str, circuit: QuantumCircuit, target: float, backend=None) -> list[Row]:
    judge = Judge(circuit, backend)
    baseline = judge.best_of_qiskit(seeds=10)
    alone = judge.protected(
        sq.protect(circuit, backend=backend, max_added_qubits=0, seed=1).circuit
    )
    protected, seconds = timed(lambda: sq.protect(circuit, backend=backend, seed=1))
    ours = judge.protected(protected.circuit, confirm=True)
    gain, halved = _gain(baseline, ours), backend is None and ours.kept < 0.5
    return [
        Row(
            name,
            f"Qiskit {baseline}; compiled alone {alone}, {_gain(baseline, alone):.2f} times; "
            f"with {protected.added_qubits} qubits {ours}, {gain:.2f} times, in {seconds:.1f} s",
            f"{target} times",
            round(gain, 2) >= target and not halved,
        ),
        Row(
            "Its forecast over the truth",
            f"error {(protected.expected_error + _NONE) / (ours.error + _NONE):.2f}, "
            f"kept {protected.expected_kept / ours.kept:.3f}",
            "kept within 10%",
            abs(protected.expected_kept / ours.kept - 1) < 0.1,
        ),
    ]


def _gain(baseline: Outcome, ours: Outcome) -> float:
    return (baseline.error + _NONE) / (ours.error + _NONE)


_TIMED = """
import time, qiskit_satqec as sq
from benchmarks.models import nature_hubbard
circuit = nature_hubbard({}, {}, 10, 0.1)
start = time.perf_counter()
sq.protect(circuit, noise=sq.CircuitNoise(two_qubit=1e-4), seed=1)
print(time.perf_counter() - start)
"""


def large(rows: int, columns: int) -> list[Row]:
    """Ten Hubbard steps. At a step of π/2 every rotation is a Clifford, so Stim can run them."""
    ran, name = python("-c", _TIMED.format(rows, columns)), f"Hubbard {rows}×{columns}"
    seconds = json.loads(ran.output.splitlines()[-1])
    measured = f"{seconds:.1f} s, {ran.megabytes:.0f} MB"
    found = [
        Row(f"{name}, ten steps", measured, "30 s, 1 GB", seconds < 30 and ran.megabytes < 1000)
    ]
    circuit = models.nature_hubbard(rows, columns, 10, Parameter("step"))
    bound = circuit.assign_parameters([math.pi / 2]).measure_all(inplace=False)
    options = {
        "basis_gates": ["h", "s", "sdg", "sx", "sxdg", "x", "rz", "cx"],
        "seed_transpiler": 1,
    }
    plain = transpile(bound, optimization_level=1, **options)
    (ideal,) = np.unique(to_stim(plain, 0).compile_sampler(seed=1).sample(100), axis=0)
    spins = [ideal[spin::2].sum() for spin in (0, 1)]

    def numbers(bits: np.ndarray) -> np.ndarray:
        return (bits[:, ::2].sum(axis=1) == spins[0]) & (bits[:, 1::2].sum(axis=1) == spins[1])

    for rate in (RATE, RATE / 10):
        runs = {"Qiskit": _sample(plain, numbers, ideal, rate)}
        for most in (0, 3, 8, 50):
            label = f"with up to {most} qubits" if most else "compiled alone"
            noise = sq.CircuitNoise(two_qubit=rate)
            protected = sq.protect(circuit, noise=noise, max_added_qubits=most, seed=1)
            keep = Selection.from_dict(protected.circuit.metadata["satqec"]).holds
            runs[label] = _sample(
                protected.circuit.assign_parameters([math.pi / 2]), keep, ideal, rate
            )
            runs[label] += (
                f" ({protected.expected_kept:.2%} expected), {protected.added_qubits} added"
            )
        found += [Row(f"{name} in Stim at {rate}, {label}", text) for label, text in runs.items()]
    return found


def to_stim(circuit: QuantumCircuit, rate: float) -> stim.Circuit:
    """Return a circuit of Cliffords, with depolarizing noise after each CX."""
    lines, names, reads = [], {}, {}
    for item in circuit.data:
        on = " ".join(str(circuit.find_bit(qubit).index) for qubit in item.qubits)
        if item.name == "cx":
            lines += [f"CX {on}", f"DEPOLARIZE2({rate}) {on}"]
        elif item.name == "measure":
            reads[circuit.find_bit(item.clbits[0]).index] = on
        elif item.name != "barrier":
            if (key := (item.name, *(round(float(p), 6) for p in item.params))) not in names:
                clifford = Clifford.from_matrix(item.operation.to_matrix())
                x, z = (stim.PauliString(clifford.to_labels(mode=mode)[0]) for mode in "DS")
                tableau = stim.Tableau.from_conjugated_generators(xs=[x], zs=[z])
                names[key] = [
                    step.name for step in tableau.to_circuit() for _ in step.targets_copy()
                ]
            lines += [f"{name} {on}" for name in names[key]]
    return stim.Circuit("\n".join([*lines, "M " + " ".join(reads[bit] for bit in sorted(reads))]))


def _sample(circuit: QuantumCircuit, keep, ideal: np.ndarray, rate: float) -> str:
    """Say how often a kept shot is wrong, and how often one of its bits is, with 95% intervals."""
    bits = to_stim(circuit, rate).compile_sampler(seed=1).sample(500_000).astype(np.uint8)
    wrong = bits[keep(bits), : len(ideal)] != ideal
    figures = [
        f"{what} {values.mean():.4f} ± {1.96 * values.std() / len(values) ** 0.5:.4f}"
        for what, values in (("shots wrong", wrong.any(axis=1)), ("bits wrong", wrong.mean(axis=1)))
    ]
    return ", ".join(
        [f"{circuit.count_ops()['cx']} gates", *figures, f"{len(wrong) / len(bits):.2%} kept"]
    )
