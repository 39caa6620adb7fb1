"""Where ``protect`` loses: expectation values, against zero-noise extrapolation."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector

import qiskit_satqec as sq
from qiskit_satqec.experiments.selection import Selection

from . import noisy, wide
from .report import Options, Row

_RATE = 0.003


def run(options: Options) -> list[Row]:
    return [against_zne()]


def against_zne() -> Row:
    """Compare the root-mean-square errors of six Z at a million shots, from exact outcomes."""
    case = wide.heisenberg(wide.chain(6), 12, 0.2)
    circuit = case.rivals["Qiskit"]
    signs = 1 - 2.0 * (np.arange(64)[:, None] >> np.arange(6) & 1)
    exact = Statevector(circuit).probabilities() @ signs

    def estimate(run: QuantumCircuit, scale: int, keep, shots: float):
        bits, chances = noisy.noisy_bits(run, None, False, scale * _RATE)
        chances = chances * keep(bits)
        means = chances @ (1 - 2.0 * bits[:, :6]) / chances.sum()
        return means, (1 - means**2) / (shots * chances.sum())

    def error(means, variances) -> float:
        return float(np.sqrt(np.mean((means - exact) ** 2 + variances)))

    plain = transpile(circuit, basis_gates=["u", "cx"], optimization_level=1)
    plain.measure_all()
    once, thrice = (estimate(plain, s, lambda bits: bits.sum(axis=1) == 3, 5e5) for s in (1, 3))
    noise = sq.CircuitNoise(two_qubit=_RATE)
    protected = sq.protect(case.circuit, noise=noise, seed=1).circuit
    checks = Selection.from_dict(protected.metadata["satqec"])
    figures = (
        error(once[0], once[1] / 2),
        error(1.5 * once[0] - 0.5 * thrice[0], 2.25 * once[1] + 0.25 * thrice[1]),
        error(*estimate(protected, 1, checks.holds, 1e6)),
    )
    measured = "Qiskit, postselected {:.4f}; with linear ZNE too {:.4f}; ours {:.4f}"
    return Row("Error of each Z, 6 qubits, 12 steps", measured.format(*figures))
