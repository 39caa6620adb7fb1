"""Circuits and observables for the expectation values."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

_PAIRS = (0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)


def hubbard(steps: int = 12, step=0.15) -> QuantumCircuit:
    """Return three sites, with the spins in blocks."""
    circuit = QuantumCircuit(6)
    circuit.x([0, 2, 4])
    for _ in range(steps):
        for pair in _PAIRS[:4]:
            circuit.rxx(-step, *pair)
            circuit.ryy(-step, *pair)
        for pair in _PAIRS[4:]:
            circuit.rzz(2 * step, *pair)
    return circuit


def xxz(steps: int = 12, n: int = 6, step=0.1) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    circuit.x(range(0, n, 2))
    for a in [*range(0, n - 1, 2), *range(1, n - 1, 2)] * steps:
        circuit.rxx(2 * step, a, a + 1)
        circuit.ryy(2 * step, a, a + 1)
        circuit.rzz(step, a, a + 1)
    return circuit


def spins(n: int, pairs=()) -> list[SparsePauliOp]:
    """Return each Z, and ZZ on some pairs."""
    supports = [*((qubit,) for qubit in range(n)), *pairs]
    return [SparsePauliOp.from_sparse_list([("Z" * len(on), on, 1)], n) for on in supports]


def thirteen() -> list[SparsePauliOp]:
    return spins(6, _PAIRS)


def h4() -> tuple[QuantumCircuit, SparsePauliOp]:
    """Return UCCSD for a chain of four hydrogen atoms 1 Å apart, at its minimum, and the energy."""
    from qiskit.quantum_info import Statevector
    from qiskit_nature.second_q.circuit.library import UCCSD, HartreeFock
    from qiskit_nature.second_q.drivers import PySCFDriver
    from qiskit_nature.second_q.mappers import JordanWignerMapper
    from scipy.optimize import minimize

    problem = PySCFDriver("; ".join(f"H 0 0 {z}" for z in range(4))).run()
    mapper, sizes = JordanWignerMapper(), (4, (2, 2))
    energy = mapper.map(problem.hamiltonian.second_q_op()).simplify(1e-9)
    start, ansatz = HartreeFock(*sizes, mapper), UCCSD(*sizes, mapper)
    matrix, first = energy.to_matrix(sparse=True), Statevector(start).data
    generators = [operator.to_matrix(sparse=True) for operator in ansatz.operators]

    def value(angles: np.ndarray) -> float:
        state = first
        for angle, generator in zip(angles, generators, strict=True):  # its cube is itself
            once = generator @ state
            state = state - 1j * np.sin(angle) * once + (np.cos(angle) - 1) * (generator @ once)
        return float(np.vdot(state, matrix @ state).real)

    angles = minimize(value, np.zeros(len(generators))).x
    circuit = QuantumCircuit(8).compose(start.decompose())
    from qiskit.circuit.library import PauliEvolutionGate

    for angle, operator in zip(angles, ansatz.operators, strict=True):
        if abs(angle) > 1e-3:  # the others vanish by symmetry
            circuit.append(PauliEvolutionGate(operator, angle), range(8))
    return circuit, SparsePauliOp(energy.paulis, energy.coeffs.real)
