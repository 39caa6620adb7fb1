"""Recognises a CSS code whose qubits have each been turned by a one-qubit Clifford."""

import numpy as np

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits

_PAIRS = ((1, 2), (2, 1), (1, 3), (3, 1), (3, 2), (2, 3))


def css_letters(checks: Bits) -> Bits | None:
    """Return two rows of letters, which play X and Z on each qubit, or ``None`` if there are none.

    Splitting each Pauli into its X and Z parts is a projection, with a 2×2 block for each qubit.
    Mapping the group into itself is linear in those blocks, and so is a trace of 1. The determinant
    is then the same on all qubits that the group ties together, so each qubit in turn can take any
    projection that leaves the equations solvable.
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
    letters = np.zeros((2, n), np.uint8)
    for qubit in range(n):
        for x, z in _PAIRS:  # the block keeps the letter x, and sends z to nothing
            block = [(x >> i & z >> 1 - j & 1, i, j) for i in (0, 1) for j in (0, 1)]
            wanted = [bit(qubit, i, j) | value for value, i, j in block]
            if 1 not in gf2.Span(equations.remainder(equation) for equation in wanted):
                for equation in wanted:
                    equations.add(equation)
                letters[:, qubit] = x, z
                break
        else:
            return None
    return letters
