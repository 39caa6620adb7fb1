"""All the Clifford frames of three qubits, up to one-qubit gates, and the gates between them.

A Pauli on three qubits is six bits. A qubit's X, Y and Z, carried back through some gates, are a
*plane*: three Paulis that anticommute. A *frame* is three planes that commute, one for each qubit.
There are 336 planes and 6,720 frames. A gate leaves the third qubit's plane alone, and moves among
the 20 frames that share it. Its 15 faults are the Paulis that commute with that plane.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

PLANES, SPLITS = 336, 20
FRAMES = PLANES * SPLITS


class Frames(NamedTuple):
    """The tables.

    Attributes:
        members: The three Paulis of each plane.
        faults: The 15 Paulis that commute with each plane.
        planes: The plane of each qubit in each frame.
        light: For each frame, a bit for each Pauli that is on one qubit.
        grid: For each idle qubit, the frames by split and by that qubit's plane.
        split: For each idle qubit, the split of each frame.
        neighbours: The nine splits that one gate reaches from each.
    """

    members: NDArray[np.int64]
    faults: NDArray[np.int64]
    planes: NDArray[np.uint16]
    light: NDArray[np.uint64]
    grid: NDArray[np.uint16]
    split: NDArray[np.int64]
    neighbours: NDArray[np.int64]


def _clash(u: int, v: int) -> bool:
    return bool(((u & v >> 1 ^ u >> 1 & v) & 0b010101).bit_count() & 1)


def _planes(size: int) -> list[tuple[int, int, int]]:
    pairs = itertools.combinations(range(1, size), 2)
    return [(u, v, u ^ v) for u, v in pairs if v < u ^ v and _clash(u, v)]


def _commuting(plane: tuple[int, ...], size: int) -> list[int]:
    return [v for v in range(1, size) if not _clash(v, plane[0]) and not _clash(v, plane[1])]


@functools.cache
def frames() -> Frames:
    """Build the tables."""
    members = _planes(64)
    faults = [_commuting(plane, 64) for plane in members]
    named = np.zeros((64, 64), np.int64)
    for index, plane in enumerate(members):
        for u, v in itertools.permutations(plane, 2):
            named[u, v] = index
    splits = [(plane, _commuting(plane, 16)) for plane in _planes(16)]
    neighbours = [
        [
            index
            for index, (c, d) in enumerate(splits)
            if len({*a} & {*c}) == 1 and len({*b} & {*d}) == 1
        ]
        for a, b in splits
    ]
    images = np.zeros(
        (PLANES, 16), np.int64
    )  # two qubits' Paulis, among those of each plane's faults
    for row, rest in zip(images, faults, strict=True):
        x, z = rest[0], next(v for v in rest if _clash(v, rest[0]))
        second = [v for v in rest if not _clash(v, x) and not _clash(v, z)]
        for bit, image in enumerate((x, z, *second[:2])):
            row[np.arange(16) >> bit & 1 > 0] ^= image
    first, other = (
        np.array([named[images[:, split[side][0]], images[:, split[side][1]]] for split in splits])
        for side in (0, 1)
    )
    idle = np.broadcast_to(np.arange(PLANES), first.shape)
    planes = np.stack([idle, first, other], axis=-1).reshape(FRAMES, 3)
    lookup = np.zeros((PLANES, PLANES), np.uint16)
    lookup[planes[:, 0], planes[:, 1]] = np.arange(FRAMES)
    grid = np.stack([lookup[idle, first], lookup[first, idle], lookup[first, other]])
    split = np.stack([np.argsort(table.ravel()) // PLANES for table in grid])
    bits = np.uint64(1) << np.array(members, np.uint64)[planes].reshape(FRAMES, 9)
    light = np.bitwise_or.reduce(bits, axis=1)
    tables = (np.array(table, np.int64) for table in (members, faults, neighbours))
    return Frames(
        next(tables), next(tables), planes.astype(np.uint16), light, grid, split, next(tables)
    )
