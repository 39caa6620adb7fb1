"""``solve``: the one verb."""

from __future__ import annotations

import os
import time
from concurrent.futures import BrokenExecutor, Executor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, Seed, check_choice, check_int, check_type, make_rng
from ..problems.checker import code_of
from ..problems.completion import completed
from ..problems.problem import DiscoveryProblem, ExtensionProblem, Problem, spec_of
from ..problems.result import Result, Status
from ..runtime.sat_solvers import DEFAULT_SOLVER, check_solver
from ..runtime.stop import CLOCK, Stop, usable_cores
from . import proofs
from .decide import BestSoFar, Search, decide, excludes_smaller, fewest
from .descent import IMPROVERS, prefer_light, prefer_plain_signs
from .engines import methods
from .patches import solve_for_device
from .placement import solve_on_device
from .plan import Plan
from .progress import clock_bar
from .race import Race
from .runners import Remote, Threads
from .terms import chosen_encoding

if TYPE_CHECKING:
    from distributed import Client


def solve(
    problem: DiscoveryProblem | ExtensionProblem,
    *,
    method: str = "auto",
    seed: Seed = None,
    timeout: float | None = None,
    proof: str | os.PathLike[str] | None = None,
    solver: str = DEFAULT_SOLVER,
    workers: int | None = None,
    executor: Executor | Client | None = None,
    progress: bool = False,
) -> Result:
    """Return a checked code, a proof that none exists, or "unknown".

    Args:
        problem: What to solve.
        method: "auto" runs every search that applies. "bounds" only refutes. "walk" and "local" are
            local searches, "symmetric" looks among codes with a symmetry, "sat" uses a SAT solver,
            and "direct" gives that solver the paper's own formula.
        seed: The same seed gives the same code, on any number of workers, unless the time limit
            cuts the search short.
        timeout: Wall-clock seconds, not counting any compiling on first use, after which the best
            code so far is returned. Improving a code may take all of them. Without it a call takes
            at most a minute, of which a few seconds go into improvement.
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
    clock = CLOCK()
    check_type("problem", problem, DiscoveryProblem, ExtensionProblem)
    check_choice("method", method, methods())
    solver = check_solver(solver)
    workers = None if workers is None else check_int("workers", workers, 1)
    path = None if proof is None else proofs.check_request(proof, solver)
    runner = Threads(workers) if executor is None else Remote(executor, workers)
    with clock_bar(stop, progress) as tick:
        race = Race(runner, tick, repeatable=seed is not None)

        def solve_free(part: Problem, until: Stop, has_timeout: bool = False) -> Result:
            plan = Plan(method, solver, int(rng.integers(2**63)))
            return _solve(part, Search(plan, race, rng, has_timeout), until, path)

        try:
            if problem.device is None:
                result = solve_free(problem, stop, has_timeout=timeout is not None)
            elif isinstance(problem, DiscoveryProblem) and problem.n is None:
                result = solve_for_device(problem, solve_free, workers or usable_cores(), rng, stop)
            else:
                result = solve_on_device(problem, solve_free, workers or usable_cores(), rng, stop)
        except BrokenExecutor as error:
            raise SatQECError(
                f"the executor broke, perhaps because a worker died: {error}"
            ) from error
        finally:
            race.close()
    seconds = time.monotonic() - began
    if result.status == Status.UNKNOWN and (compiling := seconds - (CLOCK() - clock)) >= 1:
        note = f" Compiling the search routines, which happens once, took {compiling:.0f} s."
        result = replace(result, reason=result.reason + note)
    return replace(result, seconds=seconds)


def _solve(problem: Problem, search: Search, stop: Stop, proof: Path | None) -> Result:
    objective = problem.minimize
    if isinstance(problem, ExtensionProblem) and problem.added_qubits is None:
        if objective is not None and (count := objective.noisy_qubits):
            raise SatQECError(
                f"the noise describes {count} qubits, so the size cannot be left open: give "
                f"added_qubits={count - problem.base.n}"
            )
        share = stop.remaining() / 2 if objective is not None or proof else stop.remaining()
        best = fewest(problem, search, stop, improving=share)
    else:
        spec = spec_of(problem)
        if objective is not None:
            objective.check(spec.n, spec.k)
        best = decide(spec, search, stop)
        best.optimal = objective is not None
        if best.checks is not None and objective is None and isinstance(problem, ExtensionProblem):
            _compare_with_smaller(problem, best, stop)
    value = None
    if best.checks is not None:
        prefer_light(best, search, stop)
        if objective is not None:
            value = IMPROVERS[objective.improved_by](best, objective, search, stop)
        if objective is None or objective.weighs_generators:
            prefer_plain_signs(best, search.rng)
    written = None
    if proof and best.refuted and best.smaller is None:
        best.reasons.append("no proof was written, because no one formula covers every size")
    if proof and best.smaller is not None:
        written = proofs.write(best, proof, search.plan, stop)
    spec, found = best.spec, best.checks is not None
    reason = "; ".join(best.reasons)
    code = None if best.checks is None else code_of(spec, best.checks)
    result = Result(
        status=Status.FOUND if found else Status.IMPOSSIBLE if best.refuted else Status.UNKNOWN,
        reason=f"{reason[0].upper()}{reason[1:]}.",
        code=code,
        encoding=chosen_encoding(best, code) if isinstance(code, StabilizerCode) else None,
        optimal=found and best.optimal,
        value=value,
        added_qubits=spec.num_new if found and spec.original else None,
        proof=written,
        formula=written and proofs.formula_path(written),
    )
    return completed(problem, result, stop)


def _compare_with_smaller(problem: ExtensionProblem, best: BestSoFar, stop: Stop) -> None:
    if not problem.added_qubits:
        best.optimal = True
    elif reason := excludes_smaller(problem, stop.child(2)):
        best.optimal = True
        best.reasons.append(f"fewer added qubits cannot do: {reason}")
    else:
        best.reasons.append("the number of added qubits was given, and fewer were not tried")
