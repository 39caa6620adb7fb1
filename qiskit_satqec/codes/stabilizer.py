"""The stabilizer code."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import stim
from numpy.typing import ArrayLike
from qiskit.quantum_info import Pauli, PauliList

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import Paulis, parse_paulis, to_labels, to_pauli_list, to_stim
from ..exceptions import MAX_QUBITS, SatQECError, brief, check_int
from ..stop import Stop
from . import detection
from .display import code_html
from .distance import DistanceBounds, bound_distance


class StabilizerCode:
    """An immutable stabilizer code: the states on which every signed generator is +1.

    Two codes are equal when they have the same signed stabilizer group.

    Args:
        generators: Qiskit labels (qubit 0 on the right), ``Pauli`` objects, a ``PauliList`` or
            ``stim.PauliString`` objects. Signs are kept. A generator that follows from earlier
            ones is dropped.
        n: The number of qubits, needed only when there are no generators.

    Raises:
        SatQECError: If generators anticommute, contradict each other or differ in length.

    Example:
        >>> code = StabilizerCode(["XXXX", "-ZZZZ"])
        >>> code.n, code.k, code.distance()
        (4, 2, 2)
    """

    _distance: DistanceBounds | None = None

    def __init__(self, generators: Paulis, *, n: int | None = None) -> None:
        n = None if n is None else check_int("n", n, 1, MAX_QUBITS)
        self._adopt(*parse_paulis(generators, "generators", n=n))

    def _adopt(self, rows: Bits, signs: Bits) -> None:
        if rows.shape[1] == 0:
            raise SatQECError("a code needs a qubit: give a generator, or n= for a code with none")
        kept = gf2.independent_rows(rows)
        self._checks, self._signs = rows[kept], signs[kept]
        clashes = np.argwhere(symplectic.anticommutation(self._checks, self._checks))
        if len(clashes):
            i, j = (kept[index] for index in clashes[0])
            first, second = map(brief, to_labels(rows[[i, j]], signs[[i, j]]))
            raise SatQECError(f"generators {i} and {j}, {first} and {second}, anticommute")
        if len(kept) < len(rows):
            implied = signs_in(self, rows)
            assert implied is not None
            for i in np.flatnonzero(implied != signs)[:1]:
                raise SatQECError(
                    f"generator {i}, {brief(to_labels(rows[[i]], signs[[i]])[0])}, contradicts "
                    "those before it: they imply the opposite sign, so no state satisfies them all"
                )

    @classmethod
    def from_check_matrix(
        cls, matrix: ArrayLike, *, signs: Sequence[int] | None = None
    ) -> StabilizerCode:
        """Build a code from a binary matrix [X|Z], where column j of each half is qubit j.

        Args:
            matrix: Nested lists, or a NumPy, SciPy sparse or ``galois`` array. The check matrices
                of qLDPC and MQT QECC have this layout.
            signs: +1 or -1 for each row. Without them, independent rows get +1 and a row that
                follows from others gets the sign that they imply.

        Raises:
            SatQECError: If the matrix is not binary, has an odd width, or is not a code's.

        Example:
            >>> StabilizerCode.from_check_matrix([[0, 0, 0, 1, 1, 0]], signs=[-1])
            StabilizerCode(['-IZZ'])
        """
        rows = binary_matrix(matrix)
        if rows.shape[1] % 2:
            raise SatQECError(f"a check matrix [X|Z] has an even width, not {rows.shape[1]}")
        check_int("the number of qubits", rows.shape[1] // 2, 1, MAX_QUBITS)
        if signs is not None:
            return code_from_rows(rows, sign_bits(signs, len(rows), "signs"))
        return code_from_rows(rows[gf2.independent_rows(rows)])

    @classmethod
    def from_stim(cls, stabilizers: Sequence[stim.PauliString | str]) -> StabilizerCode:
        """Build a code from Stim Pauli strings, or from their text, with qubit 0 on the left.

        Example:
            >>> StabilizerCode.from_stim(["-ZZ_"])
            StabilizerCode(['-IZZ'])
        """
        if isinstance(stabilizers, str | stim.PauliString):
            stabilizers = [stabilizers]
        try:
            strings = [stim.PauliString(stabilizer) for stabilizer in stabilizers]
        except (TypeError, ValueError) as error:
            raise SatQECError(f"{brief(stabilizers)} are not Stim Pauli strings: {error}") from None
        return cls(strings)

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return self._checks.shape[1] // 2

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.n - len(self._checks)

    @property
    def generators(self) -> PauliList:
        """The n - k independent generators, with their signs, in the order given."""
        return to_pauli_list(self._checks, self._signs)

    @property
    def signs(self) -> tuple[int, ...]:
        """The sign of each generator, +1 or -1."""
        return tuple(1 - 2 * int(sign) for sign in self._signs)

    @property
    def weights(self) -> tuple[int, ...]:
        """The number of qubits on which each generator acts."""
        return tuple(symplectic.weights(self._checks).tolist())

    @property
    def check_matrix(self) -> Bits:
        """A copy of the generators as a binary matrix [X|Z], where column j is qubit j."""
        return self._checks.copy()

    @property
    def is_css(self) -> bool:
        """Whether X-type and Z-type Paulis generate the stabilizer group."""
        return symplectic.is_css(self._checks)

    @cached_property
    def _logicals(self) -> tuple[Bits, Bits]:
        return symplectic.logical_pairs(self._checks)

    @property
    def logical_x(self) -> PauliList:
        """The logical X operators. Each anticommutes with its own logical Z and no other."""
        return to_pauli_list(self._logicals[0])

    @property
    def logical_z(self) -> PauliList:
        """The logical Z operators, all products of physical Z's."""
        return to_pauli_list(self._logicals[1])

    def distance_bounds(self, *, timeout: float | None = None) -> DistanceBounds:
        """Return what can be proved about the distance in the time given.

        Args:
            timeout: Seconds. The default is a minute.

        Example:
            >>> bounds = StabilizerCode(["XXXX", "ZZZZ"]).distance_bounds(timeout=10)
            >>> bounds.lower, bounds.upper, bounds.exact
            (2, 2, True)
        """
        stop = Stop.from_timeout(timeout)
        if self._distance is None or not self._distance.exact:
            self._distance = bound_distance(self._checks, stop)
        return self._distance

    def distance(self, *, timeout: float | None = None) -> int:
        """Return the exact distance: the least weight of an undetected logical error.

        For k = 0 it is the least weight of a stabilizer other than the identity.

        Args:
            timeout: Seconds. The default is a minute.

        Raises:
            SatQECError: If time runs out. ``distance_bounds`` returns bounds instead.
        """
        bounds = self.distance_bounds(timeout=timeout)
        if not bounds.exact:
            raise SatQECError(
                f"the time limit came before the exact distance, which is from {bounds.lower} to "
                f"{bounds.upper}; raise timeout=, or call distance_bounds()"
            )
        return bounds.upper

    def lightest_logical(self, *, timeout: float | None = None) -> Pauli:
        """Return a logical operator whose weight is the distance (for k = 0, a stabilizer).

        Raises:
            SatQECError: If time runs out, as in ``distance``.
        """
        self.distance(timeout=timeout)
        return self.distance_bounds().witness

    def detects(self, errors: Paulis) -> bool:
        """Return whether every error has a syndrome or, up to its phase, is a stabilizer.

        Example:
            >>> code = StabilizerCode(["ZZI", "IZZ"])
            >>> code.detects(["IXX", "ZIZ"]), code.detects(["IIZ"])
            (True, False)
        """
        rows, _ = parse_paulis(errors, "errors", n=self.n, hermitian=False)
        return not detection.undetected(self._checks, rows).any()

    def corrects(self, errors: Paulis) -> bool:
        """Return whether the errors, and no error at all, meet the Knill-Laflamme conditions.

        Example:
            >>> code = StabilizerCode(["ZZI", "IZZ"])
            >>> code.corrects(["IIX", "IXI", "XII"]), code.corrects(["IIX", "XXI"])
            (True, False)
        """
        rows, _ = parse_paulis(errors, "errors", n=self.n, hermitian=False)
        return not len(detection.confused(self._checks, rows, limit=1))

    def to_stim(self) -> list[stim.PauliString]:
        """Return the signed generators as Stim Pauli strings, which print qubit 0 on the left."""
        return to_stim(self._checks, self._signs)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StabilizerCode):
            return NotImplemented
        if (self.n, self.k) != (other.n, other.k):
            return False
        signs = signs_in(self, other._checks)
        return signs is not None and np.array_equal(signs, other._signs)

    def __hash__(self) -> int:
        return hash((self.n, gf2.rref(self._checks)[0].tobytes()))

    def __repr__(self) -> str:
        if not len(self._checks):
            return f"StabilizerCode([], n={self.n})"
        if self._checks.size <= 480:
            return f"StabilizerCode({labels_of(self)})"
        signs = "".join("+-"[sign] for sign in self._signs)
        return (
            f"<StabilizerCode {parameters_of(self)}, signs {brief(signs, 40)}, "
            f"weights {min(self.weights)} to {max(self.weights)}>"
        )

    def _repr_html_(self) -> str:
        return code_html(self._checks, self._signs, parameters_of(self))


def code_from_rows(rows: Bits, signs: Bits | None = None, checked: bool = False) -> StabilizerCode:
    """Build a code from rows [X|Z] and sign bits. ``checked`` rows commute and are independent."""
    code = StabilizerCode.__new__(StabilizerCode)
    signs = np.zeros(len(rows), np.uint8) if signs is None else signs
    if checked:
        code._checks, code._signs = np.array(rows, np.uint8), signs
    else:
        code._adopt(rows, signs)
    return code


def sign_bits_of(code: StabilizerCode) -> Bits:
    """Return a 1 for each generator with a minus sign."""
    return code._signs.copy()


def signs_in(code: StabilizerCode, rows: Bits) -> Bits | None:
    """Return the sign bit that each row has in a code's group, or ``None`` if one is not in it."""
    factors = gf2.express(rows, code._checks)
    if factors is None:
        return None
    return (symplectic.product_phases(factors, code._checks, code._signs) // 2).astype(np.uint8)


def labels_of(code: StabilizerCode) -> list[str]:
    """Return a code's signed generators as Qiskit labels."""
    return to_labels(code._checks, code._signs)


def parameters_of(code: StabilizerCode) -> str:
    """Return [[n,k]], with the distance if it has been computed."""
    known = code._distance is not None and code._distance.exact
    return f"[[{code.n},{code.k}{f',{code.distance()}' if known else ''}]]"


def binary_matrix(matrix: Any) -> Bits:
    """Return any dense or sparse matrix of zeros and ones as a new ``uint8`` array."""
    try:
        array = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    except ValueError:
        raise SatQECError(f"the rows of the matrix {brief(matrix)} have unequal lengths") from None
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise SatQECError(f"expected a two-dimensional matrix of 0 and 1, not {brief(matrix)}")
    for row, column in np.argwhere((array != 0) & (array != 1))[:1]:
        raise SatQECError(f"matrix entry ({row}, {column}) is {array[row, column]}, not 0 or 1")
    return array.astype(np.uint8)


def sign_bits(signs: Any, count: int, name: str) -> Bits:
    """Return ``count`` signs, given as ±1 or as text such as ``"+-"``, as bits."""
    meaning = {1: 0, -1: 1, "+": 0, "-": 1}
    try:
        bits = [meaning[sign] for sign in signs]
    except (KeyError, TypeError):
        raise SatQECError(f"{name} must be a list of +1 and -1, not {brief(signs)}") from None
    if len(bits) != count:
        raise SatQECError(f"{name} needs {count} signs, but {brief(signs)} has {len(bits)}")
    return np.array(bits, np.uint8)
