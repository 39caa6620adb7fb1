"""Puts the gates of one orbit of checks into layers by SAT, and repeats them on the others."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ...algebra import gf2
from ...runtime.stop import Stop
from ..schedule import Meeting, Variables, layer_clauses, solve_briefly
from .orders import chains
from .tanner import Table, Tanner


class OrbitFormula:
    """Schedules in which a translation keeps the layer of every meeting.

    Attributes:
        size: The number of orbits of meetings.
    """

    def __init__(self, tanner: Tanner, qubits: Table, checks: Table) -> None:
        self._table = tanner.supports * (1 + tanner.kinds[:, None])
        self._leaders: dict[Meeting, Meeting] = {}
        for check, qubit in np.argwhere(tanner.supports).tolist():
            element = checks[:, check].argmin()
            self._leaders[check, qubit] = int(checks[element, check]), int(qubits[element, qubit])
        self.size = len(set(self._leaders.values()))
        self._formulas: dict[int, tuple[Variables, list[list[int]]]] = {}

    def solve(
        self, depth: int, allowed: Mapping[int, Sequence[int]], stop: Stop
    ) -> tuple[tuple[Meeting, ...], dict[int, int]] | None:
        """Return all meetings in order, and the number in ``chains`` of each leader's order.

        ``allowed`` has those that each leading check may take.
        """
        if depth not in self._formulas:
            pool: Variables = defaultdict(itertools.count(1).__next__)
            found = map(tuple, layer_clauses(self._table, [], depth, pool, self._leaders))
            self._formulas[depth] = pool, [list(clause) for clause in dict.fromkeys(found)]
        pool, clauses = self._formulas[depth]
        clauses, picks = list(clauses), {}
        for check, orders in allowed.items():
            own = [(check, int(qubit)) for qubit in np.flatnonzero(self._table[check])]
            for order, backwards in itertools.product(orders, (0, 1)):
                picks[pool[check, order, backwards, "pick"]] = check, order
                for prefix in chains(len(own))[1][order].tolist():
                    early = set(gf2.set_bits(prefix))
                    for a, b in itertools.combinations(range(len(own)), 2):
                        if (a in early) != (b in early):
                            sign = 1 if (a in early) != backwards else -1
                            clauses.append(
                                [
                                    -pool[check, order, backwards, "pick"],
                                    sign * pool[own[a], own[b]],
                                ]
                            )
            clauses.append([pick for pick, (owner, _) in picks.items() if owner == check])
        if not (true := set(solve_briefly(clauses, len(pool), stop))):
            return None
        times = {
            m: sum(pool[lead, t] in true for t in range(depth)) for m, lead in self._leaders.items()
        }
        return tuple(sorted(times, key=times.__getitem__)), dict(
            picks[p] for p in picks.keys() & true
        )
