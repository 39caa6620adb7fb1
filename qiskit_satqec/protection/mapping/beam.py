"""Routes blocks by a beam search, in which each step runs one more block.

A block whose qubits are apart either goes through the holes between them, or has them swapped
towards each other. Blocks that commute run in any order, and a swap joins a block on its pair.
"""

from typing import NamedTuple

import numpy as np

from ...algebra.jit import kernel, part, step
from ..physical.fault_effects import Floats
from .blocks import Indices, levels
from .builder import HOLE
from .region import Region

THROUGH = -1  # in place of the number of swaps that a block's first qubit makes
_CHOICES = 3  # blocks that a state may run next, if none has its qubits side by side
_MEETINGS = 4  # places on a path at which their qubits may meet
_OVERDUE, _BEHIND = 1.2, 8  # the most weight of a block that is left behind, and by how many levels
_MOVES = _CHOICES * 2 * (2 * _MEETINGS + 1)


class Requests(NamedTuple):
    """Blocks to route, in an order in which they can run.

    Attributes:
        pairs: Their qubits.
        groups: Their groups on those.
        costs: Their gates: alone, with a swap, and more for each hole on the way.
        levels: How many must run before each.
        queues: For each qubit in turn, its blocks and their groups.
        offsets: Where each qubit's begin.
    """

    pairs: Indices
    groups: Indices
    costs: Indices
    levels: Indices
    queues: Indices
    offsets: Indices


def requests(pairs: Indices, groups: Indices, costs: Indices, width: int) -> Requests:
    """Return the requests of some blocks on so many qubits."""
    order = np.argsort(pairs.ravel(), kind="stable")
    queues = np.column_stack([order // 2, groups.ravel()[order]])
    offsets = np.searchsorted(pairs.ravel()[order], np.arange(width + 1))
    tables = (np.ascontiguousarray(table) for table in (pairs, groups, costs))
    return Requests(*tables, levels(pairs, groups), queues, offsets)  # type: ignore[call-arg]


class Outlook(NamedTuple):
    """How a state is judged."""

    swap: float  # the gates of a swap
    seen: float  # the cost of a gate on a hole, which is a check, over that of another
    waiting: float  # the cost of one unit of time for all qubits
    in_order: bool = False  # whether even blocks that commute keep their order
    ahead: float = 0.0  # the weight of the way that the next blocks have to go
    decay: float = 0.0  # on that, for each level further ahead
    nearest: float = 1.0  # how much the way counts in choosing the next block, beside its time
    window: int = 0  # the blocks that are looked at


class _States(NamedTuple):
    """A row for each state."""

    sites: Indices  # of each qubit
    holders: Indices  # of each site
    clocks: Floats  # of each site, and after those the faults so far
    heads: Indices  # each qubit's first place in the queues that is not done, and the first block
    latest: Indices  # the place where the group of each qubit's last block begins, or -1
    done: np.ndarray  # 1 for a block that has run, and 2 once a swap has joined it


@kernel
def _states(count: int, width: int, size: int, blocks: int) -> _States:
    return _States(
        np.zeros((count, width), np.int64),
        np.zeros((count, size), np.int64),
        np.zeros((count, size + 1)),
        np.zeros((count, width + 1), np.int64),
        np.zeros((count, width), np.int64),
        np.zeros((count, blocks), np.uint8),
    )


@step
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@part
def _joinable(asked: Requests, latest: Indices, done: np.ndarray, u: int, v: int) -> int:
    """Return a block on two qubits that could be put off until now, or -1."""
    at = latest[u]
    while at >= 0 and latest[v] >= 0 and at < asked.offsets[u + 1]:
        block = asked.queues[at, 0]
        if asked.queues[at, 1] != asked.queues[latest[u], 1]:
            break
        side = int(asked.pairs[block, 0] == u)
        if done[block] == 1 and asked.pairs[block, side] == v:
            return block if asked.groups[block, side] == asked.queues[latest[v], 1] else -1
        at += 1
    return -1


@step
def _spend(region: Region, clocks: Floats, s: int, t: int, gates: float, share: float) -> None:
    clocks[s] = clocks[t] = max(clocks[s], clocks[t]) + gates * region.times[s, t]
    clocks[-1] += share * gates * region.gates[s, t]


@step
def _exchange(sites: Indices, holders: Indices, s: int, t: int) -> None:
    holders[s], holders[t] = holders[t], holders[s]
    if holders[s] != HOLE:
        sites[holders[s]] = s
    if holders[t] != HOLE:
        sites[holders[t]] = t


@step
def _trace(region: Region, tree: int, start: int, goal: int, path: Indices) -> int:
    """Write the sites of a path, and return its number of edges."""
    hops, path[0] = 0, start
    while path[hops] != goal:
        path[hops + 1] = region.toward[tree, goal, path[hops]]
        hops += 1
    return hops


@part
def _apply(
    asked: Requests,
    region: Region,
    outlook: Outlook,
    move: Indices,
    old: _States,
    new: _States,
    row: int,
    path: Indices,
    final: bool,
) -> None:
    """Make a row of new states the result of a move: a parent, block, tree, meeting and swap."""
    parent, block, meeting = move[0], move[1], move[3]
    sites, holders, clocks, costs = new.sites[row], new.holders[row], new.clocks[row], asked.costs
    _copy(old.sites[parent], sites)
    _copy(old.holders[parent], holders)
    _copy(old.clocks[parent], clocks)
    hops = _trace(region, move[2], sites[asked.pairs[block, 0]], sites[asked.pairs[block, 1]], path)
    if meeting == THROUGH:
        for index in range(hops):
            gates = costs[block, 0] if index == hops - 1 else costs[block, 2]
            _spend(region, clocks, path[index], path[index + 1], gates, outlook.seen)
        clocks[path[0]] = max(clocks[path[0]], clocks[path[hops]] - costs[block, 0])
        return
    for index in range(hops - 1):
        at = index if index < meeting else hops - 1 - (index - meeting)
        s, t = path[at], path[at + 1]
        if holders[s] == HOLE or holders[t] == HOLE:
            _spend(region, clocks, s, t, 2, outlook.seen)
        else:
            other = _joinable(asked, old.latest[parent], old.done[parent], holders[s], holders[t])
            _spend(
                region,
                clocks,
                s,
                t,
                outlook.swap if other < 0 else costs[other, 1] - costs[other, 0],
                1,
            )
            if final and other >= 0:
                new.done[row, other] = 2
        _exchange(sites, holders, s, t)
    _spend(region, clocks, path[meeting], path[meeting + 1], costs[block, move[4]], 1)
    if move[4]:
        _exchange(sites, holders, path[meeting], path[meeting + 1])


@step
def _finish(asked: Requests, states: _States, row: int, block: int, swapped: int) -> None:
    heads, done = states.heads[row], states.done[row]
    done[block] = 1 + swapped
    for side in range(2):
        qubit, at = asked.pairs[block, side], heads[asked.pairs[block, side]]
        while at > asked.offsets[qubit] and asked.queues[at - 1, 1] == asked.groups[block, side]:
            at -= 1
        states.latest[row, qubit] = at
        while heads[qubit] < asked.offsets[qubit + 1] and done[asked.queues[heads[qubit], 0]]:
            heads[qubit] += 1
    while heads[-1] < len(done) and done[heads[-1]]:
        heads[-1] += 1


@part
def _choose(
    asked: Requests,
    region: Region,
    far: Floats,
    outlook: Outlook,
    states: _States,
    row: int,
    coming: Indices,
    chosen: Indices,
    ranks: Floats,
) -> tuple[int, int]:
    """List a state's next blocks, and the few that it may run now. Return how many of each."""
    sites, heads, clocks = states.sites[row], states.heads[row], states.clocks[row]
    count, block = 0, heads[-1]
    for index in range(_CHOICES):
        ranks[index], chosen[index] = np.inf, -1
    while count < len(coming) and block < len(asked.pairs):
        if not states.done[row, block]:
            u, v = asked.pairs[block, 0], asked.pairs[block, 1]
            ready = asked.queues[heads[u], 1] == asked.groups[block, 0]
            ready &= asked.queues[heads[v], 1] == asked.groups[block, 1]
            if ready and not (outlook.in_order and count):
                s, t = sites[u], sites[v]
                rank = (
                    outlook.waiting * max(clocks[s], clocks[t]) / 2 + region.typical * 1e-9 * block
                )
                rank += (
                    outlook.nearest * far[s, t]
                    if region.hops[s, t] > 1
                    else -1e3 * region.typical * len(far)
                )
                at = _CHOICES
                while at and rank < ranks[at - 1]:
                    at -= 1
                    if at + 1 < _CHOICES:
                        ranks[at + 1], chosen[at + 1] = ranks[at], chosen[at]
                    ranks[at], chosen[at] = rank, block
            coming[count], count = block, count + 1
        block += 1
    if region.hops[sites[asked.pairs[chosen[0], 0]], sites[asked.pairs[chosen[0], 1]]] == 1:
        return count, 1
    options = 0
    for index in range(_CHOICES):
        options += chosen[index] >= 0
    return count, options


@part
def _list_moves(
    asked: Requests,
    region: Region,
    states: _States,
    row: int,
    block: int,
    paths: Indices,
    out: Indices,
) -> int:
    """Write the ways to run a block, and return their number."""
    sites, count, first = states.sites[row], 0, 0
    for tree in range(2):
        path = paths[tree]
        hops = _trace(
            region, tree, sites[asked.pairs[block, 0]], sites[asked.pairs[block, 1]], path
        )
        same, clear = tree == 1 and hops == first, hops > 1
        for index in range(1, hops):
            same &= path[index] == paths[0, index]
            clear &= states.holders[row, path[index]] == HOLE
        first, places = hops, min(hops, _MEETINGS)
        for choice in range(0 if same else 2 * places + clear):
            meeting = choice // 2 * (hops - 1) // max(places - 1, 1)
            out[count, 0], out[count, 1], out[count, 2] = row, block, tree
            out[count, 3], out[count, 4] = meeting if choice < 2 * places else THROUGH, choice & 1
            count += 1
    return count


@step
def _lateness(states: _States, row: int) -> float:
    """Return the mean of the latest clock and of the typical one."""
    latest, total = 0.0, 0.0
    for site in states.sites[row]:
        latest, total = max(latest, states.clocks[row, site]), total + states.clocks[row, site]
    return (latest + total / len(states.sites[row])) / 2


@kernel
def search(
    asked: Requests, region: Region, far: Floats, outlook: Outlook, start: Indices, beam: int
) -> tuple[float, Indices, Indices]:
    """Return the least cost found, each qubit's last site, and the moves.

    A move is a block, a tree, the swaps of its first qubit or ``THROUGH``, and whether a swap
    follows. ``far`` is what a block between any two sites is expected to cost.
    """
    blocks, width, size = len(asked.pairs), len(start), len(far)
    old, new = _states(beam, width, size, blocks), _states(beam, width, size, blocks)
    old.holders[0], old.latest[0], alive = HOLE, -1, 1
    for qubit in range(width):
        old.sites[0, qubit], old.holders[0, start[qubit]] = start[qubit], qubit
        old.heads[0, qubit] = asked.offsets[qubit]
    history, paths = np.zeros((blocks, beam, 5), np.int64), np.zeros((2, size + 1), np.int64)
    moves, ranks = np.zeros((beam * _MOVES, 5), np.int64), np.zeros(beam * _MOVES)
    coming, weights = np.zeros(outlook.window, np.int64), np.zeros(outlook.window)
    chosen, scratch = np.zeros(_CHOICES, np.int64), np.zeros(_CHOICES)
    powers = np.minimum(outlook.ahead * outlook.decay ** np.arange(-_BEHIND, 32.0), _OVERDUE)
    for time in range(blocks):
        count = 0
        for row in range(alive):
            seen, options = _choose(asked, region, far, outlook, old, row, coming, chosen, scratch)
            for index in range(seen):
                level = asked.levels[coming[index]] - asked.levels[time]
                weights[index] = powers[min(max(level + _BEHIND, 0), len(powers) - 1)]
            for block in chosen[:options]:
                for _ in range(_list_moves(asked, region, old, row, block, paths, moves[count:])):
                    _apply(asked, region, outlook, moves[count], old, new, 0, paths[0], False)
                    rank, sites = (
                        new.clocks[0, -1] + outlook.waiting * _lateness(new, 0),
                        new.sites[0],
                    )
                    for index in range(seen):
                        u, v = asked.pairs[coming[index], 0], asked.pairs[coming[index], 1]
                        rank += weights[index] * (coming[index] != block) * far[sites[u], sites[v]]
                    ranks[count], count = rank, count + 1
        alive, last = 0, -np.inf
        for index in np.argsort(ranks[:count]):
            if alive < beam and ranks[index] > last + 1e-7 * region.typical:  # else the same state
                move, last = moves[index], ranks[index]
                _copy(old.heads[move[0]], new.heads[alive])
                _copy(old.latest[move[0]], new.latest[alive])
                _copy(old.done[move[0]], new.done[alive])
                _apply(asked, region, outlook, move, old, new, alive, paths[0], True)
                _finish(asked, new, alive, move[1], move[4])
                _copy(move, history[time, alive])
                alive += 1
        old, new = new, old
    row, found = 0, np.zeros((blocks, 4), np.int64)
    for time in range(blocks - 1, -1, -1):
        _copy(history[time, row, 1:], found[time])
        row = history[time, row, 0]
    return old.clocks[0, -1] + outlook.waiting * _lateness(old, 0), old.sites[0].copy(), found
