"""Solves a problem on a device that leaves the size open: code and circuit are chosen together."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import stim

from ..codes.code import parameters_of
from ..codes.stabilizer import code_from_rows
from ..device.device import Device
from ..extraction.folding.folds import Folding
from ..extraction.folding.judge import combined
from ..extraction.folding.search import folded_patches
from ..extraction.layout import Layout, misfit, with_folding
from ..extraction.memory import build_memory
from ..extraction.placement.steiner_trees import trees_for
from ..noise.pauli import noise_from_rates
from ..problems.checker import violation
from ..problems.problem import DiscoveryProblem, ExtensionProblem, Problem, altered, spec_of
from ..problems.result import Result, Status
from ..runtime.stop import Stop, Stopped
from ..runtime.threads import off_main_thread
from ..simulation.estimate import circuit_estimate
from ..simulation.lost_distance import lost_distance
from .placement import SolveFree, solve_on_device

_TUNED = 3  # the distance up to which the tuner can keep it, and so competes
_SIZE_SECONDS = 3  # for each size of the smallest code


def solve_for_device(
    problem: DiscoveryProblem,
    solve_free: SolveFree,
    workers: int,
    rng: np.random.Generator,
    stop: Stop,
) -> Result:
    """Return the best of a patch on the device's lattice, that tuned, and the smallest code."""
    device, distance = problem.device, problem.distance
    assert device is not None
    assert distance is not None

    def placed(part: Problem, until: Stop) -> Result:
        return solve_on_device(altered(part, device=device), solve_free, workers, rng, until)

    found, kept = list[Result](), 0
    if problem.k == 1 and distance > 1:
        with contextlib.suppress(Stopped):
            share = 0.4 if distance <= _TUNED else 0.8
            found, kept = _patches(problem, rng, stop.child(share * stop.remaining()), stop)
    if found and (distance > _TUNED or stop.is_set()):
        return found[0]
    if found and kept == distance:
        again = ExtensionProblem(found[0].code, added_qubits=0)
        tuned = placed(again, stop.child(stop.remaining() / 2))
        reason = f"The code is that of a patch of the device's lattice. {_placement(tuned)}"
        found += [
            replace(tuned, reason=reason, encoding=None, added_qubits=None, optimal=False)
        ] * bool(tuned.layout)
    smallest = _smallest(problem, solve_free, placed, stop)
    if not found:
        hint = f" The best patch of the device's lattice keeps circuit distance {kept}."
        return replace(smallest, reason=smallest.reason + hint * (1 < kept < distance))
    found += [smallest] * bool(smallest.layout)
    with contextlib.suppress(Stopped):
        return min(found, key=lambda own: _loss(own, device, distance, stop.with_grace(0.3)))
    return found[0]


def _placement(result: Result) -> str:
    return result.reason[result.reason.find("Placed on") :]


def _patches(
    problem: DiscoveryProblem, rng: np.random.Generator, searching: Stop, stop: Stop
) -> tuple[list[Result], int]:
    """Return the best patches whose codes have the distance, and the circuit distance they keep."""
    device, distance, found, best = problem.device, problem.distance, [], 0
    assert device is not None
    assert distance is not None
    late = stop.with_grace(0.5)
    designs = off_main_thread(lambda: folded_patches(device, distance, rng, searching), late)
    for folding, verdict in designs:
        checks = folding.checks()
        spec = spec_of(altered(problem, n=checks.shape[1] // 2))
        if verdict.distance < max(best, 1) or violation(spec, checks, late):
            continue
        if (layout := _layout(folding, device)) is not None:
            best, count = verdict.distance, len({q for own in folding.gadgets for q in own.qubits})
            lost = f", where the code has {distance} or more" * (best < distance)
            reason = (
                f"Cut a {parameters_of(layout.code)} code from the lattice of {device.name}. "
                f"Its checks are folded on {count} qubits, with circuit distance {best}{lost}."
            )
            found.append(
                Result(status=Status.FOUND, reason=reason, code=layout.code, layout=layout)
            )
            if distance > _TUNED:
                break
    return found, best or max((own.verdict.distance for own in designs), default=0)


def _layout(folding: Folding, device: Device) -> Layout | None:
    """Return a layout with some folds, and with trees that stay on the live edges."""
    checks, data, costs = folding.checks(), folding.data(0), device.pair_rates(device.noise) + 1e-9
    trees, together = trees_for(checks, data, costs), True
    if trees is None:
        each, together = [trees_for(row[None], data, costs) for row in checks], False
        if None in each:
            return None
        trees = [own[0] for own in each if own]
    layout = Layout(
        code=code_from_rows(checks),
        data_qubits=data,
        trees=tuple(trees),
        num_qubits=device.num_qubits,
        stages=(tuple(range(len(trees))),) * together,
        reset=device.has_reset,
        coordinates=device.coordinates,
    )
    if fault := misfit(layout := with_folding(layout, folding), device):
        raise RuntimeError(f"internal error: the folds do not fit the device, since {fault}")
    return layout


def _smallest(
    problem: DiscoveryProblem,
    solve_free: SolveFree,
    placed: Callable[[Problem, Stop], Result],
    stop: Stop,
) -> Result:
    """Place the code with the fewest qubits that is soon found."""
    assert problem.device is not None
    size, proved = problem.device.num_qubits, True
    for n in range(max(problem.k, 1), size + 1):
        if stop.is_set():
            return Result(status=Status.UNKNOWN, reason=f"Time ran out at codes of {n} qubits.")
        sized = altered(problem, n=n, device=None)
        result = solve_free(sized, stop.child(_SIZE_SECONDS))
        if result.code is not None:
            return placed(sized, stop)
        proved &= result.status == Status.IMPOSSIBLE
    verb = "has" if proved else "was found with"
    reason = f"No such code {verb} at most the {size} qubits of {problem.device.name}."
    return Result(status=Status.IMPOSSIBLE if proved else Status.UNKNOWN, reason=reason)


def _loss(result: Result, device: Device, distance: int, stop: Stop) -> tuple[bool, float]:
    """Return whether a design loses distance, and what two more rounds add to its failing pairs."""
    noise, idle = device.noise, device.noise.idle
    rates = device.measuring * idle.rates(idle.num_qubits or device.num_qubits)
    noise = replace(noise, idle=noise_from_rates(rates))

    def circuit(rounds: int, basis: str) -> stim.Circuit:
        return build_memory(result.code, noise, rounds, basis, False, result.layout, 0, stop)

    losses = []
    for basis in ("X", "Z"):
        short, long = (circuit_estimate(circuit(rounds, basis), stop) for rounds in (1, 3))
        losses.append(math.inf if short is None or long is None else long - short)
    lost = lost_distance(result.code, circuit(2, "both"), stop)
    return bool(lost and lost.faults < distance), combined(losses)
