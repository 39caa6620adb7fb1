"""The two kinds of problem: discover a code, or extend one."""

from __future__ import annotations

import copy
import dataclasses
import hashlib
import json
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from qiskit.quantum_info import PauliList

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import Paulis, parse_paulis, to_pauli_list
from ..codes.stabilizer import StabilizerCode
from ..exceptions import MAX_QUBITS, SatQECError, brief, check_flag, check_int, check_type
from .constraints import Constraints
from .objectives import UndetectedErrors, Weight
from .spec import Spec

if TYPE_CHECKING:
    from .layout import Device
    from .rate import LogicalErrorRate

    Objective = Weight | UndetectedErrors | LogicalErrorRate

_P = TypeVar("_P", bound="Problem")


class Problem:
    """What the two kinds of problem share. A problem is immutable and can be pickled."""

    distance: int | None
    constraints: Constraints
    minimize: Objective | None
    device: Device | None
    _detect: Bits
    _correct: Bits

    def __init__(
        self,
        distance: int | None,
        detect: Paulis | None,
        correct: Paulis | None,
        constraints: Constraints | None,
        minimize: Objective | None,
    ) -> None:
        if constraints is not None:
            check_type("constraints", constraints, Constraints)
        if minimize is not None and not isinstance(minimize, Weight | UndetectedErrors):
            from .rate import LogicalErrorRate

            check_type("minimize", minimize, Weight, UndetectedErrors, LogicalErrorRate)
        self.__dict__.update(
            distance=None if distance is None else check_int("distance", distance, 1),
            _detect=_read_errors(detect, "detect"),
            _correct=_read_errors(correct, "correct"),
            constraints=constraints or Constraints(),
            minimize=minimize,
            device=None,
        )

    @classmethod
    def from_backend(cls: type[_P], backend: Any, *arguments: Any, **options: Any) -> _P:
        """Pose the problem on a device, so that ``solve`` also places the code and its checks.

        Args:
            backend: A ``BackendV2``, a ``Target`` or a ``CouplingMap``.
            *arguments: As for the constructor.
            **options: As for the constructor.

        Raises:
            SatQECError: If the backend cannot be read, or as the constructor does.
        """
        from ..adapters.backends import read_device

        return cls(*arguments, **options)._replace(device=read_device(backend))

    @property
    def detect(self) -> PauliList:
        """The distinct errors to detect."""
        return to_pauli_list(self._detect)

    @property
    def correct(self) -> PauliList:
        """The distinct errors to correct."""
        return to_pauli_list(self._correct)

    def fingerprint(self) -> str:
        """Return a hash that is the same for equal problems, in every process."""
        state = json.dumps([type(self).__name__, self.__dict__], sort_keys=True, default=_plain)
        return hashlib.sha256(state.encode()).hexdigest()[:32]

    def _replace(self: _P, **changes: Any) -> _P:
        """Return a copy with some attributes changed, without validation."""
        other = copy.copy(self)
        other.__dict__.update(changes)
        return other

    def _fixed_spec(self) -> Spec:
        """Return the problem as the engines read it, refusing one whose size is left open."""
        raise NotImplementedError

    def _make_spec(self, base: StabilizerCode | None, n: int, fresh: int, mutation: bool) -> Spec:
        return Spec(
            n=n,
            original=base.n if base else 0,
            base=symplectic.pad(base._checks if base else np.zeros((0, 0), np.uint8), n),
            signs=base._signs if base else np.zeros(0, np.uint8),
            fresh=fresh,
            mutation=mutation,
            distance=self.distance or 1,
            detect=symplectic.pad(self._detect, n),
            correct=symplectic.pad(self._correct, n),
            constraints=self.constraints,
        )

    def _widths(self, paddable: int = 0) -> dict[str, int]:
        """Return the number of qubits that each argument implies, but for ``paddable`` errors."""
        widths = {"detect": self._detect.shape[1] // 2, "correct": self._correct.shape[1] // 2}
        if isinstance(self.minimize, UndetectedErrors) and self.minimize.errors:
            widths["the errors to minimize"] = len(self.minimize.errors[0])
        widths = {name: width for name, width in widths.items() if width not in (0, paddable)}
        if self.constraints.coordinates is not None:
            widths["coordinates"] = len(self.constraints.coordinates)
        if self.constraints.candidates:
            widths["candidates"] = len(self.constraints.candidates[0].lstrip("-"))
        return widths

    def _check_sizes(self, n: int, fresh: int, paddable: int = 0) -> None:
        for name, width in self._widths(paddable).items():
            if width != n:
                raise SatQECError(f"{name} is given for {width} qubits, but the code has {n}")
        if (supports := self.constraints.supports) is not None:
            if len(supports) != fresh:
                raise SatQECError(
                    f"supports has {len(supports)} sets, but there are {fresh} new generators"
                )
            for index, face in enumerate(supports):
                if face and face[-1] >= n:
                    raise SatQECError(
                        f"supports[{index}] names qubit {face[-1]}, but the code has {n} qubits"
                    )

    def _describe(self, *sizes: str) -> str:
        parts = list(sizes)
        if self.distance is not None:
            parts.append(f"distance={self.distance}")
        for name, errors in (("detect", self._detect), ("correct", self._correct)):
            if len(errors):
                parts.append(f"{name}=<{len(errors)} errors>")
        if self.constraints._given():
            parts.append(f"constraints={self.constraints}")
        for name in ("minimize", "device"):
            if getattr(self, name) is not None:
                parts.append(f"{name}={brief(getattr(self, name))}")
        return f"{type(self).__name__}({', '.join(parts)})"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a problem is immutable, so {name} cannot be set")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a problem is immutable, so {name} cannot be deleted")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return self.fingerprint() == other.fingerprint()

    def __hash__(self) -> int:
        return hash(self.fingerprint())


class DiscoveryProblem(Problem):
    """Find an [[n,k]] code that meets every target given.

    Args:
        n: The number of physical qubits.
        k: The exact number of logical qubits.
        distance: The least distance. For k = 0 it is the least weight of a stabilizer.
        detect: Errors that must have a syndrome or be stabilizers, from any finite iterable.
        correct: Errors that, with the identity, must meet the Knill-Laflamme conditions.
        constraints: Limits on the generators.
        minimize: ``Weight``, ``UndetectedErrors`` or ``LogicalErrorRate``.

    Raises:
        SatQECError: If a size makes no sense, or two arguments disagree about one.

    Example:
        >>> DiscoveryProblem(n=5, k=1, distance=3)
        DiscoveryProblem(n=5, k=1, distance=3)
    """

    n: int
    k: int

    def __init__(
        self,
        n: int,
        k: int,
        *,
        distance: int | None = None,
        detect: Paulis | None = None,
        correct: Paulis | None = None,
        constraints: Constraints | None = None,
        minimize: Objective | None = None,
    ) -> None:
        n = check_int("n", n, 1, MAX_QUBITS)
        self.__dict__.update(n=n, k=check_int("k", k, 0, n))
        super().__init__(distance, detect, correct, constraints, minimize)
        self._check_sizes(self.n, self.n - self.k)

    def _fixed_spec(self) -> Spec:
        return self._make_spec(None, self.n, self.n - self.k, False)

    def __repr__(self) -> str:
        return self._describe(f"n={self.n}", f"k={self.k}")


class ExtensionProblem(Problem):
    """Add m qubits and m generators to a code, so that it meets every target given.

    The base's generators and their signs are kept, and so is k. Added qubits take the highest
    indices.

    Args:
        base: The code to extend.
        added_qubits: The number m. Left out, ``solve`` looks for the fewest, unless supports,
            coordinates, candidates or errors on more qubits than the base's settle it.
        mutation: Let the base's generators act on the added qubits too.
        distance: The least distance. For k = 0 it is the least weight of a stabilizer.
        detect: Errors that must have a syndrome or be stabilizers, on the base's qubits or on all.
        correct: Errors that, with the identity, must meet the Knill-Laflamme conditions.
        constraints: Limits on the new generators.
        minimize: ``Weight``, ``UndetectedErrors`` or ``LogicalErrorRate``. The fewest added qubits
            come first.

    Raises:
        SatQECError: If a size makes no sense, two arguments disagree about one, or there is
            neither a size nor a target.

    Example:
        >>> ExtensionProblem(StabilizerCode(["ZZI", "IZZ"]), distance=3)
        ExtensionProblem(StabilizerCode(['ZZI', 'IZZ']), distance=3)
    """

    base: StabilizerCode
    added_qubits: int | None
    mutation: bool

    def __init__(
        self,
        base: StabilizerCode,
        *,
        added_qubits: int | None = None,
        mutation: bool = False,
        distance: int | None = None,
        detect: Paulis | None = None,
        correct: Paulis | None = None,
        constraints: Constraints | None = None,
        minimize: Objective | None = None,
    ) -> None:
        check_type("base", base, StabilizerCode)
        super().__init__(distance, detect, correct, constraints, minimize)
        if added_qubits is None and self.constraints.supports is not None:
            added_qubits = len(self.constraints.supports)
        if added_qubits is None and (widths := self._widths(base.n)):
            added_qubits = max(0, max(widths.values()) - base.n)
        if added_qubits is not None:
            added_qubits = check_int("added_qubits", added_qubits, 0, MAX_QUBITS - base.n)
            self._check_sizes(base.n + added_qubits, added_qubits, base.n)
        elif distance is None and detect is None and correct is None:
            raise SatQECError(
                "nothing says how far to extend: give added_qubits=, distance=, detect= or correct="
            )
        self.__dict__.update(
            base=base, added_qubits=added_qubits, mutation=check_flag("mutation", mutation)
        )

    def _spec(self, added: int) -> Spec:
        return self._make_spec(self.base, self.base.n + added, added, self.mutation)

    def _fixed_spec(self) -> Spec:
        if self.added_qubits is None:
            raise SatQECError("this needs a problem of one size: give added_qubits=")
        return self._spec(self.added_qubits)

    def __repr__(self) -> str:
        added = [] if self.added_qubits is None else [f"added_qubits={self.added_qubits}"]
        return self._describe(repr(self.base), *added, *["mutation=True"] * self.mutation)


def _read_errors(errors: Paulis | None, name: str) -> Bits:
    rows, _ = parse_paulis(() if errors is None else errors, name, hermitian=False)
    rows = rows[gf2.distinct_rows(rows)]
    return rows[rows.any(axis=1)]


def _plain(value: Any) -> Any:
    """Reduce a part of a problem to what JSON can hold, for its fingerprint."""
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, StabilizerCode):
        return [value._checks, value._signs]
    if isinstance(value, Constraints):
        return value._given()
    if dataclasses.is_dataclass(value):
        parts = [(field.name, getattr(value, field.name)) for field in dataclasses.fields(value)]
    else:
        parts = sorted(vars(value).items())
    return [type(value).__name__, [(name, _keyless(part)) for name, part in parts]]


def _keyless(value: Any) -> Any:
    """Turn sets and mappings, whose keys JSON may not accept, into sorted lists."""
    if isinstance(value, set | frozenset):
        return sorted(value)
    return sorted(value.items()) if hasattr(value, "items") else value
