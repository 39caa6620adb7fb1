"""The minimum distance of a code."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qiskit.quantum_info import Pauli

from ..algebra import symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import to_pauli_list
from ..stop import Stop
from . import detection


@dataclass(frozen=True)
class DistanceBounds:
    """Proved bounds on a code's distance.

    Attributes:
        lower: No logical operator is lighter than this.
        upper: The weight of ``witness``.
        witness: The lightest logical operator found (for k = 0, a stabilizer).
    """

    lower: int
    upper: int
    witness: Pauli

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper


def bound_distance(
    checks: Bits, stop: Stop, *, target: int | None = None, pure: bool = False
) -> DistanceBounds:
    """Narrow the distance of independent, commuting checks until it is exact or time runs out.

    Args:
        checks: The rows [X|Z].
        stop: Ends the search.
        target: Return as soon as ``lower >= target`` or ``upper < target``.
        pure: Count stabilizers as errors, as is always done for k = 0.
    """
    pure = pure or 2 * len(checks) == checks.shape[1]
    known = symplectic.normalizer(checks) if pure else np.vstack(symplectic.logical_pairs(checks))
    best = known[np.argmin(symplectic.weights(known))]
    lower = 1
    while lower < min(symplectic.weights(best), target or checks.shape[1]) and not stop.is_set():
        found = detection.light_undetected(checks, lower, pure, limit=1)
        if len(found):
            best = found[0]
        else:
            lower += 1
    return DistanceBounds(lower, int(symplectic.weights(best)), to_pauli_list(best[None])[0])
