"""Schedules a code whose errors are the edges of a graph, with no hook that is a short cut."""

import numpy as np

from ...algebra import gf2
from ...algebra.cycles import FaultGraph
from ...algebra.gf2 import Bits
from ...runtime.stop import Stop
from ..hooks import avoided_prefixes
from ..schedule import Meeting, in_few_layers, schedule
from .tanner import Tanner, with_redundant

_SMALL = 100  # qubits, up to which the plain schedule is tried first


def without_short_cuts(
    tanner: Tanner, table: Bits, least: int, stop: Stop
) -> tuple[Tanner, tuple[Meeting, ...], int] | None:
    """Return what ``searched`` does, for a matchable code of any size."""
    whole = with_redundant(tanner, np.random.default_rng(0), stop)
    shortest = [np.full(1 << int(size), np.inf) for size in whole.supports.sum(axis=1)]
    distances = [np.inf, np.inf]
    for kind in (0, 1):
        others = whole.of_kind(1 - kind)
        for observer in whole.observers(kind):
            stop.check()
            faults = gf2.to_ints(np.vstack([observer, others]).T)
            graph = FaultGraph(faults, len(others))
            distances[kind] = min(distances[kind], graph.distance)
            for check in np.flatnonzero(whole.kinds == kind):
                hooks = [0]
                for qubit in np.flatnonzero(whole.supports[check]):
                    hooks += [hook ^ faults[qubit] for hook in hooks]
                own = [graph.through(hook) if hook else np.inf for hook in hooks]
                shortest[check] = np.minimum(shortest[check], own)
    if min(distances) < least:
        return None
    pairs = list(zip(shortest, whole.kinds, strict=True))
    # A hook that is no edge counts as a loss of one, and a half to spare matching.
    costs = [np.where(own, 2 * np.maximum(distances[kind] - own, 0), 1) for own, kind in pairs]
    harmful = [avoided_prefixes(cost) for cost in costs]
    if len(table) == len(whole.kinds) and table.shape[1] <= _SMALL:
        usual = schedule(np.hstack([table & 1, table >> 1]), False, stop)
        if not any(h[p].any() for h, p in zip(harmful, _prefixes(usual), strict=True)):
            return None
    meetings = in_few_layers(whole.supports * (1 + whole.kinds[:, None]), harmful, stop)
    if meetings is None:
        return None
    used = np.concatenate([each[p] for each, p in zip(shortest, _prefixes(meetings), strict=True)])
    return whole, meetings, int(used[used > 0].min(initial=min(distances)))


def _prefixes(meetings: tuple[Meeting, ...]) -> list[np.ndarray]:
    """Return for each check the masks of the qubits that it has met, after each meeting."""
    orders: dict[int, list[int]] = {}
    for check, qubit in meetings:
        orders.setdefault(check, []).append(qubit)
    return [np.cumsum(1 << np.argsort(np.argsort(orders[check]))) for check in sorted(orders)]
