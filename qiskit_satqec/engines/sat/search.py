"""Attempts by SAT: the tuned formula, and the paper's."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...algebra import gf2, symplectic
from ...algebra.gf2 import Bits
from ...problems.spec import Spec
from ...stop import Stop
from ..attempt import Attempt, Outcome
from . import solvers
from .direct import direct_formula
from .formula import MAX_CLAUSES, Formula, TooLarge
from .generators import Style, read_rows
from .tuned import Tuned

TOO_LARGE = f"the SAT formula would pass the limit of {MAX_CLAUSES:,} clauses"
UNLIMITED = 2**30  # conflicts

_CLAUSES_A_SECOND = 500_000
_CONFLICTS_A_SECOND = 25_000  # on a small formula
_BRIEF = 0.2  # the most effort that is spent without a child process


class OutOfEffort(Exception):
    """The solver has used its budget."""


class Refinement:
    """Refines a tuned formula until it is decided, within a budget of nominal seconds."""

    def __init__(self, tuned: Tuned, session: Any, stop: Stop, effort: float = math.inf) -> None:
        self.tuned, self.session, self.effort = tuned, session, effort
        self._stop = stop

    def run(self) -> Bits | None:
        """Return a solution, or ``None`` on UNSAT."""
        tuned, formula = self.tuned, self.tuned.formula
        while True:
            self._stop.check()
            formula.check()
            clauses = formula.take()
            self.effort -= len(clauses) / _CLAUSES_A_SECOND + 1e-3 + len(formula) * 2e-8
            if self.effort <= 0:
                raise OutOfEffort
            self.session.add(clauses)
            rate = _CONFLICTS_A_SECOND / (1 + len(formula) / 60_000)
            budget = math.ceil(min(UNLIMITED, self.effort * rate))
            verdict, model, spent = self.session.solve(budget, tuned.generators.top)
            self.effort -= spent / rate
            if verdict is None:
                raise OutOfEffort
            if not verdict:
                return None
            checks = tuned.generators.read(model)
            if not tuned.refine(checks, self._stop):
                return checks


def find(attempt: Attempt, stop: Stop) -> Outcome:
    """Look for a solution under the assumptions that most solutions meet. It proves nothing."""
    spec, rng = attempt.spec, attempt.rng()
    splits = list(_splits(spec))
    split = splits[min(len(splits) - 1, int(rng.geometric(0.7)) - 1 if attempt.turn else 0)]
    style = Style(guess=True, split=split, order=spec.n <= 10)
    outcome = _decide(attempt, [style], stop)
    return Outcome() if outcome.refutation else outcome


def decide(attempt: Attempt, stop: Stop) -> Outcome:
    """Find a solution or prove that there is none."""
    return _decide(attempt, [Style(split=split) for split in _splits(attempt.spec)], stop)


def _splits(spec: Spec) -> Iterator[int | None]:
    """Yield the cases that between them cover a problem, the most even first."""
    given = spec.constraints
    if not given.css or given.supports is not None or given.candidates is not None:
        yield None
        return
    x_type = int(symplectic.halves(spec.base)[0].any(axis=1).sum())
    mirrored = not (len(spec.base) or spec.has_lists)  # Hadamards exchange the two types
    counts = range((spec.fresh // 2 if mirrored else spec.fresh) + 1)
    yield from sorted(counts, key=lambda count: abs(2 * (count + x_type) - spec.r))


def _decide(attempt: Attempt, styles: list[Style], stop: Stop) -> Outcome:
    effort, rng = attempt.effort, attempt.rng()
    limit = int(min(MAX_CLAUSES, effort * _CLAUSES_A_SECOND))
    symmetries: dict[str, None] = {}
    try:
        for style in styles:
            tuned = Tuned(Formula(stop, limit), attempt.spec, style)
            tuned.start()
            with solvers.session(attempt.solver, stop, attempt.effort <= _BRIEF) as session:
                refinement = Refinement(tuned, session, stop, effort)
                session.add(tuned.formula.take())
                refinement.effort -= len(tuned.formula) / _CLAUSES_A_SECOND
                session.prefer(_phases(tuned, rng))
                if (checks := refinement.run()) is not None:
                    return Outcome(checks, how="SAT")
            effort = refinement.effort
            symmetries |= dict.fromkeys(tuned.generators.symmetries)
    except OutOfEffort:
        return Outcome()
    except TooLarge:
        return Outcome(how=TOO_LARGE * (limit == MAX_CLAUSES))
    return Outcome(refutation=refutation(attempt.spec, list(symmetries)))


def _phases(tuned: Tuned, rng: np.random.Generator) -> list[int]:
    """Start from a random matrix, which detects most errors, and from no claim of membership."""
    unknowns = np.array([literal for row in tuned.generators.rows for literal in row], np.int64)
    unknowns = unknowns[abs(unknowns) > 1]
    density = 0.0 if tuned.spec.binds_generators else 0.5
    signs = np.where(rng.random(len(unknowns)) < density, 1, -1)
    return (unknowns * signs).tolist() + [-claim for claim in tuned.relaxed.values()]


def refutation(spec: Spec, symmetries: list[str]) -> str:
    """Return the clause that reports UNSAT and what it assumed."""
    assumed = f" (assuming, without loss, that {'; '.join(symmetries)})" if symmetries else ""
    return f"SAT proves that no {spec.parameters} code solves the problem{assumed}"


def direct(attempt: Attempt, stop: Stop) -> Outcome:
    """Solve the paper's formula in one call."""
    spec, formula = attempt.spec, Formula(stop)
    try:
        rows = direct_formula(
            formula, spec, exact_rank=spec.binds_generators or spec.constraints.css
        )
    except TooLarge:
        return Outcome(how=TOO_LARGE)
    variables = max((abs(literal) for row in rows for literal in row), default=1)
    with solvers.session(attempt.solver, stop, brief_work=False) as session:
        session.add(formula.take())
        verdict, model, _ = session.solve(UNLIMITED, variables)
    if not verdict:
        return Outcome(refutation=None if verdict is None else refutation(spec, []))
    checks = read_rows(rows, model, 2 * spec.n)
    checks = symplectic.grow_commuting(checks[gf2.independent_rows(checks)], spec.r, attempt.rng())
    return Outcome(checks, how="SAT on the paper's formula")
