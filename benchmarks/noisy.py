"""Exact noisy outcomes on Aer, and the best that Qiskit's compiler makes of a circuit."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import PTM, SparsePauliOp, Statevector
from qiskit.transpiler.passes import HLSConfig

from qiskit_satqec.algebra import gf2
from qiskit_satqec.experiments.selection import Selection

RATE = 1e-3
_MAX_ON_AER = 10
_PLAIN = {"basis_gates": ["u", "cx"]}


class Outcome(NamedTuple):
    error: float
    kept: float
    gates: int

    def __str__(self) -> str:
        return f"{self.error:.4f} ({self.gates} gates, {self.kept:.0%} kept)"


def _rate(backend, name: str, qubits: tuple[int, ...], cx: float = RATE) -> float:
    """Return the probability of a Pauli fault after a gate, or of a wrong readout."""
    if backend is None:
        return cx * (len(qubits) == 2)
    error = backend.target[name][qubits].error or 0
    return error if name == "measure" else error * (1 + 0.5 ** len(qubits))


def _on_aer(gates: list, width: int) -> np.ndarray:
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import depolarizing_error

    run = QuantumCircuit(width)
    for operation, places, loss in gates:
        run.append(operation, places)
        if loss:
            run.append(depolarizing_error(loss, len(places)), places)
    run.save_probabilities()
    return AerSimulator(method="density_matrix").run(run).result().data()["probabilities"]


def _by_transfer_matrices(gates: list, width: int) -> np.ndarray:
    """The same from the state's Pauli expectations, which is ten times quicker on many qubits.

    A qubit joins the state at its first gate on two, and is measured right after its last.
    """
    last = {qubit: i for i, (_, on, _) in enumerate(gates) if len(on) == 2 for qubit in on}
    waiting, ends, steps = [np.eye(4)] * width, [np.eye(4)] * width, []
    for index, (operation, places, loss) in enumerate(gates):
        matrix = PTM(operation).data.real.copy()
        matrix[1:] *= 1 - loss
        if len(places) == 1:
            table = waiting if index < last.get(places[0], -1) else ends
            table[places[0]] = matrix @ table[places[0]]
            continue
        a, b = places
        steps.append((index, a, b, (matrix @ np.kron(waiting[b], waiting[a])).reshape(4, 4, 4, 4)))
        waiting[a] = waiting[b] = np.eye(4)
    zero, read = np.array([1.0, 0, 0, 1]), np.array([[1, 0, 0, 1], [1, 0, 0, -1]]) / 2
    axes = [qubit for qubit in range(width) if qubit not in last]
    state = functools.reduce(np.multiply.outer, [read @ ends[q] @ zero for q in axes], np.ones(()))
    for index, a, b, matrix in steps:
        for qubit in (qubit for qubit in (a, b) if qubit not in axes):
            state, axes = np.multiply.outer(state, zero), [*axes, qubit]
        for side, qubit in enumerate((b, a)):
            if last[qubit] == index:
                matrix = np.moveaxis(np.tensordot(read @ ends[qubit], matrix, (1, side)), 0, side)
        state = np.tensordot(matrix, state, ([2, 3], [axes.index(b), axes.index(a)]))
        axes = [b, a, *(qubit for qubit in axes if qubit not in (a, b))]
    return state.transpose(np.argsort(axes)[::-1]).ravel()


def noisy_bits(
    circuit: QuantumCircuit, backend, confirm: bool, cx: float = RATE
) -> tuple[np.ndarray, np.ndarray]:
    """Return every value of the classical bits, and its exact probability.

    With ``confirm``, Aer must find the same, if there are few enough qubits for it.
    """
    listed = [
        (item, tuple(circuit.find_bit(q).index for q in item.qubits)) for item in circuit.data
    ]
    listed = [(item, on) for item, on in listed if item.name != "barrier"]
    used = sorted({qubit for _, on in listed for qubit in on})
    gates, reads = [], {}
    for item, on in listed:
        places, rate = [used.index(qubit) for qubit in on], _rate(backend, item.name, on, cx)
        if item.name == "measure":
            reads[circuit.find_bit(item.clbits[0]).index] = places[0], rate
        else:
            gates.append((item.operation, places, rate / (1 - 0.25 ** len(on))))
    return exact_bits(gates, reads, len(used), confirm)


def exact_bits(
    gates: list, reads: dict, width: int, confirm: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The same for gates as (operation, qubits, loss), and each bit's qubit and readout error."""
    chances = _by_transfer_matrices(gates, width)
    if confirm and width <= _MAX_ON_AER:
        np.testing.assert_allclose(chances, chances := _on_aer(gates, width), atol=1e-9)
    states = np.arange(len(chances))
    for place, rate in reads.values():
        chances = chances + rate * (chances[states ^ 1 << place] - chances)
    columns = np.array([reads[bit][0] for bit in range(len(reads))])
    chances = np.bincount((states[:, None] >> columns & 1) @ (1 << np.arange(len(reads))), chances)
    return (np.arange(len(chances))[:, None] >> np.arange(len(reads)) & 1).astype(np.uint8), chances


def _ideal(circuit: QuantumCircuit) -> np.ndarray:
    return Statevector(transpile(circuit, optimization_level=0, **_PLAIN)).probabilities()


class Judge:
    """Measures circuits against the ideal outcomes of one."""

    def __init__(self, circuit: QuantumCircuit, backend=None) -> None:
        self.circuit, self.backend = circuit, backend
        self.ideal = _ideal(circuit)

    def _equivalents(self) -> Iterator[QuantumCircuit]:
        """Yield the circuit, and also without its terms in one Z if they only give a phase."""
        yield self.circuit
        trimmed, last = self.circuit.copy(), self.circuit.data[-1]
        if isinstance(gate := last.operation, PauliEvolutionGate):
            paulis = gate.operator.paulis
            terms = gate.operator[paulis.x.any(axis=1) | (paulis.z.sum(axis=1) > 1)]
            evolution = PauliEvolutionGate(terms, gate.time, synthesis=gate.synthesis)
            trimmed.data[-1] = last.replace(operation=evolution)
            if len(terms) < len(paulis) and np.allclose(_ideal(trimmed), self.ideal):
                yield trimmed

    def _outcome(self, circuit: QuantumCircuit, keep, confirm: bool = False) -> Outcome:
        bits, chances = noisy_bits(circuit, self.backend, confirm)
        passed = (chances * keep(bits)).reshape(-1, len(self.ideal)).sum(axis=0)
        gates = sum(len(item.qubits) == 2 and item.name != "barrier" for item in circuit.data)
        return Outcome(np.abs(passed / passed.sum() - self.ideal).sum() / 2, passed.sum(), gates)

    def protected(self, circuit: QuantumCircuit, confirm: bool = False) -> Outcome:
        return self._outcome(
            circuit, Selection.from_dict(circuit.metadata["satqec"]).holds, confirm
        )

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
        """Return the least error of the eight compilations that are likeliest to have no fault."""
        options = _PLAIN if self.backend is None else {"backend": self.backend}
        circuits = [
            transpile(form, optimization_level=level, seed_transpiler=seed, **options)
            for circuit in self._equivalents()
            for form in _forms(circuit)
            for level in (2, 3)
            for seed in range(1 if self.backend is None else seeds)
        ]
        ranked = {round(self._faults(circuit), 9): circuit for circuit in circuits}
        return min(self._outcome(ranked[key], self._lawful) for key in sorted(ranked)[:8])

    def _faults(self, circuit: QuantumCircuit) -> float:
        return sum(
            _rate(self.backend, item.name, tuple(circuit.find_bit(q).index for q in item.qubits))
            for item in circuit.data
            if item.name != "barrier"
        )


def _forms(circuit: QuantumCircuit) -> Iterator[QuantumCircuit]:
    """Yield a circuit with each evolution whole, step by step, support by support and term by term.

    Qiskit synthesises each of those differently. The first is also given to Rustiq, in its order.
    """
    while any(item.name in ("EvolvedOps", "UCCSD") for item in circuit.data):
        circuit = circuit.decompose(["EvolvedOps", "UCCSD"])
    rustiq = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": True})])
    yield circuit.measure_all(inplace=False)
    yield transpile(circuit, hls_config=rustiq, **_PLAIN).measure_all(inplace=False)
    for way in ("step", "support", "term") if "PauliEvolution" in circuit.count_ops() else ():
        form = circuit.copy_empty_like()
        for item in circuit.data:
            if isinstance(item.operation, PauliEvolutionGate):
                for terms in _parts(item.operation, way):
                    part = SparsePauliOp.from_sparse_list(terms, len(item.qubits))
                    form.append(PauliEvolutionGate(part, 0.5), item.qubits)
            else:
                form.append(item)
        yield form.measure_all(inplace=False)


def _parts(gate: PauliEvolutionGate, way: str) -> Iterator[list]:
    terms = gate.synthesis.expand(gate)
    keys = {
        "step": lambda index: index * gate.synthesis.reps // len(terms),
        "support": lambda index: terms[index][1],
        "term": lambda index: index,
    }
    for _, indices in itertools.groupby(range(len(terms)), keys[way]):
        yield [terms[index] for index in indices]
