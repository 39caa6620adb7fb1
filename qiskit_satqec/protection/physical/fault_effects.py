"""Which checks, outcomes and rotations each fault of a network flips, as bits that add by XOR.

Wire 2i enters the first qubit of operation i, and wire 2i + 1 its second. After all those comes the
last wire of each qubit. Every rotation, measurement and preparation has a *signature*, and a
fault's *effect* is the XOR of the signatures of those that it anticommutes with.
"""

import numpy as np
from numpy.typing import NDArray

from ...algebra.jit import lean_kernel, popcount, step
from ...algebra.packed_gates import Ops

Words = NDArray[np.uint64]
Floats = NDArray[np.float64]

# The words of an effect by which its harm is judged. In LATER and EARLIER a rotation sets each bit
# with a probability that grows with its angle, so a count of bits says how far the rotations have
# moved the fault, or the state, away from the measured basis.
SYNDROME, LATER, MOVES, EARLIER, FLIPS = 0, 1, 3, 4, 6
SKETCH = 2  # words in each of those two: more count more finely, and take longer
_FEW = 4  # flipped bits, beyond which the harm of a fault grows with their number
_MEMORY = 0.45  # how much of its first pattern of bits a state keeps: none is too little
_PHASE_HARM = 0.6  # of a fault that flips no bit, once the rotations have had their full effect


@lean_kernel
def _propagate(ops: Ops, now: Words, signatures: Words, forwards: bool, effects: Words) -> None:
    for done in range(len(ops)):
        index = done if forwards else len(ops) - 1 - done
        rotation, a, b = ops[index, 0], ops[index, 1], ops[index, 2]
        p, q = ops[index, 3], ops[index, 4]
        for pauli in range(1, 4):
            for word in range(now.shape[2]):
                on_a, on_b = now[a, pauli, word], now[b, pauli, word]
                if pauli != p:
                    met = now[b, q, word] if rotation < 0 else signatures[rotation, word]
                    now[a, pauli, word] ^= met
                if pauli != q and rotation < 0:
                    now[b, pauli, word] ^= now[a, p, word]
                effects[2 * index, pauli, word] = on_a if forwards else now[a, pauli, word]
                effects[2 * index + 1, pauli, word] = on_b if forwards else now[b, pauli, word]


def propagate(
    ops: Ops, ends: np.ndarray, at_ends: Words, signatures: Words, forwards: bool
) -> Words:
    """Return the effect of each Pauli on each wire, from what is before it or else after it.

    Args:
        ops: A network's.
        ends: The Pauli that is prepared, or else measured, on each qubit.
        at_ends: The signatures of those.
        signatures: That of each rotation.
        forwards: Whether to follow the circuit from its start.
    """
    paulis = np.arange(4)
    now = ((paulis != 0) & (paulis != ends[:, None] & 3))[:, :, None] * at_ends[:, None]
    effects = np.concatenate([np.zeros((2 * len(ops), *now.shape[1:]), np.uint64), now])
    _propagate(ops, now, signatures, forwards, effects)
    if forwards:
        effects[2 * len(ops) :] = now
    return effects


@step
def _rotated(effect: Words, start: int) -> float:
    return min(1.0, (popcount(effect[start]) + popcount(effect[start + 1])) / (32 * SKETCH))


@step
def harm(effect: Words, masks: Words) -> float:
    """Estimate how far a fault moves the outcomes. The first mask is the user's bits.

    It is 1 for a fault that makes a shot wrong, and more if it flips many bits, since it then
    spoils more of the local quantities that are taken from the shot. If that mask's last word is
    set, faults will be cancelled, and all that can do anything count alike.
    """
    before = 1.0 if effect[MOVES] else _PHASE_HARM * _rotated(effect, EARLIER)
    flips = 0
    for word in range(masks.shape[1] - 1):
        flips += popcount(effect[FLIPS + word] & masks[0, word])
    if masks[0, -1]:
        return 1.0 * (before > 0 and (flips > 0 or effect[LATER] != 0))
    return before * (max(1.0, flips / _FEW) if flips else _PHASE_HARM * _rotated(effect, LATER))


@step
def survival(effect: Words, masks: Words) -> float:
    """Estimate the chance that a fault keeps the conserved numbers, whose masks follow the second.

    It must flip as many ones as zeros. The bits are taken to be partly as they began, which is the
    second mask, and otherwise at random.
    """
    chance, balanced = 1.0, True
    for mask in range(2, len(masks)):
        flips, began, size, ones = 0, 0, 0, int(np.int64(masks[mask, -1]))
        for word in range(masks.shape[1] - 1):
            flips += popcount(effect[FLIPS + word] & masks[mask, word])
            began += popcount(effect[FLIPS + word] & masks[mask, word] & masks[1, word])
            size += popcount(masks[mask, word])
        balanced &= 2 * began == flips
        for pair in range((flips + 1) // 2):
            opposite = (ones - pair) * (size - ones - pair) * (4 - 2 / (pair + 1))
            chance *= opposite / max((size - 2 * pair) * (size - 2 * pair - 1), 1)
    if len(masks) > 2 and masks[1, -1]:
        chance += _MEMORY * (balanced - chance)
    return chance if effect[MOVES] else 1.0


@lean_kernel
def _judge(effects: Words, masks: Words, out: np.ndarray) -> None:
    for index in range(len(effects)):
        out[0, index], out[1, index] = harm(effects[index], masks), survival(effects[index], masks)


def judge(effects: Words, masks: Words) -> Floats:
    """Return the ``harm`` of each effect, and in a second row its ``survival``."""
    _judge(effects, masks, out := np.zeros((2, len(effects))))
    return out
