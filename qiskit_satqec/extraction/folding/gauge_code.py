"""A CSS subsystem code on a device's qubits, as it stands halfway between two measurements."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from ...algebra import gf2

X, Z = 0, 1  # the kinds of an operator


class Piece(NamedTuple):
    """An operator that is measured: its kind, and its qubits as a mask."""

    kind: int
    qubits: int


class Stabilizer(NamedTuple):
    """A product of pieces that commutes with them all."""

    kind: int
    qubits: int
    pieces: tuple[int, ...]


def spreading(pair: tuple[int, int], kind: int) -> tuple[int, int]:
    """Return a CX's qubits in the order in which an error of some kind spreads, or the reverse."""
    return pair[kind], pair[1 - kind]


def clashes(pieces: tuple[Piece, ...]) -> list[int]:
    """Return for each piece a mask of those that anticommute with it."""
    holding: dict[tuple[int, int], int] = defaultdict(int)
    for index, (kind, qubits) in enumerate(pieces):
        for qubit in gf2.set_bits(qubits):
            holding[kind, qubit] |= 1 << index
    return [
        reduce(xor, (holding[1 - kind, qubit] for qubit in gf2.set_bits(qubits)), 0)
        for kind, qubits in pieces
    ]


@dataclass(frozen=True)
class GaugeCode:
    """Its pieces are stabilizers, or around a dead part, gauge operators."""

    pieces: tuple[Piece, ...]

    @cached_property
    def qubits(self) -> list[int]:
        """All that the pieces act on."""
        return sorted({qubit for piece in self.pieces for qubit in gf2.set_bits(piece.qubits)})

    @cached_property
    def stabilizers(self) -> list[Stabilizer]:
        """Generators, each of few pieces."""
        found, rows = [], clashes(self.pieces)
        for kind in (X, Z):
            own = [i for i, piece in enumerate(self.pieces) if piece.kind == kind]
            gauge = [i for i in own if rows[i]]
            sums = gf2.to_ints(gf2.relations([rows[i] for i in gauge])) if gauge else []
            for a, b in itertools.permutations(range(len(sums)), 2):
                sums[a] = min(sums[a], sums[a] ^ sums[b], key=int.bit_count)
            groups = [(i,) for i in own if not rows[i]]
            for group in groups + [tuple(gauge[i] for i in gf2.set_bits(each)) for each in sums]:
                qubits = reduce(xor, (self.pieces[i].qubits for i in group))
                found.append(Stabilizer(kind, qubits, group))
        return found

    @cached_property
    def logicals(self) -> tuple[int, int] | None:
        """An X and a Z that commute with every piece, if there is just one logical qubit."""
        found = []
        for kind in (X, Z):
            others = [piece.qubits for piece in self.pieces if piece.kind != kind]
            span = gf2.Span(own.qubits for own in self.stabilizers if own.kind == kind)
            table = gf2.from_ints(others, self.qubits[-1] + 1)[:, self.qubits]
            free = np.zeros((len(null := gf2.nullspace(table)), self.qubits[-1] + 1), np.uint8)
            free[:, self.qubits] = null
            found.append([row for row in gf2.to_ints(free) if span.add(row)])
        return (found[X][0], found[Z][0]) if len(found[X]) == len(found[Z]) == 1 else None

    @cached_property
    def signatures(self) -> tuple[dict[int, int], dict[int, int]]:
        """For an X error on each qubit, and for a Z error, what it flips.

        Bit 0 is the logical operator, and the stabilizers of the other kind follow.
        """
        assert self.logicals is not None
        tables = dict.fromkeys(self.qubits, 0), dict.fromkeys(self.qubits, 0)
        for kind in (X, Z):
            rows = [self.logicals[1 - kind], *(own.qubits for own in self.seeing(kind))]
            for bit, row in enumerate(rows):
                for qubit in gf2.set_bits(row):
                    tables[kind][qubit] |= 1 << bit
        return tables

    @property
    def has_gauge(self) -> bool:
        """Whether some stabilizer is read in several pieces."""
        return any(len(own.pieces) > 1 for own in self.stabilizers)

    def seeing(self, kind: int) -> list[Stabilizer]:
        """Return the stabilizers that see errors of a kind."""
        return [own for own in self.stabilizers if own.kind != kind]

    @cached_property
    def spare(self) -> set[int]:
        """The qubits that a stabilizer fixes by themselves, so that the code could do without."""
        return {
            own.qubits.bit_length() - 1
            for own in self.stabilizers
            if own.qubits.bit_count() == 1 == len(own.pieces)
        }
