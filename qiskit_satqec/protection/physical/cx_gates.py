"""Writes a network as one-qubit gates and CX."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...algebra.cliffords import LETTERS, conjugated, then
from ...algebra.tables import MINUS, X, Z
from .network import GATE, UNREAD, Network

# A named gate and its qubits. A rotation has, after those, its index in the program and its sign.
Item = tuple[str, tuple[int, ...], int, int]


def _euler_angles() -> dict[str, tuple[float, ...]]:
    """Return the angles of Qiskit's U for the 24 one-qubit Cliffords, the plainest first."""
    found: dict[str, tuple[float, ...]] = {}
    for theta, phi, lam in itertools.product(range(3), range(4), range(4)):
        name = functools.reduce(then, ["S"] * lam + ["SQRT_Y"] * theta + ["S"] * phi, "I")
        found.setdefault(name, tuple(quarters * (math.pi / 2) for quarters in (theta, phi, lam)))
    return found


EULER_ANGLES = _euler_angles()


@functools.cache
def _image(frame: str, pauli: int) -> int:
    """Return what a one-qubit Clifford makes of a signed Pauli."""
    image, negated = conjugated(frame, pauli & 3)
    return image + MINUS * negated ^ pauli & MINUS


@functools.cache
def _basis_change(frame: str, pauli: int, wanted: int) -> str:
    """Return the plainest gate that, after a frame, makes a wanted Pauli of a signed one."""
    return next(name for name in EULER_ANGLES if _image(then(frame, name), pauli) == wanted)


def items(network: Network, frames: list[str] | None = None) -> Iterator[Item]:
    """Yield the gates from all qubits at 0 up to measurements in the Z basis, by Stim's names.

    ``frames`` is kept filled with the gate that each qubit is ahead of the network by.
    """
    frames = [] if frames is None else frames
    frames[:] = [_basis_change("I", pauli, Z) for pauli in network.prepared.tolist()]

    def align(qubit: int, pauli: int, wanted: int) -> Iterator[Item]:
        if (name := _basis_change(frames[qubit], pauli, wanted)) != "I":
            frames[qubit] = then(frames[qubit], name)
            yield name, (qubit,), GATE, 0

    for rotation, a, b, p, q in network.ops.tolist():
        on_a = _image(frames[a], p)
        if rotation != GATE:
            yield "R" + LETTERS[on_a & 3], (a,), rotation, -1 if q ^ on_a >> 2 else 1
            continue
        on_b = _image(frames[b], q)
        if (on_a == X) + (on_b == Z) > (on_a == Z) + (on_b == X):
            a, b, p, q = b, a, q, p
        yield from align(a, p, Z)
        yield from align(b, q, X)
        yield "CX", (a, b), GATE, 0
    for qubit, pauli in enumerate(network.measured.tolist()):
        if network.slots[qubit] != UNREAD:
            yield from align(qubit, pauli, Z)


def waiting_frames(network: Network, diagonal: bool) -> np.ndarray:
    """Return the device's letter for each of the network's on each wire, as its last gate left it.

    With ``diagonal`` a CX is a CZ, and the H that follows on its target is still to come.
    """
    frames, now = list[str](), [(X, Z, X ^ Z)] * network.width
    stream, found = (item for item in items(network, frames) if item[0] == "CX"), []
    for rotation, a, b, _, _ in network.ops.tolist():
        found += [now[a], now[b]]
        for qubit, turn in zip(next(stream)[1], "IH", strict=True) if rotation == GATE else ():
            now[qubit] = _letters(then(frames[qubit], turn if diagonal else "I"))
    return np.array(found + now)


@functools.cache
def _letters(frame: str) -> tuple[int, int, int]:
    return _image(frame, X) & 3, _image(frame, Z) & 3, _image(frame, X ^ Z) & 3
