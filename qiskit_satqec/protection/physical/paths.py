"""The cheapest gates for a window: a shortest path through the frames of three qubits.

The path must pass, in order, a frame in which each rotation is on one qubit. All 6,720 frames are
relaxed at once, in one layer for each rotation, so the path is the best there is for that order.
"""

import numpy as np

from ...algebra.jit import random_below, step
from .frames import FRAMES, PLANES, SPLITS, Frames

BARRED = 30_000  # two costs and this fit in 16 bits
PADDED = 384  # the planes, rounded up to whole vector registers
_MAX_PASSES = 15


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
    for turn in range(_MAX_PASSES):
        idle = 2 - turn % 3
        grid, changed = frames.grid[idle], False
        if costs[idle, 0] < BARRED:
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
        if quiet >= 2 and turn >= 2:
            return


@step
def _fits(allowed: np.ndarray, planes: np.ndarray, frame: int) -> bool:
    first, second, third = planes[frame, 0], planes[frame, 1], planes[frame, 2]
    return allowed[0, first] and allowed[1, second] and allowed[2, third]


@step
def shortest(
    frames: Frames,
    costs: np.ndarray,
    rotations: np.ndarray,
    allowed: np.ndarray,
    bound: int,
    distances: np.ndarray,
    scratch: np.ndarray,
    path: np.ndarray,
    random: np.ndarray,
) -> int:
    """Write a cheapest path backwards, and return its length, or 0 if all cost more than a bound.

    Args:
        frames: The tables.
        costs: Of a gate, by its idle qubit and that qubit's plane.
        rotations: Their Paulis.
        allowed: Which planes each qubit may have at the start, and at the end.
        bound: The greatest cost of interest.
        distances: Room for each layer.
        scratch: Room for one more than the splits.
        path: Receives rows of a frame and the number of rotations done there.
        random: Breaks ties.
    """
    planes, light = frames.planes, frames.light
    for layer in range(len(rotations) + 1):
        row = distances[layer]
        if layer:
            above, bit = distances[layer - 1], np.uint64(1) << np.uint64(rotations[layer - 1])
            for frame in range(FRAMES):
                row[frame] = above[frame] if light[frame] & bit else np.uint16(bound + 1)
        else:
            for frame in range(FRAMES):
                row[frame] = 0 if _fits(allowed[0], planes, frame) else bound + 1
        _relax(frames, costs, row, scratch)
    layer, here, least, offset = len(rotations), -1, bound + 1, random_below(random, FRAMES)
    for turn in range(FRAMES):
        frame = (turn + offset) % FRAMES
        if distances[layer, frame] < least and _fits(allowed[1], planes, frame):
            here, least = frame, int(distances[layer, frame])
    for length in range(len(path) if here >= 0 else 0):
        path[length, 0], path[length, 1] = here, layer
        distance = distances[layer, here]
        if layer == 0 and distance == 0:
            return length + 1
        possible = layer > 0 and light[here] >> np.uint64(rotations[layer - 1]) & np.uint64(1)
        if possible and distances[layer - 1, here] <= distance:
            layer -= 1
            continue
        offset = random_below(random, 27)
        for turn in range(27):
            idle, choice = divmod((turn + offset) % 27, 9)
            plane = planes[here, idle]
            before = frames.grid[idle, frames.neighbours[frames.split[idle, here], choice], plane]
            if np.int64(distances[layer, before]) + costs[idle, plane] <= distance:
                here = int(before)
                break
    return 0
