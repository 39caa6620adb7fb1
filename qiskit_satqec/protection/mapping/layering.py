"""Reorders a network's gates into few layers, and makes each repetition have the same ones."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ...algebra.jit import kernel
from ...algebra.packed_gates import Ops
from ...runtime.stop import Stop
from ..physical.network import GATE, Network
from ..physical.timing import count_layers
from .blocks import Indices, edge_colours

_TRADES = 3  # the most chains of edges whose colours are exchanged in one change
_DISTINCT = 10  # layers, beyond which barriers are not worth their waits
_LONGEST = 12  # the most layers between two barriers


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


def commuted(network: Network) -> Network:
    """Return a network with the gates that commute side by side."""
    none = np.zeros(len(network.ops), np.int64)
    return replace(
        network, ops=network.ops[_layered(network.ops, network.width, True, none, none)[0]]
    )


def in_layers(
    network: Network,
    rounds: Indices,
    few: int,
    cost: Callable[[Network], float],
    tries: int,
    rng: Generator,
    stop: Stop,
) -> Iterator[Network]:
    """Yield orders in which a network's rounds follow each other, and have the same layers.

    Gates keep their order on each qubit; or those that commute pass each other; or each also waits
    for the turn of its edge's colour. So many ``tries`` lower the ``cost`` by changing the colours.
    Barriers are left out for as long as only a ``few`` layers differ.
    """
    gates, none = network.ops[:, 0] == GATE, np.zeros_like(rounds)
    edges, which = np.unique(
        np.sort(network.ops[gates, 1:3]).astype(np.int64), axis=0, return_inverse=True
    )
    for passing in (False, True):
        yield from _loosened(_in_lockstep(network, rounds, passing, none), few)

    def coloured(colours: Indices) -> tuple[float, list[Network]]:
        listed = none.copy()
        listed[gates] = colours[which.ravel()]
        found = _loosened(_in_lockstep(network, rounds, True, listed), few)
        return min(map(cost, found), default=np.inf), found

    least, best = coloured(colours := edge_colours(edges))
    for _ in range(tries if best and colours.any() else 0):
        if stop.is_set():
            break
        other = colours.copy()
        for _ in range(rng.integers(1, _TRADES + 1)):
            _trade(edges, other, rng)
        if (found := coloured(other))[0] < least:
            (least, best), colours = found, other
    yield from best


def _trade(edges: Indices, colours: Indices, rng: Generator) -> None:
    """Exchange two colours along a chain of edges, which leaves those that meet different."""
    chain = np.arange(len(edges)) == rng.integers(len(edges))
    first, count = colours[chain][0], colours.max() + 1
    second = (first + rng.integers(1, count)) % count
    both = (colours == first) | (colours == second)
    while (grown := both & np.isin(edges, edges[chain]).any(axis=1)).sum() > chain.sum():
        chain = grown
    colours[chain] = first + second - colours[chain]


def _in_lockstep(network: Network, rounds: Indices, passing: bool, colours: Indices) -> Network:
    order, layers = _layered(network.ops, network.width, passing, colours, rounds)
    ops, starts = network.ops[order], np.flatnonzero(np.diff(layers[order])) + 1
    barriers = starts[starts <= np.flatnonzero(ops[:, 0] == GATE)[-1]].tolist()
    return replace(network, ops=ops, barriers=tuple(barriers))


def _loosened(network: Network, few: int) -> list[Network]:
    """Return a network with the fewest barriers that keep its layers, and that keep them few.

    If its layers do not repeat, return none.
    """
    roles, barriers = np.zeros(len(network.ops), np.int8), network.barriers
    depth, distinct = count_layers(network, roles)
    if distinct > min(depth // 2, _DISTINCT):
        return []
    spacings = [*range(1, min(_LONGEST, len(barriers)) + 1), len(barriers) + 1]
    looser = [replace(network, barriers=barriers[every - 1 :: every]) for every in spacings]
    counts = np.array([count_layers(each, roles)[1] for each in looser])
    places = {np.flatnonzero(counts <= limit)[-1] for limit in (distinct, max(distinct, few))}
    return [looser[place] for place in sorted(places)]
