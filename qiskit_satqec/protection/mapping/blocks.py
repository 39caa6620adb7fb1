"""A network as blocks of gates on two qubits, with what is known of which commute.

A block has an *axis* on a qubit if it commutes with that one Pauli there. On each qubit, a run of
blocks and rotations with one axis is a *group*, whose members may run in any order.
"""

import functools
from dataclasses import dataclass

import numpy as np
import rustworkx
from numpy.typing import NDArray

from ...algebra.packed_gates import as_ops, carry
from ..physical.network import GATE, Network

Indices = NDArray[np.int64]
# A block's operations on the places 0 and 1. Its rotations are numbered from 0, and have no signs.
Shape = tuple[tuple[int, int, int, int, int], ...]


@dataclass(frozen=True, eq=False)
class Blocks:
    """A network's blocks, in an order in which they can run.

    Attributes:
        network: The network.
        pairs: Each block's two qubits.
        groups: Its group on each.
        shapes: Its shape.
        turns: The index in the program, and the sign, of each of its rotations.
        singles: For each qubit, the group and the row in the network of each rotation in no block.
    """

    network: Network
    pairs: Indices
    groups: Indices
    shapes: list[Shape]
    turns: list[list[tuple[int, int]]]
    singles: list[list[tuple[int, int]]]

    @functools.cached_property
    def distinct(self) -> tuple[Indices, Indices]:
        """The pairs of qubits that have blocks, and which of them each block is on."""
        pairs, which = np.unique(np.sort(self.pairs), axis=0, return_inverse=True)
        return pairs, which.ravel()

    @functools.cached_property
    def rounds(self) -> Indices:
        """Each block's round. A round has one block on a pair at most, as a Trotter step has."""
        return levels(self.pairs, self.groups, self.distinct[1])

    @functools.cached_property
    def order(self) -> Indices:
        """The blocks by rounds, and within those in few layers."""
        colours = edge_colours(self.distinct[0])[self.distinct[1]]
        return np.lexsort((colours, levels(self.pairs, self.groups), self.rounds))


def levels(pairs: Indices, groups: Indices, kinds: Indices | None = None) -> Indices:
    """Return how many blocks must run in a row before each. With ``kinds`` only repeats count."""
    size = int(pairs.max(initial=0)) + 1
    current, before, within, found = [-1] * size, [-1] * size, [-1] * size, []
    repeats = [-1] * len(pairs)
    for index, (qubits, own) in enumerate(zip(pairs.tolist(), groups.tolist(), strict=True)):
        for qubit, group in zip(qubits, own, strict=True):
            if group != current[qubit]:
                current[qubit], before[qubit] = group, within[qubit]
        level = max(before[qubits[0]], before[qubits[1]]) + (kinds is None)
        if kinds is not None:
            level = repeats[kinds[index]] = max(level, repeats[kinds[index]] + 1)
        for qubit in qubits:
            within[qubit] = max(within[qubit], level)
        found.append(level)
    return np.array(found, np.int64)


def edge_colours(edges: Indices) -> Indices:
    """Return a colour for each edge, such that those which meet differ. They are few."""
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list([(a, b) for a, b in edges.tolist()])
    if rustworkx.is_bipartite(graph):
        colours = rustworkx.graph_bipartite_edge_color(graph)
    else:
        colours = rustworkx.graph_misra_gries_edge_color(graph)
    return np.array([colours[index] for index in range(len(edges))], np.int64)


@functools.lru_cache(4096)
def axes_of(shape: Shape) -> tuple[int, int]:
    """Return a shape's axis on each place, or 0."""
    given = np.zeros((6, 3), np.uint8)
    given[:3, 0] = given[3:, 1] = 1, 2, 3
    rows, commutes = given.copy(), np.ones(6, bool)
    for op in shape:
        if op[0] == GATE:
            carry(rows, as_ops(op))
        else:
            commutes &= (rows[:, op[1]] == 0) | (rows[:, op[1]] == op[3])
    kept = (commutes & (rows == given).all(axis=1)).reshape(2, 3)
    first, second = ((kept.argmax(axis=1) + 1) * kept.any(axis=1)).tolist()
    return first, second


def blocks_of(network: Network) -> Blocks:
    """Gather each run of gates on two qubits, with the rotations between them."""
    ops, width, members = network.ops.tolist(), network.width, network.runs()
    loose = [list[int]() for _ in range(width)]  # each qubit's rotations in no run, the last first
    inside = {row for rows in members for row in rows}
    for row in reversed(range(len(ops))):
        loose[ops[row][1]] += [row] * (row not in inside)
    axes, counts = [0] * width, [0] * width
    singles, shapes, turns, groups = [list[tuple[int, int]]() for _ in range(width)], [], [], []

    def group(qubit: int, axis: int) -> int:
        counts[qubit] += not axis or axis != axes[qubit]
        axes[qubit] = axis
        return counts[qubit]

    def add_singles(qubit: int, until: int) -> None:
        while loose[qubit] and loose[qubit][-1] < until:
            singles[qubit].append((group(qubit, ops[loose[qubit][-1]][3]), loose[qubit].pop()))

    for rows in members:
        qubits, local, own = ops[rows[0]][1:3], [], list[tuple[int, int]]()
        for rotation, a, b, p, q in (ops[row] for row in rows):
            on = int(a != qubits[0]), int(b != qubits[0])
            local.append((GATE, *on, p, q) if rotation == GATE else (len(own), *on, p, 0))
            own += [(rotation, q)] * (rotation != GATE)
        shapes.append(shape := tuple(local))
        turns.append(own)
        for qubit, axis in zip(qubits, axes_of(shape), strict=True):
            add_singles(qubit, rows[0])
            groups.append(group(qubit, axis))
    for qubit in range(width):
        add_singles(qubit, len(ops))
    pairs = np.array([ops[rows[0]][1:3] for rows in members], np.int64).reshape(-1, 2)
    return Blocks(network, pairs, np.array(groups, np.int64).reshape(-1, 2), shapes, turns, singles)
