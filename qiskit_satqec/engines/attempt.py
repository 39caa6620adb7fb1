"""The unit of work: one engine's try at one problem, with a seed and a measured effort."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..algebra.gf2 import Bits
from ..problems.checker import certify
from ..problems.spec import Spec
from ..stop import Stop, Stopped

_GRACE = 0.4  # seconds past the deadline in which a code already found may still be checked


@dataclass(frozen=True, eq=False)
class Outcome:
    """What an attempt learned. With neither ``checks`` nor ``refutation`` it settles nothing.

    Attributes:
        checks: A solution.
        refutation: Why there is none, or with ``checks``, why there is no better one.
        how: The engine that found the solution, or what stood in the way.
    """

    checks: Bits | None = None
    refutation: str | None = None
    how: str = ""

    @property
    def decisive(self) -> bool:
        """Whether the attempt found a solution or proved that there is none."""
        return self.checks is not None or self.refutation is not None


@dataclass(frozen=True, eq=False)
class Attempt:
    """A picklable job whose outcome depends on its fields alone, unless it is stopped.

    Attributes:
        engine: The function that does the work.
        spec: The problem.
        seed: The source of its randomness.
        effort: Nominal seconds, which each engine turns into a count of steps or conflicts.
        turn: How many attempts of this kind came before, by which an engine varies its tactics.
        objective: What to minimise, if anything.
        start: The best solution so far, if there is an objective.
        solver: The name of the SAT solver.
    """

    engine: Callable[[Attempt, Stop], Outcome]
    spec: Spec
    seed: int
    effort: float
    turn: int = 0
    objective: Any = None
    start: Bits | None = None
    solver: str = ""

    @property
    def compiled(self) -> bool:
        """Whether the engine runs a Numba kernel."""
        return self.engine.__module__.split(".")[-2:-1] in (["walk"], ["symmetric"])

    def rng(self) -> np.random.Generator:
        """Return a fresh generator on the attempt's seed."""
        return np.random.default_rng(self.seed)

    def run(self, stop: Stop) -> Outcome:
        """Run the engine, and pass any solution through the checker."""
        try:
            stop.check()
            outcome = self.engine(self, stop)
            if outcome.checks is not None:
                certify(self.spec, outcome.checks, stop.with_grace(_GRACE))
                outcome = replace(outcome, checks=np.ascontiguousarray(outcome.checks))
        except Stopped:
            return Outcome()
        return outcome
