"""The permutations and one-qubit Cliffords that keep a stabilizer group, signs aside.

Such a map permutes the 3n one-qubit Paulis, numbered 3·qubit + (0, 1, 2 for X, Z, Y). So it is an
automorphism of a graph that joins each qubit's three in a triangle, and each of the group's
essential words to its factors (Calderbank, Rains, Shor and Sloane, arXiv:quant-ph/9608006).
"""

import math

import numpy as np

from ..algebra import symplectic
from ..algebra.chains import Permutation
from ..algebra.gf2 import Bits
from ..exceptions import SatQECError
from ..isolation import call_in_child
from ..stop import Stop
from .words import essential_words

MAX_VERTICES = 20_000
_QUICK_VERTICES = 1500  # past which the search runs in a process that can be stopped


def automorphisms(
    checks: Bits, permutations: bool, cliffords: bool, stop: Stop
) -> tuple[list[Permutation], float]:
    """Return generators of the group, and the logarithm of its order to about 12 digits."""
    n, letters = checks.shape[1] // 2, symplectic.letters(essential_words(checks, stop))
    if (size := 3 * n + len(letters)) > MAX_VERTICES:
        raise SatQECError(
            f"the code's graph has {size} vertices, {len(letters)} of them for its lightest "
            f"stabilizers; the limit is {MAX_VERTICES}"
        )
    words, qubits = np.nonzero(letters)
    edges = np.c_[3 * n + words, 3 * qubits + letters[words, qubits] - 1].tolist()
    edges += [(factor, factor - factor % 3 + (factor + 1) % 3) for factor in range(3 * n)]
    colors = [f // 3 * 3 * (not permutations) + f % 3 * (not cliffords) for f in range(3 * n)]
    colors += (3 * n + np.count_nonzero(letters, axis=1)).tolist()
    graph = list(map(tuple, edges)), colors, 3 * n
    return _search(*graph) if size <= _QUICK_VERTICES else call_in_child(_search, *graph, stop=stop)


def _search(
    edges: list[tuple[int, ...]], colors: list[int], points: int
) -> tuple[list[Permutation], float]:
    import canonaut

    found = canonaut.canonize(edges, nodes=range(len(colors)), colors=colors, generators=True)
    generators = [
        np.array([images[p] for p in range(points)], np.int16) for images in found.generators
    ]
    return generators, math.log(found.group_size1) + found.group_size2 * math.log(10)
