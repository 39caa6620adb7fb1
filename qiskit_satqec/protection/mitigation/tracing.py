"""Follows faults through a circuit of Clifford gates and rotations, as it is submitted.

A Pauli anywhere in such a circuit only reverses some later rotations and flips some bits. That is
its *effect*: a bit for each classical bit and then, from the next word on, one for each rotation.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Gate, Parameter, ParameterExpression
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford

from ...algebra import gf2
from ...exceptions import SatQECError
from ..physical.fault_effects import Floats, Words

# A Pauli on a gate's qubits has two bits for each, x + 2z. So has the image of each X and each Z.
_Images = tuple[int, ...]


class TracedFaults(NamedTuple):
    """The faults of a circuit that can do anything, with those of equal effect joined.

    Attributes:
        rates: How often each happens in a shot.
        effects: What each does.
        moves: A hash of what each does to the state before it. That of a stabilizer is 0.
        axes: The effect of each rotation's own Pauli.
        parameters: The angle of each rotation.
        bits: The number of classical bits.
    """

    rates: Floats
    effects: Words
    moves: Words
    axes: Words
    parameters: list[Parameter]
    bits: int

    def packed(self, supports: Iterable[Sequence[int]]) -> Words:
        """Return sets of classical bits, in the form of effects."""
        rows = [sum(1 << bit for bit in set(bits)) for bits in supports]
        return gf2.pack(gf2.from_ints(rows, 64 * self.effects.shape[1]))


class Tracer:
    """Is told of a circuit's gates, measurements and faults in their order.

    Args:
        angles: The parameters of its rotations. Any other parameter is a multiple of π.
        bits: The number of its classical bits.
    """

    def __init__(self, angles: Iterable[Parameter], bits: int) -> None:
        self._angles, self._bits = set(angles), bits
        self._rng = np.random.default_rng(0)
        self._moves: dict[int, list[int]] = defaultdict(lambda: [self._word(), 0])
        self._steps: list[tuple[Sequence[int], _Images, list[tuple[int, int]]]] = []
        self._faults: dict[int, list[tuple[float, int, Sequence[int], int]]] = defaultdict(list)
        self._parameters: list[Parameter] = []
        self._reads: list[tuple[int, int]] = []
        self._known: dict[object, tuple[_Images, list[int]]] = {}

    def _word(self) -> int:
        return int(self._rng.integers(1, 2**63))

    def gate(self, gate: Gate, qubits: Sequence[int]) -> None:
        """Add a Clifford gate, or one that is a Clifford gate if its parameters are 0."""
        own = sorted({p for value in gate.params for p in _parameters(value)}, key=str)
        points = [None, *(p for p in own if p in self._angles)]
        numbers = tuple(tuple(_at(value, p) for value in gate.params) for p in points)
        if (key := (gate.name, numbers)) not in self._known:
            self._known[key] = _read(gate, numbers)
        (images, axes), turns = self._known[key], []
        before = [word for qubit in qubits for word in self._moves[qubit]]
        after = [_sum(before, image) for image in _inverse(images)]
        for parameter, axis in zip(points[1:], axes, strict=True):
            turns.append((len(self._parameters), axis))
            self._parameters.append(parameter)
            _mark(after, axis, self._word())
        self._moves.update({q: after[2 * i : 2 * i + 2] for i, q in enumerate(qubits)})
        self._steps.append((qubits, images, turns))

    def measure(self, qubit: int, bit: int) -> None:
        """Read a qubit, which has had its last gate."""
        self._reads.append((qubit, bit))

    def fault(self, rate: float, qubits: Sequence[int], pauli: int) -> None:
        """Add a fault after the gates so far."""
        moves = _sum([word for qubit in qubits for word in self._moves[qubit]], pauli)
        if rate > 0 and moves:
            self._faults[len(self._steps)].append((rate, moves, qubits, pauli))

    def depolarize(self, probability: float, qubits: Sequence[int]) -> None:
        """Add the faults of a uniform channel."""
        size = 4 ** len(qubits)
        for pauli in range(1, size) if probability else ():
            self.fault(rate_of(probability, size), qubits, pauli)

    def faults(self) -> TracedFaults:
        """Carry the measurements and rotations back to each fault."""
        if len(set(self._parameters)) < len(self._parameters):
            raise SatQECError("the backend's gates split a rotation, so its faults are not known")
        first, count = 64 * math.ceil(self._bits / 64), len(self._parameters)
        now: dict[int, list[int]] = defaultdict(lambda: [0, 0])
        for qubit, bit in self._reads:
            now[qubit][0] ^= 1 << bit
        rates, moves, axes = defaultdict[int, float](float), dict[int, int](), [0] * count
        for done in range(len(self._steps), -1, -1):
            for rate, moved, on, pauli in self._faults.get(done, ()):
                if effect := _sum([row for qubit in on for row in now[qubit]], pauli):
                    rates[effect] += rate
                    moves[effect] = moved
            if done:
                qubits, images, turns = self._steps[done - 1]
                rows = [row for qubit in qubits for row in now[qubit]]
                for rotation, axis in turns[::-1]:
                    axes[rotation] = _sum(rows, axis)
                    _mark(rows, axis, 1 << first + rotation)
                rows = [_sum(rows, image) for image in images]
                now.update({q: rows[2 * i : 2 * i + 2] for i, q in enumerate(qubits)})
        size = (first + count) // 64 + 1
        effects, own = (_words(list(rows)[::-1], size) for rows in (rates, axes[::-1]))
        hashes = np.array(list(moves.values())[::-1], np.uint64)
        found = np.array(list(rates.values())[::-1])
        return TracedFaults(found, effects, hashes, own, self._parameters, self._bits)


def rate_of(probability: float, size: int) -> float:
    """Return the rate of each of the Poisson faults that make a uniform channel on so many."""
    return -math.log(max(1 - probability * size / (size - 1), 1e-3)) / size


def _words(rows: list[int], size: int) -> Words:
    data = bytearray().join(row.to_bytes(8 * size, "little") for row in rows)
    return np.frombuffer(data, np.uint64).reshape(len(rows), size)


def _sum(rows: list[int], pauli: int) -> int:
    total = 0
    for index in gf2.set_bits(pauli):
        total ^= rows[index]
    return total


def _mark(rows: list[int], axis: int, mark: int) -> None:
    """Mark each X and Z that anticommutes with an axis."""
    for index in gf2.set_bits(axis):
        rows[index ^ 1] ^= mark


@functools.cache
def _inverse(images: _Images) -> _Images:
    places = range(len(images))
    return tuple(sum((images[j ^ 1] >> (i ^ 1) & 1) << j for j in places) for i in places)


def _parameters(value: object) -> Iterable[Parameter]:
    return value.parameters if isinstance(value, ParameterExpression) else ()


def _at(value: ParameterExpression | float, turned: Parameter | None) -> float:
    """Return an angle with one parameter at π, and the others at 0."""
    if isinstance(value, ParameterExpression):
        value = value.bind({p: math.pi * (p == turned) for p in value.parameters})
    return round(complex(value).real, 11)


def _read(gate: Gate, numbers: tuple[tuple[float, ...], ...]) -> tuple[_Images, list[int]]:
    """Return the images under a gate's first angles, and the Pauli that each of the others adds."""
    found = []
    for angles in numbers:
        bound = gate.to_mutable()
        bound.params = list(angles)
        try:
            found.append(Clifford.from_matrix(np.round(bound.to_matrix(), 9)))
        except QiskitError:
            raise SatQECError(
                f"faults cannot be followed through the gate {gate.name} with angles {angles}"
            ) from None
    order = list(itertools.chain(*zip(*np.arange(2 * gate.num_qubits).reshape(2, -1), strict=True)))
    images = tuple(gf2.to_ints(found[0].symplectic_matrix[np.ix_(order, order)].astype(np.uint8)))
    # The added Pauli anticommutes with the images whose signs have changed, and with no others.
    flipped = [np.flatnonzero((other.phase ^ found[0].phase)[order]) for other in found[1:]]
    return images, [_sum(list(images), sum(1 << (int(i) ^ 1) for i in rows)) for rows in flipped]
