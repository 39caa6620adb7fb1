"""The two kinds of problem: discover a code, or extend one."""

import copy
from typing import Any, TypeVar

import numpy as np
from qiskit.quantum_info import PauliList
from qiskit.transpiler import CouplingMap

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import Paulis, parse_paulis, to_pauli_list
from ..codes.bounds import check_sizes
from ..codes.code import sign_bits_of
from ..codes.stabilizer import StabilizerCode
from ..device.device import Device, read_device
from ..exceptions import MAX_QUBITS, SatQECError, brief, check_flag, check_int, check_type
from ..noise.backends import Backend
from .constraints import Constraints, given_limits
from .fingerprint import fingerprint
from .objectives import LogicalErrorRate, Objective, TermWeight
from .spec import Spec

_P = TypeVar("_P", bound="Problem")
_T = TypeVar("_T", bound="Problem | Constraints")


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
        if minimize is not None:
            check_type("minimize", minimize, *Objective.__subclasses__())
        self.__dict__.update(
            distance=None if distance is None else check_int("distance", distance, 1),
            _detect=_read_errors(detect, "detect"),
            _correct=_read_errors(correct, "correct"),
            constraints=constraints or Constraints(),
            minimize=minimize,
            device=None,
        )

    @classmethod
    def from_backend(
        cls: type[_P], backend: Backend | CouplingMap, *arguments: Any, **options: Any
    ) -> _P:
        """Pose the problem on a device, so that ``solve`` also places the code and its checks.

        Args:
            backend: A ``BackendV2``, a ``Target`` or a ``CouplingMap``.
            *arguments: As for the constructor. A ``DiscoveryProblem`` may leave out ``n``, and
                give just ``k`` and ``distance``. The search then chooses the code and its circuit
                together, for the least loss in a memory on this device.
            **options: As for the constructor.

        Raises:
            SatQECError: If the backend cannot be read, or as the constructor does.
        """
        if issubclass(cls, DiscoveryProblem) and not arguments and options.get("n") is None:
            return _of_any_size(cls, read_device(backend), options)
        problem = cls(*arguments, **options)
        if isinstance(problem, DiscoveryProblem) and (problem.gauge_qubits or problem.ebits):
            raise SatQECError(
                "a device takes stabilizer codes only: leave out gauge_qubits= and ebits=. "
                "MemoryExperiment places a subsystem code that was found without one"
            )
        return altered(problem, device=read_device(backend))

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
        return fingerprint(self)

    def _widths(self, paddable: int = 0) -> dict[str, int]:
        """Return the number of qubits that each argument implies, but for ``paddable`` errors."""
        widths = {"detect": self._detect.shape[1] // 2, "correct": self._correct.shape[1] // 2}
        if self.minimize and (weighted := self.minimize.weighted_errors) and weighted.errors:
            widths["the errors to minimize"] = len(weighted.errors[0])
        widths = {name: width for name, width in widths.items() if width not in (0, paddable)}
        if self.constraints.coordinates is not None:
            widths["coordinates"] = len(self.constraints.coordinates)
        if self.constraints.candidates:
            widths["candidates"] = len(self.constraints.candidates[0].lstrip("-"))
        return widths

    def _check_sizes(self, n: int, num_new: int, paddable: int = 0) -> None:
        for name, width in self._widths(paddable).items():
            if width != n:
                raise SatQECError(f"{name} is given for {width} qubits, but the code has {n}")
        if (supports := self.constraints.supports) is not None:
            if len(supports) != num_new:
                raise SatQECError(
                    f"supports has {len(supports)} sets, but there are {num_new} new generators"
                )
            for index, face in enumerate(supports):
                if face and face[-1] >= n:
                    raise SatQECError(
                        f"supports[{index}] names qubit {face[-1]}, but the code has {n} qubits"
                    )

    def _check_gates(self, k: int) -> None:
        for name in self.constraints.transversal or ():
            if k < (least := 3 if name == "CCZ" else 1):
                raise SatQECError(f"a transversal {name} needs k ≥ {least}, and here k = {k}")
            if isinstance(self.minimize, TermWeight):
                raise SatQECError(
                    "TermWeight and transversal gates both choose the logical operators"
                )
            if isinstance(self.minimize, LogicalErrorRate) and self.minimize.basis != "both":
                raise SatQECError(
                    "transversal gates choose the logical operators, so LogicalErrorRate needs "
                    f"basis='both', not {self.minimize.basis!r}"
                )

    def _describe(self, *sizes: str) -> str:
        parts = list(sizes)
        if self.distance is not None:
            parts.append(f"distance={self.distance}")
        for name, errors in (("detect", self._detect), ("correct", self._correct)):
            if len(errors):
                parts.append(f"{name}=<{len(errors)} errors>")
        if given_limits(self.constraints):
            parts.append(f"constraints={self.constraints}")
        given = {"minimize": self.minimize, "device": self.device}
        parts += [f"{name}={brief(value)}" for name, value in given.items() if value is not None]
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
        gauge_qubits: Find a ``SubsystemCode`` with exactly so many gauge qubits. An error then does
            no harm if it is in the gauge group, and limits bind its n - k + ``gauge_qubits``
            generators.
        ebits: Find an ``EntanglementAssistedCode`` that shares exactly so many Bell pairs with a
            receiver. Errors and limits concern the n qubits of the sender, and there are
            n - k + ``ebits`` generators.

    Raises:
        SatQECError: If a size makes no sense, two arguments disagree about one, or gauge qubits or
            ebits come with each other, with transversal gates or with ``LogicalErrorRate``.

    Example:
        >>> DiscoveryProblem(n=5, k=1, distance=3)
        DiscoveryProblem(n=5, k=1, distance=3)
    """

    n: int | Any  # or None, on a device
    k: int
    gauge_qubits: int = 0  # stored only if given, which keeps the fingerprints of other problems
    ebits: int = 0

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
        gauge_qubits: int = 0,
        ebits: int = 0,
    ) -> None:
        n, k, gauge_qubits, ebits = check_sizes(n, k, gauge_qubits, ebits)
        self.__dict__.update(n=n, k=k)
        super().__init__(distance, detect, correct, constraints, minimize)
        if pairs := gauge_qubits + ebits:
            name = "gauge_qubits" if gauge_qubits else "ebits"
            self.__dict__[name] = pairs
            if self.constraints.transversal or isinstance(minimize, LogicalErrorRate):
                other = "transversal gates" if self.constraints.transversal else "LogicalErrorRate"
                raise SatQECError(f"{name}={pairs} cannot be combined with {other}")
        self._check_sizes(n, n - k + pairs)
        self._check_gates(self.k)
        if minimize is not None:
            minimize.check_base(None)

    def __repr__(self) -> str:
        pairs = {"gauge_qubits": self.gauge_qubits, "ebits": self.ebits}
        given = (f"{name}={count}" for name, count in pairs.items() if count)
        return self._describe(*[f"n={self.n}"] * bool(self.n), f"k={self.k}", *given)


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
        minimize: ``Weight``, ``TermWeight``, ``UndetectedErrors`` or ``LogicalErrorRate``. The
            fewest added qubits come first.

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
        self._check_gates(base.k)
        if minimize is not None:
            minimize.check_base(base)
        self.__dict__.update(
            base=base, added_qubits=added_qubits, mutation=check_flag("mutation", mutation)
        )

    def __repr__(self) -> str:
        added = [] if self.added_qubits is None else [f"added_qubits={self.added_qubits}"]
        return self._describe(repr(self.base), *added, *["mutation=True"] * self.mutation)


def _of_any_size(kind: type[_P], device: Device, options: dict[str, Any]) -> _P:
    plain = {
        name: value
        for name, value in options.items()
        if isinstance(value, int | Constraints | None)
    }
    given = options.keys() - plain.keys() | {
        name for name, value in plain.items() if value not in (None, 0, Constraints())
    }
    if missing := {"k", "distance"} - given:
        raise SatQECError(f"with n left out, give a {min(missing)} of 1 or more")
    if others := given - {"k", "distance"}:
        raise SatQECError(f"{min(others)}= needs a code of one size: give n=")
    k = check_int("k", options["k"], 1, MAX_QUBITS)
    sized: dict[str, Any] = options | {"n": k, "k": k}
    return altered(kind(**sized), n=None, device=device)


def altered(original: _T, **changes: object) -> _T:
    """Return a copy of a problem or its constraints with some changes, without validation."""
    other = copy.copy(original)
    vars(other).update(changes)
    return other


def is_open(problem: Problem) -> bool:
    """Return whether the number of added qubits is left to the search."""
    return isinstance(problem, ExtensionProblem) and problem.added_qubits is None


def has_fixed_width(problem: ExtensionProblem) -> bool:
    """Return whether an argument would have no meaning with another number of added qubits."""
    return bool(problem._widths(problem.base.n)) or problem.constraints.supports is not None


def spec_of(problem: Problem, added: int | None = None) -> Spec:
    """Return a problem as the engines read it. ``added`` overrides an extension's size."""
    if isinstance(problem, ExtensionProblem):
        if (num_new := problem.added_qubits if added is None else added) is None:
            raise SatQECError("this needs a problem of one size: give added_qubits=")
        base, signs = problem.base.check_matrix, sign_bits_of(problem.base)
        n, mutation = problem.base.n + num_new, problem.mutation
        terms = problem.minimize.terms_on(problem.base) if problem.minimize else None
        gauge_qubits = ebits = 0
    else:
        assert isinstance(problem, DiscoveryProblem)
        if problem.n is None:
            raise SatQECError("this needs a problem of one size: give n=")
        base, signs = np.zeros((0, 0), np.uint8), np.zeros(0, np.uint8)
        n, mutation, terms = problem.n, False, None
        gauge_qubits, ebits = problem.gauge_qubits, problem.ebits
        num_new = n - problem.k + gauge_qubits + ebits
    return Spec(
        n=n,
        original=base.shape[1] // 2,
        base=symplectic.pad(base, n),
        signs=signs,
        num_new=num_new,
        mutation=mutation,
        distance=problem.distance or 1,
        detect=symplectic.pad(problem._detect, n),
        correct=symplectic.pad(problem._correct, n),
        constraints=problem.constraints,
        terms=terms,
        gauge_qubits=gauge_qubits,
        ebits=ebits,
    )


def _read_errors(errors: Paulis | None, name: str) -> Bits:
    rows, _ = parse_paulis(() if errors is None else errors, name, hermitian=False)
    rows = rows[gf2.distinct_rows(rows)]
    return rows[rows.any(axis=1)]
