"""Paulis as rows [X|Z], where column j of each half is qubit j.

A row stands for the Hermitian product of I, X, Y and Z. A sign is a separate bit, 1 for minus.
"""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import gf2
from .gf2 import Bits

# The six single-qubit Cliffords, up to Paulis, as what each does to the letters of ``letters``.
ROTATIONS = np.array([(0, *images) for images in itertools.permutations((1, 2, 3))], np.uint8)


def halves(paulis: Bits) -> tuple[Bits, Bits]:
    """Return views of the X and Z halves."""
    n = paulis.shape[-1] // 2
    return paulis[..., :n], paulis[..., n:]


def swap_halves(paulis: Bits) -> Bits:
    """Return [Z|X], whose plain product with a row is the symplectic product."""
    return np.concatenate(halves(paulis)[::-1], axis=-1)


def anticommutation(left: Bits, right: Bits) -> Bits:
    """Return the matrix with a 1 where row i of ``left`` anticommutes with row j of ``right``."""
    return gf2.matmul(left, swap_halves(right).T)


def support(paulis: Bits) -> Bits:
    """Return a 1 for each qubit on which each Pauli acts."""
    x, z = halves(paulis)
    return x | z


def letters(paulis: Bits) -> Bits:
    """Return 0, 1, 2 or 3 for I, X, Z or Y on each qubit."""
    x, z = halves(paulis)
    return x | z << np.uint8(1)


def clashes(paulis: Bits, word: Bits) -> list[int]:
    """Return for each Pauli a mask of the qubits on which it anticommutes with the given letter."""
    own = letters(paulis)
    return gf2.to_ints(((own != 0) & (word != 0) & (own != word)).astype(np.uint8))


def rotate(paulis: Bits, rotations: ArrayLike) -> Bits:
    """Apply to each qubit the one of ``ROTATIONS`` with the given index."""
    rotated = ROTATIONS[np.asarray(rotations), letters(paulis)]
    return np.hstack([rotated & 1, rotated >> 1])


def weights(paulis: Bits) -> NDArray[np.int64]:
    """Return the number of qubits on which each Pauli acts."""
    return support(paulis).sum(axis=-1, dtype=np.int64)


def int_support(pauli: int, n: int) -> int:
    """Return a mask of the qubits of a Pauli that is held as by ``gf2.to_ints``."""
    return (pauli | pauli >> n) & (1 << n) - 1


def int_product(a: int, b: int, n: int) -> int:
    """Return 1 if two such Paulis anticommute."""
    return (a >> n & b ^ b >> n & a).bit_count() & 1


def int_weight(pauli: int, n: int) -> int:
    """Return the number of qubits on which such a Pauli acts."""
    return int_support(pauli, n).bit_count()


def pad(paulis: Bits, n: int) -> Bits:
    """Return the Paulis on ``n`` qubits, with the identity on the added ones."""
    x, z = halves(paulis)
    blank = np.zeros((len(paulis), n - x.shape[1]), np.uint8)
    return np.hstack([x, blank, z, blank])


def restrict(paulis: Bits, qubits: slice | list[int] | NDArray[np.intp]) -> Bits:
    """Return the Paulis' parts on some qubits, in the order given."""
    x, z = halves(paulis)
    return np.hstack([x[:, qubits], z[:, qubits]])


def normalizer(paulis: Bits) -> Bits:
    """Return a basis of the Paulis that commute with all the given ones."""
    return gf2.nullspace(swap_halves(paulis))


def signatures(observers: Bits) -> list[tuple[int, int]]:
    """Return, for X and for Z on each qubit, a mask of the observers that anticommute with it."""
    x, z = halves(observers)
    return list(zip(gf2.to_ints(z.T), gf2.to_ints(x.T), strict=True))


def factor_masks(observers: Bits) -> list[int]:
    """Return those masks for X, Z and Y on each qubit in turn."""
    return [mask for x, z in signatures(observers) for mask in (x, z, x ^ z)]


def duals(paulis: Bits) -> Bits:
    """Return for each of some independent Paulis one that anticommutes with it alone."""
    found = gf2.express(np.eye(len(paulis), dtype=np.uint8), swap_halves(paulis).T)
    assert found is not None
    return found


def is_css(checks: Bits) -> bool:
    """Return whether independent checks generate a group that X-type and Z-type Paulis do too."""
    x, z = halves(checks)
    return gf2.rank(x) + gf2.rank(z) == len(checks)


def logical_pairs(checks: Bits) -> tuple[Bits, Bits]:
    """Return logical X and Z operators of commuting checks, from their standard form.

    Logical Z operators are Z-type. For a CSS code, logical X operators are X-type.
    """
    n = checks.shape[1] // 2
    reduced, pivots = gf2.rref(checks)
    x_pivots = [pivot for pivot in pivots if pivot < n]
    mixed, z_only = reduced[: len(x_pivots)], reduced[len(x_pivots) :, n:].copy()
    z_only[:, x_pivots] = 0
    z_only, z_pivots = gf2.rref(z_only)
    free = np.setdiff1d(np.arange(n), x_pivots + z_pivots)
    partners = [n + pivot for pivot in x_pivots]
    logical_x, logical_z = np.zeros((2, len(free), 2 * n), np.uint8)
    logical_x[np.arange(len(free)), free] = 1
    logical_x[:, z_pivots] = z_only[:, free].T
    logical_x[:, partners] = anticommutation(logical_x, mixed)
    logical_z[np.arange(len(free)), n + free] = 1
    logical_z[:, partners] = mixed[:, free].T
    return logical_x, logical_z


def centre(paulis: Bits) -> Bits:
    """Return a basis of the products of independent Paulis that commute with all of them."""
    return gf2.matmul(gf2.nullspace(anticommutation(paulis, paulis)), paulis)


def anticommuting_pairs(paulis: Bits) -> tuple[Bits, Bits]:
    """Return pairs that each anticommute, commute with the rest, and with the centre span a group.

    If X-type Paulis come first and the others are Z-type, so are the two members of each pair.
    """
    n, rows, pairs = paulis.shape[1] // 2, gf2.to_ints(paulis), []
    while rows:
        x = rows.pop(0)
        if (z := next((row for row in rows if int_product(x, row, n)), None)) is not None:
            rows = [row ^ x * int_product(z, row, n) ^ z * int_product(x, row, n) for row in rows]
            pairs += [x, z]
    return gf2.from_ints(pairs[::2], 2 * n), gf2.from_ints(pairs[1::2], 2 * n)


def lighter_basis(rows: Bits, kept: int = 0, css: bool = False) -> Bits:
    """Return generators of the same group that are no heavier, the first ``kept`` as they are.

    A small group is searched whole, and others by products of two. ``css`` keeps each of one type.
    """
    if len(rows) <= 14:
        pool = gf2.matmul(gf2.from_ints(range(1, 1 << len(rows)), len(rows)), rows)
    elif len(rows) * rows.size <= 2 * 10**7:
        pool = np.vstack([rows, (rows[kept:, None] ^ rows).reshape(-1, rows.shape[1])])
    else:
        return rows
    if css:
        x, z = halves(pool)
        pool = pool[~(x.any(axis=1) & z.any(axis=1))]
    pool = np.vstack([rows[:kept], pool[np.argsort(weights(pool), kind="stable")]])
    return pool[gf2.independent_rows(pool)]


def product_phases(choices: Bits, paulis: Bits, signs: Bits) -> NDArray[np.int64]:
    """Multiply the signed Paulis that each row of ``choices`` selects, from left to right.

    Returns:
        For each row, the q in 0..3 for which the product is i^q times the Hermitian Pauli
        ``choices @ paulis``. If the factors commute, q is twice the product's sign.
    """
    x, z = halves(paulis)
    own = ((x & z).sum(axis=1, dtype=np.int64) + 2 * signs) % 4  # Y = iXZ
    crossings = np.triu(gf2.matmul(z, x.T), 1)  # from moving each X left of the earlier Z's
    swaps = (gf2.matmul(choices, crossings) & choices).sum(axis=1, dtype=np.int64)
    product_x, product_z = halves(gf2.matmul(choices, paulis))
    return (choices @ own + 2 * swaps - (product_x & product_z).sum(axis=1, dtype=np.int64)) % 4


def sign_conflicts(checks: Bits, signs: Bits, others: Bits, other_signs: Bits) -> tuple[Bits, Bits]:
    """Compare two signed groups, each given by independent rows, on the Paulis that they share.

    Returns:
        A basis of those Paulis, as choices of ``checks``, and a 1 for each whose signs differ.
    """
    relations = gf2.nullspace(np.vstack([checks, others]).T)
    mine, theirs = relations[:, : len(checks)], relations[:, len(checks) :]
    phases = product_phases(mine, checks, signs) + product_phases(theirs, others, other_signs)
    return mine, (phases // 2 % 2).astype(np.uint8)


def grow_commuting(rows: Bits, count: int, rng: np.random.Generator) -> Bits:
    """Add random rows to independent, commuting ones until there are ``count``.

    Every group of that size that holds the given rows is equally likely.
    """
    n = rows.shape[1] // 2
    chosen, free = gf2.to_ints(rows), gf2.to_ints(normalizer(rows))
    span = gf2.Span(chosen)
    while len(chosen) < count:
        row = 0
        for index in np.flatnonzero(rng.random(len(free)) < 0.5).tolist():
            row ^= free[index]
        if span.add(row):
            chosen.append(row)
            swapped = row >> n | (row & (1 << n) - 1) << n
            first, *others = (i for i, v in enumerate(free) if (v & swapped).bit_count() & 1)
            for index in others:
                free[index] ^= free[first]
            del free[first]
    return gf2.from_ints(chosen, 2 * n)
