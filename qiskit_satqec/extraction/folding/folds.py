"""Two folds, which take turns. Each gathers about half of the pieces, reads them, and is undone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...algebra import gf2
from ...algebra.cliffords import Gate
from ...algebra.gf2 import Bits
from ...codes.families import css_rows
from ...exceptions import SatQECError, check_int
from ...noise.rates import Edge
from ..gadget import Gadget, Qubits
from .gauge_code import GaugeCode, Piece, X, Z, clashes

Layer = tuple[Edge, ...]  # the control and the target of each CX


class Fold(NamedTuple):
    """Layers of gates, and the pieces that are then read.

    Each of those is by then on one qubit, its *root*, or on two, whose bridge reads it.
    """

    layers: tuple[Layer, ...]
    pieces: tuple[int, ...]

    def moved(self, kind: int, qubits: int) -> int:
        """Return the qubits of an operator after the layers."""
        for pairs in self.layers:
            for pair in pairs:
                qubits ^= (qubits >> pair[kind] & 1) << pair[1 - kind]
        return qubits


@dataclass(frozen=True)
class Folding:
    """A code and its folds. ``bridges`` has two qubits, the lower first, and then theirs."""

    code: GaugeCode
    folds: tuple[Fold, Fold]
    bridges: tuple[tuple[int, int, int], ...] = ()

    @cached_property
    def _bridge(self) -> dict[int, int]:
        return {1 << a | 1 << b: bridge for a, b, bridge in self.bridges}

    @cached_property
    def _gathered(self) -> list[dict[int, Piece]]:
        pieces = self.code.pieces
        return [
            {i: Piece(pieces[i].kind, f.moved(*pieces[i])) for i in f.pieces} for f in self.folds
        ]

    @cached_property
    def readers(self) -> list[dict[int, int]]:
        """For each fold, the qubit whose outcome is the value of each of its pieces."""
        return [
            {i: self._bridge.get(on, on.bit_length() - 1) for i, (_, on) in own.items()}
            for own in self._gathered
        ]

    @cached_property
    def roots(self) -> list[dict[int, int]]:
        """For each fold, the kind of piece that each of its roots holds."""
        return [
            {on.bit_length() - 1: kind for kind, on in own.values() if on.bit_count() == 1}
            for own in self._gathered
        ]

    @property
    def dual(self) -> Folding:
        """The same with X and Z exchanged."""
        code = GaugeCode(tuple(Piece(1 - kind, qubits) for kind, qubits in self.code.pieces))
        first, second = (
            fold._replace(layers=tuple(tuple((b, a) for a, b in own) for own in fold.layers))
            for fold in self.folds
        )
        return Folding(code, (first, second), self.bridges)

    def data(self, side: int) -> Qubits:
        """Return the code's qubits that a fold does not measure."""
        return tuple(qubit for qubit in self.code.qubits if qubit not in self.roots[side])

    def on_data(self, operators: Iterable[tuple[int, int]]) -> Bits:
        """Return operators, each a kind and its qubits, as rows on the first fold's ``data``."""
        listed = list(operators)
        moved = gf2.from_ints(
            [self.folds[0].moved(*own) for own in listed], self.code.qubits[-1] + 1
        )
        kinds, moved = np.array([[kind] for kind, _ in listed], np.uint8), moved[:, self.data(0)]
        return np.hstack([moved * (1 - kinds), moved * kinds])

    def checks(self) -> Bits:
        """Return generators of the stabilizer code that the data are in after the first fold."""
        known = [self.code.pieces[index] for index in self.folds[0].pieces]
        rows = self.on_data([*known, *(own[:2] for own in self.code.stabilizers)])
        x, z = (half[gf2.independent_rows(half)] for half in np.hsplit(rows, 2))
        return css_rows(x, z)

    @cached_property
    def gadgets(self) -> tuple[Gadget, Gadget]:
        """The gates from the first fold's measurements to the second's, and those back."""
        return self._gadget(0, 1), self._gadget(1, 0)

    def _gadget(self, last: int, side: int) -> Gadget:
        gates: list[Gate] = [("H", q, q) for q, kind in self.roots[last].items() if kind == X]
        for pairs in (*self.folds[last].layers[::-1], *self.folds[side].layers):
            for control, target in pairs:
                bridge = self._bridge.get(1 << control | 1 << target)
                lend = [] if bridge is None else [("CX", control, bridge)]
                gates += [*lend, ("CX", control if bridge is None else bridge, target), *lend]
        turned, busy = [], set[int]()
        for kind, on in self._gathered[side].values():
            if (bridge := self._bridge.get(on)) is not None:
                turned += [("H", bridge, bridge)] * (kind == X)
                gates += [("H", bridge, bridge)] * (kind == X)
                ends = sorted(gf2.set_bits(on), key=busy.__contains__)
                gates += [("CX", bridge, q) if kind == X else ("CX", q, bridge) for q in ends]
                busy.update(ends)
        turned += [("H", q, q) for q, kind in self.roots[side].items() if kind == X]
        return Gadget(self.data(last), self.data(side), (*gates, *turned))

    def to_dict(self) -> dict[str, Any]:
        """Return plain data."""
        return {
            "pieces": [["XZ"[kind], list(gf2.set_bits(on))] for kind, on in self.code.pieces],
            "folds": [
                {"layers": [list(map(list, own)) for own in f.layers], "pieces": list(f.pieces)}
                for f in self.folds
            ],
            "bridges": list(map(list, self.bridges)),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any], size: int) -> Folding:
        """Undo ``to_dict``, for a device of some size. ``check`` should follow."""

        def qubit(value: object) -> int:
            return check_int("a qubit", value, 0, size - 1)

        pieces = tuple(
            Piece(("X", "Z").index(kind), sum({1 << qubit(q) for q in on}))
            for kind, on in data["pieces"]
        )
        first, second = (
            Fold(
                tuple(tuple((qubit(a), qubit(b)) for a, b in own) for own in fold["layers"]),
                tuple(check_int("a piece", index, 0, len(pieces) - 1) for index in fold["pieces"]),
            )
            for fold in data["folds"]
        )
        bridges = tuple((qubit(a), qubit(b), qubit(c)) for a, b, c in data["bridges"])
        return cls(GaugeCode(pieces), (first, second), bridges)

    def check(self) -> None:
        """Refuse folds that do not measure every stabilizer of a code with one logical qubit."""
        code, rows = self.code, clashes(self.code.pieces)
        if not code.pieces or code.logicals is None:
            raise SatQECError("its pieces do not leave one logical qubit")
        qubits, bridges = set(code.qubits), [bridge for *_, bridge in self.bridges]
        gates = [pair for fold in self.folds for pairs in fold.layers for pair in pairs]
        if any(a == b or not {a, b} <= qubits for a, b in gates) or len(
            set(bridges) - qubits
        ) < len(bridges):
            raise SatQECError("its gates or its bridges are on the wrong qubits")
        for own, readers in zip(self._gathered, self.readers, strict=True):
            if any(rows[i] >> j & 1 for i in own if rows[i] for j in own):
                raise SatQECError("one fold reads pieces that anticommute")
            spread = (on.bit_count() != 1 and on not in self._bridge for _, on in own.values())
            if any(spread) or len(set(readers.values())) < len(own):
                raise SatQECError("a fold does not gather each of its pieces on a qubit of its own")
        for stabilizer in code.stabilizers:
            if not any(own.keys() >= set(stabilizer.pieces) for own in self._gathered):
                raise SatQECError("no fold measures one of its stabilizers")
        if any(set(gadget.qubits) < qubits for gadget in self.gadgets) or {X, Z} - {
            p.kind for p in code.pieces
        }:
            raise SatQECError("it has a qubit that takes no part")
