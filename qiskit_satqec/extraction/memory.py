"""The steps of a memory between noiseless ends, which compares codes and their checks."""

import stim

from ..codes.kinds import UNASSISTED, Unassisted
from ..device.operations import Operations
from ..exceptions import SatQECError, check_choice, check_flag, check_int, check_real, check_type
from ..noise.circuit import CircuitNoise
from ..noise.exact import BASES, observables
from ..noise.pauli import PauliNoise
from ..runtime.stop import Stop
from .coordinates import with_coordinates
from .ends import NoiselessEnds
from .folding.memory import between_noiseless_ends
from .gadget import Gadget
from .gauge import measured_by
from .given_schedule import Schedule
from .layout import Layout, folding_of, plan_round, tuned_round
from .lockstep import Lockstep
from .rounds import best_round, given_round
from .stages import MAX_ROUNDS, Round
from .steps import PerfectChecks, Step, Steps
from .writing import write


def build_memory(
    code: Unassisted,
    noise: PauliNoise | CircuitNoise | None,
    rounds: int | None,
    basis: str,
    flags: bool,
    layout: Layout | None,
    measurement_error: float = 0,
    stop: Stop | None = None,
    schedule: Schedule | None = None,
) -> stim.Circuit:
    """Return the circuit of ``memory_circuit``, or raise ``Stopped``."""
    stop = stop or Stop()
    check_type("code", code, *UNASSISTED)
    check_choice("basis", basis, BASES)
    noise = CircuitNoise() if noise is None else noise
    check_type("noise", noise, PauliNoise, CircuitNoise)
    flip = check_real("measurement_error", measurement_error, 0, 1)
    rounds = count_rounds(rounds, noise, flip)
    if not code.k:
        raise SatQECError(f"{code} has no logical qubit to keep in memory")
    if isinstance(noise, CircuitNoise):
        if flip:
            raise SatQECError("measurement_error= goes with PauliNoise; CircuitNoise has readout=")
        plan = None if schedule is None else given_round(code, schedule, flags=flags, layout=layout)
        if plan is None and flags is False and layout is None:
            plan = best_round(code, stop)
        plan, gadget = plan or plan_round(code, flags, layout, stop), tuned_round(layout)
        if folding := folding_of(layout):
            circuit = between_noiseless_ends(folding, observables(code, basis), rounds, noise, stop)
        else:
            steps = looped(code, plan, rounds) if gadget is None else mirrored(gadget, rounds)
            circuit = noiseless_memory(code, steps, noise, basis, stop)
        if layout is None or layout.coordinates is None:
            return circuit
        used = sorted({*layout.data_qubits, *layout.ancillas})
        return with_coordinates(circuit, dict(enumerate(layout.coordinates)), used)
    if check_flag("flags", flags) or layout is not None or schedule is not None:
        raise SatQECError(
            "schedule=, flags= and layout= need CircuitNoise: PauliNoise has no ancillas"
        )
    noise.rates(code.n)
    count, data = rounds - (not flip), tuple(range(code.n))  # the end is a perfect round too
    checks: list[list[Step]] = [[PerfectChecks(measured_by(code), flip)]] * count if count else []
    steps = Steps(data, data, checks, "gate")
    return noiseless_memory(code, steps, CircuitNoise(idle=noise), basis, stop, rest=not flip)


def count_rounds(rounds: int | None, noise: object, measurement_error: float) -> int:
    """Return the ``rounds`` argument, or its default."""
    if rounds is None:
        return 1 if isinstance(noise, PauliNoise) and not measurement_error else 3
    return check_int("rounds", rounds, 1, MAX_ROUNDS)


def looped(code: Unassisted, plan: Round, rounds: int) -> Steps:
    """Return a round, and then a loop of the same. Only the first looks back to the start."""
    stages: list[Step] = [*plan.stages] or [PerfectChecks(measured_by(code))]
    listed, repeats = [stages] * min(rounds, 2), max(1, rounds - 1)
    return Steps(plan.data, plan.data, listed, plan.resets_by, repeats, checks=plan.checks)


def mirrored(gadget: Gadget, rounds: int) -> Steps:
    """Return rounds in which a gadget and its mirror image take turns, with no resets."""
    turns = [(gadget, gadget.mirror)[index % 2] for index in range(rounds)]
    return Steps(gadget.before, turns[-1].after, [[turn] for turn in turns], "never")


def noiseless_memory(
    code: Unassisted, steps: Steps, noise: CircuitNoise, basis: str, stop: Stop, rest: bool = False
) -> stim.Circuit:
    """Return some steps, in lockstep, between ``NoiselessEnds``."""
    timeline = Lockstep(Operations(noise), steps)
    write(
        code, timeline, NoiselessEnds(code, observables(code, basis), basis != "both", rest), stop
    )
    return timeline.to_stim()
