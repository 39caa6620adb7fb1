"""Small protected circuits at real angles, under noise that ``protect`` does not assume."""

from __future__ import annotations

import math
import warnings

import networkx as nx
import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Kraus, Pauli, Statevector
from qiskit_aer.noise import thermal_relaxation_error

import qiskit_satqec as sq
from qiskit_satqec.experiments.selection import Selection

from . import judge, maps, noisy, wide
from .report import Options, Row

_TWIST = 0.1  # radians of ZZ at each two-qubit gate, which twirling makes a Pauli fault
CASES = {
    "XXZ chain, 6 × 5": lambda: wide.heisenberg(wide.chain(6), 5, 0.3),
    "Ising on one hexagon, 6 × 4": lambda: wide.ising(
        nx.cycle_graph(6), 4, -math.pi / 4, 3 * math.pi / 8
    ),
    "QAOA of degree 3, 6 × 2": lambda: wide.qaoa(6, 2, 0.6),
    "Hubbard chain, 6 × 4": lambda: wide.hubbard_chain(3, 4, 0.4),
}


def run(options: Options) -> list[Row]:
    warnings.simplefilter("ignore", sq.SatQECWarning)
    cases, devices = (each[: 1 if options.quick else None] for each in ([*CASES], maps.backends()))
    return [compared(name, backend) for name in cases for backend in devices]


def outcome(
    circuit: QuantumCircuit, target, conditions, ideal: np.ndarray, noise: str
) -> tuple[float, float]:
    """Return the total variation distance of the kept shots, and their share."""
    steps, gates, reads = judge.scheduled(circuit, target), [], {}
    used = sorted({qubit for step in steps for qubit in step.qubits})
    for name, on, angle, error, waits, _, bit in steps:
        places = [used.index(qubit) for qubit in on]
        for qubit, place, seconds in zip(on, places, waits, strict=True):
            if seconds > 1e-12 and noise == "relaxation":
                channel = thermal_relaxation_error(*judge.coherence(target, qubit), seconds)
                gates.append((channel.to_quantumchannel(), [place], 0))
            elif seconds > 1e-12:
                gates.append((_paulis("XYZ", judge.decay(target, qubit, seconds)), [place], 0))
        if name == "measure":
            reads[bit] = places[0], error
            continue
        gate = get_standard_gate_name_mapping()[name].base_class(*[angle] * (name == "rz"))
        gates.append((gate, places, error * (1 + 0.5 ** len(on)) / (1 - 0.25 ** len(on))))
        if len(on) == 2 and noise == "ZZ":
            gates.append((_paulis(["ZZ"], [math.sin(_TWIST / 2) ** 2]), places, 0))
    bits, chances = noisy.exact_bits(gates, reads, len(used), False)
    passed = (
        (chances * Selection((), 0, conditions).holds(bits)).reshape(-1, len(ideal)).sum(axis=0)
    )
    return np.abs(passed / passed.sum() - ideal).sum() / 2, passed.sum()


def _paulis(labels, chances) -> Kraus:
    terms = [*zip(labels, chances, strict=True), ("I" * len(labels[0]), 1 - sum(chances))]
    return Kraus([chance**0.5 * Pauli(label).to_matrix() for label, chance in terms])


def compared(name: str, backend) -> Row:
    case, target = CASES[name](), backend.target
    ideal, n = Statevector(case.circuit).probabilities(), case.circuit.num_qubits
    protected = sq.protect(case.circuit, backend=backend, seed=1)
    rivals = maps.at_level_3(wide.measured(case.circuit), backend)[:2]
    checks, texts, gains = judge.checks_of(protected.circuit), [], []
    for noise in ("as assumed", "relaxation", "ZZ"):
        ours, kept = outcome(protected.circuit, target, checks, ideal, noise)
        rival = min(outcome(c, target, maps.conditions(case, n), ideal, noise)[0] for c in rivals)
        texts.append(f"{noise} {rival:.3f} to {ours:.3f}")
        gains.append(rival / ours)
        if noise == "as assumed":
            shares = protected.expected_kept / kept, protected.expected_error / ours
    claimed = protected.baseline_error / protected.expected_error / gains[0]
    measured = "; ".join(texts) + ". Report over truth: kept {:.2f}, error {:.2f}".format(*shares)
    met = min(gains) > 1 / maps.LEVEL and abs(shares[0] - 1) < 0.1 and abs(claimed - 1) < 0.2
    return Row(
        f"{name}, {backend.name}", f"{measured}, gain {claimed:.2f}", "no loss; 10% and 20%", met
    )
