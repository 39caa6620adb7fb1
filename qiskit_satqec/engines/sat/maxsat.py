"""Weighted MaxSAT for ``UndetectedErrors`` (DalFavero et al., section IX)."""

from __future__ import annotations

from fractions import Fraction

from ...codes import detection
from ...problems.objectives import UndetectedErrors
from ...problems.spec import Spec
from ...stop import Stop
from ..attempt import Attempt, Outcome
from . import solvers
from .formula import TRUE, Formula, TooLarge
from .generators import Style
from .tuned import Tuned


def weighted_formula(
    formula: Formula, spec: Spec, objective: UndetectedErrors
) -> tuple[Tuned, list[tuple[int, float]]]:
    """Add the hard clauses, and return a soft literal and weight for each error."""
    tuned = Tuned(formula, spec, Style(qubits=False))
    tuned.complete()
    factors, weights = objective._listing(spec.n)
    soft = []
    for index, weight in enumerate(weights.tolist()):
        literals = tuned.harmless(detection.factors_to_rows(factors[[index]], spec.n)[0])
        if weight > 0 and TRUE not in literals:
            soft.append((formula.variable(), weight))
            formula.add(-soft[-1][0], *literals)
    return tuned, soft


def minimize(attempt: Attempt, stop: Stop) -> Outcome:
    """Find an optimum and prove it. There is no answer before the proof is complete."""
    try:
        tuned, soft = weighted_formula(Formula(stop), attempt.spec, attempt.objective)
    except TooLarge:
        return Outcome()
    # A float is an integer over a power of two, so one scale makes every weight an exact integer.
    scale = max((Fraction(weight).denominator for _, weight in soft), default=1)
    exact = [(literal, int(Fraction(weight) * scale)) for literal, weight in soft]
    if max((weight for _, weight in exact), default=0) > 1e290:  # the solver divides them as floats
        return Outcome()
    with solvers.child_session(stop, "max") as session:
        session.add(tuned.formula.take())
        model = session.minimize(exact, tuned.generators.top)
    return Outcome(tuned.generators.read(model), "MaxSAT proves that no code does better", "MaxSAT")
