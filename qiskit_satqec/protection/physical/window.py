"""A window of three qubits in a network, and the cost of each gate that it could have.

Within a window everything is carried back to its start, and its three qubits are its *places*.

The ends of the circuit give more freedom. A qubit that nothing has touched has a known stabilizer,
and so has an added qubit that is about to be measured. Frames need only agree up to those.
"""

from typing import NamedTuple

import numpy as np

from ...algebra.jit import lean_kernel, random_unit, step
from .cutting import MAX_ROTATIONS, WIRES
from .fault_effects import SYNDROME, Words, harm, survival
from .frames import FRAMES, PADDED, PAULI, PLANES, SPLITS, Frames

LONGEST = 64  # the most steps that a new path has
KEEP, KNOWN, READ, FREE = range(4)
LAYERS = MAX_ROTATIONS + 6  # a window with so many rotations is left as it is


class Pass(NamedTuple):
    """What all the windows of one pass over a network share."""

    effects: Words  # of each Pauli on each wire
    masks: Words  # for ``harm`` and ``survival``
    prices: np.ndarray  # of a fault by the low bits of its syndrome, apart from its own harm
    pairs: np.ndarray  # the error rate of a gate on each pair of qubits
    times: np.ndarray  # of such a gate, with its one-qubit gates
    waiting: float  # the cost of making all qubits wait for one more unit of that time
    jitter: float  # how much each cost is changed at random, so that the search moves on
    coverage: float  # the chance that each window is tried
    random: np.ndarray  # the generator's state


class Window(NamedTuple):
    """Room for the work on one window.

    Attributes:
        steps: Its operations. A gate's row is ``GATE``, its two places, its two Paulis, and the
            idle place's least two. A rotation's has its index first and its signed Pauli fourth.
        old: The frame at its end, as it was.
        frame: The frame of the new network, as far as that has been written.
        roles: What each place's plane must do at the start, and at the end: ``KEEP`` its Paulis,
            hold a ``KNOWN`` stabilizer, hold the Pauli that is ``READ``, or be ``FREE``.
        known: The group of known stabilizers at each end, repeated to fill eight entries.
        read: The signed Pauli that is measured on each place.
    """

    steps: np.ndarray
    old: np.ndarray
    frame: np.ndarray
    roles: np.ndarray
    known: np.ndarray
    read: np.ndarray
    effect: Words  # of one fault
    weights: np.ndarray  # the cost of each fault
    costs: np.ndarray  # of a gate, by its idle place and that place's plane
    gain: np.ndarray  # how much less the new path costs than the old one
    scaled: np.ndarray  # the same, in whole numbers
    allowed: np.ndarray  # which planes each place may have at the start, and at the end
    rotations: np.ndarray  # the index and the signed Pauli of each, in their new order
    distances: np.ndarray  # of each frame, after each number of rotations
    scratch: np.ndarray
    path: np.ndarray  # backwards: rows of a frame and the number of rotations done there


def new_window(operations: int, words: int) -> Window:
    """Return room for a window of up to so many operations, with effects of so many words."""
    return Window(
        steps=np.zeros((operations + LONGEST, 7), np.int64),
        old=np.zeros((3, 4), np.int64),
        frame=np.zeros((3, 4), np.int64),
        roles=np.zeros((2, 3), np.int64),
        known=np.zeros((2, 8), np.int64),
        read=np.zeros(3, np.int64),
        effect=np.zeros(words, np.uint64),
        weights=np.zeros(64),
        costs=np.zeros((3, PLANES)),
        gain=np.zeros(1),
        scaled=np.zeros((3, PADDED), np.uint16),
        allowed=np.zeros((2, 3, PLANES), bool),
        rotations=np.zeros((LAYERS, 2), np.int64),
        distances=np.zeros((LAYERS, FRAMES), np.uint16),
        scratch=np.zeros((SPLITS + 1, PADDED), np.uint16),
        path=np.zeros((LONGEST, 2), np.int64),
    )


@step
def _allow(members: np.ndarray, w: Window, end: int, place: int) -> None:
    """Set the planes that a place may have at one end."""
    role, paulis, fits = w.roles[end, place], w.old if end else w.frame, np.uint64(0)
    for index in range(24):
        wanted = paulis[place, index % 3 + 1] if role == KEEP else w.read[place] * (role == READ)
        fits |= np.uint64(1) << np.uint64((wanted ^ w.known[end, index // 3]) & PAULI)
    for plane in range(PLANES):
        count = np.int64(0)
        for member in range(3):
            count += np.int64(fits >> np.uint64(members[plane, member]) & np.uint64(1))
        w.allowed[end, place, plane] = (role == FREE) | (count >= 1 + 2 * (role == KEEP))


@lean_kernel
def weigh(frames: Frames, w: Window, row: np.ndarray, shared: Pass) -> None:
    """Set the cost of each gate: the harm of its faults that no check sees, and a price for all."""
    effects, masks, prices, pairs, _, _, jitter, _, random = shared
    effect = w.effect
    for fault in range(1, 64):
        for word in range(len(effect)):
            effect[word] = 0
            for place in range(3 - (row[2] < 0)):
                effect[word] ^= effects[row[WIRES + place], fault >> 2 * place & 3, word]
        w.weights[fault] = prices[effect[SYNDROME] & np.uint64(len(prices) - 1)]
        if not effect[SYNDROME]:
            w.weights[fault] += harm(effect, masks) * survival(effect, masks)
    for plane in range(PLANES):
        cost = 0.0
        for fault in range(15):
            cost += w.weights[frames.faults[plane, fault]]
        for idle in range(3):
            rate = pairs[row[(idle + 1) % 3], row[(idle + 2) % 3]]
            w.costs[idle, plane] = rate * cost * (1 + jitter * random_unit(random))
    for index in range(6):
        _allow(frames.members, w, index // 3, index % 3)
