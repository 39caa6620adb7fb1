"""The logical error rate as an objective."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from ..exceptions import SatQECError, check_choice, check_flag, check_int, check_type
from ..experiments.memory import MAX_ROUNDS
from ..noise.circuit import CircuitNoise
from ..noise.exact import BASES, check_size
from ..noise.pauli import PauliNoise

MAX_SAMPLED_QUBITS = 200


@dataclass(frozen=True)
class LogicalErrorRate:
    """Minimise the probability of a logical error. The search is local, and proves no optimum.

    With ``PauliNoise``, ``Result.value`` is exact, as from ``logical_error_rate``. With
    ``CircuitNoise`` the search runs on an estimate from the circuit's error model, its finalists
    are sampled, and ``Result.value`` is from a new run of ``run_memory`` on the winner. If that
    sees under 10 failures the value is ``None``, and ``Result.reason`` gives the interval.

    Args:
        noise: The noise.
        basis: With ``"both"``, any logical error counts. One basis rewards a code for leaving the
            other unprotected, and is there to reproduce published figures.
        rounds: For ``CircuitNoise``, as in ``run_memory``.
        flags: For ``CircuitNoise``, as in ``run_memory``.
        decoder: For ``CircuitNoise``, a name in ``sinter_decoders()``.
        shots: For ``CircuitNoise``, the most for each finalist.

    Raises:
        SatQECError: If an option for ``CircuitNoise`` comes with ``PauliNoise``.

    Example:
        >>> import qiskit_satqec as sq
        >>> objective = LogicalErrorRate(PauliNoise(pz=0.1))
        >>> round(sq.solve(sq.DiscoveryProblem(n=3, k=1, minimize=objective), seed=1).value, 12)
        0.028
    """

    noise: PauliNoise | CircuitNoise
    _: KW_ONLY
    basis: str = "both"
    rounds: int | None = None
    flags: bool = False
    decoder: str = "auto"
    shots: int = 100_000

    def __post_init__(self) -> None:
        check_type("noise", self.noise, PauliNoise, CircuitNoise)
        check_choice("basis", self.basis, BASES)
        check_flag("flags", self.flags)
        check_int("shots", self.shots, 1)
        if self.rounds is not None:
            check_int("rounds", self.rounds, 1, MAX_ROUNDS)
        check_type("decoder", self.decoder, str)
        if self.decoder != "auto":
            from ..experiments.decoders import NAMES

            check_choice("decoder", self.decoder, NAMES)
        circuit_options = self.rounds not in (None, 1) or self.flags or self.decoder != "auto"
        if isinstance(self.noise, PauliNoise) and circuit_options:
            raise SatQECError(
                "rounds=, flags= and decoder= need CircuitNoise: under PauliNoise the rate is that "
                "of one round of perfect checks, decoded by maximum likelihood"
            )

    def _check(self, n: int, k: int) -> None:
        """Refuse a size of code whose rate cannot be had."""
        if not k:
            raise SatQECError("a code with k = 0 has no logical error rate to minimise")
        if isinstance(self.noise, PauliNoise):
            check_size(n, k, self.basis)
            self.noise.rates(n)
        else:
            check_int("n, for a search under CircuitNoise,", n, 1, MAX_SAMPLED_QUBITS)
