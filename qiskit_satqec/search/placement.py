"""Solves a problem on a device: chooses the code, its qubits and the gates of its checks."""

import contextlib
import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..algebra import symplectic
from ..algebra.failures import code_distance
from ..algebra.gf2 import Bits
from ..codes.code import parameters_of
from ..device.device import Device
from ..encoding.encoding import moved
from ..engines.rate.circuits import deform_for_waiting, describe, sample_rate, tailor_to_circuit
from ..engines.rate.moves import lighten, walk
from ..exceptions import SatQECError, SatQECWarning
from ..extraction.layout import Layout, misfit, tuned_round
from ..extraction.memory import build_memory, mirrored, noiseless_memory
from ..extraction.placement.direct import exact_layout
from ..noise.circuit import CircuitNoise, idle_channels
from ..problems.checker import certify, signed_code
from ..problems.completion import completed
from ..problems.objectives import LogicalErrorRate
from ..problems.problem import (
    DiscoveryProblem,
    ExtensionProblem,
    Problem,
    altered,
    is_open,
    spec_of,
)
from ..problems.result import Result, Status
from ..problems.spec import Spec
from ..runtime.stop import Stop, Stopped
from ..simulation.circuit_distance import circuit_distance
from ..simulation.error_model import is_large
from ..simulation.estimate import circuit_estimate
from ..simulation.lost_distance import lost_distance

SolveFree = Callable[[Problem, Stop], Result]

_DRAWS = 36  # divided by n: the codes drawn, of which the lightest are placed
_PLACED = 3
_WALK_STEPS = 400
_DISTANCE_WORTH = 1.5  # a round that loses a unit of distance must fail so much less often
_TIE = 1e-3  # of the annealer's estimate, which decides where no two faults fail
_COUNTING = 1.0  # seconds for an exact circuit distance
_SMALL = 30  # qubits: larger circuits have too many faults to pair


def solve_on_device(
    problem: Problem, solve_free: SolveFree, workers: int, rng: np.random.Generator, stop: Stop
) -> Result:
    """Return a solution with its layout.

    With no objective, or with the error rate under circuit noise, several light codes are placed,
    the circuits' error models pick among them, and the best is deformed to suit its qubits. Any
    other objective alone decides the code, which is then placed.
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
    judge, may_deform = replace(judge, rounds=1), free.minimize is None
    layout, kept_distance = _exact_layout(spec, codes, device, searching), None
    if layout is None:
        layout, kept_distance = _tuned_layout(
            spec, codes, device, judge, may_deform, workers, rng, searching
        )
    layout = layout or _tree_layout(spec, codes, device, judge, may_deform, rng, searching)
    if layout is None:
        cause = "in the time given" if searching.is_set() else "that leaves room for its ancillas"
        reason = (
            f"Found a {parameters_of(first.code)} code, but no placement on {device.name} {cause}; "
            "lighter checks, from Constraints(max_weight=...), need less room."
        )
        return Result(status=Status.UNKNOWN, reason=reason)
    if fault := misfit(layout, device):
        raise RuntimeError(f"internal error: the layout does not fit the device, since {fault}")
    try:
        certify(spec, layout.code.check_matrix, stop.with_grace(0.5))
    except Stopped:
        return Result(status=Status.UNKNOWN, reason="Time ran out before the code was checked.")
    count = len(layout.ancillas)
    reason = f"{first.reason} Placed on {device.name} with {count} ancilla{'s' * (count != 1)}"
    reason += _on_distance(layout, kept_distance, stop.with_grace(0.3))
    kept = None if first.gates else first.encoding  # gates choose their own
    encoding = kept and moved(kept, layout.code)
    result = replace(first, code=layout.code, encoding=encoding, layout=layout, reason=f"{reason}.")
    result = completed(problem, replace(result, gates={}), stop)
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


def _exact_layout(spec: Spec, codes: list[Bits], device: Device, stop: Stop) -> Layout | None:
    """Return a round that fits as it is, for a code whose distance the tuner cannot protect."""
    with contextlib.suppress(Stopped):
        for checks in (
            codes if spec.k and (spec.n > _SMALL or code_distance(codes[0], 4) > 3) else ()
        ):
            if layout := exact_layout(signed_code(spec, checks), device, stop):
                return layout
    return None


def _tuned_layout(
    spec: Spec,
    codes: list[Bits],
    device: Device,
    judge: LogicalErrorRate,
    may_deform: bool,
    workers: int,
    rng: np.random.Generator,
    stop: Stop,
) -> tuple[Layout | None, int | None]:
    """Return the layout with the best tuned round, if any fits, and its distance up to 3."""
    from ..extraction.placement.round_search import RoundSearch, can_tune
    from ..extraction.placement.tuning import Tuned

    noise, signed = judge.noise, {checks.tobytes(): signed_code(spec, checks) for checks in codes}
    assert isinstance(noise, CircuitNoise)
    if not can_tune(spec.n, spec.k) or stop.is_set():
        return None, None
    search = RoundSearch(device, noise, workers, rng)
    any_basis = spec_of(DiscoveryProblem(spec.n, spec.k))
    starts = [(checks, lighten(any_basis, checks, stop)) for checks in codes]
    entries = search.finalists(starts, stop.child(0.9 * stop.remaining()))
    if not entries:
        return None, None

    def estimate(entry: Tuned) -> float:
        """Count the pairs of faults that fail, which also shows a distance under 5."""
        code, steps = signed[entry.tracked.checks.tobytes()], mirrored(entry.circuit.to_gadget(), 1)
        pairs = circuit_estimate(noiseless_memory(code, steps, noise, "both", stop), stop)
        return math.inf if pairs is None else pairs + _TIE * entry.estimate

    scores = [entry.estimate for entry in entries]
    with contextlib.suppress(Stopped):
        counted = [estimate(entry) for entry in entries]
        scores = counted if min(counted) < math.inf else scores
    lost = [max(0, entry.tracked.distance - entry.distance) for entry in entries]
    best = entries[int(np.argmin(np.array(scores) * _DISTANCE_WORTH ** np.array(lost)))]
    code, circuit = signed[best.tracked.checks.tobytes()], best.circuit
    if may_deform:
        idle = idle_channels(noise, tuple(range(device.num_qubits)))[:, :3] * device.measuring
        rates = sum(idle[circuit.qubits[circuit.data(side)]] for side in (0, 1)) / 2
        gates = search.tuner.errors[tuple(circuit.qubits[circuit.gates[:, :2]].T)].sum()
        choice = deform_for_waiting(spec, code.check_matrix, rates + gates / spec.n / 6, rng, stop)
        code = signed_code(spec, symplectic.rotate(code.check_matrix, choice))
        circuit = circuit.deformed(symplectic.ROTATIONS[choice])
    return search.layout(code, circuit, stop), best.distance


def _on_distance(layout: Layout, least: int | None, stop: Stop) -> str:
    """Say what is known of the circuit distance. The tuner's count, ``least``, stops at 3."""
    code, found = layout.code, None
    if least is not None and (least < 3 or code_distance(code.check_matrix, 4) == 3):
        return f", and circuit distance {least}"
    with contextlib.suppress(Stopped, SatQECError):
        stop.check()
        circuit = build_memory(code, CircuitNoise.uniform(1e-3), 3, "both", False, layout, 0, stop)
        if loss := lost_distance(code, circuit, stop):
            return f", and {loss}"
        if tuned_round(layout) and not is_large(circuit):
            found = circuit_distance(circuit, timeout=min(_COUNTING, stop.remaining()))
    return f", and circuit distance {found or f'{least} or more'}" * bool(found or least)


def _tree_layout(
    spec: Spec,
    codes: list[Bits],
    device: Device,
    judge: LogicalErrorRate,
    may_deform: bool,
    rng: np.random.Generator,
    stop: Stop,
) -> Layout | None:
    from ..extraction.placement.qubit_placement import Placer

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
