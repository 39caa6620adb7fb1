"""Slow, obvious counterparts that tests compare with. They use none of the package's algebra."""

import itertools

import numpy as np
import stim
from qiskit.quantum_info import SparsePauliOp, random_clifford

import qiskit_satqec as sq

FIVE_QUBIT = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
STEANE = ["IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ"]
SURFACE_FACES = [
    [int(q) for q in face] for face in ["0134", "4578", "1245", "3467", "12", "67", "03", "58"]
]


def random_code(n, k, seed):
    """A uniformly random signed [[n,k]] code."""
    return sq.StabilizerCode(random_clifford(n, seed=seed).to_labels(mode="S")[: n - k], n=n)


def hubbard_code(n):
    return sq.StabilizerCode(["IZ" * (n // 2), "ZI" * (n // 2)])


def labels_of_weight(n, weight):
    for qubits in itertools.combinations(range(n), weight):
        for letters in itertools.product("XYZ", repeat=weight):
            label = ["I"] * n
            for qubit, letter in zip(qubits, letters, strict=True):
                label[qubit] = letter
            yield "".join(label)


def stim_distance(code, below=None):
    """The distance by trying every error with Stim, or ``below`` if it is at least that."""
    tableau = stim.Tableau(code.n)
    if code.k < code.n:
        tableau = stim.Tableau.from_stabilizers(code.to_stim(), allow_underconstrained=True)
    decode, r = tableau.inverse(), code.n - code.k
    for weight in range(1, below or code.n + 1):
        for error in stim.PauliString.iter_all(code.n, min_weight=weight, max_weight=weight):
            x, z = decode(error).to_numpy()
            if not x[:r].any() and (code.k == 0 or np.any(x[r:] | z[r:])):
                return weight
    return below


def heisenberg(n):
    bonds = [(2 * p, [i, i + 1], 1 + 0.1 * i) for i in range(n - 1) for p in "XYZ"]
    return SparsePauliOp.from_sparse_list(bonds, n)


def ising(n):
    terms = [("ZZ", [i, i + 1], 1) for i in range(n - 1)] + [("X", [i], 0.7) for i in range(n)]
    return SparsePauliOp.from_sparse_list(terms, n)
