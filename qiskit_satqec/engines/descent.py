"""Lowering an objective from a first solution, and proving that nothing is lower."""

from __future__ import annotations

import contextlib
import copy
import math
from dataclasses import replace

import numpy as np

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..codes.detection import count_errors
from ..problems.checker import signed_code
from ..problems.objectives import UndetectedErrors, Weight
from ..problems.spec import Spec
from ..stop import Stop
from .attempt import Attempt
from .decide import PATIENCE, Finding, Search
from .sat import maxsat
from .sat import search as sat
from .sat.generators import rotatable
from .walk import search as walk

_FIRST_EFFORT = 0.01
_LONGEST_ANNEAL = 30.0
_PROVABLE_QUBITS = 30  # past which no effort goes into a proof while the walk can run


def is_light(spec: Spec, checks: Bits) -> bool:
    """Return whether the new generators are independent on the added qubits (see ``Encoding``)."""
    tails = symplectic.restrict(checks[len(spec.base) :], slice(spec.original, None))
    return gf2.rank(tails) == spec.fresh


def weight_of(spec: Spec, checks: Bits) -> tuple[int, int]:
    """Return the heaviest new generator's weight, and the total."""
    weights = symplectic.weights(checks[len(spec.base) :])
    return int(weights.max(initial=0)), int(weights.sum())


def prefer_light(finding: Finding, search: Search, stop: Stop) -> None:
    """Briefly look for an extension of the same size whose encoding has light terms."""
    spec, plan = finding.spec, search.plan
    assert finding.checks is not None
    if not spec.original or plan.method == "direct" or is_light(spec, finding.checks):
        return
    attempts = []
    if plan.uses("walk") and walk.applies(spec):
        attempts.append(plan.attempt(walk.find, spec, 8 * walk.least_effort(spec), 0))
    if plan.uses("sat") and spec.n <= _PROVABLE_QUBITS:
        attempts.append(plan.attempt(sat.find, spec, 0.2, 0))
    _, outcome = search.first(iter(attempts), stop, urgent=False)
    if outcome.checks is not None and is_light(spec, outcome.checks):
        finding.checks, finding.reasons[0] = outcome.checks, f"found by {outcome.how}"


def prefer_plain_signs(finding: Finding, rng: np.random.Generator) -> None:
    """Rotate the added qubits, where that is free, so that no mutation needs a minus sign."""
    spec, checks = finding.spec, finding.checks
    assert checks is not None
    for _ in range(200 if spec.mutable and rotatable(spec) and spec.r <= 200 else 0):
        if np.array_equal(signed_code(spec, checks)._signs[: len(spec.base)], spec.signs):
            finding.checks = checks
            return
        checks = symplectic.rotate(
            checks, np.pad(rng.integers(6, size=spec.fresh), (spec.original, 0))
        )


def descend(
    finding: Finding, objective: Weight | UndetectedErrors, search: Search, stop: Stop
) -> bool:
    """Improve a finding in place, and return whether its value is proved to be the least."""
    if not search.patient:
        stop = stop.child(2 * PATIENCE)
    descent = _Descent(finding, objective, search, stop)
    proof = descent.lower_weight() if isinstance(objective, Weight) else descent.lower_undetected()
    finding.reasons.append(proof or "the objective is the best found, and is not proved the least")
    return bool(proof)


class _Descent:
    def __init__(
        self, finding: Finding, objective: Weight | UndetectedErrors, search: Search, stop: Stop
    ) -> None:
        assert finding.checks is not None
        self.finding, self.objective, self.search, self.stop = finding, objective, search, stop
        self.spec, self.plan = finding.spec, search.plan
        self.best, self.score = finding.checks, self._score(finding.checks)
        self.walks = self.plan.uses("walk") and walk.applies(self.spec, objective)
        self.proves = self.plan.method in ("auto", "sat", "direct") and (
            self.spec.n <= _PROVABLE_QUBITS or not self.walks
        )
        self.effort, self.spent, self.turn = _FIRST_EFFORT, 0.0, 0

    def _score(self, checks: Bits) -> tuple[float, ...]:
        """Return the objective, and then whether the encoding is heavy, to break ties."""
        heavy = not is_light(self.spec, checks)
        if isinstance(self.objective, Weight):
            return (*weight_of(self.spec, checks), heavy)
        return float(f"{self.objective._value(checks):.11e}"), heavy

    def _offer(self, checks: Bits | None, how: str) -> bool:
        if checks is None or (score := self._score(checks)) >= self.score:
            return False
        self.best = self.finding.checks = checks
        self.score, self.finding.reasons[0] = score, f"found by {how}"
        return True

    def _going(self) -> bool:
        return not self.stop.is_set() and (self.search.patient or self.spent < PATIENCE)

    def _round(self, proof: Attempt | None) -> bool:
        """Anneal twice, beside an attempt at a tighter problem. Return if that is refuted."""
        effort = min(self.effort, _LONGEST_ANNEAL, max(0.05, self.stop.remaining() / 1.5))
        if not self.search.patient:
            effort = min(effort, max(0.5, (PATIENCE - self.spent) / 2))
        more = {"objective": self.objective, "start": self.best}
        attempts = [
            self.plan.attempt(walk.improve, self.spec, effort, self.turn + turn, **more)
            for turn in range(2 * self.walks * (1 + 3 * (effort == _LONGEST_ANNEAL)))
        ]
        self.turn += len(attempts)
        refuted = advanced = False
        with self.search.race.outcomes([*attempts, *filter(None, [proof])], self.stop) as outcomes:
            for attempt, outcome in outcomes:
                advanced |= self._offer(outcome.checks, outcome.how) and attempt is proof
                refuted |= outcome.refutation is not None
        self.spent += effort * len(attempts) + (proof.effort / (1 + 19 * advanced) if proof else 0)
        self.effort *= 1 if advanced else 2.4
        return refuted

    def _proof_effort(self) -> float:
        """Give SAT most of the effort on a small problem, and little where it will not end."""
        return self.effort * (4 if not self.walks else 2 if self.spec.n <= 12 else 0.25)

    def lower_weight(self) -> str | None:
        """Lower the heaviest generator until that is refuted, and then the total."""
        settled = False
        while self._going() and (self.walks or self.proves):
            heaviest, total = map(int, self.score[:2])
            if heaviest <= 1:
                return "no generator can be lighter"
            limits = copy.copy(self.spec.constraints)
            limits.__dict__["max_weight"] = heaviest - (not settled)
            tighter = replace(
                self.spec, constraints=limits, max_total=total - 1 if settled else None
            )
            engine = sat.direct if self.plan.method == "direct" else sat.decide
            proof = self.plan.attempt(engine, tighter, self._proof_effort(), self.turn)
            if self._round(proof if self.proves else None):
                if settled:
                    return (
                        f"SAT proves that the heaviest new generator cannot weigh under "
                        f"{heaviest}, nor then the total under {total}"
                    )
                settled = True
        if settled:
            self.finding.reasons.append(
                f"SAT proves that {self.score[0]} is the least heaviest weight"
            )
        return None

    def lower_undetected(self) -> str | None:
        """Anneal while MaxSAT, which has no answer until it has the proof, runs alongside."""
        assert isinstance(self.objective, UndetectedErrors)
        race, zero = self.search.race, "no error that counts is left undetected"
        while self.walks and self.spent < 0.2 and self.score[0] and self._going():
            self._round(None)
        errors = self.objective.errors
        count = len(errors) if errors else count_errors(self.spec.n, self.objective.max_weight)
        with contextlib.ExitStack() as stack:
            job = None
            if self.score[0] and self.proves and (count < 20_000 or not self.walks):
                proof = self.plan.attempt(
                    maxsat.minimize, self.spec, math.inf, 0, objective=self.objective
                )
                job = stack.enter_context(race.background(proof, self.stop))
                race.wait_for(job, self.stop.child(0.7) if self.walks else self.stop)
            early = self.best, self.score, self.finding.reasons[0]
            while self.walks and self.score[0] and self._going():
                if job and job.future.done() and job.future.result().decisive:
                    break
                self._round(None)
            if job:
                waits = self.search.patient and self.score[0]
                race.wait_for(job, self.stop if waits else self.stop.child(PATIENCE / 2))
            if job and job.future.done() and (outcome := job.future.result()).decisive:
                # How far the walk got meanwhile depends on timing, so forget it.
                self.best, self.score, self.finding.reasons[0] = early
                self.finding.checks = self.best
                self._offer(outcome.checks, outcome.how)
                return outcome.refutation
        return None if self.score[0] else zero
