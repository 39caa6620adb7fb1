"""When a network's gates run, each as late as it can, and the pulses and waits between them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algebra.jit import kernel
from ...algebra.packed_gates import Ops
from ...device.error_rates import ErrorRates
from .fault_effects import Floats
from .network import GATE, Network

Flags = NDArray[np.bool_]

# A rotation between two equal gates can be one RZZ. The first gate then stands for the WHOLE, and
# the other two operations are INSIDE it.
PLAIN, WHOLE, INSIDE = range(3)
FEW_LAYERS = 6  # distinct ones, whose noise can be learned in an hour or two
_REVERSED = 0.3  # the chance that a qubit goes from control to target, which needs a gate too


class Timing(NamedTuple):
    """A network in time.

    Attributes:
        roles: Of each operation: ``PLAIN``, ``WHOLE`` or ``INSIDE``.
        pulses: The one-qubit gates that each wire stands for.
        waits: The time for which it waits.
        letters: The letter of the gate that it has just left, if it waits.
        duration: The time from the first pulse to the measurements.
    """

    roles: NDArray[np.int8]
    pulses: Floats
    waits: Floats
    letters: NDArray[np.int32]
    duration: float


@kernel
def _fused(ops: Ops, fixed: Flags, pays: Flags) -> tuple[np.ndarray, Ops]:
    """Return each operation's role, and the operations with the letters of each RZZ."""
    roles, native = np.zeros(len(ops), np.int8), ops.copy()
    gates, turns = np.full(len(pays), -1), np.full(len(pays), -1)  # the last, and one since
    for index in range(len(ops)):
        a, b = ops[index, 1], ops[index, 2]
        if ops[index, 0] != GATE:
            turns[a] = index if turns[a] == -1 and fixed[ops[index, 0]] else -2
            continue
        first, turn = gates[a], max(turns[a], turns[b])
        gates[a] = index
        alone = min(turns[a], turns[b]) == -1 and turn >= 0
        if first >= 0 and first == gates[b] and alone and pays[a, b] and roles[first] == PLAIN:
            flip, side = int(ops[first, 1] != a), int(ops[turn, 1] != ops[first, 1])
            same = ops[first, 3 + flip] == ops[index, 3] and ops[first, 4 - flip] == ops[index, 4]
            if same and ops[turn, 3] != ops[first, 3 + side]:
                roles[first], roles[turn], roles[index] = WHOLE, INSIDE, INSIDE
                native[first, 3 + side] = ops[turn, 3]
        gates[b], turns[a], turns[b] = index, -1, -1
    return roles, native


@kernel
def _pulses(
    ops: Ops, roles: np.ndarray, ends: np.ndarray, fixed: Flags, pulsed: bool
) -> np.ndarray:
    """Count the one-qubit gates before each gate and measurement. Each change of axis is one."""
    width = ends.shape[1]
    counts, axes = np.zeros(2 * len(ops) + width), ends[0].copy()
    changes, limits = np.zeros(width), np.full(width, 2.0)
    for wire in range(len(counts)):
        index, side = wire >> 1, wire & 1
        if wire >= 2 * len(ops):
            qubit, turning = wire - 2 * len(ops), False
            axis = ends[1, qubit]
        else:
            turning = ops[index, 0] != GATE
            if roles[index] == INSIDE or (turning and side):
                continue
            qubit, axis = ops[index, 1 + side], ops[index, 3 + side]
        turned = (axis ^ axes[qubit]) & 3 != 0
        if turning:
            changes[qubit] += turned or not pulsed
            axes[qubit] = axis if turned else axes[qubit]
            limits[qubit] += 2 * (not fixed[ops[index, 0]])  # Qiskit merges only plain numbers
            continue
        count = min(changes[qubit] + turned, limits[qubit]) or 1.0 * (axis != axes[qubit])
        counts[wire] = count if pulsed else 1 if count else _REVERSED
        axes[qubit], changes[qubit], limits[qubit] = axis, 0, 2
    return counts


@kernel
def _waits(
    ops: Ops, roles: np.ndarray, parts: np.ndarray, times: Floats, pulses: Floats
) -> tuple[np.ndarray, np.ndarray, float]:
    """Go backwards, with times counted from the measurements.

    Pulses come just before their gate, or before its barrier if the qubit is idle there.
    """
    waits, letters = np.zeros(len(pulses)), np.zeros(len(pulses), np.int32)
    following = np.arange(2 * len(ops), len(pulses))
    previous, early = np.full(len(following), -1), np.zeros(len(pulses), np.bool_)
    for index in range(len(ops)):
        for side in range(2 * (ops[index, 0] == GATE and roles[index] != INSIDE)):
            early[2 * index + side] = parts[index] - previous[ops[index, 1 + side]] > 1
            previous[ops[index, 1 + side]] = parts[index]
    starts, hidden, floor = pulses[following], np.zeros(len(following)), 0.0
    for index in range(len(ops) - 1, -1, -1):
        a, b = ops[index, 1], ops[index, 2]
        if roles[index] != INSIDE and ops[index, 0] == GATE:
            end = max(starts[a], starts[b], floor)
            for side in range(2):
                qubit, wire = ops[index, 1 + side], 2 * index + side
                waits[following[qubit]] = max(0.0, end - starts[qubit] - hidden[qubit])
                letters[following[qubit]] = ops[index, 3 + side]
                following[qubit], hidden[qubit] = wire, pulses[wire] * early[wire]
                starts[qubit] = end + times[a, b] + pulses[wire] - hidden[qubit]
        elif roles[index] != INSIDE:
            following[a] = 2 * index
        if index and parts[index] != parts[index - 1]:
            floor = starts.max()
    return waits, letters, starts.max()


def parts_of(network: Network) -> NDArray[np.intp]:
    """Return how many barriers come before each operation."""
    return np.searchsorted(network.barriers, np.arange(len(network.ops)), "right")


def schedule(network: Network, rates: ErrorRates, fixed: Flags) -> Timing:
    """Return a network's timing, given which of its program's angles are plain numbers."""
    roles, ops = np.zeros(len(network.ops), np.int8), network.ops
    if (pays := rates.fractional < 2 * rates.pairs).any():
        roles, ops = _fused(ops, fixed, pays)
    ends = np.array([network.prepared, network.measured], np.int32)
    pulses = _pulses(ops, roles, ends, fixed, rates.pulsed)
    waiting = _waits(ops, roles, parts_of(network), rates.times, rates.pulse * pulses)
    return Timing(roles, pulses, *waiting)


@kernel
def _layers(ops: Ops, roles: np.ndarray, parts: np.ndarray, width: int) -> np.ndarray:
    """Return each operation's layer of two-qubit gates, the earliest possible, or else -1."""
    found, ready = np.full(len(ops), -1), np.zeros(width, np.int64)
    for index in range(len(ops)):
        if index and parts[index] != parts[index - 1]:
            ready[:] = ready.max()
        if ops[index, 0] == GATE and roles[index] != INSIDE:
            a, b = ops[index, 1], ops[index, 2]
            found[index] = max(ready[a], ready[b])
            ready[a] = ready[b] = found[index] + 1
    return found


def count_layers(network: Network, roles: np.ndarray) -> tuple[int, int]:
    """Return the depth in two-qubit gates, and how many of those layers differ in their pairs."""
    found = _layers(network.ops, roles, parts_of(network), network.width)
    pairs = np.sort(network.ops[found >= 0, 1:3].astype(np.int64)) @ [network.width, 1]
    found = found[found >= 0]
    parts = np.split(pairs[np.lexsort((pairs, found))], np.cumsum(np.bincount(found)))[:-1]
    return len(parts), len({part.tobytes() for part in parts})
