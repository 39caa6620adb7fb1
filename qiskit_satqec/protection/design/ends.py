"""Brings commuting Paulis onto one qubit each. That reads them out, or backwards prepares them."""

import itertools

import numpy as np
from numpy.typing import NDArray

from ..physical.network import GATE
from ..tables import MINUS, Ops, Table, as_ops, carried

_MAX_PAIRS = 24  # of the pairs of a heavy row's qubits, so many are tried for each gate
_LETTERS = list(itertools.product((1, 2, 3), repeat=2))


def _weight_changes() -> NDArray[np.int64]:
    """Return the weight that each of the nine gates adds to each of the 16 pairs of letters."""
    hit = [[a != 0 and a != p for a in range(4)] for p in range(4)]
    return np.array(
        [
            [
                bool(a ^ p * hit[q][b]) + bool(b ^ q * hit[p][a]) - bool(a) - bool(b)
                for a, b in itertools.product(range(4), repeat=2)
            ]
            for p, q in _LETTERS
        ]
    )


_CHANGES = _weight_changes()


def separate(
    table: Table, free: NDArray[np.bool_], ranks: NDArray[np.intp], rng: np.random.Generator
) -> tuple[Ops, NDArray[np.intp], NDArray[np.int32]]:
    """Return gates, and the qubit and the signed letter on which they leave each row.

    Args:
        table: Independent, commuting Paulis.
        free: The rows that are +1 on the state, by which any row may therefore be multiplied.
        ranks: An order of the qubits. Rows of one weight go in this order, which eases routing.
        rng: Breaks ties between gates.
    """
    table, gates = table.copy(), []
    qubits, letters = np.full(len(table), -1), np.zeros(len(table), np.int32)
    taken = np.zeros(table.shape[1] - 1, bool)
    weights = np.count_nonzero(table[:, :-1], axis=1)
    for _ in range(len(table)):
        waiting = np.flatnonzero(qubits < 0)
        lightest = waiting[weights[waiting] == weights[waiting].min()]
        index = lightest[np.argmin((table[lightest, :-1] != 0) @ ranks)]
        while weights[index] > 1:
            gates.append(gate := _best_gate(table[waiting], table[index], taken, rng))
            pair = list(gate[1:3])
            weights -= np.count_nonzero(table[:, pair], axis=1)
            table = carried(table, as_ops(gate))
            weights += np.count_nonzero(table[:, pair], axis=1)
        qubits[index] = qubit = np.flatnonzero(table[index, :-1])[0]
        letters[index], taken[qubit] = table[index, qubit] + MINUS * table[index, -1], True
        if free[index]:
            others = np.flatnonzero((table[:, qubit] != 0) & (qubits < 0))
            table[others] ^= table[index]
            weights[others] -= 1
    return as_ops(gates), qubits, letters


def _best_gate(
    rows: Table, row: Table, taken: NDArray[np.bool_], rng: np.random.Generator
) -> tuple[int, int, int, int, int]:
    """Return a gate that makes a row lighter, spares the finished ones, and suits the others."""
    support = np.flatnonzero(row[:-1])
    hosts = support[~taken[support]]
    if len(hosts) * len(support) <= 2 * _MAX_PAIRS:
        pairs = [(a, b) for a in support for b in hosts if a < b or taken[a]]
    else:
        drawn = zip(rng.choice(support, _MAX_PAIRS), rng.choice(hosts, _MAX_PAIRS), strict=True)
        pairs = [(a, b) for a, b in drawn if a != b] or [
            (support[support != hosts[0]][0], hosts[0])
        ]
    best, gate = np.inf, (GATE, 0, 0, 0, 0)
    for a, b in pairs:
        costs = (
            _CHANGES @ np.bincount(4 * rows[:, a] + rows[:, b], minlength=16) + rng.random(9) / 2
        )
        for choice in np.flatnonzero(_CHANGES[:, 4 * row[a] + row[b]] < 0):
            p, q = _LETTERS[choice]
            if costs[choice] < best and (p == row[a] or not taken[a]):
                best, gate = costs[choice], (GATE, int(a), int(b), p, q)
    return gate
