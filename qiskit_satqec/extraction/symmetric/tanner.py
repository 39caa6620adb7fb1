"""A CSS code's light checks, the redundant ones too, and the translations that permute them."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from numpy.random import Generator
from numpy.typing import NDArray

from ...algebra import gf2
from ...algebra.gf2 import Bits
from ...algebra.refinement import automorphism_group
from ...runtime.stop import Stop

Table = NDArray[np.intp]

_SETS = 60  # information sets, each of which shows about a sixth of the lightest checks
_LOCAL = 4  # generators: a product of so few is a neighbour's, and not a check of its own
_RESTARTS, _DRAWS = 6, 40  # of subgroups, and the elements that each is offered


class Tanner(NamedTuple):
    """Checks of two kinds. Two checks that share a qubit have one letter there if they are alike.

    Attributes:
        supports: A row for each check.
        kinds: 0 or 1 for each.
    """

    supports: Bits
    kinds: Bits

    def of_kind(self, kind: int) -> Bits:
        """Return the supports of one kind."""
        return np.asarray(self.supports[self.kinds == kind])

    @property
    def matchable(self) -> bool:
        """Whether no qubit is in over two checks of a kind."""
        return all(self.of_kind(kind).sum(axis=0).max() <= 2 for kind in (0, 1))

    def observers(self, kind: int) -> Bits:
        """Return the logical operators that errors of a kind can flip."""
        others = self.of_kind(1 - kind)
        rows = np.vstack([others, gf2.nullspace(self.of_kind(kind))])
        return rows[[row for row in gf2.independent_rows(rows) if row >= len(others)]]


def two_kinds(table: Bits) -> Tanner | None:
    """Split generators, given as letters, into those that play X and Z, if they can be."""
    kinds = np.full(len(table), -1)
    for start in range(len(table)):
        waiting, kinds[start] = [start] * bool(kinds[start] < 0), max(kinds[start], 0)
        while waiting:
            qubits = np.flatnonzero(table[check := waiting.pop()])
            others, places = np.nonzero(letters := table[:, qubits])
            wanted = kinds[check] ^ (letters[others, places] != table[check, qubits[places]])
            waiting += np.unique(others[(new := kinds[others] < 0)]).tolist()
            kinds[others[new]] = wanted[new]
            if (kinds[others] != wanted).any():
                return None
    return Tanner((table > 0).astype(np.uint8), kinds.astype(np.uint8)) if kinds.any() else None


def with_redundant(tanner: Tanner, rng: Generator, stop: Stop) -> Tanner:
    """Add the products of many generators that are as light as generators are."""
    supports, kinds = [tanner.supports], [tanner.kinds]
    for kind in (0, 1):
        own = tanner.of_kind(kind)
        found = [np.bitwise_xor.reduce(own, keepdims=True)]
        for _ in range(0 if tanner.matchable else _SETS):
            stop.check()
            order = rng.permutation(own.shape[1])
            found.append(gf2.rref(own[:, order])[0][:, np.argsort(order)])
        rows = np.vstack(found)
        rows = np.unique(rows[rows.sum(axis=1) <= own.sum(axis=1).max()], axis=0)
        factors = gf2.express(rows, own)
        assert factors is not None
        rows = rows[factors.sum(axis=1) > _LOCAL]
        supports.append(rows[: len(own) * (len(rows) <= len(own))])
        kinds.append(np.full(len(supports[-1]), kind, np.uint8))
    return Tanner(np.vstack(supports), np.concatenate(kinds))


def translations(tanner: Tanner, rng: Generator, stop: Stop) -> tuple[Table, Table]:
    """Return a large group of symmetries that each move every qubit and every check.

    Each element has a row with the images of the qubits, and one with those of the checks.
    """
    n, incidence = tanner.supports.shape[1], scipy.sparse.csr_array(tanner.supports)
    names = np.column_stack([tanner.supports, tanner.kinds])
    index = {row.tobytes(): n + check for check, row in enumerate(names)}
    identity, generators = np.arange(n + len(names)), []
    for each in automorphism_group(incidence, np.zeros(n, int), tanner.kinds, stop)[0]:
        moved = names[:, [*np.argsort(each), n]]
        generators.append(np.append(each, [index[row.tobytes()] for row in moved]))
    best, element = identity[None], identity
    for _ in range(_RESTARTS * bool(generators)):
        chosen, group = list[Table](), identity[None]
        for _ in range(_DRAWS):
            stop.check()
            for pick in rng.integers(len(generators), size=rng.integers(8, 16)):
                element = generators[pick][element]
            if len(larger := _free_group([*chosen, element])) > len(group):
                chosen, group = [*chosen, element], larger
        best = max(best, group, key=len)
    return best[:, :n], best[:, n:] - n


def _free_group(generators: list[Table]) -> Table:
    """Return the elements of a group, or none if one but the identity has a fixed point."""
    identity = np.arange(len(generators[0]))
    elements, known = [identity], {0: identity}
    for element in elements:
        for product in (generator[element] for generator in generators):
            if (same := known.setdefault(int(product[0]), product)) is product:
                elements.append(product)
            if (same != product).any() or (product[0] and (product == identity).any()):
                return identity[None][:0]
    return np.array(elements)
