"""The part of a device that a circuit may use, with what each path through it costs."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...device.error_rates import ErrorRates
from ..physical.fault_effects import Floats
from .blocks import Indices

_PULSES = 1.2  # that a gate brings on each of its qubits
_SLOW = 1.15  # typical gates' time, beyond which a gate holds up the others
_SPREAD = 0.02  # of the costs at random, which breaks ties
_DETOUR = 0.5  # likewise for the second path between two sites


class Region(NamedTuple):
    """Connected sites. Costs are in faults.

    Attributes:
        gates: The cost of a gate on each pair, infinite where there is none.
        times: Its time.
        neighbours: Of each site, repeated to fill a row.
        toward: In each of two trees, for a goal and a site, the next site on the way.
        lengths: The cost of one gate on each edge of the first tree's path.
        hops: The number of those edges.
        typical: The cost of a gate on a good edge.
        idle: That of a typical qubit's wait for one unit of time.
    """

    gates: Floats
    times: Floats
    neighbours: Indices
    toward: Indices
    lengths: Floats
    hops: Floats
    typical: float
    idle: float

    def path(self, tree: int, start: int, goal: int) -> list[int]:
        """Return the sites from one to another."""
        path = [start]
        while path[-1] != goal:
            path.append(int(self.toward[tree, goal, path[-1]]))
        return path


def region_of(rates: ErrorRates, waiting: float, rng: np.random.Generator) -> Region:
    """Return all the sites of some rates. A slow gate is charged for so many waiting qubits."""
    live, idle = np.isfinite(rates.pairs), float(np.median(rates.idle))
    times = np.where(live, rates.times + _PULSES * rates.pulse, 0)
    own = _PULSES * rates.singles + rates.idle / 2
    gates = rates.pairs + own + own[:, None]
    gates += waiting * idle * np.maximum(np.where(live, rates.times, 0) - _SLOW, 0)
    gates += 1e-3 * gates[live].mean() or 1e-6  # a perfect gate is still worth saving

    def varied(spread: float) -> Floats:
        factors = np.triu(1 + spread * rng.random(gates.shape))
        return np.asarray(gates * np.maximum(factors, factors.T))

    gates = varied(_SPREAD)
    typical, size = float(np.quantile(gates[live], 0.3)), len(gates)
    graphs = np.where(live, gates, 0), np.where(live, varied(_DETOUR), 0)
    (lengths, first), (_, second) = (dijkstra(g, return_predecessors=True) for g in graphs)
    hops, goals = np.zeros((size, size)), np.arange(size)
    for sites in np.argsort(lengths, axis=1).T[1:]:
        hops[goals, sites] = hops[goals, first[goals, sites]] + 1
    degree = live.sum(axis=1).max()
    neighbours = np.array([np.resize(np.flatnonzero(row), degree) for row in live], np.int64)
    toward = np.array([first, second], np.int64)
    return Region(gates, times, neighbours, toward, lengths, hops, typical, idle)
