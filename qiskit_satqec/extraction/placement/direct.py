"""Layouts that need no annealing: a round that fits as it is, and a subsystem code's trees."""

import numpy as np

from ...codes.stabilizer import StabilizerCode
from ...codes.subsystem import SubsystemCode
from ...device.device import Device
from ...device.routing import best_embedding, embed, largest_part, route
from ...exceptions import SatQECError
from ...runtime.stop import Stop
from ..gadget import Gadget, with_signs
from ..gauge import measured_by
from ..layout import Layout, with_tuned
from ..rounds import best_round, plain_round
from ..stages import Round, Stage, Tree
from .steiner_trees import trees_for

_ROUTINGS, _TRIALS = 8, 4  # of Sabre, each of which only proposes places for the data


def _places(plan: Round, device: Device) -> list[int] | None:
    """Return where each qubit of a round goes, if it needs no swap."""
    pairs = [(a, b) for stage in plan.stages for _, a, b in stage.gates if a != b]
    if not pairs or len(largest_part(device)) < plan.num_qubits:
        return None
    if device.timed and (best := best_embedding(pairs, plan.num_qubits, device)):
        return best
    routing = embed(pairs, plan.num_qubits, device)
    return routing.start if routing else None


def _stars(stage: Stage, places: list[int]) -> list[Tree]:
    gates = [(places[a], places[b]) for _, a, b in stage.gates if a != b]
    return [tuple(g for g in gates if g[0] == places[root]) for root in stage.roots.values()]


def _layout(
    code: StabilizerCode | SubsystemCode, data: list[int], trees: list[Tree], device: Device
) -> Layout:
    return Layout(
        code=code,
        data_qubits=tuple(data),
        trees=tuple(trees),
        num_qubits=device.num_qubits,
        stages=(tuple(range(len(trees))),),
        reset=device.has_reset,
        coordinates=device.coordinates,
    )


def exact_layout(code: StabilizerCode, device: Device, stop: Stop) -> Layout | None:
    """Return the best all-to-all round on a device where every check's ancilla fits."""
    degree = np.bincount(np.ravel(device.edges)).max(initial=0) if device.edges else 0
    if max(code.weights, default=degree + 1) > degree:
        return None
    plan = best_round(code, stop)
    if plan is None or len(plan.stages[0].roots) > code.n - code.k:
        plan = plain_round(code, False, stop)
    if (places := _places(plan, device)) is None:
        return None
    (stage,), data = plan.stages, places[: code.n]
    gates = tuple((name, places[a], places[b]) for name, a, b in stage.gates)
    gadget = with_signs(Gadget(tuple(data), tuple(data), gates), code)
    return with_tuned(_layout(code, data, _stars(stage, places), device), gadget, None)


def subsystem_layout(
    code: SubsystemCode, device: Device, rng: np.random.Generator, stop: Stop
) -> Layout:
    """Return a tree for each gauge generator: one ancilla if all fit, and else few.

    Raises:
        SatQECError: If the device has no room.
    """
    plan, costs = plain_round(code, False, stop), device.pair_rates(device.noise) + 1e-9
    if places := _places(plan, device):
        return _layout(code, places[: code.n], _stars(plan.stages[0], places), device)
    pairs, found = [(a, b) for _, a, b in plan.stages[0].gates if a != b], []
    for _ in range(_ROUTINGS * (len(largest_part(device)) >= plan.num_qubits)):
        stop.check()
        routing = route(pairs, plan.num_qubits, device, _TRIALS, rng)
        for data in (routing.start[: code.n], routing.end[: code.n]):
            if trees := trees_for(measured_by(code).operators, tuple(data), costs):
                cost = sum(
                    costs[edge] * (1 + 2 * (edge[0] in data)) for own in trees for edge in own
                )
                found.append((cost, data, trees))
    if not found:
        raise SatQECError(
            f"the code and an ancilla for each gauge generator need {plan.num_qubits} joined "
            f"qubits, and {device.name} has {len(largest_part(device))}"
        )
    return _layout(code, *min(found)[1:], device)
