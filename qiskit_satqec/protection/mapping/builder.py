"""Writes the gates of a plan, which says where each block runs and where qubits are swapped.

A *site* is a qubit of the device, and a *hole* a site that holds none of the network's qubits. A
hole has a known state, so a qubit moves into it by two gates, and lends it an axis by one. Every
hole that is used ends in a known state too, and so is a check.
"""

from typing import NamedTuple

import numpy as np

from ...algebra.cliffords import SINGLE, conjugated
from ...algebra.packed_gates import as_ops
from ...algebra.tables import MINUS, X, Z
from ...device.error_rates import Qubits
from ...device.routing import SWAP
from ..physical.network import GATE, UNREAD, Network
from .blocks import Blocks, Indices, axes_of
from .templates import DIRECT, MEDIATED, OPEN, SWAPPED, UNSEEN, BlockTemplate, Templates

HOLE = -1
_Frame = tuple[int, ...]  # the signed letter on the site that each of a qubit's letters is


class Move(NamedTuple):
    """A block, or a ``SWAP``, on a path of sites. All but the ends of the path are holes."""

    block: int
    path: tuple[int, ...]
    swapped: bool = False


class RoutePlan(NamedTuple):
    """The site of each qubit at the start, the moves, and the moves that begin a repetition."""

    start: list[int]
    moves: list[Move]
    repeats: frozenset[int] = frozenset()

    @property
    def swaps(self) -> bool:
        """Whether any qubit moves."""
        return any(move.block == SWAP or move.swapped for move in self.moves)

    def renumbered(self, sites: Indices) -> "RoutePlan":
        """Return the plan with each site replaced by its entry in a table."""
        table = sites.tolist()
        moves = [move._replace(path=tuple(table[s] for s in move.path)) for move in self.moves]
        return self._replace(start=[table[site] for site in self.start], moves=moves)


class Built(NamedTuple):
    """A network on some sites, and the repetition that each of its operations is in."""

    network: Network
    sites: Qubits
    rounds: Indices


def _frames() -> dict[tuple[int, int], _Frame]:
    """Return for any two signed letters a frame in which the first is the second."""
    found: dict[tuple[int, int], _Frame] = {}
    for name in SINGLE:
        images = (conjugated(name, letter) for letter in (1, 2, 3))
        frame = (0, *(image + MINUS * negated for image, negated in images))
        for letter in (1, 2, 3, 5, 6, 7):
            found.setdefault((letter, _image(frame, letter)), frame)
    return found


def _image(frame: _Frame, letter: int) -> int:
    return frame[letter & 3] ^ letter & MINUS


_FRAMES = _frames()


def build(
    blocks: Blocks, plan: RoutePlan, templates: Templates, size: int, ends: bool = True
) -> Built:
    """Return the network of a plan on ``size`` sites. Its holes get slots after all others.

    Args:
        blocks: The blocks.
        plan: Runs each of them once.
        templates: For those blocks.
        size: The number of sites.
        ends: Whether gates are saved where a state is still known, or is only to be measured.
    """
    builder, marks = _RouteBuilder(blocks, plan.start, templates, size, ends), []
    for index, (block, path, swapped) in enumerate(plan.moves):
        marks += [len(builder.ops)] * (index in plan.repeats)
        if block == SWAP:
            builder.swap(*path)
        else:
            builder.run(block, path, swapped)
    for qubit in range(len(plan.start)):
        builder.flush(qubit, np.inf)
    ops = as_ops(builder.ops)
    sites = np.append(plan.start, np.setdiff1d(ops[:, 1:3], plan.start)).astype(np.intp)
    sites = np.append(sites, np.setdiff1d(builder.sites, sites))
    prepared, measured, slots = (np.full(size, value, np.int32) for value in (Z, Z, UNREAD))
    prepared[plan.start] = blocks.network.prepared
    for site, qubit in ((site, builder.holders[site]) for site in sites.tolist()):
        measured[site] = _image(builder.frames[site], Z if qubit == HOLE else builder.read[qubit])
    slots[builder.sites] = blocks.network.slots
    holes = np.intersect1d(np.setdiff1d(sites, builder.sites), ops[:, 1:3])
    slots[holes] = blocks.network.width + np.arange(len(holes))
    rounds = np.searchsorted(marks, np.arange(len(ops)), "right")
    return Built(Network(ops, prepared, measured, slots).on(sites), sites, rounds)


class _RouteBuilder:
    """The operations so far. A hole's frame is such that its Z is known to be 1."""

    def __init__(
        self, blocks: Blocks, start: list[int], templates: Templates, size: int, ends: bool
    ) -> None:
        network = blocks.network
        self.blocks, self.templates, self.ends = blocks, templates, ends
        self.given, self.pairs = network.ops.tolist(), blocks.pairs.tolist()
        self.sites, self.holders = list(start), [HOLE] * size
        for qubit, site in enumerate(start):
            self.holders[site] = qubit
        self.frames: list[_Frame] = [(0, 1, 2, 3)] * size
        self.used = [False] * size
        self.known, self.read = network.prepared.tolist(), network.measured.tolist()
        self.left = np.bincount(blocks.pairs.ravel(), minlength=network.width).tolist()
        self.singles = [rows[::-1] for rows in blocks.singles]
        self.ops: list[tuple[int, ...]] = []

    def gate(self, s: int, t: int, p: int, q: int) -> None:
        on_s, on_t = self.frames[s][p], self.frames[t][q]
        self.ops.append((GATE, s, t, on_s & 3, on_t & 3))
        self.used[s] = self.used[t] = True
        for sign, site, pauli in ((on_s, t, on_t & 3), (on_t, s, on_s & 3)):
            if sign & MINUS:  # a gate controlled on -P is the one controlled on P, and then Q
                images = self.frames[site]
                self.frames[site] = tuple(i ^ MINUS * (i & 3 not in (0, pauli)) for i in images)

    def turn(self, rotation: int, site: int, letter: int, sign: int) -> None:
        image, self.used[site] = self.frames[site][letter], True
        self.ops.append((rotation, site, site, image & 3, sign ^ image >> 2))

    def rename(self, site: int, old: int, new: int) -> None:
        """Call the signed Pauli that is known on a site by another name."""
        self.frames[site] = _FRAMES[new, _image(self.frames[site], old)]

    def flush(self, qubit: int, group: float) -> None:
        singles = self.singles[qubit]
        while singles and singles[-1][0] <= group:
            rotation, _, _, letter, sign = self.given[singles.pop()[1]]
            self.turn(rotation, self.sites[qubit], letter, sign)
            self.known[qubit] = OPEN

    def exchange(self, s: int, t: int) -> None:
        self.holders[s], self.holders[t] = self.holders[t], self.holders[s]
        for site in (s, t):
            if self.holders[site] != HOLE:
                self.sites[self.holders[site]] = site

    def swap(self, s: int, t: int) -> None:
        if self.holders[s] == HOLE:
            s, t = t, s
        qubits = self.holders[s], self.holders[t]
        if not (self.used[s] or self.used[t]):  # each may as well be prepared in the other's place
            first, second = (Z if qubit == HOLE else self.known[qubit] for qubit in qubits)
            self.rename(s, first, second)
            self.rename(t, second, first)
        elif qubits[1] != HOLE:
            self.place(None, SWAPPED, (s, t), qubits)
        elif qubits[0] != HOLE:
            self.gate(s, t, Z, X)
            self.gate(s, t, X, Z)
        self.exchange(s, t)

    def run(self, block: int, path: tuple[int, ...], swapped: bool) -> None:
        qubits, axes = self.pairs[block], axes_of(self.blocks.shapes[block])
        path = path if self.holders[path[0]] == qubits[0] else path[::-1]
        for qubit, group in zip(qubits, self.blocks.groups[block].tolist(), strict=True):
            self.flush(qubit, group)
            self.left[qubit] -= 1
        if len(path) <= 3:
            mode = MEDIATED if len(path) == 3 else SWAPPED if swapped else DIRECT
            self.place(block, mode, (path[0], path[-1], *path[1:-1]), qubits)
            if swapped:
                self.exchange(*path)
            return
        # Each side comes up to the middle, and a side that has an axis comes the whole way.
        middle = (
            len(path) // 2 if bool(axes[0]) == bool(axes[1]) else len(path) - 2 if axes[0] else 1
        )
        ways = [(path[i], path[i + 1], axes[0]) for i in range(middle - 1)]
        ways += [(path[i], path[i - 1], axes[1]) for i in range(len(path) - 1, middle + 1, -1)]
        for s, t, axis in ways:
            self.rename(t, Z, axis or Z)
            for p, q in _reaching(axis):
                self.gate(s, t, p, q)
        sites = path[middle - 1], path[middle + 1], path[middle]
        self.write(self.templates.of(block, MEDIATED), self.blocks.turns[block], sites, [0, 0, Z])
        for s, t, axis in reversed(ways):
            for p, q in _reaching(axis)[::-1]:
                self.gate(s, t, p, q)
            self.rename(t, axis or Z, Z)
        self.known[qubits[0]] = self.known[qubits[1]] = OPEN

    def place(
        self,
        block: int | None,
        mode: int,
        sites: tuple[int, ...],
        qubits: list[int] | tuple[int, ...],
    ) -> None:
        """Write a template on its own qubits, with what is known of how they start and end."""
        slots, leaving = self.blocks.network.slots, qubits[::-1] if mode == SWAPPED else qubits
        # Through a hole, gates that keep to both axes all commute, which is worth a gate more.
        commutes = (
            block is not None and mode == MEDIATED and all(axes_of(self.blocks.shapes[block]))
        )
        ends = self.ends and not commutes
        starts = [self.known[qubit] * ends for qubit in qubits]
        stops = [
            OPEN
            if self.left[qubit] or self.singles[qubit] or not ends
            else UNSEEN
            if slots[qubit] == UNREAD
            else self.read[qubit]
            for qubit in leaving
        ]
        template = self.templates.of(block, mode, (starts[0], starts[1], stops[0], stops[1]))
        self.write(template, [] if block is None else self.blocks.turns[block], sites, [*starts, Z])
        for place, qubit in enumerate(leaving):
            self.known[qubit], self.used[sites[place]] = OPEN, True
            if stops[place] > 0:
                self.read[qubit] = int(template.part.measured[place])

    def write(
        self,
        template: BlockTemplate,
        turns: list[tuple[int, int]],
        sites: tuple[int, ...],
        known: list[int],
    ) -> None:
        part = template.part
        for site, old, new in zip(sites, known, part.prepared.tolist(), strict=False):
            if old and old != new:
                self.rename(site, old, new)
        for rotation, a, b, p, q in part.ops.tolist():
            if rotation == GATE:
                self.gate(sites[a], sites[b], p, q)
            else:
                self.turn(turns[rotation][0], sites[a], p, q ^ turns[rotation][1])
        for site, renamed in zip(sites[:2], template.renamed, strict=False):
            self.frames[site] = tuple(_image(self.frames[site], axis) for axis in renamed)
        if len(sites) == 3:
            self.rename(sites[2], int(part.measured[2]), Z)


def _reaching(axis: int) -> list[tuple[int, int]]:
    """Return the letters of the gates that copy an axis into a hole, or with none move there."""
    return [(axis, Z if axis == X else X)] if axis else [(Z, X), (X, Z)]
