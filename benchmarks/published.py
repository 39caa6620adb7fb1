"""Memory circuits that others have published, and one way to sample them and ours."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import stim

import qiskit_satqec as sq
from qiskit_satqec.simulation.error_model import error_model

SIZES = {72: (6, 6), 144: (12, 6)}


class Rate(NamedTuple):
    errors: int
    shots: int

    @property
    def value(self) -> float:
        return self.errors / self.shots

    def over(self, other: Rate) -> str:
        """Return the ratio to another, with its standard error."""
        ratio, spread = self.value / other.value, math.sqrt(1 / self.errors + 1 / other.errors)
        return f"{ratio:.2f} ± {ratio * spread:.2f}"

    def __str__(self) -> str:
        return f"{self.value:.2e}"


def sampled(circuits: list[stim.Circuit], decoder: str, enough: int, seconds: float) -> Rate:
    """Take as many shots of each circuit, until so many have failed or time is up."""
    own = sq.sinter_decoders()[decoder]
    parts = [
        (c.compile_detector_sampler(seed=1), own.compile_decoder_for_dem(dem=error_model(c)))
        for c in circuits
    ]
    errors, shots, batch, start = 0, 0, 64, time.perf_counter()
    while errors < enough and (not errors or time.perf_counter() < start + seconds):
        for sampler, compiled in parts:
            events, flips = sampler.sample(batch, separate_observables=True, bit_packed=True)
            found = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            errors, shots = errors + int((found != flips).any(axis=1).sum()), shots + batch
        batch = min(batch + batch // 4, 100_000)
    return Rate(errors, shots)


def layers(circuit: stim.Circuit, rounds: int) -> float:
    """Return the layers of two-qubit gates in a round, if measurements wait for all gates."""
    free, total = np.zeros(circuit.num_qubits, int), 0
    for item in circuit.flattened():
        gate = stim.gate_data(item.name)
        if gate.is_two_qubit_gate and gate.is_unitary:
            for pair in item.target_groups():
                qubits = [target.value for target in pair]
                free[qubits] = free[qubits].max() + 1
        elif gate.produces_measurements:
            total, free = total + free.max(), 0 * free
    return float(total / rounds)


def stims(distance: int, rounds: int, basis: str, p: float) -> stim.Circuit:
    """Return Stim's surface code under ``CircuitNoise.uniform``."""
    names = "after_clifford_depolarization", "after_reset_flip_probability"
    names += "before_measure_flip_probability", "before_round_data_depolarization"
    task = f"surface_code:rotated_memory_{basis.lower()}"
    return stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(names, p))


def bicycle(n: int) -> tuple[sq.StabilizerCode, list]:
    """Return a code of Bravyi et al. (arXiv:2308.07915), and their schedule of seven layers."""
    rows, columns = SIZES[n]
    a, b, half = [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)], n // 2

    def moved(cell: int, shift: tuple[int, int], sign: int) -> int:
        x, y = divmod(cell, columns)
        return (x + sign * shift[0]) % rows * columns + (y + sign * shift[1]) % columns

    schedule, table = [[] for _ in range(7)], np.zeros((n, 2 * n), int)
    kinds = ("X", a + b, 1, (None, 1, 4, 3, 5, 0, 2)), ("Z", b + a, -1, (3, 5, 0, 1, 2, 4, None))
    for kind, (letter, shifts, sign, order) in enumerate(kinds):
        for layer, term in zip(schedule, order, strict=True):
            for cell in range(0 if term is None else half):
                qubit = moved(cell, shifts[term], sign) + half * (term // 3)
                layer.append((kind * half + cell, letter, qubit))
                table[kind * half + cell, kind * n + qubit] = 1
    return sq.StabilizerCode.from_check_matrix(table), schedule


def superdense(folder: Path, distance: int, basis: str, p: float) -> stim.Circuit:
    """Return a circuit of Gidney and Jones (arXiv:2312.08813), with gates, resets and readout at p.

    Its data wait once in each round, and it changes basis for free, as ours then does.
    """
    (path,) = (folder / "testdata").glob(
        f"*d={distance},p=0.001,noise=uniform,*superdense*_{basis},*"
    )
    clean = stim.Circuit.from_file(path).without_noise().flattened()
    resets = [{t.value for t in i.targets_copy()} for i in clean if i.name in ("R", "RX")]
    data = sorted(set().union(*resets).difference(*resets[2:]))
    noisy, waited = stim.Circuit(), False
    for item in clean:
        if item.name in ("M", "MX"):
            noisy.append(item.name, item.targets_copy(), p)
            waited = False
            continue
        if item.name == "CX" and not waited:
            noisy.append("DEPOLARIZE1", data, p)
            waited = True
        noisy.append(item)
        if channel := {"R": "X_ERROR", "RX": "Z_ERROR", "CX": "DEPOLARIZE2"}.get(item.name):
            noisy.append(channel, item.targets_copy(), p)
    return noisy
