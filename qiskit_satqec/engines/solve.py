"""``solve``: the one verb."""

from __future__ import annotations

import os
import time
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..algebra.gf2 import Bits
from ..exceptions import SatQECError, Seed, check_choice, check_int, check_type, make_rng
from ..problems.checker import certify, signed_code
from ..problems.objectives import UndetectedErrors, Weight
from ..problems.problem import DiscoveryProblem, ExtensionProblem, Problem
from ..problems.result import Result, Status
from ..stop import Stop, Stopped
from .decide import Finding, Search, decide, excludes_smaller, fewest
from .descent import descend, prefer_light, prefer_plain_signs, weight_of
from .plan import METHODS, Plan
from .progress import clock_bar
from .race import Race
from .runners import Remote, Threads
from .sat import proofs
from .sat.solvers import DEFAULT_SOLVER, check_solver


def solve(
    problem: DiscoveryProblem | ExtensionProblem,
    *,
    method: str = "auto",
    seed: Seed = None,
    timeout: float | None = None,
    proof: str | os.PathLike[str] | None = None,
    solver: str = DEFAULT_SOLVER,
    workers: int | None = None,
    executor: Any = None,
    progress: bool = False,
) -> Result:
    """Return a checked code, a proof that none exists, or "unknown".

    Args:
        problem: What to solve.
        method: "auto" races every engine that applies. "bounds", "walk", "symmetric" and "sat"
            run one, and "direct" solves the paper's own formula.
        seed: The same seed gives the same code, on any number of workers, unless the time limit
            cuts the search short.
        timeout: Wall-clock seconds, after which the best code so far is returned. Improving a code
            may take all of them. Without it a call takes at most a minute, of which a few seconds
            go into improvement.
        proof: Where to write a DRAT proof if the problem is impossible, or if one added qubit
            fewer is. The formula goes beside it, with the suffix ``.cnf``.
        solver: The python-sat solver, such as "cadical195", "glucose42" or "kissat404".
        workers: How many attempts run at once. The default is all cores, or the executor's size.
        executor: A ``concurrent.futures.Executor`` or a Dask client on which attempts run.
        progress: Show a progress bar if the search takes over a second.

    Raises:
        SatQECError: If an argument is invalid, or the executor breaks.

    Example:
        >>> result = solve(DiscoveryProblem(n=5, k=1, distance=3), seed=1)
        >>> result.status, result.code.distance()
        ('found', 3)
        >>> solve(DiscoveryProblem(n=4, k=1, distance=3)).reason
        'The Singleton bound, n - k ≥ 2(d - 1), excludes every [[4,1,3]] code.'
    """
    began, stop, rng = time.monotonic(), Stop.from_timeout(timeout), make_rng(seed)
    check_type("problem", problem, DiscoveryProblem, ExtensionProblem)
    check_choice("method", method, METHODS)
    solver = check_solver(solver)
    workers = None if workers is None else check_int("workers", workers, 1)
    path = None if proof is None else proofs.check_request(proof, solver)
    runner = Threads(workers) if executor is None else Remote(executor, workers)
    with clock_bar("searching", stop, progress) as tick:
        race = Race(runner, tick, repeatable=seed is not None)

        def solve_free(part: Problem, until: Stop, patient: bool = False) -> Result:
            plan = Plan(method, solver, int(rng.integers(2**63)))
            return _solve(part, Search(plan, race, patient), rng, until, path)

        try:
            if problem.device is None:
                result = solve_free(problem, stop, patient=timeout is not None)
            else:
                from .placement import solve_on_device

                result = solve_on_device(problem, solve_free, rng, stop)
        except BrokenExecutor as error:
            raise SatQECError(
                f"the executor broke, perhaps because a worker died: {error}"
            ) from error
        finally:
            race.close()
    return replace(result, seconds=time.monotonic() - began)


def _solve(
    problem: Problem, search: Search, rng: np.random.Generator, stop: Stop, proof: Path | None
) -> Result:
    objective = problem.minimize
    if isinstance(problem, ExtensionProblem) and problem.added_qubits is None:
        _check_open_size(problem)
        share = stop.remaining() / 2 if objective is not None or proof else stop.remaining()
        finding = fewest(problem, search, stop, improving=share)
    else:
        spec = problem._fixed_spec()
        if objective is not None and not isinstance(objective, Weight):
            objective._check(spec.n, spec.k)
        finding = decide(spec, search, stop)
        finding.optimal = objective is not None
        if (
            finding.checks is not None
            and objective is None
            and isinstance(problem, ExtensionProblem)
        ):
            _compare_with_smaller(problem, finding, stop)
    value = None
    if finding.checks is not None:
        prefer_light(finding, search, stop)
        value = _minimize(finding, objective, search, rng, stop)
        if objective is None or isinstance(objective, Weight):
            prefer_plain_signs(finding, rng)
    written = None
    if proof and finding.refuted and finding.smaller is None:
        finding.reasons.append("no proof was written, because no one formula covers every size")
    if proof and finding.smaller is not None:
        written = proofs.write(finding, proof, search.plan, stop)
    spec, found = finding.spec, finding.checks is not None
    reason = "; ".join(finding.reasons)
    return Result(
        status=Status.FOUND if found else Status.IMPOSSIBLE if finding.refuted else Status.UNKNOWN,
        reason=f"{reason[0].upper()}{reason[1:]}.",
        code=None if finding.checks is None else signed_code(spec, finding.checks),
        optimal=found and finding.optimal,
        value=value,
        added_qubits=spec.fresh if found and spec.original else None,
        proof=written,
        formula=written and proofs.formula_path(written),
    )


def _check_open_size(problem: ExtensionProblem) -> None:
    noise = getattr(problem.minimize, "noise", None)
    if (count := getattr(noise, "num_qubits", None)) is not None:
        raise SatQECError(
            f"the noise describes {count} qubits, so the size cannot be left open: give "
            f"added_qubits={count - problem.base.n}"
        )


def _compare_with_smaller(problem: ExtensionProblem, finding: Finding, stop: Stop) -> None:
    if not problem.added_qubits:
        finding.optimal = True
    elif reason := excludes_smaller(problem, stop.child(2)):
        finding.optimal = True
        finding.reasons.append(f"fewer added qubits cannot do: {reason}")
    else:
        finding.reasons.append("the number of added qubits was given, and fewer were not tried")


def _minimize(
    finding: Finding, objective: Any, search: Search, rng: np.random.Generator, stop: Stop
) -> float | None:
    """Improve a finding in place, and return its value."""
    spec = finding.spec
    if objective is None:
        return None
    if isinstance(objective, Weight | UndetectedErrors):
        finding.optimal &= not spec.fresh or descend(finding, objective, search, stop)
        assert finding.checks is not None
        if isinstance(objective, Weight):
            return weight_of(spec, finding.checks)[0]
        return objective._value(finding.checks)
    from .rate import minimize_rate

    def another(until: Stop) -> Bits | None:
        plan = replace(search.plan, entropy=int(rng.integers(2**63)))
        return decide(spec, replace(search, plan=plan), until).checks

    assert finding.checks is not None
    objective._check(spec.n, spec.k)
    checks, value, note = minimize_rate(spec, objective, finding.checks, rng, stop, another)
    try:
        certify(spec, checks, stop.with_grace(0.5))
    except Stopped:
        finding.reasons.append("time ran out before a better code could be checked")
        return None
    finding.checks, finding.optimal = checks, False
    finding.reasons.append(note)
    return value
