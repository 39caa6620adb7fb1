"""The steps from a circuit to its result: read, search, choose, write and check."""

import math
import warnings
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit

from ..algebra.packed_gates import carried
from ..device.device import Device
from ..device.routing import largest_part
from ..exceptions import SatQECError, SatQECWarning
from .candidate import Candidate
from .initial_layout import pinned_qubits
from .logical.reader import Reading, read_circuit
from .map_search import MapSearch
from .options import DEFAULT_ADDED, Options, Values
from .output import is_discrete, placed, with_barriers, write_circuit
from .physical.cost_model import Forecast
from .reorder import Reordering
from .report import report
from .result import ProtectedCircuit
from .search import SCORE, DesignSearch
from .task import Task, rewritten, tasks, typical_values, with_quarter_turns
from .verify.chain import verify

_MARGIN = 0.9  # an extension must lower the score by this factor, since forecasts are not exact
_SAME = 1.01  # factors on the baseline's harm and shot cost that are only the forecasts' noise
_FAR = 0.85  # of the logarithm of that cost: a gain that outweighs a harm that is only rough
_SHORT, _LONGEST_RUN = 400, 3  # runs are merged in so few gates, or if one has more than so many
# Seconds for each gate or qubit of a rotation, for each qubit times the qubits and rotations, and
# for the cube of the qubits. They were measured on a fast core, so that few circuits are refused.
_FIRST = 6e-5, 8e-7, 3e-9  # to compile one circuit
_FINISHING = 2e-4, 2e-7, 0  # to write and check it
_ALWAYS = 10  # seconds that this may take, however short the time limit
_HALF = 0.52  # half of the shots, with a margin for the error of the forecast
_UNDER_HALF = 1.3  # the gain that makes up for keeping under half of the shots


def compile_circuit(
    circuit: QuantumCircuit,
    reading: Reading,
    device: Device,
    options: Options,
    place: bool = True,
) -> ProtectedCircuit:
    """Search, choose among the circuits that are found, and check the one.

    Without ``place`` the result has only the qubits that it uses, and is not in a backend's gates.
    """
    max_added, rng, n = options.max_added_qubits, options.rng, reading.program.n
    spare = DEFAULT_ADDED if device.unlimited else len(largest_part(device)) - n
    if spare < 0:
        raise SatQECError(
            f"the circuit uses {n} qubits, but {device.name} has {spare + n} that live gates join"
        )
    room = spare if max_added is None else max_added if device.unlimited else min(max_added, spare)
    pinned = pinned_qubits(options.layout, circuit, reading, device) if place else None
    first, finishing = _least_seconds(reading)
    if first + finishing > max(options.stop.remaining(), _ALWAYS):
        raise SatQECError(
            f"compiling and checking {len(reading.program.angles)} rotations on {n} qubits takes "
            f"about {first + finishing:.0f} s, and the time limit is {options.stop.seconds:g} s: "
            "raise timeout="
        )
    generic = typical_values(circuit, reading.program, rng)
    values = {**generic, **options.values}
    limited = replace(options, stop=options.stop.child(options.stop.remaining() - finishing))
    search = (DesignSearch if device.all_to_all else MapSearch)(device, limited, room, pinned)
    found = tasks(circuit, reading, values, rng, not device.all_to_all)
    found += with_quarter_turns(found[0], values, rng)
    if options.reorder:
        found += _reordered(found[0], values, search)
    choose = _on_a_map if isinstance(search, MapSearch) else _among_coupled_qubits
    chosen, baseline = choose(search, found, values)  # type: ignore[arg-type]
    task = next(task for task in found if task.model is chosen.model)
    network, places, width = chosen.network, chosen.qubits.tolist(), device.num_qubits
    if device.unlimited:
        width = circuit.num_qubits + chosen.added
        places = [*task.reading.qubits, *range(circuit.num_qubits, width)][: network.width]
    written, selection = write_circuit(
        task, network, chosen.timing.roles, is_discrete(device.target)
    )
    if place:
        written = placed(written, places, width, device.target)
        written = with_barriers(written, network, chosen.timing.roles, places)
    else:
        places = list(range(network.width))
    verified = verify(task, network, written, places, selection, generic, rng)
    _warn_of_folds(reading)
    reason = (
        "Time ran out before any extension helped" if search.stop.is_set() else "No extension helps"
    )
    if not room:
        reason = (
            f"No qubit of {device.name} is left to add"
            if max_added != 0
            else "No qubit may be added"
        )
    result = report(task, chosen, baseline, reason, device, written, places, selection)
    return replace(result, verified=verified, _guessed=len(options.values) < len(generic))


def _reordered(given: Task, values: Values, search: DesignSearch) -> list[Task]:
    """Return tasks for the circuit with its terms in another order, if it keeps all its checks."""
    seed = int(search.rng.integers(2**63))
    order = Reordering(given.circuit.num_qubits, search.effort, seed, search.stop)
    if (circuit := order.of(given.circuit)) is given.circuit:
        return []
    reading, free = read_circuit(circuit), given.model.free
    ranks = None if order.ranks is None else order.ranks[reading.qubits]
    found = tasks(circuit, reading, values, search.rng, given.model.frugal)
    return [
        replace(task, ranks=ranks)
        for task in found
        if len(task.model.free.counts) >= len(free.counts)
        and reading.qubits == given.reading.qubits
    ]


def _among_coupled_qubits(
    search: DesignSearch, found: list[Task], values: Values
) -> tuple[Candidate, Candidate]:
    """Return the best candidate, and the best with no added qubit. More tasks may be ``found``."""

    def plain(task: Task) -> list[Candidate]:
        raced = search.plain(task.model)
        own = [] if search.stop.is_set() else [search.own(task.model)]
        return [min([raced[0], *own], key=SCORE), *raced]

    ranked = [plain(task) for task in found]
    fewest = min(candidate.unrouted for candidates in ranked for candidate in candidates)
    if fewest and not search.stop.is_set():
        found += (merged := rewritten(found[0], fewest, values, search.rng))
        ranked += map(plain, merged)
    ranked.sort(key=lambda candidates: candidates[0].score)
    baseline = ranked[0][0]
    if not search.room or baseline.forecast.error < 1e-12:
        return baseline, baseline
    extended = search.extended(ranked, search.checks * bool(len(baseline.network.gates)))
    extended += [] if search.device.unlimited else [search.finish(baseline)]

    def merit(candidate: Candidate) -> float:
        wasteful = candidate.forecast.kept < _HALF <= baseline.forecast.kept
        return candidate.score + math.log(_UNDER_HALF) * wasteful

    best = min((c for c in extended if c.finished and c.added), key=merit, default=baseline)
    better = best.forecast.error < _MARGIN * baseline.forecast.error
    return best if better and merit(best) < baseline.score + math.log(
        _MARGIN
    ) else baseline, baseline


def _on_a_map(search: MapSearch, found: list[Task], values: Values) -> tuple[Candidate, Candidate]:
    """Return the best candidate that is in no way worse than Qiskit's routing, and that."""
    own = [search.baseline(task.model) for task in found]
    gates = own[0].mapper.costs[:, 0]
    if (
        len(gates)
        and (gates.sum() < _SHORT or gates.max() > _LONGEST_RUN)
        and not search.stop.is_set()
    ):
        fewest = min(source.routed.unrouted for source in own)
        found += (merged := rewritten(found[0], fewest, values, search.rng))
        own += [search.baseline(task.model) for task in merged]
    simulated = all(task.model.simulated for task in found)
    for task in found:  # or their scores could not be compared
        task.model.simulated = simulated
    users = [s.routed for s, task in zip(own, found, strict=True) if task.source is found[0].source]
    baseline = search.finish(min(users, key=lambda c: c.forecast.cost), bare=True, moved=False)
    before = baseline.forecast

    def no_worse(after: Forecast) -> bool:
        sure = not simulated and after.cost < _FAR * before.cost
        cheap = after.cost <= before.cost + math.log(_SAME)
        return cheap and (sure or after.harm <= _SAME * before.harm + 1e-9)

    fair = [candidate for candidate in search.designed(found, own) if no_worse(candidate.forecast)]
    return min([baseline, *fair], key=SCORE), baseline


def _least_seconds(reading: Reading) -> tuple[float, float]:
    """Estimate the time for the first circuit, and for writing and checking any."""
    program = reading.program
    weight = np.count_nonzero(carried(program.rotations, program.gates, in_turn=True)[:, :-1])
    n = program.n
    sizes = int(weight) + len(program.gates), n * (n + len(program.angles)), n**3
    return float(np.dot(_FIRST, sizes)), float(np.dot(_FINISHING, sizes))


def _warn_of_folds(reading: Reading) -> None:
    """Warn if the user has folded the circuit, which leaves its outcomes alone, and so is lost."""
    if reading.folded:
        warnings.warn(
            f"{reading.folded} of the circuit's gates are followed by their inverses, with a "
            "barrier in between. Barriers are dropped, so these may cancel. To amplify the noise, "
            "as for ZNE, fold the protected circuit instead",
            SatQECWarning,
            stacklevel=4,
        )
