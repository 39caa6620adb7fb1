"""A problem of one fixed size, in the form that the engines and the checker read."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..codes.bounds import expected_errors
from ..codes.detection import Groups
from ..codes.display import parameters_text
from .constraints import TOLERANCE, Constraints


class Terms(NamedTuple):
    """A Hamiltonian's terms, as logical operators of the base.

    Attributes:
        rows: The distinct terms that are not stabilizers, on the base's qubits. Then come the
            logical operators that it takes to generate the others.
        size: How many of the rows are terms.
    """

    rows: Bits
    size: int


@dataclass(frozen=True, eq=False)
class Spec:
    """Find ``num_new`` generators on ``n`` qubits. Discovery is the case of an empty base.

    A solution is a matrix of checks: the base's rows, mutated if allowed, then the new ones. With
    gauge qubits they generate the gauge group, and with ebits they are the sender's parts. In both
    cases their group has a basis of stabilizers and of some pairs that anticommute.

    Attributes:
        n: The number of qubits, the added ones included.
        original: The number of the base's qubits. It is 0 for a discovery.
        base: The base's generators, padded to ``n`` qubits.
        signs: Their sign bits.
        num_new: The number of new generators.
        mutation: Whether the base's generators may act on the added qubits.
        distance: The distance to reach. It is 1 if there is no such target.
        detect: Errors to detect, on ``n`` qubits.
        correct: Errors to correct, on ``n`` qubits.
        constraints: The user's constraints.
        max_total: A limit on the summed weights of the new generators.
        terms: The terms to keep light, if any.
        gauge_qubits: The number of gauge qubits.
        ebits: The number of Bell pairs shared with a receiver.
    """

    n: int
    original: int
    base: Bits
    signs: Bits
    num_new: int
    mutation: bool
    distance: int
    detect: Bits
    correct: Bits
    constraints: Constraints
    max_total: int | None = None
    terms: Terms | None = None
    gauge_qubits: int = 0
    ebits: int = 0

    @property
    def r(self) -> int:
        """The number of generators."""
        return len(self.base) + self.num_new

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.n - self.r + self.pairs

    @property
    def pairs(self) -> int:
        """The number of anticommuting pairs."""
        return self.gauge_qubits + self.ebits

    @property
    def gates(self) -> tuple[str, ...]:
        """The transversal gates that restrict the code. Every CSS code has CX."""
        given = self.constraints
        return tuple(name for name in given.transversal or () if name != "CX" or not given.css)

    def groups(self, checks: Bits) -> Groups:
        """Return what gives an error its syndrome under a solution, and what is harmless."""
        if self.gauge_qubits:
            return Groups(symplectic.centre(checks), checks)
        return Groups(checks, symplectic.centre(checks) if self.ebits else None)

    @property
    def missed(self) -> float:
        """How many errors below the distance a random code misses."""
        return expected_errors(self.n, self.k + self.gauge_qubits - self.ebits, self.distance)

    @property
    def mutable(self) -> bool:
        """Whether mutation is allowed and has something to change."""
        return self.mutation and len(self.base) > 0 and self.n > self.original

    @property
    def pure_distance(self) -> bool:
        """Whether a stabilizer lighter than the distance is forbidden."""
        return self.constraints.pure or self.k == 0

    @property
    def has_lists(self) -> bool:
        """Whether errors are named one by one, which takes away the symmetries of a distance."""
        return bool(len(self.detect) or len(self.correct))

    @property
    def binds_generators(self) -> bool:
        """Whether it matters which generators of a group are listed."""
        given = self.constraints
        limits = (given.max_weight, given.max_degree, given.supports, given.max_diameter)
        return any(limit is not None for limit in (*limits, given.candidates, self.max_total))

    @property
    def tightness(self) -> float:
        """The errors that a random code misses, over those that a local search usually mends."""
        reach = {3: 3.0, 4: 1.8, 5: 0.7}.get(self.distance, 0.3) * self.n
        return self.missed / reach

    @property
    def tight(self) -> bool:
        """Whether there are more of the former."""
        return self.tightness >= 1

    @property
    def plain(self) -> bool:
        """Whether any [[n,k,d]] code will do, provided that it is pure or CSS or has its gates."""
        return not (len(self.base) or self.has_lists or self.binds_generators)

    @property
    def anonymous(self) -> bool:
        """Whether nothing but coordinates, if there are any, tells one qubit from another."""
        given = self.constraints
        named = (given.supports, given.candidates, self.max_total, self.terms)
        return not (self.original or self.has_lists) and all(part is None for part in named)

    @property
    def sparse(self) -> bool:
        """Whether a limit on weight or degree is as low as those of LDPC codes."""
        limits = self.constraints.max_weight, self.constraints.max_degree
        return any(limit is not None and limit <= 10 for limit in limits)

    @property
    def typed_base(self) -> bool:
        """Whether each of the base's generators is all X or all Z."""
        x, z = symplectic.halves(self.base)
        return not (x.any(axis=1) & z.any(axis=1)).any()

    @property
    def parameters(self) -> str:
        """The code sought, such as [[n,k,d]], or [[n,k]] without a distance target."""
        distance = self.distance if self.distance > 1 else None
        return parameters_text(self.n, self.k, distance, self.gauge_qubits, self.ebits)

    def is_light(self, checks: Bits) -> bool:
        """Return whether the new generators are independent on the added qubits.

        That is what keeps the terms of an ``Encoding`` light.
        """
        tails = symplectic.restrict(checks[len(self.base) :], slice(self.original, None))
        return gf2.rank(tails) == self.num_new

    @cached_property
    def far(self) -> NDArray[np.bool_]:
        """For each two qubits, whether they are too far apart to share a generator."""
        from scipy.spatial.distance import cdist

        points, limit = self.constraints.coordinates, self.constraints.max_diameter
        assert limit is not None
        return cdist(points, points) > limit * (1 + TOLERANCE)
