"""The kernel that joins each check's data qubits by a cheap tree of ancillas."""

from __future__ import annotations

import numpy as np

from ..algebra.jit import kernel

BLOCKED = 1000.0  # the cost of passing through a data qubit, which no final layout may do


@kernel
def connect(
    starts: np.ndarray,
    neighbours: np.ndarray,
    edge_costs: np.ndarray,
    ancilla_costs: np.ndarray,
    idle_costs: np.ndarray,
    data: np.ndarray,
    supports: np.ndarray,
    parents: np.ndarray,
    distance: np.ndarray,
    work: np.ndarray,
) -> float:
    """Return the expected faults in a round, and write each check's tree to a row of ``parents``.

    A tree grows from the check's first qubit, by the shortest path to the nearest qubit that it
    has yet to reach. An edge between ancillas carries two gates, and an edge to a data qubit one.
    Trees that share an ancilla go in different stages, through each of which all data qubits idle.
    """
    is_data, wanted, source, frontier, members, stages = (
        work[0], work[1], work[2], work[3], work[4], work[5]
    )  # fmt: skip
    for q in range(len(distance)):
        is_data[q] = wanted[q] = stages[q] = 0
    idle = 0.0
    for q in data:
        is_data[q] = 1
        idle += idle_costs[q]
    total, stage_count = 0.0, 1
    for check in range(len(supports)):
        parent = parents[check]
        for q in range(len(distance)):
            parent[q] = -1
        first, missing, size = -1, 0, 0
        for i in range(len(data)):
            if supports[check, i] and first < 0:
                first = data[i]
            elif supports[check, i]:
                wanted[data[i]] = 1
                missing += 1
        while missing or not size:
            for q in range(len(distance)):
                distance[q] = np.inf
            waiting = size
            for i in range(size):
                frontier[i], distance[members[i]], source[members[i]] = members[i], 0, -1
            for e in range(starts[first], starts[first + 1] if size == 0 else 0):
                q = neighbours[e]
                distance[q] = edge_costs[e] + ancilla_costs[q] + BLOCKED * is_data[q]
                frontier[waiting], source[q] = q, first
                waiting += 1
            best, last, leaf = np.inf, -1, -1
            while waiting:
                nearest = 0
                for i in range(1, waiting):
                    if distance[frontier[i]] < distance[frontier[nearest]]:
                        nearest = i
                here = frontier[nearest]
                waiting -= 1
                frontier[nearest] = frontier[waiting]
                if distance[here] >= best:
                    break
                if not missing:  # a check of weight 1 still needs an ancilla
                    best, last = distance[here], here
                for e in range(starts[here], starts[here + 1]):
                    q = neighbours[e]
                    if wanted[q] and distance[here] + edge_costs[e] < best:
                        best, last, leaf = distance[here] + edge_costs[e], here, q
                    step = 2 * edge_costs[e] + ancilla_costs[q] + BLOCKED * is_data[q]
                    if distance[here] + step < distance[q] and q != first:
                        if distance[q] == np.inf:
                            frontier[waiting] = q
                            waiting += 1
                        distance[q], source[q] = distance[here] + step, here
            if last < 0:
                return BLOCKED**3
            total += best
            if leaf >= 0:
                parent[leaf], wanted[leaf] = last, 0
                missing -= 1
            while last != first and source[last] >= 0:
                parent[last], members[size] = source[last], last
                size += 1
                last = source[last]
        taken, stage = 0, 0
        for i in range(size):
            taken |= stages[members[i]]
        while stage < 62 and taken >> stage & 1:
            stage += 1
        for i in range(size):
            stages[members[i]] |= 1 << stage
        stage_count = max(stage_count, stage + 1)
    return total + stage_count * idle
