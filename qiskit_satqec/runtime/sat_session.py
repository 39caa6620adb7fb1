"""One python-sat solver behind a few calls.

It imports nothing of the package, so that a child which serves those calls starts quickly.
"""

import ctypes
import sys
from collections.abc import Sequence
from typing import Any


class Session:
    """An incremental solver. One that is not incremental is rebuilt for each call."""

    def __init__(self, name: str, proof: bool = False) -> None:
        from pysat.solvers import Solver

        self._name = name
        self._incremental = not name.lower().startswith(("kis", "ks"))
        self._clauses: list[list[int]] = []
        self._solver = Solver(name=name, with_proof=proof)
        self._spent = 0

    def add(self, clauses: list[list[int]]) -> None:
        """Add clauses."""
        if self._incremental:
            self._solver.append_formula(clauses)
        else:
            self._clauses += clauses

    def prefer(self, literals: list[int]) -> None:
        """Suggest values, to a solver that takes suggestions."""
        try:
            if self._incremental:
                self._solver.set_phases(literals)
        except NotImplementedError:
            pass

    def solve(self, conflicts: int, variables: int) -> tuple[bool | None, list[int], int]:
        """Return the verdict (or ``None``), the model's start, and the conflicts spent."""
        if not self._incremental:
            self._solver.delete()
            self._solver = type(self._solver)(name=self._name, bootstrap_with=self._clauses)
        try:
            self._solver.conf_budget(conflicts)
            verdict = self._solver.solve_limited()
        except NotImplementedError:
            verdict = self._solver.solve()
        before = self._spent
        try:
            self._spent = self._solver.accum_stats()["conflicts"]
        except (NotImplementedError, KeyError, TypeError):
            self._spent += 100
        return (
            verdict,
            self._solver.get_model()[:variables] if verdict else [],
            self._spent - before,
        )

    def solve_with(self, assumptions: list[int], conflicts: int) -> list[int]:
        """Return a model in which some literals hold, or none if the budget finds none."""
        self._solver.conf_budget(conflicts)
        return list(self._solver.get_model()) if self._solver.solve_limited(assumptions) else []

    def enumerate(
        self,
        projection: list[int],
        count: int,
        variables: int,
        assumptions: Sequence[int],
        conflicts: int,
    ) -> list[list[int]] | None:
        """Return up to ``count`` more models that differ on some variables, as their true ones.

        Returns ``None`` if that takes more conflicts than allowed.
        """
        models: list[list[int]] = []
        limit = self._solver.accum_stats()["conflicts"] + conflicts
        while len(models) < count:
            self._solver.conf_budget(max(1, limit - self._solver.accum_stats()["conflicts"]))
            verdict = self._solver.solve_limited(assumptions)
            if not verdict:
                return None if verdict is None else models
            model = self._solver.get_model()[: max([variables, *projection])]
            models.append([literal for literal in model[:variables] if literal > 0])
            blocked = [*assumptions, *(model[variable - 1] for variable in projection)]
            self._solver.add_clause([-1, *(-literal for literal in blocked)])
        return models

    def write_proof(self, path: str) -> None:
        """Write the DRAT proof of the last call."""
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        steps = [step for step in self._solver.get_proof() if step.strip() != "0"]
        with open(path, "w", encoding="ascii") as file:
            file.writelines(f"{step}\n" for step in [*steps, "0"])

    def close(self) -> None:
        """Free the solver."""
        self._solver.delete()


class MaxSession:
    """Core-guided weighted MaxSAT."""

    def __init__(self) -> None:
        from pysat.formula import WCNF

        self._formula = WCNF()

    def add(self, clauses: list[list[int]]) -> None:
        """Add hard clauses."""
        self._formula.extend(clauses)

    def minimize(self, soft: list[tuple[int, int]], variables: int) -> list[int] | None:
        """Return the start of a model that falsifies the least weight of literals, if any."""
        from pysat.examples.rc2 import RC2, RC2Stratified

        for literal, weight in soft:
            if weight > 0:  # RC2 would take a weight of 0 for a hard clause
                self._formula.append([literal], weight=weight)
        kind = RC2Stratified if len({weight for _, weight in soft}) > 1 else RC2
        with kind(self._formula, solver="cadical195", minz=True) as solver:
            model = solver.compute()
        return None if model is None else model[:variables]


_opened: list[Session | MaxSession] = []  # a child has one


def answer(request: tuple[Any, ...]) -> object:
    """In a child, open a session of the kind named, or call the method named."""
    name, *arguments = request
    if _opened:
        return getattr(_opened[0], name)(*arguments)
    _opened.append((MaxSession if name == "max" else Session)(*arguments))
    return None
