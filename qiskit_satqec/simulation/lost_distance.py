"""A quick look for faults that defeat a circuit and are too few to defeat its code."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
import stim

from ..algebra import gf2
from ..algebra.failures import fingerprints, small_distance
from ..codes.code import groups_of
from ..codes.distance import bound_distance
from ..codes.kinds import Unassisted
from ..runtime.stop import Stop, Stopped
from .error_model import Faults, count_targets

NOISY_TARGETS = 200_000  # whose faults Stim lists and searches within a second
_PAIRED_ENTRIES = 10**7  # faults times detectors, up to which any two faults are tried
_SAMPLED, _SAMPLED_TARGETS = 5, 20_000  # from this distance, sets are drawn from so much noise
_COLUMNS, _LOOKS = (
    1200,
    8,
)  # the faults that those are drawn from, and how often: a third of a second
_PROVING = 1.0  # seconds to show that the code has more


class Loss(NamedTuple):
    """So many faults defeat a circuit, and its code has at least this distance, or ``exact``ly."""

    faults: int
    distance: int
    exact: bool

    def __str__(self) -> str:
        own = f"{'at least ' * (not self.exact)}{self.distance}"
        return f"circuit distance at most {self.faults}, where the code has {own}"


def lost_distance(
    code: Unassisted, circuit: stim.Circuit, stop: Stop | None = None, above: int = 1
) -> Loss | None:
    """Return a loss if one is found, for a code whose distance is ``above`` some number.

    ``None`` does not mean that the circuit keeps the distance.
    """
    if (stop := stop or Stop()).is_set():
        return None
    measured, harmless = groups_of(code)
    if bound_distance(measured, stop, harmless=harmless, compiled=False).upper <= above:
        return None
    loss = bounded_distance(code, circuit, stop)[1]
    return loss if loss and loss.distance > above else None


def bounded_distance(
    code: Unassisted, circuit: stim.Circuit, stop: Stop
) -> tuple[int, Loss | None]:
    """Return a number of faults that can defeat a circuit, and the loss if that shows one."""
    measured, harmless = groups_of(code)
    own = bound_distance(measured, stop, harmless=harmless, compiled=False)
    with contextlib.suppress(Stopped):
        if (faults := _few_that_fail(circuit, stop, own.upper)) < own.upper and faults >= own.lower:
            own = bound_distance(
                measured, stop.child(_PROVING), harmless=harmless, target=int(faults) + 1
            )
        if faults < math.inf:
            loss = Loss(int(faults), own.lower, own.exact)
            return int(faults), loss if faults < own.lower else None
    return own.upper, None


def _few_that_fail(circuit: stim.Circuit, stop: Stop, distance: int) -> float:
    """Try any two faults, any number of those that fire at most two detectors, and random sets."""
    if (model := _early_faults(circuit, NOISY_TARGETS, stop)) is None:
        return math.inf
    found = math.inf
    with contextlib.suppress(ValueError):
        found = len(model.shortest_graphlike_error(ignore_ungraphlike_errors=True))
    if found > 2 and model.num_errors * model.num_detectors <= _PAIRED_ENTRIES:
        faults = Faults.from_model(model, stop)
        if (few := small_distance([*faults.probabilities], faults.observables, 3)) < 3:
            return few
    if distance >= _SAMPLED and (model := _early_faults(circuit, _SAMPLED_TARGETS, stop)):
        found = min(found, _sampled(Faults.from_model(model, stop), stop))
    return found


def _early_faults(circuit: stim.Circuit, most: int, stop: Stop) -> stim.DetectorErrorModel | None:
    """Return the model of about so many targets' noise, whose faults are all the circuit's own."""
    stop.check()
    if (targets := count_targets(circuit)) > most:
        loops = (i for i, item in enumerate(circuit) if isinstance(item, stim.CircuitRepeatBlock))
        end = next(loops, 0) if "REPEAT" in str(circuit) else len(circuit) * most // targets
        circuit = circuit[:end] + circuit[end:].without_noise()
    stop.check()
    try:
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    except ValueError:  # noise beyond complete mixing
        return None
    stop.check()
    return model


def _sampled(faults: Faults, stop: Stop) -> float:
    """Search the first rounds of each sector that is not a graph, by information sets."""
    found, state = math.inf, np.ones(1, np.uint64)
    for mask in faults.sectors:
        own = [s for s in faults.probabilities if not (s & ~mask) >> faults.observables]
        if all((s >> faults.observables).bit_count() <= 2 for s in own):
            continue
        from ..algebra.light_sums import Columns, light_sets

        own = sorted(own, key=int.bit_length)[:_COLUMNS]
        table = gf2.from_ints([s >> faults.observables for s in own], faults.detectors)
        flips = fingerprints([s & (1 << faults.observables) - 1 for s in own])[:-1]
        labels = np.random.default_rng(0).integers(1, 2**64, (1, len(own)), dtype=np.uint64)
        columns = Columns(
            gf2.pack(table[:, table.any(axis=0)]), flips, np.ones(len(own)), labels, len(own)
        )
        for _ in range(_LOOKS):
            stop.check()
            found = light_sets(columns, 20, 0.0, min(found, 30.0), 1000, state)[1].min(
                initial=found
            )
    return found
