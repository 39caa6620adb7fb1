"""Which engines try a problem, in what order and for how long.

Work comes in rounds whose effort doubles, so that an easy problem costs little and no engine can
starve another. Everything here follows from the problem and the seed alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problems.spec import Spec
from ..stop import Stop
from . import exhaustive, faces
from .attempt import Attempt, Outcome
from .sat import search as sat
from .symmetric import caps
from .symmetric import search as symmetric
from .walk import search as walk

Engine = Callable[[Attempt, Stop], Outcome]

METHODS = ("auto", "bounds", "walk", "symmetric", "sat", "direct")

_FIRST_SAT = 0.06  # nominal seconds
_TINY = 4  # qubits, up to which SAT answers sooner than Numba is imported


@dataclass(frozen=True)
class Plan:
    """The user's choices, and the seed from which every attempt's own is drawn."""

    method: str
    solver: str
    entropy: int

    def attempt(self, engine: Engine, spec: Spec, effort: float, turn: int, **more: Any) -> Attempt:
        """Return an attempt whose seed depends on its size and turn."""
        seed = np.random.SeedSequence([self.entropy, spec.n, turn]).generate_state(1, np.uint64)[0]
        return Attempt(engine, spec, int(seed), effort, turn, solver=self.solver, **more)

    def uses(self, method: str) -> bool:
        """Return whether an engine may run."""
        return self.method in ("auto", method)

    def round(self, spec: Spec, index: int, sat_fits: bool = True) -> list[Attempt]:
        """Return one round of attempts to solve a problem. It is empty when nothing can help."""
        if self.method == "direct":
            return [self.attempt(sat.direct, spec, math.inf, 0)] * (index == 0)
        walks = self.uses("walk") and walk.applies(spec)
        samples = self.uses("symmetric") and symmetric.applies(spec)
        growth = 2.0 ** min(index, 30)
        quick: list[Attempt] = []
        if walks or samples:
            unit = (walk.least_effort(spec) if walks else 0.01) * growth
            share = _walk_share(spec) if samples else 2
            longest = 20 if spec.binds_generators else max(2, 8 * walk.least_effort(spec))
            if walks:
                quick += self._slices(walk.find, spec, unit * share, longest, index)
            if samples:
                quick += self._slices(symmetric.find, spec, 0.02 * growth * (4 - share), 0.5, index)
                quick = quick[::-1] if share < 1 else quick
        if samples and caps.applies(spec):
            quick[1:1] = self._slices(caps.find, spec, 0.05 * growth, 0.5, index)
        if self.method == "auto" and index == 0 and faces.applies(spec):
            quick.insert(0, self.attempt(faces.find, spec, 0.01, 0))
        if self.method == "auto" and exhaustive.applies(spec):
            effort = growth * (4 if spec.n <= 6 else 0.05)
            first = [self.attempt(exhaustive.decide, spec, effort, index)]
            if spec.n <= _TINY:
                return first
            quick = first + quick if spec.n <= 6 else quick + first
        if not (self.uses("sat") and sat_fits):
            return quick
        if not quick:
            effort = _FIRST_SAT * 3.0 ** min(index, 20)
            return [self.attempt(engine, spec, effort, index) for engine in (sat.find, sat.decide)]
        small = spec.n <= 13 or spec.constraints.supports is not None
        effort = _FIRST_SAT * growth / (2 if small or spec.binds_generators else 8)
        effort = max(effort, _FIRST_SAT * small)
        engines = (sat.decide, sat.find) if spec.binds_generators else (sat.decide,)
        slow = [self.attempt(e, spec, effort, index) for e in engines if effort >= _FIRST_SAT]
        if spec.n <= _TINY:
            return slow + quick
        return quick + slow

    def _slices(
        self, engine: Engine, spec: Spec, effort: float, longest: float, index: int
    ) -> list[Attempt]:
        count = min(math.ceil(effort / longest), 1000)
        each = min(effort / count, longest)
        return [self.attempt(engine, spec, each, 1000 * index + turn) for turn in range(count)]


def _walk_share(spec: Spec) -> float:
    """Return the walk's part, out of 4, beside symmetric sampling. It suits low distances."""
    missed = symmetric.expected_errors(spec.n, spec.k, spec.distance)
    reach = {3: 3.0, 4: 1.8, 5: 0.7}.get(spec.distance, 0.3) * spec.n
    return 2 if missed < reach else 0.25
