"""A quick ``SamplerV2`` for small noisy circuits at thousands of sets of parameter values.

Stim draws each shot's faults, and says which rotations they reverse and which bits they flip. A
state vector then gives the outcome. Nothing here uses the package's own model of faults.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numba
import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression
from qiskit.primitives import (
    BaseSamplerV2,
    BitArray,
    DataBin,
    PrimitiveJob,
    PrimitiveResult,
    SamplerPubResult,
)
from qiskit.primitives.containers.sampler_pub import SamplerPub

from qiskit_satqec.algebra import gf2, symplectic
from qiskit_satqec.algebra.tables import Z, single_letters, to_bits
from qiskit_satqec.protection.logical.program import Program
from qiskit_satqec.protection.physical.simulate import Simulator, _rotate

from .judge import decay

# Gives Stim's lines for the faults after an instruction, from its name, qubits and seconds.
Noise = Callable[[str, tuple[int, ...], float], str]
_BATCH = 200_000


def cx_noise(rate: float | Callable[[tuple[int, ...]], float]) -> Noise:
    def lines(name: str, on: tuple[int, ...], _: float) -> str:
        chance = rate(on) if callable(rate) and len(on) == 2 else rate
        return f"DEPOLARIZE2({chance}) {on[0]} {on[1]}" if len(on) == 2 else ""

    return lines


def device_noise(target, factor: Callable[[str, tuple[int, ...]], float] = lambda *_: 1) -> Noise:
    """Return gate and readout errors, and the decay in each delay, each times its factor."""

    def lines(name: str, on: tuple[int, ...], seconds: float) -> str:
        qubits, scale = " ".join(map(str, on)), factor(name, on)
        if name == "delay":
            return f"PAULI_CHANNEL_1{decay(target, *on, scale * seconds)} {qubits}"
        error = scale * (target[name][on].error or 0)
        if name == "measure":
            return f"X_ERROR({error}) {qubits}"
        return f"DEPOLARIZE{len(on)}({error * (1 + 0.5 ** len(on))}) {qubits}" * (error > 0)

    return lines


@numba.njit(parallel=True)
def _outcomes(axes, sizes, halves, rows, reversed_, size, spots):
    """Return a basis state for each shot, given its row of half angles and what it reverses."""
    found = np.zeros(len(rows), np.int64)
    for chunk in numba.prange(64):
        state, clean, known = np.zeros(size, np.complex128), np.zeros(size), -1
        for shot in range(chunk * len(rows) // 64, (chunk + 1) * len(rows) // 64):
            plain, chances = not reversed_[shot].any(), clean
            if not plain or known != rows[shot]:
                state[:], state[0] = 0, 1
                for turn in range(len(axes)):
                    half = halves[rows[shot], turn]
                    if turn < reversed_.shape[1] and reversed_[shot, turn]:
                        half = half.conjugate()
                    _rotate(state, sizes[turn], axes[turn, 0], axes[turn, 1], half)
                chances = np.cumsum(state.real**2 + state.imag**2)
                if plain:
                    clean, known = chances, rows[shot]
            found[shot] = min(np.searchsorted(chances, spots[shot]), size - 1)
    return found


class Trajectories(BaseSamplerV2):
    """Runs Clifford gates, and rotations whose angle is one parameter plus a Clifford angle."""

    def __init__(self, noise: Noise, dt: float = 0, seed: int = 1) -> None:
        self._noise, self._dt, self._rng = noise, dt, np.random.default_rng(seed)
        self._read: dict[int, tuple] = {}

    def run(self, pubs, *, shots=None) -> PrimitiveJob:
        results = PrimitiveResult([self._run(SamplerPub.coerce(pub, shots)) for pub in pubs])
        job = PrimitiveJob(lambda: results)
        job._submit()
        return job

    def _in_stim(self, circuit: QuantumCircuit) -> tuple:
        """Return the circuit with a measurement for each rotation, and the Paulis at its start."""
        place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        used = sorted({place[qubit] for item in circuit.data for qubit in item.qubits})
        numbers = {bit: i for i, bit in enumerate(b for own in circuit.cregs for b in own)}
        columns = {parameter: index for index, parameter in enumerate(circuit.parameters)}
        frame, lines, turns, reads, names = stim.TableauSimulator(), [], [], {}, {}
        frame.set_num_qubits(len(used))

        def carried(axis: str, qubit: int) -> np.ndarray:
            pauli = getattr(frame.current_inverse_tableau(), f"{axis}_output")(used.index(qubit))
            xs, zs = pauli.to_numpy()
            return np.append(xs + 2 * zs, pauli.sign == -1).astype(np.uint8)

        for item in sorted(circuit.data, key=lambda item: item.name == "measure"):
            gate, on = item.operation, tuple(place[qubit] for qubit in item.qubits)
            if item.name == "measure":
                reads[numbers[item.clbits[0]]] = carried("z", *on), len(reads)
                lines += [self._noise("measure", on, 0), f"M {on[0]}"]
                continue
            if item.name in ("delay", "barrier"):
                lines += (
                    [self._noise("delay", on, gate.params[0] * self._dt)] if gate.params else []
                )
                continue
            if gate.params and isinstance(angle := gate.params[0], ParameterExpression):
                (parameter,) = angle.parameters
                turns.append((carried(item.name[1], *on), columns[parameter]))
                lines.append(f"M{item.name[1].upper()} {on[0]}")
                gate = type(gate)(float(angle.bind({parameter: 0})))
            if (key := (item.name, *gate.params)) not in names:
                tableau = stim.Tableau.from_unitary_matrix(gate.to_matrix(), endian="little")
                names[key] = next(n for n, own in _GATES.items() if own == tableau)
            frame.do(stim.CircuitInstruction(names[key], [used.index(qubit) for qubit in on]))
            lines += [f"{names[key]} {' '.join(map(str, on))}", self._noise(item.name, on, 0)]
        rotations = np.array([row for row, _ in turns], np.uint8).reshape(-1, len(used) + 1)
        outputs, order = zip(*(reads[bit] for bit in sorted(reads)), strict=True)
        run = stim.Circuit("\n".join(lines))
        return circuit, run, rotations, [c for _, c in turns], np.array(outputs), list(order)

    def _run(self, pub: SamplerPub) -> SamplerPubResult:
        if id(pub.circuit) not in self._read:
            self._read[id(pub.circuit)] = self._in_stim(pub.circuit)
        circuit, run, rotations, columns, outputs, order = self._read[id(pub.circuit)]
        values = pub.parameter_values.as_array(circuit.parameters)
        angles = values.reshape(pub.parameter_values.size, -1)[:, columns]
        # A rotation that is only ever by 0 or π is a Pauli, and needs no amplitudes.
        paulis = (np.abs(np.sin(angles)) < 1e-12).all(axis=0)
        later = np.arange(len(paulis))[paulis, None] < np.arange(len(paulis) + len(outputs))
        table = to_bits(np.vstack([rotations, outputs]))
        effects = symplectic.anticommutation(table[: len(paulis)][paulis], table) * later
        known = gf2.matmul((np.cos(angles[:, paulis]) < 0).astype(np.uint8), effects).astype(bool)
        start = single_letters(Z, outputs.shape[1] - 1)
        program = Program(start, rotations[~paulis], [], outputs, None, None, None)
        simulator = Simulator(program, np.full(np.sum(~paulis), math.pi / 2))
        axes, sizes, quarters, states, labels = simulator._ideal
        turned = np.full((len(angles), len(axes)), math.pi / 2)
        turned[:, : np.sum(~paulis)] = angles[:, ~paulis]
        halves, parts = np.exp(0.5j * turned * np.sign(quarters.imag)), []
        for first in range(0, total := len(angles) * pub.shots, _BATCH):
            rows = np.arange(first, min(first + _BATCH, total)) // pub.shots
            seed = int(self._rng.integers(2**63))
            flipping = stim.FlipSimulator(
                batch_size=len(rows), disable_stabilizer_randomization=True, seed=seed
            )
            flipping.do(run)
            signs, flips = np.hsplit(flipping.get_measurement_flips().T, [len(paulis)])
            signs = np.ascontiguousarray((signs ^ known[rows, : len(paulis)])[:, ~paulis])
            spots = self._rng.random(len(rows))
            found = _outcomes(axes, sizes, halves, rows, signs, states.shape[1], spots)
            parts.append(
                simulator.bits[labels[found]] ^ flips[:, order] ^ known[rows, len(paulis) :]
            )
        bits = np.vstack(parts).astype(bool).reshape(*pub.shape, pub.shots, -1)
        ends = np.cumsum([register.size for register in circuit.cregs])
        data = {
            register.name: BitArray.from_bool_array(own, "little")
            for register, own in zip(circuit.cregs, np.split(bits, ends[:-1], -1), strict=True)
        }
        return SamplerPubResult(DataBin(**data, shape=pub.shape))


_GATES = {
    name: gate.tableau
    for name, gate in stim.gate_data().items()
    if gate.is_unitary and not gate.takes_pauli_targets
}
