"""Exact noisy outcomes on Aer, and the best that Qiskit's compiler makes of a circuit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli, Statevector
from qiskit.transpiler.passes import HLSConfig

from qiskit_satqec.algebra import gf2
from qiskit_satqec.experiments.selection import Selection

RATE = 1e-3
_PLAIN = {"basis_gates": ["u", "cx"]}


class Outcome(NamedTuple):
    error: float
    kept: float
    gates: int

    def __str__(self) -> str:
        return f"{self.error:.4f} ({self.gates} gates, {self.kept:.0%} kept)"


def _rate(backend, name: str, qubits: tuple[int, ...]) -> float:
    """Return the probability of a Pauli fault after a gate, or of a wrong readout."""
    if backend is None:
        return RATE * (len(qubits) == 2)
    error = backend.target[name][qubits].error or 0
    return error if name == "measure" else error * (1 + 0.5 ** len(qubits))


def noisy_bits(circuit: QuantumCircuit, backend=None) -> tuple[np.ndarray, np.ndarray]:
    """Return every value of the classical bits, and its probability from a density matrix."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import depolarizing_error

    listed = [
        (item, tuple(circuit.find_bit(q).index for q in item.qubits)) for item in circuit.data
    ]
    listed = [(item, on) for item, on in listed if item.name != "barrier"]
    used = sorted({qubit for _, on in listed for qubit in on})
    run, reads = QuantumCircuit(len(used)), {}
    for item, on in listed:
        places, rate = [used.index(qubit) for qubit in on], _rate(backend, item.name, on)
        if item.name == "measure":
            reads[circuit.find_bit(item.clbits[0]).index] = places[0], rate
            continue
        run.append(item.operation, places)
        if rate:
            run.append(depolarizing_error(rate / (1 - 0.25 ** len(on)), len(on)), places)
    run.save_probabilities([reads[bit][0] for bit in range(len(reads))])
    simulator = AerSimulator(method="density_matrix", fusion_threshold=1)
    chances = simulator.run(run).result().data()["probabilities"]
    values = np.arange(len(chances))
    for bit, (_, rate) in reads.items():
        chances = chances + rate * (chances[values ^ 1 << bit] - chances)
    return (values[:, None] >> np.arange(len(reads)) & 1).astype(np.uint8), chances


class Judge:
    """Measures circuits against the ideal outcomes of one."""

    def __init__(self, circuit: QuantumCircuit, backend=None) -> None:
        self.circuit, self.backend = circuit, backend
        self.ideal = Statevector(transpile(circuit, optimization_level=0, **_PLAIN)).probabilities()

    def _outcome(self, circuit: QuantumCircuit, keep) -> Outcome:
        bits, chances = noisy_bits(circuit, self.backend)
        passed = (chances * keep(bits)).reshape(-1, len(self.ideal)).sum(axis=0)
        gates = sum(len(item.qubits) == 2 and item.name != "barrier" for item in circuit.data)
        return Outcome(np.abs(passed / passed.sum() - self.ideal).sum() / 2, passed.sum(), gates)

    def protected(self, circuit: QuantumCircuit) -> Outcome:
        return self._outcome(circuit, Selection.from_dict(circuit.metadata["satqec"]).holds)

    def _lawful(self, bits: np.ndarray) -> np.ndarray:
        """Keep what obeys every parity and every conserved number of the ideal outcomes."""
        possible = bits[self.ideal > 1e-20]
        parities = gf2.nullspace(possible ^ possible[0])
        moves = bits - possible[0].astype(float)
        inside = moves[self.ideal > 1e-20]
        outside = moves - moves @ np.linalg.pinv(inside, 1e-9) @ inside
        even = ~gf2.matmul(bits ^ possible[0], parities.T).any(axis=1)
        return even & (np.abs(outside).max(axis=1) < 1e-6)

    def best_of_qiskit(self, seeds: int) -> Outcome:
        """Return the least error of the three compilations that are likeliest to have no fault."""
        options = _PLAIN if self.backend is None else {"backend": self.backend}
        circuits = [
            transpile(form, optimization_level=level, seed_transpiler=seed, **options)
            for form in _forms(self.circuit)
            for level in (2, 3)
            for seed in range(1 if self.backend is None else seeds)
        ]
        ranked = {round(self._faults(circuit), 9): circuit for circuit in circuits}
        return min(self._outcome(ranked[key], self._lawful) for key in sorted(ranked)[:3])

    def _faults(self, circuit: QuantumCircuit) -> float:
        return sum(
            _rate(self.backend, item.name, tuple(circuit.find_bit(q).index for q in item.qubits))
            for item in circuit.data
            if item.name != "barrier"
        )


def _forms(circuit: QuantumCircuit) -> Iterator[QuantumCircuit]:
    """Yield a circuit as it is, by Rustiq in its own order, and with its rotations one by one."""
    whole = circuit.copy()
    while any(item.name in ("EvolvedOps", "UCCSD") for item in whole.data):
        whole = whole.decompose(["EvolvedOps", "UCCSD"])
    single = whole.copy_empty_like()
    for item in whole.data:
        if not isinstance(gate := item.operation, PauliEvolutionGate):
            single.append(item)
            continue
        for word, places, angle in gate.synthesis.expand(gate):
            if word:
                rotation = PauliEvolutionGate(Pauli(word[::-1]), angle / 2)
                single.append(rotation, [item.qubits[place] for place in places])
    rustiq = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": True})])
    for form, config in ((whole, None), (whole, rustiq), (single, None)):
        form = transpile(
            form,
            hls_config=config,
            optimization_level=0,
            basis_gates=["u", "cx", "rxx", "ryy", "rzz"],
        )
        yield form.measure_all(inplace=False)
    yield whole.measure_all(inplace=False)
