"""What a Clifford circuit that keeps a code does to its logical qubits, signs included."""

import numpy as np
import stim

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import parse_paulis, to_stim
from .code import logicals_of, sign_bits_of
from .stabilizer import StabilizerCode


def _images(code: StabilizerCode, physical: stim.Tableau) -> tuple[Bits, Bits, Bits]:
    """Follow each generator, and then each logical X and Z, through a Clifford.

    Returns:
        The images; their logical parts, as Paulis on k qubits; and the sign bits of those.
    """
    rows, r = np.vstack([code.check_matrix, *logicals_of(code)]), code.n - code.k
    signs = np.pad(sign_bits_of(code), (0, 2 * code.k))
    images, minus = parse_paulis(map(physical, to_stim(rows, signs)), "images")
    factors = gf2.express(images, rows)
    if factors is None or factors[:r, r:].any():
        raise RuntimeError("internal error: a gate does not keep its code")
    x, z = symplectic.halves(factors[:, r:])
    phases = symplectic.product_phases(factors, rows, signs) + (x & z).sum(axis=1, dtype=np.int64)
    return images, factors[:, r:], minus ^ (phases // 2 % 2).astype(np.uint8)


def logical_matrix(code: StabilizerCode, physical: stim.Tableau) -> Bits:
    """Return what a Clifford makes of each logical X and Z, as rows [X|Z] without signs."""
    return _images(code, physical)[1][code.n - code.k :]


def pauli_correction(
    code: StabilizerCode, physical: stim.Tableau, action: Bits, signs: Bits | int
) -> Bits:
    """Return the Pauli after which a Clifford keeps the code's signs, and its action has these."""
    (images, found, minus), n, r = _images(code, physical), code.n, code.n - code.k
    if not np.array_equal(found[r:], action):
        raise RuntimeError("internal error: a gate has the wrong logical action")
    minus[r:] ^= signs
    # The same Pauli on every qubit is the plainest. After that Z, which turns S into its inverse.
    uniform = np.repeat(np.array([[0, 1], [1, 0]], np.uint8), n, axis=1)
    for options in (uniform, np.eye(2 * n, dtype=np.uint8)[::-1]):
        used = gf2.express(minus[None], symplectic.anticommutation(options, images))
        if used is not None:
            break
    assert used is not None
    return gf2.matmul(used, options)[0]
