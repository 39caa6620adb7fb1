"""Whether a code has some transversal gates, and in which logical operators. The test is exact.

A gate is transversal if a power of it on each qubit, followed by Paulis, keeps the code and acts as
that gate on each logical qubit. For CCZ the powers are those of T, and the logical qubits come in
threes. All gates share one choice of logical operators. Signs change no answer, so they are left to
``circuits/transversal.py``.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..stop import Stop

Powers = NDArray[np.int64]
Matrix = tuple[tuple[int, int], tuple[int, int]]  # the images of X and of Z, each as (x, z)

GATES = ("H", "S", "SH", "CX", "T", "CCZ")
DIAGONAL = ("T", "CCZ")
# For each power from the first, the factor by which it changes X and Z. For CX that is the factor
# on the target that a Pauli on the control gains.
CHANGES: dict[str, tuple[Matrix, ...]] = {
    "H": (((1, 1), (1, 1)),),
    "S": (((0, 1), (0, 0)),),
    "SH": (((1, 1), (1, 0)), ((0, 1), (1, 1))),
    "CX": (((1, 0), (0, 0)),),
}


class Transversal(NamedTuple):
    """Logical operators, and for each gate its power on each qubit where all signs are +."""

    x: Bits
    z: Bits
    powers: dict[str, Powers]


def find_gates(checks: Bits, names: Sequence[str], css: bool, stop: Stop) -> Transversal | None:
    """Return how independent, commuting checks have the gates, or ``None`` if they do not.

    With ``css``, logical X operators are X-type and logical Z operators Z-type. The standard ones
    are preferred, and so is a gate that acts on every qubit.
    """
    logicals = np.vstack(symplectic.logical_pairs(checks))
    spaces = {name: _Cliffords(name, checks, logicals, stop) for name in names if name in CHANGES}
    if diagonal := [name for name in names if name in DIAGONAL]:
        choices = _diagonal_bases(checks, logicals, diagonal, stop)
    else:
        choices = ((basis, {}) for basis in _clifford_bases([*spaces.values()], css, stop))
    for basis, powers in choices:
        found = {name: space.powers(basis) for name, space in spaces.items()} | powers
        chosen = {name: own for name in names if (own := found[name]) is not None}
        if len(chosen) == len(names):
            x, z = np.split(gf2.matmul(basis, logicals), 2)
            return Transversal(x, z, chosen)
    return None


def _on_each(matrix: Matrix, k: int) -> Bits:
    return np.kron(np.array(matrix, np.uint8), np.eye(k, dtype=np.uint8)).astype(np.uint8)


class _Cliffords:
    """The powers of one Clifford gate that keep a code, as a linear space, and what each does.

    A choice has a bit for each power and qubit. Both bits of SH can be set only on a part of the
    code that is not entangled with the rest and, if the action is SH, has no logical qubit.

    Attributes:
        choices: A basis of the choices, led by the first power on every qubit if that is one.
        actions: For each of those, the change of each logical operator in terms of them all.
    """

    def __init__(self, name: str, checks: Bits, logicals: Bits, stop: Stop) -> None:
        self.name, self.n, self.k = name, checks.shape[1] // 2, len(logicals) // 2
        self.wanted = _on_each(CHANGES[name][0], self.k)
        equations = gf2.Span()
        for first, second in ((checks, np.vstack([checks, logicals])), (logicals, checks)):
            for row in first:
                stop.check()
                for equation in set(gf2.to_ints(self._products(row, second))):
                    equations.add(equation)
        width = self.n * len(CHANGES[name])
        choices = gf2.nullspace(gf2.from_ints(equations.basis, width))
        uniform = (np.arange(width) < self.n).astype(np.uint8)[None]
        if gf2.express(uniform, choices) is not None:
            choices = np.vstack([uniform, choices])
        self.choices = choices
        products = [gf2.matmul(choices, self._products(row, logicals).T) for row in logicals]
        self.actions = symplectic.swap_halves(np.stack(products, axis=1))

    def _products(self, row: Bits, others: Bits) -> Bits:
        """Return whether each other Pauli anticommutes with each bit's change of a row."""
        (x, z), (their_x, their_z) = symplectic.halves(row), symplectic.halves(others)
        return np.hstack(
            [
                (a * x ^ c * z) & their_z ^ (b * x ^ d * z) & their_x
                for (a, b), (c, d) in CHANGES[self.name]
            ]
        )

    def likely_actions(self, stop: Stop) -> Iterator[Bits]:
        """Yield each action of the right rank, starting from one that was climbed to."""
        flat = self.actions.reshape(len(self.actions), self.wanted.size)
        steps, action = self.actions[gf2.independent_rows(flat)], 0 * self.wanted
        for step in steps:
            action = max(action, action ^ step, key=gf2.rank)
        rank = gf2.rank(self.wanted)
        for count in range(1 << len(steps)):
            stop.check()
            action = action ^ steps[next(gf2.set_bits(count))] if count else action
            if gf2.rank(action) == rank:
                yield action

    def powers(self, basis: Bits) -> Powers | None:
        """Return powers that act as the gate on these logical operators, if there are any."""
        images = [gf2.matmul(basis, action).ravel() for action in self.actions]
        rows = np.array(images, np.uint8).reshape(len(images), basis.size)
        used = gf2.express(gf2.matmul(self.wanted, basis).reshape(1, -1), rows)
        if used is None:
            return None
        bits = gf2.matmul(used, self.choices).reshape(-1, self.n)
        return np.arange(1, len(bits) + 1) @ bits % 3


def _clifford_bases(spaces: list[_Cliffords], css: bool, stop: Stop) -> Iterator[Bits]:
    """Yield the standard logical operators, and then others in which some actions are the gates."""
    k = spaces[0].k
    yield (standard := np.eye(2 * k, dtype=np.uint8))

    def narrow(pairs: Bits, waiting: list[_Cliffords]) -> Iterator[Bits]:
        """Keep the pairs [x|z] of logical operators on which each gate acts as on X and Z."""
        if not waiting:
            if (basis := _orthonormal(pairs, k, stop)) is not None:
                yield basis
            return
        for action in waiting[0].likely_actions(stop):
            misses = np.kron(np.eye(2, dtype=np.uint8), action)
            misses ^= _on_each(CHANGES[waiting[0].name][0], 2 * k).T
            kept = gf2.matmul(gf2.nullspace(gf2.matmul(pairs, misses).T), pairs)
            if len(kept) >= k:
                yield from narrow(kept, waiting[1:])

    pairs = np.kron(np.eye(2, dtype=np.uint8), standard)
    yield from narrow(np.vstack([pairs[:k], pairs[3 * k :]]) if css else pairs, spaces)


def _orthonormal(pairs: Bits, k: int, stop: Stop) -> Bits | None:
    """Choose k pairs from a space, that each anticommute and commute with the others.

    Any first pair will do, unless it leaves only pairs that commute. The pairs for which that
    happens are too few to hold a basis and all sums of two of its members.
    """

    def anticommuting(space: Bits) -> Iterator[Bits]:
        products = symplectic.anticommutation(*np.hsplit(space, 2))
        own = products.diagonal()
        yield from space[own > 0]
        for i, j in np.argwhere(np.triu(products ^ products.T ^ own ^ own[:, None], 1)):
            yield space[i] ^ space[j]

    chosen: list[Bits] = []
    while len(chosen) < k:
        for pair in anticommuting(pairs):
            stop.check()
            clashes = symplectic.anticommutation(pairs.reshape(-1, 2 * k), pair.reshape(2, -1))
            rest = gf2.matmul(gf2.nullspace(clashes.reshape(-1, 4).T), pairs)
            if len(chosen) == k - 1 or next(anticommuting(rest), None) is not None:
                break
        else:
            return None
        chosen.append(pair)
        pairs = rest
    return np.vstack(np.hsplit(np.array(chosen), 2))


class _Phases(NamedTuple):
    """Powers of T: ``offset`` plus any sum of ``steps``, modulo 8."""

    offset: Powers
    steps: Powers

    def where(self, weights: Powers, value: int) -> "_Phases | None":
        """Return those whose weighted sum has a value, modulo 8."""
        effects, missing = self.steps @ weights % 8, (value - self.offset @ weights) % 8
        if not effects.any():
            return None if missing else self
        pivot = int(np.argmin(np.gcd(effects, 8)))
        size = int(np.gcd(effects[pivot], 8))
        if missing % size:
            return None
        unit = self.steps[pivot] * (effects[pivot] // size)  # an odd number is its own inverse
        steps = self.steps - np.outer(effects // size, unit)
        steps[pivot] = unit * (8 // size)
        return _Phases(
            (self.offset + missing // size * unit) % 8, steps[(steps % 8).any(axis=1)] % 8
        )

    def meeting(self, conditions: Iterator[tuple[Powers, int]], stop: Stop) -> "_Phases | None":
        """Return those that meet every condition."""
        phases: _Phases | None = self
        for weights, value in conditions:
            stop.check()
            if phases is None:
                break
            phases = phases.where(weights, value)
        return phases

    def plainest(self, stop: Stop) -> Powers:
        """Return T or its inverse on all qubits if it is among them, or else something like it."""
        each = np.eye(len(self.offset), dtype=np.int64)
        for weight, value in ((1, 1), (1, 7), (4, 4), (0, 0)):
            if phases := self.meeting(((weight * row, value) for row in each), stop):
                break
        assert phases is not None
        for row in each:
            options = (phases.where(row, power) for power in (1, 7, 3, 5, 0, 2, 6, 4))
            phases = next(filter(None, options))
        return phases.offset


def _terms(new: Powers, others: Sequence[Powers]) -> Iterator[tuple[tuple[int, ...], Powers]]:
    """Yield the terms that a new word brings to the phase of a sum of words.

    Modulo 8, a XOR b XOR ... is the sum of the bits, less twice each product of two, plus four
    times each product of three. Each term comes with the indices of its other words.
    """
    yield (), new
    near = [i for i, other in enumerate(others) if (new & other).any()]
    for i in near:
        yield (i,), 6 * (new & others[i])
    for i, j in itertools.combinations(near, 2):
        yield (i, j), 4 * (new & others[i] & others[j])


def _diagonal_bases(
    checks: Bits, logicals: Bits, names: list[str], stop: Stop
) -> Iterator[tuple[Bits, dict[str, Powers]]]:
    """Yield the bases of a CSS code's logical X operators in which it has T, CCZ or both."""
    n, k = checks.shape[1] // 2, len(logicals) // 2
    stabilizers = checks[gf2.independent_rows(checks[:, :n]), :n].astype(np.int64)
    words = [*logicals[:k, :n].astype(np.int64), *stabilizers]
    terms = (term for i in range(k, len(words)) for _, term in _terms(words[i], words[:i]))
    start = _Phases(np.zeros(n, np.int64), np.eye(n, dtype=np.int64))
    keeping = start.meeting(((term, 0) for term in terms), stop)
    assert keeping is not None

    def conditions(name: str, new: Powers, old: list[Powers]) -> Iterator[tuple[Powers, int]]:
        triple = (len(old) - 2, len(old) - 1) if name == "CCZ" and len(old) % 3 == 2 else None
        if triple:
            yield 4 * (new & old[-1] & old[-2]), 4
        for others, term in _terms(new, old):
            if others != triple:
                yield term, int(name == "T" and not others)

    def grow(
        chosen: list[int], sets: dict[str, _Phases]
    ) -> Iterator[tuple[Bits, dict[str, Powers]]]:
        if len(chosen) == k:
            x, basis = gf2.from_ints(chosen, k), np.zeros((2 * k, 2 * k), np.uint8)
            basis[:k, :k] = x
            basis[k:] = symplectic.duals(basis[:k])
            yield basis, {name: phases.plainest(stop) for name, phases in sets.items()}
            return
        # Logical qubits that the gates treat alike can be taken in ascending order.
        ordered = chosen and ("CCZ" not in names or len(chosen) % 3)
        span = gf2.Span(chosen)
        for mask in range(chosen[-1] + 1 if ordered else 1, 1 << k):
            stop.check()
            if mask in span:
                continue
            *old, new = gf2.matmul(gf2.from_ints([*chosen, mask], k), logicals[:k, :n]).astype(
                np.int64
            )
            left = {
                name: kept
                for name, phases in sets.items()
                if (kept := phases.meeting(conditions(name, new, old), stop))
            }
            if len(left) == len(sets):
                yield from grow([*chosen, mask], left)

    return grow([], dict.fromkeys(names, keeping))
