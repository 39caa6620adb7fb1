"""The fewest gates for a block: on an edge, joined with a swap, or through a qubit in between."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...algebra.packed_gates import as_ops
from ...algebra.tables import X, Z
from ...device.error_rates import ErrorRates
from ..physical.fault_effects import FLIPS, SYNDROME
from ..physical.network import GATE, Network
from ..physical.rewrite import rewrite_part
from ..physical.timing import INSIDE, schedule
from ..physical.window import FREE, KEEP, KNOWN, READ, Pass
from .blocks import Blocks, Indices, Shape, axes_of

DIRECT, SWAPPED, MEDIATED = range(3)
OPEN, UNSEEN = 0, -1  # ends of a place beside a signed Pauli: the circuit goes on, or nothing reads
Ends = tuple[int, int, int, int]  # what is prepared on the two places, and then what is measured

_TRIES, _WORK = 24, 1500  # searches for one template, and for all shapes together
_PRICES = np.array([4.0, 1.0])  # of a fault that the qubit in between misses, and of one it sees
_JITTER, _PULSE = 0.05, 0.01  # of each gate's cost, and that of a pulse beside it


class BlockTemplate(NamedTuple):
    """A block's gates. Place 2, if there is one, lies between the others and has a known state.

    Attributes:
        part: The gates, with the known states that they need and leave.
        renamed: The signed axis after them of each axis of each place.
        gates: How many the device runs.
    """

    part: Network
    renamed: list[list[int]]
    gates: int


class Templates:
    """Finds templates, and remembers them.

    Args:
        blocks: Those that they are for.
        rates: The device's.
        fixed: Whether each angle of the program is a plain number.
    """

    def __init__(self, blocks: Blocks, rates: ErrorRates, fixed: np.ndarray) -> None:
        self._blocks, self._rates = blocks, rates.typical(3)
        fractional = bool(np.isfinite(self._rates.fractional).any())
        self._fusable = [fractional and all(fixed[i] for i, _ in own) for own in blocks.turns]
        self._tries = int(np.clip(_WORK / (len(set(blocks.shapes)) + 1), 1, _TRIES))
        self._known: dict[object, BlockTemplate] = {}

    def of(self, block: int | None, mode: int, ends: Ends = (OPEN,) * 4) -> BlockTemplate:
        """Return the template of a block, or of none, for a plain swap."""
        shape = () if block is None else self._blocks.shapes[block]
        key = shape, mode, ends, block is not None and self._fusable[block]
        if key not in self._known:
            self._known[key] = self._search(*key)
        return self._known[key]

    def costs(self) -> Indices:
        """Return about each block's gates: alone, with a swap, and more for each mediator."""
        rows = []
        for block, shape in enumerate(self._blocks.shapes):
            gates = 1 if len(shape) == 1 else self.of(block, DIRECT).gates
            swapped = 2 if len(shape) == 1 else 3 if gates <= 3 else gates + 1
            rows.append((gates, swapped, 2 if any(axes_of(shape)) else 4))
        return np.array(rows, np.int64).reshape(-1, 3)

    def _search(self, shape: Shape, mode: int, ends: Ends, fusable: bool) -> BlockTemplate:
        width = 2 + (mode == MEDIATED)
        axes = [axis or Z for axis in axes_of(shape)]
        starts, stops = ([*side, Z][:width] for side in (ends[:2], ends[2:]))
        fresh = np.array(starts) != OPEN
        roles = [{OPEN: KEEP, UNSEEN: FREE}.get(end, READ) for end in ends[2:]]
        endings = np.array([*roles, KNOWN][:width])
        prepared, measured = (
            np.array([end if end > 0 else axes[at] for at, end in enumerate(side)], np.int32)
            for side in (starts, stops)
        )
        plain = Network(as_ops(_plainly(shape, mode)), prepared, measured, np.zeros_like(measured))
        found = [(plain, np.tile(np.arange(4), (width, 1)))]
        if len(plain.ops) > 1 and (shape or any(ends)):
            found += [
                rewrite_part(plain, fresh, endings, _pass(width, i)) for i in range(self._tries)
            ]
        rates, fixed = self._rates.on(np.arange(width)), np.full(len(shape), fusable)

        def judged(part: Network, renamed: np.ndarray) -> tuple[float, BlockTemplate]:
            leaving = np.where(
                endings == KEEP, renamed[np.arange(width), measured & 3], part.measured
            )
            timing = schedule(replace(part, measured=leaving), replace(rates, pulsed=True), fixed)
            gates = int(np.count_nonzero((part.ops[:, 0] == GATE) & (timing.roles != INSIDE)))
            return gates + _PULSE * timing.pulses.sum(), BlockTemplate(
                part, renamed.tolist(), gates
            )

        return min((judged(*each) for each in found), key=lambda each: each[0])[1]


def _plainly(shape: Shape, mode: int) -> list[tuple[int, ...]]:
    if mode != MEDIATED:
        swap = [(GATE, 0, 1, Z, X), (GATE, 0, 1, X, Z), (GATE, 0, 1, Z, X)]
        return [*shape, *swap * (mode == SWAPPED)]
    move = [(GATE, 0, 2, Z, X), (GATE, 0, 2, X, Z)]
    return [*move, *((tag, a or 2, b or 2, p, q) for tag, a, b, p, q in shape), *move[::-1]]


def _pass(width: int, seed: int) -> Pass:
    """Return the costs by which gates are chosen whose faults the qubit in between sees."""
    effects = np.zeros((3, 4, FLIPS + 1), np.uint64)
    effects[2, [X, X ^ Z], SYNDROME] = 1
    pairs = np.full((width, width), np.inf)
    pairs[:-1, -1] = pairs[-1, :-1] = 1
    masks, random = np.zeros((1, 2), np.uint64), np.full(1, seed, np.uint64)
    return Pass(effects, masks, _PRICES, pairs, np.zeros_like(pairs), 0.0, _JITTER, 1.0, random)
