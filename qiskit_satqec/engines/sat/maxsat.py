"""Weighted MaxSAT for ``UndetectedErrors`` (DalFavero et al., section IX)."""

from __future__ import annotations

import math

from ...codes import detection
from ...problems.objectives import UndetectedErrors
from ...problems.spec import Spec
from ...stop import Stop
from ..attempt import Attempt, Outcome
from . import solvers
from .formula import TRUE, Formula, TooLarge
from .generators import Style
from .tuned import Tuned

_DIGITS = 12  # of the largest weight, which the integer weights keep


def weighted_formula(
    formula: Formula, spec: Spec, objective: UndetectedErrors
) -> tuple[Tuned, list[tuple[int, int]], float]:
    """Add the hard clauses, and return a soft literal and weight for each error, and their unit."""
    tuned = Tuned(formula, spec, Style(qubits=False))
    tuned.complete()
    factors, weights = objective._listing(spec.n)
    unit = 10.0 ** (math.ceil(math.log10(weights.max(initial=0) or 1)) - _DIGITS)
    soft = []
    for index, weight in enumerate(weights.tolist()):
        literals = tuned.harmless(detection.factors_to_rows(factors[[index]], spec.n)[0])
        if weight > 0 and TRUE not in literals:
            soft.append((formula.variable(), max(1, round(weight / unit))))
            formula.add(-soft[-1][0], *literals)
    return tuned, soft, unit


def minimize(attempt: Attempt, stop: Stop) -> Outcome:
    """Find an optimum and prove it. There is no answer before the proof is complete."""
    try:
        tuned, soft, _ = weighted_formula(Formula(stop), attempt.spec, attempt.objective)
    except TooLarge:
        return Outcome()
    with solvers.child_session(stop, "max") as session:
        session.add(tuned.formula.take())
        model = session.minimize(soft, tuned.generators.top)
    return Outcome(tuned.generators.read(model), "MaxSAT proves that no code does better", "MaxSAT")
