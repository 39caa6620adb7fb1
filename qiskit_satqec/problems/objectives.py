"""What a search can minimise among the codes that solve a problem."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..algebra import symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import Paulis, parse_paulis, to_labels
from ..codes import detection
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, check_int, check_real, check_type
from ..noise.pauli import PauliNoise

MAX_WEIGHTED_ERRORS = 5_000_000


@dataclass(frozen=True)
class Weight:
    """Minimise the weight of the heaviest new generator, and then their total weight.

    ``Result.value`` is the heaviest weight.

    Example:
        >>> import qiskit_satqec as sq
        >>> sq.solve(sq.DiscoveryProblem(n=5, k=1, distance=3, minimize=Weight())).value
        4
    """


@dataclass(frozen=True, init=False)
class UndetectedErrors:
    """Minimise the summed weights of the errors that have no syndrome and are not stabilizers.

    Args:
        noise: Weighs each error by its probability, the identity on the other qubits included.
            With neither ``noise`` nor ``errors``, every error weighs 1.
        max_weight: The heaviest errors to count. It does not apply to ``errors``.
        errors: Your own errors, in place of all those up to ``max_weight``.
        weights: A non-negative number for each of ``errors``. The default is 1.

    Raises:
        SatQECError: If both ``noise`` and ``errors`` are given, or a weight is invalid.

    Example:
        >>> objective = UndetectedErrors(errors=["IX", "IZ", "ZZ"], weights=[1, 10, 100])
        >>> objective.evaluate(StabilizerCode(["ZZ"]))
        10.0
    """

    noise: PauliNoise | None
    max_weight: int
    errors: tuple[str, ...] | None
    weights: tuple[float, ...] | None

    def __init__(
        self,
        noise: PauliNoise | None = None,
        max_weight: int = 2,
        *,
        errors: Paulis | None = None,
        weights: Iterable[float] | None = None,
    ) -> None:
        if noise is not None:
            check_type("noise (give your own errors as errors=)", noise, PauliNoise)
        if errors is None and weights is not None:
            raise SatQECError("weights needs the errors that they weigh: give errors= too")
        labels = numbers = None
        if errors is not None:
            if noise is not None:
                raise SatQECError("give either noise or errors, not both")
            labels = tuple(to_labels(parse_paulis(errors, "errors", hermitian=False)[0]))
            numbers = (1.0,) * len(labels)
            if weights is not None:
                check_type("weights", weights, Iterable)
                numbers = tuple(check_real("a weight", weight, 0, 1e300) for weight in weights)
            if len(numbers) != len(labels):
                raise SatQECError(f"there are {len(labels)} errors but {len(numbers)} weights")
        self.__dict__.update(
            noise=noise,
            max_weight=check_int("max_weight", max_weight, 1),
            errors=labels,
            weights=numbers,
        )

    def evaluate(self, code: StabilizerCode) -> float:
        """Return the objective's value for any code.

        Raises:
            SatQECError: If the noise or the errors are for another number of qubits.
        """
        check_type("code", code, StabilizerCode)
        return self._value(code._checks)

    def _check(self, n: int, _k: int = 0) -> None:
        """Refuse a size for which the objective has no meaning, or too many errors."""
        self._odds(n)
        if self.errors is not None:
            if self.errors and len(self.errors[0]) > n:
                raise SatQECError(f"errors act on {len(self.errors[0])} qubits, the code on {n}")
        elif (count := detection.count_errors(n, self.max_weight) - 1) > MAX_WEIGHTED_ERRORS:
            raise SatQECError(
                f"max_weight={self.max_weight} on {n} qubits means {count} errors; "
                f"the limit is {MAX_WEIGHTED_ERRORS}"
            )

    def _value(self, checks: Bits) -> float:
        return math.fsum(self._listing(checks.shape[1] // 2, missed_by=checks)[1])

    def _odds(self, n: int) -> tuple[NDArray[np.float64], float]:
        """Return each factor's weight, and the weight of the identity by which they multiply."""
        if self.noise is None:
            return np.ones(3 * n + 1), 1.0
        rates = self.noise.rates(n)[:, [0, 2, 1]]
        idle = 1 - rates.sum(axis=1)
        if (idle <= 0).any():
            raise SatQECError(f"qubit {np.argmin(idle)} always fails, so no error is light")
        return np.append(rates / idle[:, None], 1.0), float(np.prod(idle))

    def _listing(
        self, n: int, missed_by: Bits | None = None
    ) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """Return the errors on ``n`` qubits, or those that a code misses, and their weights."""
        self._check(n)
        if self.errors is None:
            factors = detection.light_errors(n, min(self.max_weight, n))[1:]
        else:
            rows, _ = parse_paulis(self.errors, "errors")
            factors = detection.rows_to_factors(symplectic.pad(rows, n))
        kept = (
            slice(None) if missed_by is None else detection.undetected_factors(missed_by, factors)
        )
        factors = factors[kept]
        if self.errors is not None:
            return factors, np.array(self.weights)[kept]
        odds, idle = self._odds(n)
        return factors, idle * np.sort(odds[factors], axis=1).prod(axis=1)
