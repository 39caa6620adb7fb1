"""Searches on the logical error rate."""

from __future__ import annotations

import contextlib
import time
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import stim

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECWarning, Seed, check_type, make_rng
from ..experiments.memory import build_memory
from ..experiments.run import MemoryResult, run_memory
from ..noise.circuit import CircuitNoise
from ..noise.exact import exact_rate
from ..noise.pauli import PauliNoise, Rates
from ..problems.layout import Layout
from ..problems.problem import DiscoveryProblem
from ..problems.rate import LogicalErrorRate
from ..problems.result import Result, Status
from ..problems.spec import Spec
from ..stop import Stop, Stopped

Another = Callable[[Stop], Bits | None]

_RESTARTS = 8
_ENOUGH_ERRORS = 2000
_FEWEST_ERRORS = 10  # that make a value: its 95% interval then reaches a factor of 2 each way


def minimize_rate(
    spec: Spec,
    objective: LogicalErrorRate,
    start: Bits,
    rng: np.random.Generator,
    stop: Stop,
    another: Another | None = None,
) -> tuple[Bits, float | None, str]:
    """Improve on a solution, and return the best one, its rate, and a note on how it was found.

    Args:
        spec: The problem.
        objective: The noise, and how to run it.
        start: A solution.
        rng: The source of randomness.
        stop: Ends the search. If that leaves no time to get a rate, it is ``None``.
        another: Returns a new random solution, to restart from.
    """
    objective._check(spec.n, spec.k)
    search = _Search(spec, objective, rng, stop)
    starts = [start]
    for _ in range(_RESTARTS if another and spec.constraints.supports is None else 0):
        assert another is not None
        with contextlib.suppress(Stopped):
            if search.cheap and (found := another(stop.child(stop.remaining() / 20))) is not None:
                starts.append(found)
    return search.run(starts, roam=True)


def deform_code(
    code: StabilizerCode,
    objective: LogicalErrorRate,
    *,
    seed: Seed = None,
    timeout: float | None = None,
) -> Result:
    """Tailor a code to its noise with single-qubit Cliffords, as XZZX is made from the CSS code.

    The distance, the signs and the qubits of each generator stay as they are. Where the distinct
    deformations are few enough, all are tried; otherwise they are annealed.

    Args:
        code: The code.
        objective: The noise, and how the rate is measured.
        seed: Gives the same code again, unless the time limit cuts the search short.
        timeout: Seconds. The default is a minute.

    Returns:
        A result whose ``code`` is the best deformation found, and whose ``value`` is its rate.
        That is ``None`` if time ran out, or if sampling saw under 10 failures.

    Raises:
        SatQECError: If the code is too large for the objective.

    Example:
        >>> objective = LogicalErrorRate(PauliNoise(pz=0.1))
        >>> result = deform_code(StabilizerCode(["ZZI", "IZZ"]), objective)
        >>> round(result.value, 12)
        0.028
    """
    began, stop = time.monotonic(), Stop.from_timeout(timeout)
    check_type("code", code, StabilizerCode)
    check_type("objective", objective, LogicalErrorRate)
    objective._check(code.n, code.k)
    search = _Search(
        DiscoveryProblem(code.n, code.k)._fixed_spec(), objective, make_rng(seed), stop
    )
    checks, value, note = search.run([code._checks], roam=False)
    return Result(
        status=Status.FOUND,
        reason=f"Deformed the code; {note}.",
        code=StabilizerCode._from_rows(checks, code._signs),
        value=value,
        seconds=time.monotonic() - began,
    )


def sample_rate(
    code: StabilizerCode,
    objective: LogicalErrorRate,
    layout: Layout | None,
    rng: np.random.Generator,
    seconds: float,
) -> MemoryResult | None:
    """Run the memory experiment that an objective describes, if and while there is time."""
    if not seconds:
        return None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the time limit", SatQECWarning)
        return run_memory(
            code,
            noise=objective.noise,
            shots=objective.shots,
            rounds=objective.rounds,
            basis=objective.basis,
            flags=objective.flags,
            layout=layout,
            decoder=objective.decoder,
            max_errors=_ENOUGH_ERRORS,
            seed=rng,
            timeout=seconds,
        )


def describe(run: MemoryResult | None) -> tuple[float | None, str]:
    """Return a run as a result's value and note. Too few failures give a bound and no value."""
    if run is None or not run.shots:
        return None, "the time limit came before its error rate could be sampled"
    if run.errors >= _FEWEST_ERRORS or run.circuit == run.circuit.without_noise():
        return run.error_rate, f"its sampled error rate is {run}"
    low, high = run.interval
    bounds = f"between {low:.3g} and {high:.3g}" if run.errors else f"below {high:.3g}"
    return None, (
        f"its error rate is {bounds} (95%), from {run.errors} errors in {run.shots} shots with "
        f"the decoder {run.decoder}; a value needs {_FEWEST_ERRORS} errors, so raise timeout= or "
        "the objective's shots="
    )


def idle_rates(noise: CircuitNoise, data: tuple[int, ...]) -> Rates:
    """Return the two idle channels of each data qubit, side by side."""
    for name in ("idle", "gate_idle"):
        noise._arguments(name, data)
    tables = (n.rates(n.num_qubits or max(data) + 1) for n in (noise.idle, noise.gate_idle))
    return np.hstack([table[list(data)] for table in tables])


def tailor_to_circuit(
    spec: Spec,
    checks: Bits,
    objective: LogicalErrorRate,
    layout: Layout | None,
    seconds: float,
    rng: np.random.Generator,
    stop: Stop,
) -> Bits:
    """Return the deformation that is best by the estimate from the circuit's error model."""
    from . import rate_moves, rate_scores

    noise = objective.noise
    assert isinstance(noise, CircuitNoise)
    data = tuple(range(spec.n)) if layout is None else layout.data_qubits
    idle = idle_rates(noise, data)
    allowed = rate_moves.renamings_allowed(spec, idle)
    if stop.is_set() or all(len(options) == 1 for options in allowed):
        return checks

    def build(noise: CircuitNoise) -> stim.Circuit:
        return build_circuit(checks, replace(objective, noise=noise, basis="both"), layout, stop)

    try:
        score = rate_scores.circuit_score(build, noise, data, stop)
    except Stopped:
        return checks
    score = score or rate_scores.overlap_score(checks, _perfect_check_rates(noise, data, checks))
    if score is None:
        return checks
    choices = rate_moves.best_deformations(score, allowed, seconds, rng, stop)
    trials = (rate_scores.deformed(checks, choice) for choice in choices[:50])
    return next((trial for trial in trials if rate_moves.is_valid(spec, trial, stop)), checks)


def build_circuit(
    checks: Bits, objective: LogicalErrorRate, layout: Layout | None, stop: Stop
) -> stim.Circuit:
    """Return the circuit that an objective describes, or raise ``Stopped``."""
    code = StabilizerCode._from_rows(checks)
    layout = layout and replace(layout, code=code)
    return build_memory(
        code, objective.noise, objective.rounds, objective.basis, objective.flags, layout, stop=stop
    )


def _perfect_check_rates(noise: CircuitNoise, data: tuple[int, ...], checks: Bits) -> Rates:
    """Return roughly what one round does to each data qubit."""
    gate = noise.two_qubit
    typical = gate if isinstance(gate, float) else np.median([0, *gate.values()])  # type: ignore[union-attr]
    gates = symplectic.support(checks).sum(axis=0)[:, None]
    idle = idle_rates(noise, data)
    rates = idle[:, :3] + idle[:, 3:] + gates * typical * 4 / 15
    return np.asarray(rates / np.maximum(1, rates.sum(axis=1, keepdims=True)))


class _Search:
    """One search. Its budgets are in seconds of estimated work, shared among its starts."""

    def __init__(
        self, spec: Spec, objective: LogicalErrorRate, rng: np.random.Generator, stop: Stop
    ) -> None:
        self.spec, self.objective, self.rng, self.stop = spec, objective, rng, stop
        bits = spec.n + spec.k * (objective.basis == "both")
        self.cost = 700 + spec.n * 2.0 ** min(bits, 60) / 1200  # microseconds, for a step of a walk
        self.cheap = bits <= 18

    def run(self, starts: list[Bits], roam: bool) -> tuple[Bits, float | None, str]:
        """Search from each start. Only if it may ``roam`` does it leave their deformations."""
        if isinstance(self.objective.noise, PauliNoise):
            return self._run_exact(starts, self.objective.noise.rates(self.spec.n), roam)
        return self._run_sampled(starts, roam)

    def _deformations(self, checks: Bits, rates: Rates, seconds: float) -> list[Bits]:
        """Return the one or two most promising deformations under perfect checks."""
        from . import rate_moves, rate_scores

        allowed, basis = rate_moves.renamings_allowed(self.spec, rates), self.objective.basis
        bound = (
            None if self.spec.n + self.spec.k <= 14 else rate_scores.overlap_score(checks, rates)
        )
        if basis != "both" and self.cheap:  # the basis is the deformed code's own
            score = rate_scores.Score(
                lambda choice: exact_rate(rate_scores.deformed(checks, choice), rates, basis),
                self.cost,
            )
        elif bound is not None and 4 * bound.cost < self.cost:
            score = bound
        elif self.spec.n + self.spec.k <= 22:
            score = rate_scores.exact_score(checks, rates)
        else:
            return []
        choices = rate_moves.best_deformations(score, allowed, seconds, self.rng, self.stop)
        trials = (rate_scores.deformed(checks, choice) for choice in choices[:200])
        valid = (trial for trial in trials if rate_moves.is_valid(self.spec, trial, self.stop))
        count = 1 if score is not bound else 10 if self.cheap else 2
        return [trial for _, trial in zip(range(count), valid, strict=False)]

    def _run_exact(
        self, starts: list[Bits], rates: Rates, roam: bool
    ) -> tuple[Bits, float | None, str]:
        from . import rate_moves

        known: dict[bytes, tuple[float, Bits]] = {}

        def rate(checks: Bits) -> float:
            if (key := checks.tobytes()) not in known:
                stop = self.stop if known or not self.cheap else None
                known[key] = exact_rate(checks, rates, self.objective.basis, stop), checks
            return known[key][0]

        share = 1.5 / len(starts)
        with contextlib.suppress(Stopped):
            for start in starts:
                rate(start)
                checks = min([start, *self._deformations(start, rates, share)], key=rate)
                if roam and self.cheap:
                    steps = int(2e6 * share / self.cost)
                    moved = rate_moves.walk(self.spec, checks, rate, steps, self.rng, self.stop)
                    if moved is not checks:
                        for trial in self._deformations(moved, rates, share / 2):
                            rate(trial)
        if not known:
            return starts[0], None, "the time limit came before its error rate was computed"
        value, best = min(known.values(), key=lambda entry: entry[0])
        return best, value, "its rate is exact, for perfect checks and maximum likelihood"

    def _run_sampled(self, starts: list[Bits], roam: bool) -> tuple[Bits, float | None, str]:
        from .rate_scores import circuit_estimate

        spec, objective, rng = self.spec, self.objective, self.rng
        searching = self.stop.child(self.stop.remaining() / 2)
        if roam:
            starts = [lighten(spec, start, searching) for start in starts]

        def estimate(checks: Bits) -> tuple[float, int]:
            value = None
            with contextlib.suppress(Stopped):
                searching.check()
                # A schedule may use all of the time, since sampling would have to start it again.
                value = circuit_estimate(
                    build_circuit(checks, objective, None, self.stop), searching
                )
            return np.inf if value is None else value, int(symplectic.weights(checks).sum())

        starts = sorted(starts, key=estimate)[:3]
        tailored = [
            tailor_to_circuit(spec, start, objective, None, 1.5 / len(starts), rng, searching)
            for start in starts
        ]
        ranked = [*sorted(tailored, key=estimate)[:2], starts[0]]
        finalists = list({checks.tobytes(): checks for checks in ranked}.values())

        def sample(checks: Bits, runs_left: int) -> MemoryResult | None:
            seconds = self.stop.remaining() / (runs_left + 0.1)
            return sample_rate(StabilizerCode._from_rows(checks), objective, None, rng, seconds)

        # The estimate has no sampling noise, so its order stands unless the samples refute it. The
        # winner is sampled anew, since the best of several runs is biased low.
        best, bar = 0, 0.0
        for index, checks in enumerate(finalists if len(finalists) > 1 else []):
            run = sample(checks, len(finalists) + 1 - index)
            if run is None or (run.shots < objective.shots and run.errors < _FEWEST_ERRORS):
                break  # runs so short refute nothing, and the last one needs their time
            if not index or run.interval[1] < bar:
                best, bar = index, run.interval[0]
        return finalists[best], *describe(sample(finalists[best], 1))


def lighten(spec: Spec, checks: Bits, stop: Stop) -> Bits:
    """Return lighter generators of the same group, if the problem allows them.

    The base's generators stay. Small groups are searched whole, and others by products of two.
    """
    from .rate_moves import is_valid

    old, rows = len(spec.base), checks
    while not stop.is_set() and spec.fresh:
        if len(rows) <= 14:
            pool = gf2.matmul(gf2.from_ints(range(1, 1 << len(rows)), len(rows)), rows)
        elif len(rows) ** 2 * spec.n <= 10**7:
            pool = np.vstack([rows, (rows[old:, None] ^ rows).reshape(-1, rows.shape[1])])
        else:
            break
        if spec.constraints.css:
            x, z = symplectic.halves(pool)
            pool = pool[~(x.any(axis=1) & z.any(axis=1))]
        pool = np.vstack([rows[:old], pool[np.argsort(symplectic.weights(pool), kind="stable")]])
        lighter = pool[gf2.independent_rows(pool)]
        if symplectic.weights(lighter).sum() >= symplectic.weights(rows).sum():
            break
        rows = lighter
    return rows if rows is not checks and is_valid(spec, rows, stop) else checks
