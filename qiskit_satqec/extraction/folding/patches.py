"""Cuts surface codes out of a lattice. The checks are its faces, coloured as a chessboard is."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ...algebra import gf2
from ...algebra.cycles import ends
from .gauge_code import GaugeCode, Piece, X, Z, clashes
from .lattice import DeviceLattice, Site

_DIAGONALS, _ALONG, _ACROSS = ((1, 1), (1, -1)), (1, 0), (0, 1)


class Strip(NamedTuple):
    """The points (x, y) at which a x + b y is from ``low`` to ``high``."""

    a: int
    b: int
    low: int
    high: int

    def depth(self, site: Site) -> int:
        """Return how far inside it a point is, which is negative outside."""
        value = self.a * site[0] + self.b * site[1]
        return min(value - self.low, self.high - value)


class Outline(NamedTuple):
    """Where two strips cross. Only X checks reach the first one's sides, and Z the second's.

    A face is of the kind X if the sum of its lowest corner's coordinates has the parity ``colour``.
    """

    strips: tuple[Strip, Strip]
    colour: int

    def sites(self) -> Iterator[Site]:
        """Yield the points within both strips."""
        (a, b, *first), (c, d, *second) = self.strips
        for u, v in itertools.product(*(range(low, high + 1) for low, high in (first, second))):
            (x, rest), (y, left) = (
                divmod(top, a * d - b * c) for top in (u * d - b * v, a * v - c * u)
            )
            if not rest and not left:
                yield x, y


def outlines(lattice: DeviceLattice, distances: tuple[int, int]) -> Iterator[Outline]:
    """Yield every outline that is just wide enough for two distances, around each qubit.

    A fault during a fold spreads along a link, so upright sides must be twice as far apart as the
    distance. Bridges are read in place of an upright gate, and level sides can then be close.
    """
    pairs = [_DIAGONALS, _DIAGONALS[::-1]]
    if lattice.bridged:
        level = [(side, _ACROSS) for side in (_ALONG, *_DIAGONALS)]
        pairs += level + [pair[::-1] for pair in level]
    found = set[Outline]()
    for (x, y), directions, colour in itertools.product(lattice.sites, pairs, (0, 1)):
        ways = []
        for kind, ((a, b), distance) in enumerate(zip(directions, distances, strict=True)):
            width = 2 * distance if a and b else 2 * distance - 2 if a else distance - 1
            lows = [a * x + b * y - width // 2]
            if a and b:  # its outermost qubits are the spare ones
                lows = [
                    low
                    for low in (lows[0], lows[0] + 1)
                    if (low + (b < 0) + colour + kind) % 2 == 0
                ]
            ways.append([Strip(a, b, low, low + width) for low in lows])
        found.update(Outline((u, v), colour) for u, v in itertools.product(*ways))
    yield from sorted(found)


def patch(lattice: DeviceLattice, outline: Outline) -> GaugeCode | None:
    """Return the code in an outline, if it has one logical qubit and its errors can be matched."""
    inside = {site: lattice.sites[site] for site in outline.sites() if site in lattice.sites}
    live = {
        (x, y): qubit
        for (x, y), qubit in inside.items()
        if any(
            (qubit, inside.get(near)) in lattice.links
            for near in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1))
        )
    }
    pieces: dict[Piece, bool] = {}  # and whether the nearest side is one that it may reach
    for x, y in sorted({(x - i, y - j) for x, y in live for i in (0, 1) for j in (0, 1)}):
        kind, corners = (
            (x + y + outline.colour) % 2,
            [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)],
        )
        depths = [
            (outline.strips[kind].depth(c), outline.strips[1 - kind].depth(c)) for c in corners
        ]
        if not any(other < 0 <= own for own, other in depths):
            at_home = min(own for own, _ in depths) <= min(other for _, other in depths)
            for part in _connected([live[c] for c in corners if c in live], lattice):
                pieces[Piece(kind, part)] = at_home
    code = _pruned(pieces)
    if not code.pieces or code.logicals is None:
        return None
    return code if all(ends(s) for table in code.signatures for s in table.values()) else None


def _connected(qubits: list[int], lattice: DeviceLattice) -> list[int]:
    """Return a mask for each part of a face that its links hold together."""
    parts = {qubit: 1 << qubit for qubit in qubits}
    for a, b in itertools.combinations(qubits, 2):
        if (a, b) in lattice.links:
            parts.update(dict.fromkeys(gf2.set_bits(parts[a] | parts[b]), parts[a] | parts[b]))
    return sorted(set(parts.values()))


def _pruned(pieces: dict[Piece, bool]) -> GaugeCode:
    """Drop the gauge operators that are in no stabilizer, and fix the qubits that this frees."""
    while True:
        code = GaugeCode(tuple(pieces))
        useful = {index for own in code.stabilizers for index in own.pieces}
        if idle := [piece for index, piece in enumerate(pieces) if index not in useful]:
            for piece in [piece for piece in idle if not pieces[piece]] or idle[:1]:
                del pieces[piece]
            continue
        seen = [0, 0]
        for kind, qubits in pieces:
            seen[kind] |= qubits
        free = [Piece(k, 1 << q) for k in (X, Z) for q in gf2.set_bits(seen[k] & ~seen[1 - k])]
        if all(piece in pieces for piece in free):
            break
        pieces.update(dict.fromkeys(free, True))
    # A piece on fixed qubits alone says nothing more.
    fixed = sum(piece.qubits for piece in free)
    kept = [
        p
        for p, clash in zip(pieces, clashes(tuple(pieces)), strict=True)
        if clash or p.qubits & ~fixed
    ]
    wanted = {qubit for piece in kept for qubit in gf2.set_bits(piece.qubits)}
    return GaugeCode((*kept, *(piece for piece in free if piece.qubits.bit_length() - 1 in wanted)))
