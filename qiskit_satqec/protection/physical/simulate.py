"""The outcomes of a small program under faults, from state vectors.

A fault only reverses the later rotations that it anticommutes with, and flips some outcomes. So the
tapered program serves for every network that compiles it, however many qubits that adds.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...algebra import gf2
from ...algebra.jit import lean_kernel, popcount
from ..logical.program import Program
from ..logical.taper import Tapered, taper
from .effects import Words

MAX_WORK = 1_500_000  # amplitudes updated in one run


@lean_kernel
def _mix(
    paulis: np.ndarray,
    halves: np.ndarray,
    state: np.ndarray,
    labels: np.ndarray,
    effects: Words,
    weights: np.ndarray,
    mixture: np.ndarray,
) -> None:
    """Add up the distributions under some effects, which flip the label and then the angles."""
    for run in range(len(effects)):
        for index in range(len(state)):
            state[index] = index == 0
        size = 1
        for turn in range(len(paulis)):
            x, z = paulis[turn, 0], paulis[turn, 1]
            while size <= x | z:
                size *= 2
            power = 3 + popcount(x & z)
            if turn < 64 * (effects.shape[1] - 1):
                power += 2 * np.int64(
                    effects[run, 1 + turn // 64] >> np.uint64(turn % 64) & np.uint64(1)
                )
            factor = halves[turn].imag * (1.0 - (power & 2)) * (1j if power & 1 else 1 + 0j)
            low, cosine = x & -x, halves[turn].real
            for half in range(size // 2 if x else size):
                index = half + (half & -low) if x else half
                here, there = state[index], state[index ^ x]
                sign, other = (
                    1.0 - 2 * (popcount(index & z) & 1),
                    1.0 - 2 * (popcount((index ^ x) & z) & 1),
                )
                state[index] = cosine * here + factor * (other * there)
                state[index ^ x] = cosine * there + factor * (sign * here)
        flips = np.int64(effects[run, 0])
        for index in range(len(state)):
            mixture[labels[index] ^ flips] += weights[run] * (
                state[index].real ** 2 + state[index].imag ** 2
            )


class Simulator:
    """Runs a program with some rotations reversed and some outcomes flipped.

    Attributes:
        work: The amplitudes that one run updates. Over ``MAX_WORK``, nothing else may be used.
        independent: The outputs that determine the others. Bit i of a *label* is the i-th of them.
        bits: All the outputs of each label.
    """

    def __init__(self, program: Program, angles: NDArray[np.float64]) -> None:
        count = len(angles)
        paulis = taper(program.initial, np.vstack([program.rotations, program.outputs]))
        width = max((pauli.x.bit_length() for pauli in paulis), default=0)
        self.work = (len(paulis) + 8) << width
        if self.work > MAX_WORK:
            return
        turns, outputs = _diagonalised(paulis[count:])
        signs = [-1 if pauli.negative else 1 for pauli in paulis[:count] + turns]
        self._paulis = np.array([p[:2] for p in paulis[:count] + turns], np.int64).reshape(-1, 2)
        self._halves = np.exp(0.5j * np.append(angles, [math.pi / 2] * len(turns)) * signs)
        rows = gf2.from_ints([pauli.z for pauli in outputs], width)
        self.independent = gf2.independent_rows(rows)
        states = (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)
        bits = gf2.matmul(states, rows.T) ^ np.array([p.negative for p in outputs], np.uint8)
        self._labels = bits[:, self.independent] @ (1 << np.arange(len(self.independent)))
        self.bits = np.zeros((2 ** len(self.independent), len(outputs)), np.uint8)
        self.bits[self._labels] = bits

    def mixture(self, effects: Words, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the weight of each label. An effect is a label to add, then a bit a rotation."""
        mixture = np.zeros(len(self.bits))
        labels, effects = self._labels.astype(np.int64), np.ascontiguousarray(effects)
        _mix(
            self._paulis,
            self._halves,
            np.zeros(len(labels), complex),
            labels,
            effects,
            weights,
            mixture,
        )
        return mixture


def _diagonalised(outputs: list[Tapered]) -> tuple[list[Tapered], list[Tapered]]:
    """Return the axes of quarter turns, and the products of Z that they make of the outputs."""
    turns = []
    for index in range(len(outputs)):
        if (output := outputs[index]).x:
            axis = Tapered(output.x, output.z ^ output.x & -output.x, False)
            turns.append(axis)
            outputs = [_turned(axis, other) for other in outputs]
    return turns, outputs


def _turned(axis: Tapered, pauli: Tapered) -> Tapered:
    """Return a Pauli after a quarter turn, which is -i times the axis times it, or unchanged."""
    if not axis.anticommutes(pauli):
        return pauli
    x, z = axis.x ^ pauli.x, axis.z ^ pauli.z
    power = (
        3 + (axis.x & axis.z).bit_count() + (pauli.x & pauli.z).bit_count() - (x & z).bit_count()
    )
    power += 2 * (axis.z & pauli.x).bit_count()
    return Tapered(x, z, pauli.negative ^ bool(power & 2))
