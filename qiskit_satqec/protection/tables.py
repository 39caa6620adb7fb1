"""Signed Paulis as rows of letters, and the one two-qubit gate that acts on them.

A *letter* is x + 2z: 1 for X, 2 for Z and 3 for Y, so that letters multiply by XOR. A *table* has a
row for each Pauli, with a letter for each qubit and then a sign bit.

The *gate* (a, b, P, Q) applies Q to qubit b if P on qubit a is -1. It is symmetric, it is its own
inverse, and it is one CX between one-qubit gates. With it, no one-qubit Clifford is ever needed
before a circuit is written out.
"""

import numpy as np
import stim
from numpy.typing import NDArray

from ..algebra.gf2 import Bits
from ..algebra.jit import lean_kernel, step

Table = NDArray[np.uint8]
Ops = NDArray[np.int32]  # rows of five numbers; a gate's are some mark, then a, b, P and Q

X, Z, Y = 1, 2, 3
MINUS = 4  # added to a single letter that carries its own sign


@step
def anticommute(first: int, second: int) -> bool:
    """Return whether two letters anticommute."""
    return (first != 0) & (second != 0) & (first != second)


@step
def phase(first: int, second: int) -> int:
    """Return the power of i in the product of two letters."""
    if not anticommute(first, second):
        return 0
    return 1 if (first + 1) % 3 + 1 == second else 3


@step
def conjugate(row: Table, gate: Ops) -> None:
    """Pass one row through a gate."""
    a, b, p, q = gate[1], gate[2], np.int64(gate[3]), np.int64(gate[4])
    on_a, on_b = np.int64(row[a]), np.int64(row[b])
    hit_a, hit_b = anticommute(on_a, p), anticommute(on_b, q)
    row[a], row[b] = on_a ^ p * hit_b, on_b ^ q * hit_a
    if hit_a and phase(on_a, p) == phase(q, on_b):
        row[-1] ^= 1


@lean_kernel
def carry(table: Table, gates: Ops) -> None:
    """Pass a table through gates, in place. Each leaves alone the rows before its mark."""
    for index in range(len(table)):
        for turn in range(len(gates)):
            if gates[turn, 0] <= index:
                conjugate(table[index], gates[turn])


def carried(table: Table, gates: Ops, *, in_turn: bool = False) -> Table:
    """Return a table after some gates, whose marks count only with ``in_turn``."""
    table, gates = np.array(table, np.uint8, order="C"), as_ops(gates)
    gates[:, 0] *= in_turn
    carry(table, gates)
    return table


def as_ops(rows: object) -> Ops:
    """Return a new array of operations."""
    return np.array(rows, np.int32, order="C").reshape(-1, 5)


def single_letters(letter: int, n: int) -> Table:
    """Return the table of one letter on each of ``n`` qubits in turn."""
    return letter * np.eye(n, n + 1, dtype=np.uint8)


def widened(table: Table, added: int) -> Table:
    """Return a table with the identity on added qubits."""
    return np.hstack([table[:, :-1], np.zeros((len(table), added), np.uint8), table[:, -1:]])


def to_bits(table: Table) -> Bits:
    """Return a table's Paulis as [X|Z] rows, without their signs."""
    return np.hstack([table[:, :-1] & 1, table[:, :-1] >> 1])


def from_bits(rows: Bits, signs: Bits | int = 0) -> Table:
    """Undo ``to_bits``."""
    n = rows.shape[1] // 2
    table = np.zeros((len(rows), n + 1), np.uint8)
    table[:, :n], table[:, n] = rows[:, :n] + 2 * rows[:, n:], signs
    return table


def to_pauli(row: Table) -> stim.PauliString:
    """Return one row for Stim."""
    letters = row[:-1]
    return stim.PauliString.from_numpy(
        xs=letters & 1 > 0, zs=letters > 1, sign=-1 if row[-1] else 1
    )
