"""Writes a network as one-qubit gates and CX."""

import functools
import math
from collections.abc import Iterator

import stim

from ...algebra.tables import X, Y, Z
from .network import GATE, UNREAD, Network

# A named gate and its qubits. A rotation has, after those, its index in the program and its sign.
Item = tuple[str, tuple[int, ...], int, int]

_NAMES = {X: "X", Y: "Y", Z: "Z"}
_LETTERS = (0, X, Y, Z)  # in Stim's order
_QUARTER = math.pi / 2

_Clifford = tuple[int, int, int, int]  # the signed letter that it makes of each letter


def _build() -> dict[str, tuple[tuple[float, ...], _Clifford]]:
    """Return the 24 one-qubit Cliffords by Stim's names, with the angles of Qiskit's U."""
    names = {
        str(gate.tableau): gate.name
        for gate in stim.gate_data().values()
        if gate.is_unitary and gate.is_single_qubit_gate
    }
    found: dict[str, tuple[tuple[float, ...], _Clifford]] = {}
    for theta in range(3):
        for phi in range(4):
            for lam in range(4):
                tableau = stim.Circuit(
                    "I 0\n" + "S 0\n" * lam + "SQRT_Y 0\n" * theta + "S 0\n" * phi
                ).to_tableau()
                images = [tableau(stim.PauliString(_NAMES[letter])) for letter in (1, 2, 3)]
                x, z, y = (_LETTERS[image[0]] + 4 * (image.sign == -1) for image in images)
                angles = (theta * _QUARTER, phi * _QUARTER, lam * _QUARTER)
                found.setdefault(names[str(tableau)], (angles, (0, x, z, y)))
    return found


CLIFFORDS = _build()
_UNTURNED = CLIFFORDS["I"][1]


@functools.cache
def _turn(frame: _Clifford, letter: int, wanted: int) -> tuple[str, _Clifford]:
    """Return the plainest gate after which a signed letter is a wanted one, and the new frame."""
    for name, (_, images) in CLIFFORDS.items():
        _, x, z, y = (images[image & 3] ^ image & 4 for image in frame)
        if (0, x, z, y)[letter & 3] ^ letter & 4 == wanted:
            return name, (0, x, z, y)
    raise AssertionError


def items(network: Network) -> Iterator[Item]:
    """Yield the gates from all qubits at 0 up to measurements in the Z basis, by Stim's names."""
    frames = [_turn(_UNTURNED, letter, Z)[1] for letter in network.prepared.tolist()]

    def turn(qubit: int, letter: int, wanted: int) -> Iterator[Item]:
        name, frames[qubit] = _turn(frames[qubit], letter, wanted)
        if name != "I":
            yield name, (qubit,), GATE, 0

    for rotation, a, b, p, q in network.ops.tolist():
        if rotation != GATE:
            image = frames[a][p]
            yield "R" + _NAMES[image & 3], (a,), rotation, -1 if q ^ image >> 2 else 1
            continue
        if (frames[a][p] == X) + (frames[b][q] == Z) > (frames[a][p] == Z) + (frames[b][q] == X):
            a, b, p, q = b, a, q, p
        yield from turn(a, p, Z)
        yield from turn(b, q, X)
        yield "CX", (a, b), GATE, 0
    for qubit, letter in enumerate(network.measured.tolist()):
        if network.slots[qubit] != UNREAD:
            yield from turn(qubit, letter, Z)
