"""Runs the search on each way to read a circuit, and chooses the result and its baseline."""

import math
from dataclasses import replace
from typing import NamedTuple

from .candidate import Candidate
from .logical.reader import read_circuit
from .map_search import MapSearch
from .options import Values
from .physical.cost_model import Forecast
from .reorder import Reordering
from .search import SCORE, DesignSearch
from .task import Task, rewritten, tasks, with_quarter_turns

_MARGIN = 0.9  # an extension must lower the score by this factor, since forecasts are not exact
_HALF = 0.52  # half of the shots, with a margin for the error of the forecast
_UNDER_HALF = 1.3  # the gain that makes up for keeping under half of the shots
_SAME = 1.01  # a factor on the baseline's harm that is only the forecasts' noise
_DEARER = 1.04  # the most that is paid in shot cost, over the baseline's, for less error
_FAR = 0.85  # of the logarithm of that cost: a gain that outweighs a harm that is only rough
_SHORT, _LONGEST_RUN = 400, 3  # runs are merged in so few gates, or if one has more than so many


class Choice(NamedTuple):
    """The candidate to return, its task, and the candidate that the report compares it with."""

    task: Task
    chosen: Candidate
    baseline: Candidate


def choose(search: DesignSearch, given: list[Task], values: Values, reorder: bool) -> Choice:
    """Return the best circuit for the tasks of the user's, and for those that follow from them."""
    found = list(given)
    if not search.stop.is_set():
        found += with_quarter_turns(given[0], values, search.rng)
        found += _reordered(given[0], values, search) if reorder else []
    if isinstance(search, MapSearch):
        chosen, baseline = _on_a_map(search, found, values)
    else:
        chosen, baseline = _among_coupled_qubits(search, found, values)
    return Choice(next(task for task in found if task.model is chosen.model), chosen, baseline)


def _reordered(given: Task, values: Values, search: DesignSearch) -> list[Task]:
    """Return tasks for the circuit with its terms in another order, if it keeps all its numbers."""
    seed = int(search.rng.integers(2**63))
    order = Reordering(given.circuit.num_qubits, search.effort, seed, search.stop)
    if (circuit := order.of(given.circuit)) is given.circuit:
        return []
    reading, numbers = read_circuit(circuit), len(given.model.free.counts)
    ranks = None if order.ranks is None else order.ranks[reading.qubits]
    found = tasks(circuit, reading, values, search.rng, given.aim)
    return [replace(task, ranks=ranks) for task in found if len(task.model.free.counts) >= numbers]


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
    extended = search.extended(ranked) if len(baseline.network.gates) else []
    extended += [] if search.device.unlimited else [search.finish(baseline)]

    if found[0].aim.cancelled:
        return min([baseline, *(c for c in extended if c.finished)], key=SCORE), baseline

    def merit(candidate: Candidate) -> float:
        wasteful = candidate.forecast.kept < _HALF <= baseline.forecast.kept
        return candidate.score + math.log(_UNDER_HALF) * wasteful

    best = min((c for c in extended if c.finished and c.added), key=merit, default=baseline)
    better = best.forecast.error < _MARGIN * baseline.forecast.error
    better &= merit(best) < baseline.score + math.log(_MARGIN)
    return best if better else baseline, baseline


def _on_a_map(search: MapSearch, found: list[Task], values: Values) -> tuple[Candidate, Candidate]:
    """Return the best candidate that is in no way worse than Qiskit's routing, and that."""
    simulated = all(task.model.simulated for task in found)
    for task in found:  # or their scores could not be compared
        task.model.simulated = simulated
    own = [search.baseline(found[0].model)]
    own += [search.baseline(task.model) for task in found[1:] if not search.stop.is_set()]
    del found[len(own) :]
    gates = own[0].mapper.costs[:, 0]
    worthwhile = len(gates) and (gates.sum() < _SHORT or gates.max() > _LONGEST_RUN)
    if worthwhile and not search.stop.is_set():
        fewest = min(source.routed.unrouted for source in own)
        for task in rewritten(found[0], fewest, values, search.rng):
            if task.model.simulated or not simulated:
                task.model.simulated = simulated
                found.append(task)
                own.append(search.baseline(task.model))
    users = [s.routed for s, task in zip(own, found, strict=True) if task.source is found[0].source]
    baseline = search.forecast(min(users, key=lambda candidate: candidate.forecast.cost))
    before = baseline.forecast

    def no_worse(after: Forecast) -> bool:
        sure = not simulated and after.cost < _FAR * before.cost
        cheap = after.cost <= before.cost + math.log(_DEARER)
        return cheap and (sure or after.harm <= _SAME * before.harm + 1e-9)

    fair = [candidate for candidate in search.designed(found, own) if no_worse(candidate.forecast)]
    return min([baseline, *fair], key=SCORE), baseline
