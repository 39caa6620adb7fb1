"""Solves a problem on a device: chooses the code, its qubits and the trees of its checks."""

import contextlib
import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..algebra import symplectic
from ..algebra.gf2 import Bits
from ..circuits.layout import Layout
from ..codes.stabilizer import parameters_of
from ..engines.rate.circuits import describe, sample_rate, tailor_to_circuit
from ..engines.rate.moves import lighten, walk
from ..exceptions import SatQECWarning
from ..noise.circuit import CircuitNoise
from ..noise.device import Device
from ..problems.checker import certify, signed_code
from ..problems.objectives import LogicalErrorRate
from ..problems.problem import ExtensionProblem, Problem, altered, is_open, spec_of
from ..problems.result import Result, Status
from ..problems.spec import Spec
from ..stop import Stop, Stopped

SolveFree = Callable[[Problem, Stop], Result]

_DRAWS = 36  # divided by n: the codes drawn, of which the lightest are placed
_PLACED = 3
_WALK_STEPS = 400
_SMALL = 30  # qubits: larger circuits have too many faults to pair


def solve_on_device(
    problem: Problem, solve_free: SolveFree, rng: np.random.Generator, stop: Stop
) -> Result:
    """Return a solution with its layout.

    With no objective, or with the error rate under circuit noise, several light codes are placed
    and deformed to suit their qubits, and the circuits' error models pick among them. Any other
    objective alone decides the code, which is then placed.
    """
    device, objective = problem.device, problem.minimize
    assert device is not None
    sampled = objective.circuit_rate if objective else None
    free = altered(problem, device=None, minimize=None if sampled else objective)
    least = spec_of(problem, 0 if is_open(problem) else None).n
    if least > device.num_qubits:
        reason = f"The code needs {least} qubits, and {device.name} has {device.num_qubits}."
        return Result(status=Status.IMPOSSIBLE, reason=reason)
    if objective is not None and objective.noisy_qubits:
        warnings.warn(
            "the objective's noise for each qubit decides the code and result.value, but not the "
            "placement, which may use other qubits; to design for the qubits used, minimize "
            "LogicalErrorRate(CircuitNoise.from_backend(backend))",
            SatQECWarning,
            stacklevel=3,
        )
    first = solve_free(free, stop.child(0.8 * stop.remaining()))
    if first.code is None:
        return first
    spec = spec_of(problem, first.added_qubits)
    judge = sampled or LogicalErrorRate(device.noise, rounds=1)
    searching = stop.child(stop.remaining() / (2 if sampled else 1))
    if free.minimize is None:
        if isinstance(free, ExtensionProblem):
            free = altered(free, added_qubits=first.added_qubits)
        codes = _light_codes(spec, first.code.check_matrix, free, solve_free, rng, searching)
    else:
        codes = [first.code.check_matrix]
    if sampled:
        judge.check(spec.n, spec.k)
    layout = _best_layout(spec, codes, device, judge, free.minimize is None, rng, searching)
    if layout is None:
        cause = "in the time given" if searching.is_set() else "that leaves room for its ancillas"
        reason = (
            f"Found a {parameters_of(first.code)} code, but no placement on {device.name} {cause}; "
            "lighter checks, from Constraints(max_weight=...), need less room."
        )
        return Result(status=Status.UNKNOWN, reason=reason)
    _check_edges(layout, device)
    try:
        certify(spec, layout.code.check_matrix, stop.with_grace(0.5))
    except Stopped:
        return Result(status=Status.UNKNOWN, reason="Time ran out before the code was checked.")
    count = len(layout.ancillas)
    reason = f"{first.reason} Placed on {device.name} with {count} ancilla{'s' * (count != 1)}"
    result = replace(first, code=layout.code, layout=layout, reason=f"{reason}.")
    if not sampled:
        return result
    value, note = describe(sample_rate(layout.code, judge, layout, rng, stop.remaining()))
    return replace(result, value=value, optimal=False, reason=f"{reason}; {note}.")


def _total_weight(checks: Bits) -> float:
    return float(symplectic.weights(checks).sum())


def _light_codes(
    spec: Spec,
    first: Bits,
    problem: Problem,
    solve_free: SolveFree,
    rng: np.random.Generator,
    stop: Stop,
) -> list[Bits]:
    """Return a few solutions with light generators, lightest first."""
    stop = stop.child(stop.remaining() / 2)
    drawn = [first]
    while len(drawn) < min(6, _DRAWS // spec.n) and spec.num_new and not stop.is_set():
        if (code := solve_free(problem, stop).code) is None:
            break
        drawn.append(code.check_matrix)
    codes = {}
    for checks in drawn:
        steps = _WALK_STEPS * bool(spec.num_new)
        checks = walk(spec, lighten(spec, checks, stop), _total_weight, steps, rng, stop)
        checks = lighten(spec, checks, stop)
        codes[symplectic.support(checks).tobytes()] = checks
    return sorted(codes.values(), key=_total_weight)[:_PLACED]


def _best_layout(
    spec: Spec,
    codes: list[Bits],
    device: Device,
    judge: LogicalErrorRate,
    may_deform: bool,
    rng: np.random.Generator,
    stop: Stop,
) -> Layout | None:
    from ..engines.placement.search import Placer

    judge = replace(judge, rounds=1)
    assert isinstance(judge.noise, CircuitNoise)
    placed: list[tuple[float, float, Layout]] = []
    for checks, shared in itertools.product(codes, (True, False)):
        if placed and stop.is_set():
            break
        placer = Placer(signed_code(spec, checks), device, judge.noise, shared)
        if (found := placer.search(1 / len(codes), rng, stop)) is not None:
            cost, layout = found
            estimate = math.inf
            if spec.k and spec.n <= _SMALL and not stop.is_set():
                with contextlib.suppress(Stopped):
                    (estimate,) = judge.score(spec, checks, stop, layout)
            placed.append((estimate, cost, layout))
    if not placed:
        return None
    estimate, _, layout = min(placed, key=lambda entry: entry[:2])
    if may_deform and estimate < math.inf:
        checks = tailor_to_circuit(spec, layout.code.check_matrix, judge, layout, 0.5, rng, stop)
        layout = replace(layout, code=signed_code(spec, checks))
    return layout


def _check_edges(layout: Layout, device: Device) -> None:
    """Confirm what ``Layout`` itself cannot: that it uses only the device's live edges."""
    if strays := set(layout.edges).difference(device.edges):
        raise RuntimeError(f"internal error: the layout uses {sorted(strays)}, which are not live")
