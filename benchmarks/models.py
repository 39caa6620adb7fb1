"""The circuits that the protection suite runs."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate, efficient_su2
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter

import qiskit_satqec as sq

LINE = [(0, 1), (2, 3), (1, 2)]
RING = [*LINE, (0, 3)]
BONDS = [[i, i + 1] for i in (0, 2, 4, 6, 1, 3, 5)]


def trotter(hamiltonian: SparsePauliOp, ones, steps: int, step) -> QuantumCircuit:
    circuit = QuantumCircuit(hamiltonian.num_qubits)
    if len(ones):
        circuit.x(ones)
    gate = PauliEvolutionGate(hamiltonian, steps * step, synthesis=LieTrotter(reps=steps))
    circuit.append(gate, circuit.qubits)
    return circuit


def hubbard(bonds) -> QuantumCircuit:
    """Four sites with their spins in blocks, at t = -1 and U = 4."""
    terms = [
        (p + "Z" * (b - a - 1) + p, range(spin + a, spin + b + 1), -0.5)
        for spin in (0, 4)
        for a, b in bonds
        for p in "XY"
    ]
    for site in range(4):
        terms += [("Z", [site], -1), ("Z", [site + 4], -1), ("ZZ", [site, site + 4], 1)]
    return trotter(SparsePauliOp.from_sparse_list(terms, 8), [0, 2, 5, 7], 8, 0.15)


def nature_hubbard(rows: int, columns: int = 1, steps: int = 8, step=0.15) -> QuantumCircuit:
    """Qiskit Nature's own operator, with its spins interleaved, from alternating spins."""
    ones = [2 * site + site % 2 for site in range(rows * columns)]
    return trotter(sq.hubbard_hamiltonian(rows, columns), ones, steps, step)


def chain(*couplings: float) -> QuantumCircuit:
    terms = [(2 * p, bond, c) for bond in BONDS for p, c in zip("XYZ", couplings, strict=True)]
    return trotter(SparsePauliOp.from_sparse_list(terms, 8), [0, 2, 4, 6], 8, 0.1)


def double_excitations() -> QuantumCircuit:
    from qiskit_nature.second_q.mappers import JordanWignerMapper
    from qiskit_nature.second_q.operators import FermionicOp

    modes = ["0426", "1537", "0527", "1436", "0123", "4567", "1526", "0437"]
    strengths = [0.2, 0.5, 0.2, -0.8, 0.5, 0.3, -0.3, 0.35]
    terms = [
        FermionicOp({f"+_{a} +_{b} -_{j} -_{i}": strength}, 8)
        for (i, j, a, b), strength in zip(modes, strengths, strict=True)
    ]
    mapped = [JordanWignerMapper().map(term + term.adjoint()) for term in terms]
    return trotter(SparsePauliOp.sum(mapped), [0, 1, 4, 5], 1, 0.6)


def uccsd() -> QuantumCircuit:
    """Four electrons in four orbitals, with random amplitudes of about 0.15."""
    from qiskit_nature.second_q.circuit.library import UCCSD, HartreeFock
    from qiskit_nature.second_q.mappers import JordanWignerMapper

    shape = 4, (2, 2), JordanWignerMapper()
    ansatz = UCCSD(*shape, initial_state=HartreeFock(*shape))
    return ansatz.assign_parameters(np.random.default_rng(1).normal(0, 0.15, ansatz.num_parameters))


def ising(steps: int) -> QuantumCircuit:
    terms = [*(("ZZ", bond, 1) for bond in BONDS), *(("X", [i], 0.8) for i in range(8))]
    return trotter(SparsePauliOp.from_sparse_list(terms, 8), [], steps, 0.15)


def qaoa() -> QuantumCircuit:
    """Two layers for the maximum cut of a graph of degree 3."""
    circuit = QuantumCircuit(8)
    circuit.h(range(8))
    for gamma, beta in ((0.5, -1.1), (0.9, -0.6)):
        for a, b in [*((i, (i + 1) % 8) for i in range(8)), (0, 3), (1, 5), (2, 6), (4, 7)]:
            circuit.rzz(gamma, a, b)
        circuit.rx(beta, range(8))
    return circuit


def ghz() -> QuantumCircuit:
    circuit = QuantumCircuit(8)
    circuit.h(0)
    circuit.cx(range(7), range(1, 8))
    return circuit


def shallow_ansatz() -> QuantumCircuit:
    ansatz = efficient_su2(8, reps=2)
    return ansatz.assign_parameters(np.random.default_rng(1).uniform(0, 6, ansatz.num_parameters))
