"""The cheapest gates for a window: a shortest path through the frames of three qubits.

The path must pass, in order, a frame in which each rotation is on one qubit. All 6,720 frames are
relaxed at once, in one layer for each rotation, so the path is the best there is for that order.
"""

import numpy as np

from ...algebra.jit import lean_kernel, popcount, random_below, random_unit, step
from .frames import FRAMES, PADDED, PAULI, PLANES, SPLITS, Frames
from .network import GATE
from .window import LAYERS, Window

_SCALE = 20_000  # the cost of a window as it is: a higher one rounds less
_BARRED = 30_000  # two costs and this fit in 16 bits
_MAX_PASSES = 15  # over the idle qubits: with fewer, a long path may be missed
_EXCHANGE = 0.3  # the chance that a rotation overtakes one that commutes, so that orders vary


@step
def _one_gate(rows: np.ndarray, near: np.ndarray, cost: np.ndarray, row: np.ndarray) -> bool:
    """Lower one split's distances from those of its nine neighbours, and say if any fell."""
    a, b, c, d, e = rows[near[0]], rows[near[1]], rows[near[2]], rows[near[3]], rows[near[4]]
    f, g, h, i = rows[near[5]], rows[near[6]], rows[near[7]], rows[near[8]]
    best, lowered = rows[SPLITS], np.uint16(0)
    for at in range(PADDED):
        best[at] = min(a[at], b[at], c[at], d[at], e[at], f[at], g[at], h[at], i[at])
    for at in range(PADDED):
        value = min(row[at], np.uint16(best[at] + cost[at]))
        lowered = max(lowered, np.uint16(row[at] - value))
        row[at] = value
    return lowered != 0


@step
def _relax(frames: Frames, costs: np.ndarray, distances: np.ndarray, rows: np.ndarray) -> None:
    """Lower each frame's distance by gates, one idle qubit at a time, until nothing changes."""
    quiet = 0
    for tried in range(_MAX_PASSES):
        idle = 2 - tried % 3
        grid, changed = frames.grid[idle], False
        if costs[idle, 0] < _BARRED:
            for split in range(SPLITS):
                for plane in range(PLANES):
                    rows[split, plane] = distances[grid[split, plane]]
            for again in range(2 * SPLITS):
                if again == SPLITS and not changed:
                    break
                split = again % SPLITS
                changed |= _one_gate(rows, frames.neighbours[split], costs[idle], rows[split])
            for split in range(SPLITS if changed else 0):
                for plane in range(PLANES):
                    distances[grid[split, plane]] = rows[split, plane]
        quiet = 0 if changed else quiet + 1
        if quiet >= 2 and tried >= 2:
            return


@step
def _fits(allowed: np.ndarray, planes: np.ndarray, frame: int) -> bool:
    first, second, third = planes[frame, 0], planes[frame, 1], planes[frame, 2]
    return allowed[0, first] and allowed[1, second] and allowed[2, third]


@step
def _shortest(frames: Frames, w: Window, layers: int, bound: int, random: np.ndarray) -> int:
    """Write a cheapest path, and return its length, or 0 if all cost more than a bound."""
    planes, light, paulis = frames.planes, frames.light, w.rotations[:, 1]
    costs, allowed, distances, path = w.scaled, w.allowed, w.distances, w.path
    for layer in range(layers + 1):
        row = distances[layer]
        if layer:
            above, bit = distances[layer - 1], np.uint64(1) << np.uint64(paulis[layer - 1] & PAULI)
            for frame in range(FRAMES):
                row[frame] = above[frame] if light[frame] & bit else np.uint16(bound + 1)
        else:
            for frame in range(FRAMES):
                row[frame] = 0 if _fits(allowed[0], planes, frame) else bound + 1
        _relax(frames, costs, row, w.scratch)
    layer, here, least, offset = layers, -1, bound + 1, random_below(random, FRAMES)
    for tried in range(FRAMES):
        frame = (tried + offset) % FRAMES
        if distances[layer, frame] < least and _fits(allowed[1], planes, frame):
            here, least = frame, int(distances[layer, frame])
    w.gain[0] *= 1 - least / _SCALE
    for length in range(len(path) if here >= 0 else 0):
        path[length, 0], path[length, 1] = here, layer
        distance = distances[layer, here]
        if layer == 0 and distance == 0:
            return length + 1
        bit = np.uint64(1) << np.uint64(paulis[layer - 1] & PAULI)
        if layer > 0 and light[here] & bit and distances[layer - 1, here] <= distance:
            layer -= 1
            continue
        offset = random_below(random, 27)
        for tried in range(27):
            idle, choice = divmod((tried + offset) % 27, 9)
            plane = planes[here, idle]
            before = frames.grid[idle, frames.neighbours[frames.split[idle, here], choice], plane]
            if np.int64(distances[layer, before]) + costs[idle, plane] <= distance:
                here = int(before)
                break
    return 0


@step
def _list_rotations(w: Window, count: int, random: np.ndarray) -> int:
    """List the rotations' indices and Paulis, with some that commute exchanged."""
    listed, layers = w.rotations, 0
    for index in range(count):
        at, pauli = layers, w.steps[index, 3]
        if w.steps[index, 0] != GATE and layers < LAYERS:
            while at and random_unit(random) < _EXCHANGE:
                other = listed[at - 1, 1]
                if popcount((pauli & other >> 1 ^ pauli >> 1 & other) & 0b010101) & 1:
                    break
                listed[at, 0], listed[at, 1], at = listed[at - 1, 0], other, at - 1
            listed[at, 0], listed[at, 1], layers = w.steps[index, 0], pauli, layers + 1
    return layers


@step
def _scale(members: np.ndarray, w: Window, count: int) -> None:
    """Make the costs whole numbers, such that the gates as they are cost ``_SCALE``."""
    total = 0.0
    for index in range(count):
        row = w.steps[index]
        for plane in range(PLANES if row[0] == GATE else 0):
            if members[plane, 0] == row[5] and members[plane, 1] == row[6]:
                total += w.costs[3 - row[1] - row[2], plane]
    w.gain[0] = total
    for idle in range(3):
        for plane in range(PLANES):
            cost = w.costs[idle, plane] * (_SCALE / total)
            w.scaled[idle, plane] = min(cost + 1, _BARRED - 1.0) if cost < np.inf else _BARRED


@lean_kernel
def improve(frames: Frames, w: Window, count: int, random: np.ndarray) -> tuple[int, int]:
    """Overwrite the steps with a cheapest path. Return their number, and its first frame or -1."""
    layers, members, path = _list_rotations(w, count, random), frames.members, w.path
    if layers == LAYERS:
        return count, -1
    _scale(members, w, count)
    length = _shortest(frames, w, layers, _SCALE + count, random)
    if not length:
        return count, -1
    for index in range(length - 1):
        before, after, out = path[length - 1 - index], path[length - 2 - index], w.steps[index]
        out[0], out[3], side = w.rotations[before[1], 0], w.rotations[before[1], 1], 0
        for place in range(3):
            old, new = frames.planes[before[0], place], frames.planes[after[0], place]
            for pair in range(9 if old != new else 0):
                if members[old, pair % 3] == members[new, pair // 3]:
                    out[0], out[1 + side], out[3 + side] = GATE, place, members[old, pair % 3]
                    side += 1
    return length - 1, path[length - 1, 0]
