"""Recognises a CSS code whose qubits have each been turned by a one-qubit Clifford."""

from collections.abc import Iterable

import numpy as np

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits


def css_letters(checks: Bits) -> Bits | None:
    """Return two rows of letters, which play X and Z on each qubit, or ``None`` if there are none.

    Splitting each Pauli into its X and Z parts is a projection, with a 2×2 block for each qubit.
    Mapping the group into itself is linear in those blocks, and so is a trace of 1. The determinant
    is then the same on all qubits that the group ties together, and a block that keeps or erases a
    letter has determinant 0. So any such demands that leave the equations solvable can be met.
    """
    n = checks.shape[1] // 2
    if symplectic.is_css(checks):
        return np.repeat(np.array([[1], [2]], np.uint8), n, axis=1)
    equations = gf2.Span()  # bit 0 is the right-hand side, and block entry (i, j) of q follows

    def bit(qubit: int, i: int, j: int) -> int:
        return 2 << 4 * qubit + 2 * i + j

    for qubit in range(n):
        equations.add(bit(qubit, 0, 0) | bit(qubit, 1, 1) | 1)
    rows = checks.reshape(-1, 2, n).transpose(0, 2, 1)
    duals = symplectic.swap_halves(symplectic.normalizer(checks)).reshape(-1, 2, n)
    for row in rows:
        terms = duals.transpose(0, 2, 1)[:, :, :, None] & row[None, :, None, :]
        for equation in gf2.to_ints(terms.reshape(len(duals), -1)):
            equations.add(equation << 1)
        if 1 in equations:
            return None

    def impose(parts: Iterable[tuple[int, int]], kept: bool) -> bool:
        """Ask the blocks to keep some letters on some qubits, or to erase them, if they can."""
        wanted = [
            (letter & 1) * bit(qubit, i, 0) | (letter >> 1) * bit(qubit, i, 1) | letter >> i & kept
            for qubit, letter in parts
            for i in (0, 1)
        ]
        if 1 in gf2.Span(map(equations.remainder, wanted)):
            return False
        for equation in wanted:
            equations.add(equation)
        return True

    for word in symplectic.letters(checks).tolist():  # a code may split in more than one way
        any(impose(enumerate(word), kept) for kept in (True, False))
    letters = np.zeros((2, n), np.uint8)
    for qubit in range(n):
        for side, (kept, order) in enumerate(((True, (1, 3, 2)), (False, (2, 3, 1)))):
            letters[side, qubit] = next((x for x in order if impose([(qubit, x)], kept)), 0)
    return letters if letters.all() else None


def pure_checks(checks: Bits, letters: Bits) -> Bits:
    """Return generators that are each made of one row of ``css_letters``: these, if they are."""
    words = symplectic.letters(checks)
    parts = [
        np.where((words != 0) & (words != letters[1 - row]), letters[row], 0) for row in (0, 1)
    ]
    if not (parts[0].any(axis=1) & parts[1].any(axis=1)).any():
        return checks
    pool = np.vstack(parts).astype(np.uint8)
    pool = np.hstack([pool & 1, pool >> 1])
    pool = pool[np.argsort(symplectic.weights(pool), kind="stable")]
    return pool[gf2.independent_rows(pool)]
