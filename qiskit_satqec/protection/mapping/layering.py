"""Reorders a network's gates into few layers, and makes each repetition have the same ones."""

from dataclasses import replace

import numpy as np

from ...algebra.jit import kernel
from ...algebra.packed_gates import Ops
from ..physical.network import GATE, Network
from .blocks import Indices, edge_colours

# Gates keep their order on each qubit; or those that commute may pass each other; or they also
# wait for the turn of their edge's colour, so that there are as few distinct layers as colours.
IN_ORDER, COMMUTED, COLOURED = range(3)


@kernel
def _queues(ops: Ops, width: int, commuted: bool) -> tuple[Indices, Indices, Indices, np.ndarray]:
    """Return each qubit's operations and their groups, where they begin, and each one's urgency."""
    offsets = np.zeros(width + 1, np.int64)
    for op in ops:
        for side in range(1 + (op[0] == GATE)):
            offsets[op[1 + side] + 1] += 1
    offsets = np.cumsum(offsets)
    queues, ends = np.zeros((offsets[-1], 2), np.int64), offsets[1:].copy()
    groups, letters = np.zeros((len(ops), 2), np.int64), np.zeros(width, np.int64)
    counts, beyond, within = np.zeros(width, np.int64), np.zeros(width), np.zeros(width)
    urgency = np.zeros(len(ops))
    for index in range(len(ops) - 1, -1, -1):
        op = ops[index]
        for side in range(1 + (op[0] == GATE)):
            qubit = op[1 + side]
            if op[3 + side] != letters[qubit] or not commuted:
                counts[qubit] += 1
                letters[qubit], beyond[qubit] = op[3 + side], within[qubit]
            ends[qubit] -= 1
            queues[ends[qubit], 0], queues[ends[qubit], 1] = index, counts[qubit]
            groups[index, side] = counts[qubit]
            urgency[index] = max(urgency[index], beyond[qubit] + (op[0] == GATE))
        groups[index, 1] = groups[index, int(op[0] == GATE)]
        for side in range(1 + (op[0] == GATE)):
            within[op[1 + side]] = max(within[op[1 + side]] + (op[0] == GATE), urgency[index])
    return queues, groups, offsets, urgency


@kernel
def _layered(
    ops: Ops, width: int, commuted: bool, colours: Indices, rounds: Indices
) -> tuple[Indices, Indices]:
    """Return the operations in order, and each one's layer. A round ends before the next begins."""
    queues, groups, offsets, urgency = _queues(ops, width, commuted)
    heads, layers, busy = offsets[:-1].copy(), np.full(len(ops), -1), np.full(width, -1)
    order, ready = np.zeros(len(ops), np.int64), np.zeros(len(ops), np.int64)
    left, period = np.bincount(rounds), colours.max() + 1
    count = layer = turn = current = 0
    while count < len(ops):
        for qubit in range(width):
            at = heads[qubit]
            while at < offsets[qubit + 1] and queues[at, 1] == queues[heads[qubit], 1]:
                index = queues[at, 0]
                if layers[index] < 0 and ops[index, 0] != GATE:
                    layers[index], order[count], count = layer, index, count + 1
                    left[rounds[index]] -= 1
                heads[qubit] += at == heads[qubit] and layers[index] >= 0
                at += 1
        while current < len(left) and not left[current]:
            current, turn = current + 1, 0
        size = 0
        for qubit in range(width):
            for at in range(heads[qubit], offsets[qubit + 1]):
                index, other = queues[at, 0], ops[queues[at, 0], 2]
                if queues[at, 1] != queues[heads[qubit], 1]:
                    break
                due = rounds[index] == current and colours[index] == turn % period
                if due and layers[index] < 0 and other != qubit:
                    ready[size] = index
                    size += queues[heads[other], 1] == groups[index, 1]
        for index in ready[:size][np.argsort(-urgency[ready[:size]], kind="mergesort")]:
            a, b = ops[index, 1], ops[index, 2]
            if busy[a] < layer and busy[b] < layer:
                busy[a] = busy[b] = layers[index] = layer
                order[count], count = index, count + 1
                left[rounds[index]] -= 1
        layer, turn = layer + (size > 0), turn + 1
    return order, layers


def layered(network: Network, mode: int, rounds: Indices | None = None) -> Network:
    """Return a network in another order. With ``rounds``, a barrier follows each of its layers."""
    ops, colours = network.ops, np.zeros(len(network.ops), np.int64)
    gates = ops[:, 0] == GATE
    if mode == COLOURED:
        edges, which = np.unique(np.sort(ops[gates, 1:3]), axis=0, return_inverse=True)
        colours[gates] = edge_colours(edges)[which.ravel()]
    given = np.zeros_like(colours) if rounds is None else rounds
    order, layers = _layered(ops, network.width, mode != IN_ORDER, colours, given)
    starts = np.flatnonzero(np.diff(layers[order])) + 1
    barriers = starts[starts <= np.flatnonzero(gates[order])[-1]].tolist()
    return replace(network, ops=ops[order], barriers=() if rounds is None else tuple(barriers))
