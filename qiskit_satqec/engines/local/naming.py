"""Renames the qubits and letters of a code, so that it extends the base in the user's own terms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...algebra import symplectic
from ...algebra.gf2 import Bits
from ...problems.spec import Spec


def kinds(base: Bits) -> list[frozenset[int]]:
    """Return for each qubit which generators anticommute with its letters, in no order."""
    return [frozenset((x, z, x ^ z)) for x, z in symplectic.signatures(base)]


def renamed(spec: Spec, rows: Bits) -> Bits:
    """Return rows that start with the base's generators, given enough qubits of each kind.

    Each of the base's qubits goes to the qubit that most of its light terms act on.
    """
    from scipy.optimize import linear_sum_assignment

    r, n = len(spec.base), spec.original
    numbers: dict[frozenset[int], int] = {}
    wanted, found = (
        np.array([numbers.setdefault(kind, len(numbers)) for kind in kinds(base)])
        for base in (spec.base, rows[:r])
    )
    likeness = np.eye(n, spec.n) * 1e-6
    if spec.terms is not None:
        likeness += (_shares(spec.terms.rows).T @ _shares(rows[spec.r :])).toarray()
    order = linear_sum_assignment(np.where(wanted[:n, None] == found, -likeness, np.inf))[1]
    added = np.setdiff1d(np.arange(spec.n), order)
    if spec.constraints.max_diameter is not None:
        added = added[linear_sum_assignment(_strain(spec, rows[r:], order, added))[1]]
    rows = symplectic.restrict(rows, np.append(order, added))
    have, want = (symplectic.letters(base)[:, :n] for base in (rows[:r], spec.base))
    fits = (symplectic.ROTATIONS[:, have] == want).all(axis=1)
    return symplectic.rotate(rows, np.pad(fits.argmax(axis=0), (0, spec.num_new)))


def _shares(paulis: Bits) -> Any:
    """Return a sparse matrix that spreads one over the qubits of each Pauli."""
    from scipy.sparse import csr_array

    support = csr_array(symplectic.support(paulis))
    return csr_array(support / symplectic.weights(paulis)[:, None])


def _strain(
    spec: Spec, rows: Bits, order: NDArray[np.intp], added: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Sum, for each free place and added qubit, the squared distances to the qubits it meets."""
    points, shares = np.array(spec.constraints.coordinates), _shares(rows)
    squares = ((points[spec.original :, None] - points[: spec.original]) ** 2).sum(axis=2)
    return squares @ (shares[:, order].T @ shares[:, added]).toarray()
