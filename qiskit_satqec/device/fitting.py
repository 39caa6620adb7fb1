"""Finds the qubits of a device on which a pattern of gates costs least."""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ..noise.rates import Rates
from .error_rates import Qubits

# Partial placements that the search holds. A wider beam misses less, and takes as much longer.
_MAX_BEAM, _MIN_BEAM = 3000, 50
_NARROW = 12  # qubits, beyond which the beam shrinks in proportion


def best_fit(edges: Rates, own: Rates, pairs: Rates, present: Qubits) -> Qubits:
    """Return the cheapest places that a beam search meets, or else the present ones.

    Args:
        edges: How much the gates between each two qubits of the pattern count.
        own: The cost of each qubit of the pattern on each qubit of the device.
        pairs: The cost of a gate on each pair of the device, infinite where there is none.
        present: Where the pattern is now.
    """
    rows = np.vstack([present, beam_fit(edges, own, pairs)[:1]])
    return np.asarray(rows[fit_costs(edges, own, pairs, rows).argmin()])


def fit_costs(edges: Rates, own: Rates, pairs: Rates, rows: Qubits) -> Rates:
    """Return the cost of each row of places."""
    a, b = np.nonzero(np.triu(edges))
    gates = pairs[rows[:, a], rows[:, b]] @ edges[a, b]
    return np.asarray(own[np.arange(len(edges)), rows].sum(axis=1) + gates)


def beam_fit(edges: Rates, own: Rates, pairs: Rates) -> Qubits:
    """Return a row for each of the cheapest places that a beam search meets, the best first."""
    width = len(edges)
    order: list[int] = []
    for root in np.argsort(-edges.sum(axis=1), kind="stable").tolist():
        if root not in order:
            order += breadth_first_order(edges, root, directed=False)[0].tolist()
    beam, totals = np.zeros((1, 0), np.intp), np.zeros(1)
    size = max(_MIN_BEAM, _MAX_BEAM * _NARROW // max(width, _NARROW))
    for step, qubit in enumerate(order):
        grown = totals[:, None] + own[qubit]
        for earlier in np.flatnonzero(edges[qubit, order[:step]]):
            grown += edges[qubit, order[earlier]] * pairs[beam[:, earlier]]
        grown[np.arange(len(beam))[:, None], beam] = np.inf
        possible = np.flatnonzero(np.isfinite(grown))
        if not len(possible):
            return np.zeros((0, width), np.intp)
        if len(possible) > size:
            costs = grown.ravel()[possible]
            possible = possible[costs <= np.partition(costs, size - 1)[size - 1]]
        best = possible[np.argsort(grown.ravel()[possible], kind="stable")[:size]]
        rows, places = np.divmod(best, grown.shape[1])
        beam, totals = np.column_stack([beam[rows], places]), grown.ravel()[best]
    return beam[:, np.argsort(order)]
