"""A check of a symmetry of the whole program, whose gates follow the bonds that it has anyway."""

import itertools

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree, shortest_path

from ...algebra import gf2, symplectic
from ...algebra.packed_gates import Ops, as_ops
from ...algebra.tables import Table, X, Z, from_bits, to_bits
from ..logical.program import Program
from ..physical.network import GATE

_MIXED = 6  # symmetries whose products are all compared
_CENTRAL = 1e-3  # on an edge's cost for each step from the root, so that flat trees win ties


def hidden_symmetry(program: Program) -> Table | None:
    """Return a Pauli that commutes with every rotation, and flips as many qubits as any does.

    The state has no value of it, so the measured bits do not show it, and it sees phase flips.
    """
    rotations, n = to_bits(program.rotations), program.n
    rows = symplectic.normalizer(rotations[gf2.distinct_rows(rotations)])
    rows = rows[np.argsort(-rows[:, :n].sum(axis=1, dtype=int), kind="stable")[:_MIXED]]
    choices = np.array(list(itertools.product((0, 1), repeat=len(rows))), np.uint8)
    products = gf2.matmul(choices, rows)
    flips = products[:, :n].sum(axis=1, dtype=int)
    best = np.lexsort((symplectic.weights(products), -flips))[0]
    return from_bits(products[[best]])[0] if flips[best] > 1 else None


def controlled(row: Table, bonds: Ops, degree: int) -> Ops:
    """Return gates by which one more qubit's X controls a Pauli, but for its sign.

    The Pauli is folded along a tree of bonds onto a central qubit with fewer than ``degree``.
    """
    n, support = len(row) - 1, np.flatnonzero(row[:-1])
    graph = scipy.sparse.csr_matrix((np.ones(len(bonds)), (bonds[:, 0], bonds[:, 1])), (n, n))
    hops = np.minimum(shortest_path(graph, directed=False, unweighted=True), n)
    crowded = np.count_nonzero(hops[support] == 1, axis=1) >= degree
    hops = hops[np.ix_(support, support)]
    root = int(np.lexsort((hops.max(axis=1), crowded))[0])
    costs = hops * (1 + _CENTRAL * (hops[root] + hops[root, :, None]))
    order, parents = breadth_first_order(minimum_spanning_tree(costs), root, directed=False)
    pairs = zip(support[order[:0:-1]], support[parents[order[:0:-1]]], strict=True)
    fold = [(GATE, a, b, row[a], X if row[b] == Z else Z) for a, b in pairs]
    return as_ops([*fold, (GATE, n, support[root], X, row[support[root]]), *fold[::-1]])
