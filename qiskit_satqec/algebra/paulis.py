"""The edge where users' Paulis become rows [X|Z] and back, and qubit order is converted."""

import re
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import stim
from qiskit.quantum_info import Pauli, PauliList

from ..exceptions import MAX_ERRORS, MAX_QUBITS, MAX_TABLE_BYTES, SatQECError, brief
from .gf2 import Bits
from .symplectic import halves

PauliLike: TypeAlias = str | Pauli | stim.PauliString
Paulis: TypeAlias = PauliList | PauliLike | Iterable[PauliLike]

_LABEL = re.compile(r"([+-]?)([ij]?)([IXYZ]+)")
_LETTERS = np.frombuffer(b"IXZY", np.uint8)
_TO_LETTER = bytes.maketrans(b"IXZY", bytes(range(4)))


def parse_paulis(
    paulis: Paulis, name: str, *, n: int | None = None, hermitian: bool = True
) -> tuple[Bits, Bits]:
    """Return the rows and sign bits of Qiskit labels, Qiskit Paulis or Stim Pauli strings.

    Args:
        paulis: One Pauli or any iterable of them, which is read once.
        name: What the user calls them, for messages.
        n: The number of qubits that they must have, if it is known.
        hermitian: Whether to refuse a phase of ±i.
    """
    if isinstance(paulis, PauliList):
        letters = paulis.x.astype(np.uint8) | paulis.z.astype(np.uint8) << 1
        phases = np.asarray(paulis.phase, np.uint8)
        _check_size(name, *letters.shape)
    else:
        letters, phases = _read_each(paulis, name, n)
    if n is not None and letters.shape[1] != n:
        raise SatQECError(f"{name} act on {letters.shape[1]} qubits, but {n} were expected")
    rows = np.hstack([letters & 1, letters >> 1])
    if hermitian and (phases & 1).any():
        index = int(np.argmax(phases & 1))
        raise SatQECError(
            f"{name}[{index}], {brief(to_labels(rows[index : index + 1])[0])}, has a phase of ±i, "
            "so it is not Hermitian"
        )
    return rows, phases // np.uint8(2)


def _check_size(name: str, count: int, n: int) -> None:
    if n > MAX_QUBITS:
        raise SatQECError(f"{name} act on {n} qubits; the limit is {MAX_QUBITS}")
    limit = min(MAX_ERRORS, MAX_TABLE_BYTES // max(1, 2 * n))
    if count > limit:
        raise SatQECError(f"{name} holds more than {limit} Paulis, the limit on {n} qubits")


def _read_each(paulis: Paulis, name: str, n: int | None) -> tuple[Bits, Bits]:
    items = [paulis] if isinstance(paulis, PauliLike) else paulis
    if not isinstance(items, Iterable) or getattr(items, "ndim", 1) == 0:
        raise SatQECError(f"{name} must be Paulis or their labels, not {brief(paulis)}")
    letters, phases = bytearray(), bytearray()
    width = None
    for index, item in enumerate(items):
        row, phase = _read_one(item, name, index)
        width = len(row) if width is None else width
        if len(row) != width:
            raise SatQECError(
                f"{name} have unequal lengths: {name}[0] acts on {width} qubits, but "
                f"{name}[{index}], {brief(item)}, on {len(row)}"
            )
        _check_size(name, index + 1, width)
        letters += row
        phases.append(phase)
    shape = (len(phases), (n or 0) if width is None else width)
    return np.frombuffer(letters, np.uint8).reshape(shape), np.frombuffer(phases, np.uint8)


def _read_one(item: object, name: str, index: int) -> tuple[bytes, int]:
    """Return x + 2z for each qubit, from qubit 0, and the phase as a power of -i."""
    if isinstance(item, str) and (match := _LABEL.fullmatch(item)):
        sign, imaginary, body = match.groups()
        return body[::-1].encode().translate(_TO_LETTER), 2 * (sign == "-") ^ 3 * bool(imaginary)
    if isinstance(item, Pauli):
        x, z, phase = item.x, item.z, int(item.phase)
    elif isinstance(item, stim.PauliString):
        (x, z), phase = item.to_numpy(), (1, -1j, -1, 1j).index(item.sign)
    else:
        raise SatQECError(
            f"{name}[{index}], {brief(item)}, is not a Pauli: give a label of I, X, Y and Z with "
            "an optional sign, a Pauli or a stim.PauliString"
        )
    return (x.astype(np.uint8) | z.astype(np.uint8) << 1).tobytes(), phase


def to_pauli_list(rows: Bits, signs: Bits | None = None) -> PauliList:
    """Return rows as a ``PauliList``, which may be empty."""
    x, z = halves(rows.astype(bool))
    phases = np.zeros(len(rows), np.int64) if signs is None else 2 * signs.astype(np.int64)
    return PauliList.from_symplectic(z, x, phases)


def to_labels(rows: Bits, signs: Bits | None = None) -> list[str]:
    """Return rows as Qiskit labels, with qubit 0 on the right."""
    x, z = halves(rows)
    bodies = [row[::-1].tobytes().decode() for row in _LETTERS[x + 2 * z]]
    if signs is None:
        return bodies
    return ["-" * int(sign) + body for sign, body in zip(signs, bodies, strict=True)]


def to_stim(rows: Bits, signs: Bits | None = None) -> list[stim.PauliString]:
    """Return rows as Stim Pauli strings."""
    x, z = halves(rows.astype(bool))  # Stim would read uint8 as packed bits
    return [
        stim.PauliString.from_numpy(
            xs=x[i], zs=z[i], sign=-1 if signs is not None and signs[i] else 1
        )
        for i in range(len(rows))
    ]
