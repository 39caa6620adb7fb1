"""The errors of Qiskit's circuit with PEC and with ZNE, from its exact noisy states.

Each rival is helped: its readout errors are mitigated exactly, and it changes basis without noise.
PEC knows the noise and draws a new circuit for each shot. ZNE scales the noise exactly, and gets
the best of its fits for each case, with or without postselection.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import DensityMatrix, PauliList, SparsePauliOp, Statevector
from qiskit.transpiler.passes import HLSConfig

from . import judge
from .trajectories import Noise

_DRAWS = 60
_FITS = (
    ((1,), False),
    ((1, 2), False),
    ((1, 3), False),
    ((1, 2, 3), False),
    ((1, 2), True),
    ((1, 3), True),
)
_PAIRS = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)][1:]


def compiled(circuit: QuantumCircuit, backend=None) -> QuantumCircuit:
    """Return Qiskit's best circuit, with every qubit measured."""
    rustiq = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": True})])
    options = {"basis_gates": ["u", "cx"]} if backend is None else {"backend": backend}
    measured = circuit.measure_all(inplace=False)
    found = [
        transpile(measured, optimization_level=3, seed_transpiler=seed, hls_config=hls, **options)
        for seed in range(1 if backend is None else 5)
        for hls in (None, rustiq)
    ]
    if backend is None:
        return min(found, key=lambda each: each.count_ops()["cx"])
    return min(
        found, key=lambda c: judge.faults(judge.scheduled(c, backend.target), backend.target)
    )


def _channels(lines: str):
    """Yield the qubits of each of Stim's channels, and the chance of each of its Paulis."""
    for item in stim.Circuit(lines):
        on, chances = [target.value for target in item.targets_copy()], item.gate_args_copy()
        labels = _PAIRS if len(on) == 2 else "XYZ"
        chances = [chances[0] / len(labels)] * len(labels) if len(chances) == 1 else chances
        yield on, dict(zip(labels, chances, strict=True))


def _states(run: QuantumCircuit, noise: Noise, backend) -> tuple[list[DensityMatrix], float]:
    """Return the state at one, two and three times the noise, and the faults of a shot."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import pauli_error

    items = sorted((i for i in run.data if i.name != "barrier"), key=lambda i: i.name == "measure")
    places = [tuple(run.find_bit(qubit).index for qubit in item.qubits) for item in items]
    waits = [step.waits for step in judge.scheduled(run, backend.target)] if backend else None
    used, states, faults = sorted({qubit for on in places for qubit in on}), [], 0.0
    for scale in (1, 2, 3):
        noisy, reads = QuantumCircuit(len(used)), {}
        for index, (item, on) in enumerate(zip(items, places, strict=True)):
            own = zip(on, waits[index], strict=True) if waits else ()
            before = "\n".join(
                noise("delay", (q,), seconds) for q, seconds in own if seconds > 1e-12
            )
            for lines in (before, None, "" if item.name == "measure" else noise(item.name, on, 0)):
                if lines is None and item.name == "measure":
                    reads[run.find_bit(item.clbits[0]).index] = used.index(*on)
                elif lines is None:
                    noisy.append(item.operation, [used.index(qubit) for qubit in on])
                for qubits, chances in _channels(lines or ""):
                    clean = 1 - sum(chances.values())
                    faults -= math.log(clean) * (scale == 1)
                    error = pauli_error([("I" * len(qubits), clean), *chances.items()])
                    for _ in range(scale):
                        noisy.append(error, [used.index(qubit) for qubit in qubits[::-1]])
        noisy.save_density_matrix([reads[bit] for bit in sorted(reads)])
        result = AerSimulator(method="density_matrix").run(noisy, shots=1).result()
        states.append(result.data()["density_matrix"])
    return states, faults


def exact(circuit: QuantumCircuit, observables: list[SparsePauliOp]) -> np.ndarray:
    state = Statevector(transpile(circuit, basis_gates=["u", "cx"], optimization_level=0))
    return np.array([state.expectation_value(each).real for each in observables])


def _extrapolated(scales: tuple, means: np.ndarray, exponential: bool) -> np.ndarray:
    linear = np.tensordot(_lagrange(scales), means, 1)
    if not exponential:
        return linear
    fitting = (means[0] * means[1] > 0) & (np.abs(means).min(axis=0) > 1e-3)
    logs = np.tensordot(_lagrange(scales), np.log(np.abs(means) + 1e-300), 1)
    return np.where(fitting, np.sign(means[0]) * np.exp(np.minimum(logs, 5)), linear)


def _lagrange(scales: tuple) -> np.ndarray:
    return np.array([math.prod(b / (b - a) for b in scales if b != a) for a in scales], float)


class Rivals:
    """Holds the exact outcomes of each group of terms."""

    def __init__(self, circuit, observables, noise: Noise, backend=None, run=None) -> None:
        run = run or compiled(circuit, backend)
        states, self.faults = _states(run, noise, backend)
        n, self._exact = circuit.num_qubits, exact(circuit, observables)
        tables = [dict(each.simplify().to_list()) for each in observables]
        self._constant = np.array([table.pop("I" * n, 0).real for table in tables])
        bits = np.arange(2**n)[:, None] >> np.arange(n) & 1
        ideal = Statevector(transpile(circuit, basis_gates=["u", "cx"])).probabilities() > 1e-20
        moves = bits - bits[ideal][0].astype(float)
        lawful = np.abs(moves - moves @ np.linalg.pinv(moves[ideal], 1e-9) @ moves[ideal]) < 1e-6
        reads = [item for item in run.data if item.name == "measure"] if backend else []
        sharp = np.ones(n)
        for item in reads:
            error = backend.target["measure"][run.find_bit(item.qubits[0]).index,].error
            sharp[run.find_bit(item.clbits[0]).index] = (1 - 2 * error) ** 2
        self._groups, left = [], []
        for terms in PauliList(sorted(set().union(*tables))).group_commuting(qubit_wise=True):
            change = QuantumCircuit(n)
            for qubit in np.flatnonzero(terms.x.any(axis=0)):
                change.u(math.pi / 2, 0, math.pi / (1 + terms.z[:, qubit].any()), qubit)
            chances = [state.evolve(change).probabilities().clip(0) for state in states]
            weights = np.real([[table.get(t, 0) for table in tables] for t in terms.to_labels()])
            left += [sharp[on].prod() for on in terms.x | terms.z]
            signs = 1 - 2.0 * (bits @ (terms.x | terms.z).T % 2)
            self._groups.append((chances, signs, weights, lawful.all(axis=1) | terms.x.any()))
        self._shares = np.array([np.abs(group[2]).sum(axis=0).max() for group in self._groups])
        self._shares *= np.mean(left) / self._shares.sum()  # readout mitigation costs shots

    def pec(self, shots: float) -> float:
        """Its circuits have twice the noise. It may centre its samples, if that helps."""
        variance = 0.0
        for (chances, signs, weights, _), share in zip(self._groups, self._shares, strict=True):
            samples, gamma = signs @ weights, math.exp(4 * self.faults)
            spread = chances[1] @ samples**2 - (chances[1] @ samples) ** 2
            variance += gamma * spread / (share * shots)
        return math.sqrt(np.mean(variance))

    def zne(self, shots: float) -> float:
        """The first fit is no extrapolation at all."""
        rng, found = np.random.default_rng(1), []
        for (scales, exponential), selecting in itertools.product(_FITS, (False, True)):
            split, by_term, whole = np.abs(_lagrange(scales)), self._constant, 0
            for (chances, signs, weights, lawful), share in zip(
                self._groups, self._shares, strict=True
            ):
                means = []
                for scale, part in zip(scales, split / split.sum(), strict=True):
                    own = chances[scale - 1] / chances[scale - 1].sum()
                    counts = rng.multinomial(math.ceil(shots * share * part), own, _DRAWS)
                    counts = counts * (lawful | (not selecting))
                    means.append(counts @ signs / counts.sum(axis=1, keepdims=True).clip(1))
                by_term = by_term + _extrapolated(scales, np.array(means), exponential) @ weights
                whole = whole + np.array(means) @ weights
            for values in (by_term, self._constant + _extrapolated(scales, whole, exponential)):
                found.append(math.sqrt(np.mean((values - self._exact) ** 2)))
        return min(found)
