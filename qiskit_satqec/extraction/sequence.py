"""The steps of a memory between product states: preparation, rounds of checks, and readout."""

import itertools
from typing import Literal

import numpy as np

from ..algebra.failures import code_distance
from ..algebra.gf2 import Bits
from ..codes.code import sign_bits_of, signs_in
from ..codes.css import css_letters, pure_checks
from ..codes.kinds import Unassisted
from ..codes.stabilizer import code_from_rows
from ..device.device import Device
from ..exceptions import SatQECError
from ..noise.rates import Rates
from ..runtime.stop import Stop
from .gadget import Gadget, Qubits, with_signs
from .given_schedule import Schedule
from .layout import Layout, plan_round, tuned_round
from .placement.fault_signatures import TrackedOperators
from .placement.rotation_circuit import RotationCircuit
from .placement.steiner_trees import trees_for
from .rounds import best_round, given_round, guarded_distance, guarded_reading, guarded_round
from .stages import tree_stages
from .states import ProductState, light_forms
from .steps import Step, Steps
from .symmetric.best import LEAST_DISTANCE

_FORMS = 16  # of each logical operator, whose trees are compared
_KEPT = 4
_TRIES = 12
_ENOUGH = 2  # tries that keep the distance
_WORK = 1500  # for each square of the number of gates
_MOST_WORK = 5e6


def sequences(
    code: Unassisted,
    state: ProductState,
    layout: Layout | None,
    device: Device | None,
    rounds: int,
    reset: bool,
    stop: Stop,
    schedule: Schedule | None = None,
) -> list[Steps]:
    """Return the sequences worth trying. ``device`` has the edges that they may use.

    Unless the product state is protected, it is only one vote on the logical operators. For
    distance d, d - 1 more votes follow it, each after a round of checks. The readout is the same
    in reverse. An ancilla that is not reset repeats itself only every second round, so the votes
    may then need two rounds between them.
    """
    checks = code.check_matrix
    if schedule is not None:
        plan = given_round(code, schedule, layout=layout)
        if not state.protected:
            raise SatQECError(
                "schedule= needs a CSS code in the basis X or Z; memory_circuit takes any"
            )
    elif layout is not None:
        plan = plan_round(code, False, layout)
    elif not code.gauge_qubits and (letters := css_letters(checks)) is not None:
        pure = pure_checks(checks, letters)  # a mixed check's hooks would hide at the ends
        split = code_from_rows(pure, signs_in(code, pure))
        best = best_round(split, stop, LEAST_DISTANCE) if state.protected else None
        plan = best or guarded_round(split, False, stop)
    else:
        plan = guarded_round(code, False, stop)
    turns = [[stage.tracked for stage in plan.stages] or [Gadget(plan.data, plan.data, ())]]
    if tuned := tuned_round(layout):
        turns = [[tuned], [tuned.mirror]]
    votes = 0 if state.protected else guarded_distance(code) - 1
    flags = tuple(q for stage in plan.stages for q in stage.flags)
    readings: list[list[Gadget]] = []
    tuning = stop.child(0.7 * stop.remaining())  # the rest is for writing the circuits
    for turn in turns if votes else ():
        # The reading comes before this turn, so it shares the first gadget's data qubits.
        errors = np.vstack([g.silent_errors(g.fresh if tuned else flags) for g in turn])
        if device is None:
            light = np.array([light_forms(checks, row, 1)[0] for row in state.logicals])
            stage = guarded_reading(checks, light, votes + 1, errors, stop)
            readings.append([stage.tracked])
        else:
            share = tuning.child(tuning.remaining() / (len(turns) - len(readings)))
            readings.append(_placed_reading(code, state, turn[0].before, errors, device, share))
            stop.check()

    def spaced(gap: int) -> Steps:
        end = ("S" * gap + "L") * votes
        end, steps, done = end[gap - 1 :], list[list[Step]](), 0
        for kind in end + "S" * rounds + end[::-1]:
            steps.append([*(turns if kind == "S" else readings)[done % len(turns)]])
            done += kind == "S"
        last = tuned.after if tuned and done % 2 else plan.data
        how: Literal["gate", "never"] = "gate" if reset else "never"
        return Steps(plan.data, last, steps, how, prepared=len(end), checks=plan.checks)

    return [spaced(gap) for gap in ([1] if reset or votes < 2 else [1, 2] if votes == 2 else [2])]


def _placed_reading(
    code: Unassisted,
    state: ProductState,
    data: Qubits,
    errors: Bits,
    device: Device,
    stop: Stop,
) -> list[Gadget]:
    """Return a gadget for each logical operator: a tree, tuned until ``stop`` for distance."""
    from .placement.tuning import Effort, Tuner, fits

    checks, tuner, rng = code.check_matrix, Tuner(device, device.noise), np.random.default_rng(0)
    distance, signs = code_distance(checks, 3), np.pad(sign_bits_of(code), (0, code.k))
    stored, gadgets = code_from_rows(np.vstack([checks, state.logicals]), signs), []
    for index, logical in enumerate(state.logicals):
        if not (starts := _trees(checks, logical, data, tuner.errors)):
            raise SatQECError(
                f"{device.name} has no ancilla that is joined to the qubits of a logical operator "
                f"of the data on {data}"
            )
        found, share = [], stop.child(stop.remaining() / (code.k - index))
        for gadget, root, form in itertools.islice(itertools.cycle(starts), -(-_TRIES // code.k)):
            logicals = np.vstack([form, np.delete(state.logicals, index, axis=0)])
            tracked = TrackedOperators.of_reading(checks, logicals, distance, root, errors)
            circuit = RotationCircuit.from_gadget(gadget)
            if fits(circuit, tracked):
                work = min(_MOST_WORK / code.k, _WORK * (len(circuit.gates) + 10) ** 2)
                effort = Effort(work, temperature=2.0, collision_price=4.0 * (distance > 2))
                found.append(tuner.tune(circuit, tracked, effort, rng, share))
            if share.is_set() or sum(t.distance >= distance for t in found) * code.k >= _ENOUGH:
                break
        best = min(found, key=lambda t: (-min(t.distance, distance), t.estimate), default=None)
        gadgets.append(with_signs(best.circuit.to_gadget() if best else starts[0][0], stored))
    return gadgets


def _trees(
    checks: Bits, logical: Bits, data: Qubits, costs: Rates
) -> list[tuple[Gadget, int, Bits]]:
    """Return the cheapest trees for a logical operator, each as a gadget, its root and its form."""
    found = []
    for form in light_forms(checks, logical, _FORMS)[:, None]:
        if trees := trees_for(form, data, costs):
            (stage,) = tree_stages(code_from_rows(form), data, trees, [[0]])
            cost = sum(costs[edge] * (2 + (edge[0] in data)) for edge in trees[0])
            found.append((cost, stage.tracked, stage.roots[0], form))
    return [entry[1:] for entry in sorted(found, key=lambda entry: entry[0])[:_KEPT]]
