"""Judges the orders in which the checks of one kind visit their qubits, by their hook errors.

Time is left out: a failure is a set of hooks and of errors on single qubits that adds up to a
logical operator. Each counts with the root of its probability, as it does in the error rate.
"""

import functools
import itertools
import math
from collections import defaultdict

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...algebra import gf2
from ...algebra.failures import fingerprints
from ...algebra.light_sums import Columns, light_sets
from .tanner import Table, Tanner

Floats = NDArray[np.float64]

_SINGLE, _HOOK = -math.log(0.2), -math.log(0.085)  # a qubit has about six times a hook's faults
_MARGIN = 2.0  # in cost, beyond the likeliest failure: more counts rarer ones, and takes longer
_GAIN = 0.999  # of the score, for which an order is changed
_ROOM = 20_000  # failures that one look may list
_PAIRS = 4e7  # of faults that one look tries: a tenth of a second


@functools.cache
def chains(weight: int) -> tuple[Table, Table]:
    """Return the subsets of a check that are hooks, and for each order its first few qubits.

    Both are masks. A hook is the same as its complement, so it is named by the smaller. Orders that
    have the same hooks are listed once.
    """
    full, found = (1 << weight) - 1, dict[frozenset[int], list[int]]()
    for order in itertools.permutations(range(weight)):
        prefixes = list(itertools.accumulate(1 << place for place in order))[1:-2]
        found.setdefault(frozenset(min(each, full ^ each) for each in prefixes), prefixes)
    return np.array(sorted(set[int]().union(*found)), np.intp), np.array([*found.values()], np.intp)


@functools.cache
def _holds(weight: int) -> NDArray[np.bool_]:
    """Return for each order whether it has each hook."""
    hooks, prefixes = chains(weight)
    named = np.minimum(prefixes, (1 << weight) - 1 ^ prefixes)
    return np.asarray((named[:, :, None] == hooks).any(axis=1))


class OrderJudge:
    """Remembers the failures that it has seen, and predicts other orders from them.

    A *choice* gives each orbit of checks the number of its order in ``chains``.

    Attributes:
        leaders: One check of each orbit.
        sizes: The number of orders of each.
    """

    def __init__(self, tanner: Tanner, kind: int, qubits: Table, checks: Table, rng: Generator):
        own = np.flatnonzero(checks.min(axis=0) == np.arange(checks.shape[1]))
        self.leaders = [int(check) for check in own if tanner.kinds[check] == kind]
        supports = [np.flatnonzero(tanner.supports[check]) for check in self.leaders]
        self._holds = [_holds(len(support)) for support in supports]
        self.sizes, (count, n) = [len(holds) for holds in self._holds], qubits.shape
        self._starts = np.cumsum([0, *(holds.shape[1] for holds in self._holds)])
        rows = np.zeros((self._starts[-1], count, n), np.uint8)
        for start, support in zip(self._starts, supports, strict=False):
            subsets = gf2.from_ints(chains(len(support))[0].tolist(), len(support))
            for element, images in enumerate(qubits[:, support]):
                rows[start : start + len(subsets), element, images] = subsets
        errors = np.vstack([np.eye(n, dtype=np.uint8), rows.reshape(-1, n)])
        others = tanner.of_kind(1 - kind)
        self._syndromes = gf2.pack(gf2.matmul(errors, others[gf2.independent_rows(others)].T))
        self._flips = fingerprints(gf2.to_ints(gf2.matmul(errors, tanner.observers(kind).T)))[:-1]
        # The element that takes qubit 0 to each image names the product of two.
        products = np.argsort(qubits[:, 0])[
            np.searchsorted(np.sort(qubits[:, 0]), qubits[:, qubits[:, 0]])
        ]
        moved = n + count * np.arange(len(rows))[:, None] + products[:, None]
        words = rng.integers(1, 2**64, len(errors), dtype=np.uint64)
        self._labels = words[np.hstack([qubits, moved.reshape(count, -1)])]
        self._names = np.append(np.full(n, -1), np.repeat(np.arange(len(rows)), count))
        self._state, self._seen = rng.integers(2**63, size=1, dtype=np.uint64), words[:0]
        self._known = defaultdict[bytes, float](float)
        self._table, self._weights = np.zeros((0, 1), np.int16), np.zeros(0)
        _, costs, _ = self._search(np.arange(n), n, 0, math.inf, 0.3)
        self.distance = round(costs.min(initial=32 * _SINGLE) / _SINGLE)  # at most
        self._base = float(np.exp(-costs).sum())

    def _search(
        self, used: Table, present: int, margin: float, limit: float, effort: float
    ) -> tuple[NDArray[np.int32], Floats, NDArray[np.uint64]]:
        costs, labels = np.where(self._names[used] < 0, _SINGLE, _HOOK), self._labels[:, used]
        columns = Columns(
            self._syndromes[used], self._flips[used], costs, labels.copy("C"), present
        )
        rounds = int(np.clip(effort * _PAIRS / (present * len(used)), 20, 1000 * effort))
        found: tuple[NDArray[np.int32], Floats, NDArray[np.uint64]]
        found = light_sets(columns, rounds, margin + 1e-9, limit, _ROOM, self._state)
        return found

    def _present(self, choice: Table) -> NDArray[np.bool_]:
        """Return whether each hook is there, and last a True for a single qubit."""
        return np.concatenate(
            [*(h[order] for h, order in zip(self._holds, choice, strict=True)), [True]]
        )

    def look(self, choice: Table, trials: bool, effort: float = 1) -> int:
        """Search the failures of a choice, and with ``trials`` those that one more hook would add.

        Returns:
            The fewest faults in one of the choice's own.
        """
        there = self._present(choice)[self._names]
        used = np.append(np.flatnonzero(there), np.flatnonzero(~there & trials))
        limit = self.distance * _SINGLE + _MARGIN / 2
        sets, costs, hashes = self._search(used, int(there.sum()), _MARGIN, limit, effort)
        names = np.sort(np.append(self._names[used], -1)[sets], axis=1)[:, ::-1].astype(np.int16)
        new = ~np.isin(hashes, self._seen) & (names[:, 0] >= 0)
        self._seen = np.append(self._seen, hashes[new])
        for row, weight in zip(names[new], np.exp(-costs[new]).tolist(), strict=True):
            self._known[row.tobytes()] += weight
        table = np.frombuffer(b"".join(self._known), np.int16).reshape(-1, names.shape[1])
        self._table = table[:, : max(1, (table >= 0).any(axis=0).sum())]
        self._weights = np.array(list(self._known.values()))
        real = sets[(sets < there.sum()).all(axis=1)]
        return int((real >= 0).sum(axis=1).min(initial=self.distance))

    def score(self, choice: Table) -> float:
        """Return the weight of the known failures of a choice."""
        return self._base + float(self._weights @ self._present(choice)[self._table].all(axis=1))

    def scores(self, choice: Table, orbit: int) -> Floats:
        """Return the ``score`` with each order of one orbit."""
        present, (start, end) = self._present(choice), self._starts[orbit : orbit + 2]
        present[start:end] = True
        rows = np.flatnonzero(present[self._table].all(axis=1))
        own = self._table[rows] - start
        needed = np.zeros((len(rows), end - start + 1), np.float32)
        needed[
            np.arange(len(rows))[:, None], np.where((own >= 0) & (own < end - start), own, -1)
        ] = 1
        bound = needed[:, :-1].any(axis=1)
        lacking = needed[bound, :-1] @ ~self._holds[orbit].T
        rest = self._base + self._weights[rows[~bound]].sum()
        return np.asarray(rest + self._weights[rows[bound]] @ (lacking == 0))

    def improved(self, choice: Table, rng: Generator) -> Table:
        """Give each orbit in turn a good order, beside the others as they are."""
        choice = choice.copy()
        for orbit in rng.permutation(len(choice)):
            scores = self.scores(choice, orbit)
            if scores.min() < _GAIN * scores[choice[orbit]]:
                choice[orbit] = scores.argmin()
        return choice
