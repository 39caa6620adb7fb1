"""Hubbard models on any graph."""

from __future__ import annotations

import numpy as np
import scipy.sparse
import stim
from qiskit.quantum_info import SparsePauliOp
from scipy.sparse.csgraph import reverse_cuthill_mckee

Edges = list[tuple[int, int]]


def hubbard(edges: Edges, blocks: bool = False) -> SparsePauliOp:
    """Under Jordan-Wigner at t = -1 and U = 4, with the spins interleaved or in blocks."""
    sites = max(map(max, edges)) + 1
    modes = np.arange(2 * sites).reshape(2, -1).T if blocks else np.arange(2 * sites).reshape(-1, 2)
    terms = [
        (letter + "Z" * (b - a - 1) + letter, range(a, b + 1), -0.5)
        for edge in edges
        for a, b in modes[sorted(edge)].T.tolist()
        for letter in "XY"
    ]
    for up, down in modes.tolist():
        terms += [("Z", [up], -1), ("Z", [down], -1), ("ZZ", [up, down], 1)]
    return SparsePauliOp.from_sparse_list(terms, 2 * sites)


def signed_strings(operator: SparsePauliOp) -> list[stim.PauliString]:
    """Return terms whose coefficients are ±1 for Stim."""
    parts = zip(operator.paulis.x, operator.paulis.z, operator.coeffs.real.round(), strict=True)
    return [stim.PauliString.from_numpy(xs=x, zs=z, sign=int(sign)) for x, z, sign in parts]


def square(rows: int, columns: int) -> Edges:
    sites = range(rows * columns)
    return [(i, i + 1) for i in sites if (i + 1) % rows] + [(i, i + rows) for i in sites[:-rows]]


def periodic(rows: int, columns: int) -> Edges:
    ends = [(i, i + rows - 1) for i in range(0, rows * columns, rows)]
    return square(rows, columns) + ends + [(i, i + rows * (columns - 1)) for i in range(rows)]


def triangular(rows: int, columns: int) -> Edges:
    sites = range(rows * (columns - 1))
    return square(rows, columns) + [(i, i + rows + 1) for i in sites if (i + 1) % rows]


def honeycomb(rows: int, columns: int) -> Edges:
    """As a brick wall."""
    return [(a, b) for a, b in square(rows, columns) if b > a + 1 or sum(divmod(a, rows)) % 2 == 0]


def random_graph(sites: int) -> Edges:
    """A graph of degree 4, drawn uniformly."""
    rng = np.random.default_rng(1)
    while True:
        pairs = np.sort(rng.permutation(4 * sites).reshape(-1, 2) // 4)
        if len(edges := {(a, b) for a, b in pairs.tolist() if a != b}) == 2 * sites:
            return sorted(edges)


def banded(edges: Edges) -> Edges:
    """Renumber the sites by Cuthill-McKee, if that shortens the longest edge."""
    size = max(map(max, edges)) + 1
    matrix = scipy.sparse.csr_matrix((np.ones(len(edges)), np.transpose(edges)), (size, size))
    names = np.argsort(reverse_cuthill_mckee(matrix)).tolist()
    renamed = [(names[a], names[b]) for a, b in edges]
    return min(edges, renamed, key=lambda option: max(abs(a - b) for a, b in option))


FIFTY_SITES = {
    "Periodic 5×10": periodic(5, 10),
    "Triangular 5×10": triangular(5, 10),
    "Honeycomb, 50 sites": honeycomb(5, 10),
    "Random of degree 4, 50 sites": random_graph(50),
}
