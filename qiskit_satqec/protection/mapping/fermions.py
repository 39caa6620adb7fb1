"""Takes the Jordan-Wigner strings out of a program, by fermionic swaps.

A rotation that flips two qubits is a *hop*, and the qubits that hops connect are a *species*. CZ
gates put each species on a line of its own, in any order, and cost nothing on a basis state. A hop
between neighbours on its line then has no string. A fermionic swap exchanges two neighbours in two
gates, or in none beside their own hop. The gates only choose a frame, so they are right for any
program, and merely useless if its strings are not those of fermions.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from ...algebra.packed_gates import Ops, as_ops, carried
from ...algebra.tables import X, Z
from ...device.error_rates import ErrorRates
from ...device.routing import SWAP
from ...runtime.stop import Stop
from ..logical.program import Program
from .beam import Outlook, requests
from .blocks import Indices
from .builder import RoutePlan
from .plans import searched
from .region import region_of

_MATCHING = 0.75  # the share of the hops with strings that must have those of fermions
_STATES = 30_000  # that the search of one line expands
_WAITING = 0.1  # gates' worth that a qubit loses in a gate's time


def hops_of(letters: np.ndarray) -> tuple[Indices, Indices] | None:
    """Return the rows that are hops, and their qubits, if they have the strings of fermions."""
    flips = letters & 1
    rows = np.flatnonzero(flips.sum(axis=1) == 2)
    pairs = np.nonzero(flips[rows])[1].reshape(-1, 2)
    between = np.bitwise_xor.accumulate(flips[rows], axis=1) > flips[rows]
    strings = letters[rows] == Z
    long = strings.any(axis=1) | between.any(axis=1)
    if not long.any() or (strings == between).all(axis=1)[long].mean() < _MATCHING:
        return None
    return rows, pairs


def species_of(pairs: Indices, n: int) -> list[Indices]:
    """Return the qubits of each species."""
    labels = connected_components(_graph(pairs, n), directed=False)[1]
    return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]


def _graph(pairs: Indices, n: int) -> scipy.sparse.csr_matrix:
    return scipy.sparse.csr_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (n, n))


def along_a_line(
    hops: Indices, starts: Sequence[Indices], in_order: bool, effort: float, seed: int, stop: Stop
) -> RoutePlan:
    """Return swaps after which each hop joins neighbours on a line. Equal hops give equal plans."""
    size, rng = len(starts[0]), np.random.default_rng(seed)
    pairs = np.where(abs(np.subtract.outer(*[np.arange(size)] * 2)) == 1, 1.0, np.inf)
    none, decay = np.zeros(size), np.zeros((size, 3))
    region = region_of(ErrorRates(pairs, none, none, decay, np.ones_like(pairs), pairs), 0, rng)
    groups = np.repeat(np.arange(len(hops))[:, None] * in_order, 2, axis=1)
    asked = requests(hops, groups, np.full_like(hops, 2, shape=(len(hops), 3)), size)
    starts = [*starts, np.argsort(reverse_cuthill_mckee(_graph(hops, size)))]
    outlook = Outlook(2.0, 1.0, _WAITING * size, in_order)
    return searched(asked, region, outlook, starts, True, effort * _STATES, rng, stop)


def without_strings(
    given: Program, program: Program, ranks: Indices | None, effort: float, seed: int, stop: Stop
) -> Program | None:
    """Return a simplified program with gates that take out its strings, if it has any.

    The swaps are planned for the program as it was ``given``, where species that are alike have the
    same hops. ``ranks`` are each qubit's place on its line, if a good start is known.
    """
    leading, count, n = given.gates[given.gates[:, 0] == 0], len(given.angles), given.n
    closing = given.gates[len(leading) :]
    if (closing[:, 0] < count).any() or not count:
        return None
    if (found := hops_of(carried(given.rotations, leading)[:, :-1])) is None:
        return None
    (rows, pairs), swaps, lines = found, list[tuple[int, int, int]](), list[int]()
    plans: dict[bytes, RoutePlan] = {}
    for modes in species_of(pairs, n):
        own = np.flatnonzero(np.isin(pairs[:, 0], modes))
        if not len(own):
            lines += modes.tolist()
            continue
        firsts = np.flatnonzero(np.append(True, np.diff(pairs[own], axis=0).any(axis=1)))
        hops, ends = np.searchsorted(modes, pairs[own[firsts]]), np.append(firsts[1:], len(own))
        starts = [np.arange(len(modes))] if ranks is None else [ranks[modes].argsort().argsort()]
        if (key := hops.tobytes()) not in plans:
            plans[key] = along_a_line(hops, starts, True, effort, seed, stop)
        line, done = modes[np.argsort(plans[key].start)].tolist(), 0
        lines += line
        for block, (s, t), swapped in plans[key].moves:
            if block == SWAP or (swapped and done + 1 < len(hops)):
                time = rows[own[ends[done] - 1]] + 1 if swapped else rows[own[firsts[done]]]
                swaps.append((int(time), line[s], line[t]))
            done += block != SWAP
    routed = replace(given, gates=np.vstack([leading, _frames(lines, swaps, count, closing)]))
    for step in program.steps:
        routed = routed.after(step)
    return replace(program, gates=routed.gates)


def _frames(line: list[int], swaps: list[tuple[int, int, int]], count: int, closing: Ops) -> Ops:
    """Return gates that reorder the modes, swap them and undo all CZ, and then the closing ones."""
    holders = list(range(len(line)))
    crossed = [(a, b) for a, b in itertools.combinations(line, 2) if a > b]
    gates = [(0, a, b, Z, Z) for a, b in crossed]
    for time, a, b in sorted(swaps, key=lambda swap: swap[0]):
        gates += [(time, a, b, p, q) for p, q in ((Z, Z), (Z, X), (X, Z), (Z, X))]
        holders[a], holders[b] = holders[b], holders[a]
    pairs = itertools.combinations(line, 2)
    gates += [(count, a, b, Z, Z) for a, b in pairs if holders[a] > holders[b]]
    wires = np.argsort(holders)
    return as_ops(gates + [(time, wires[a], wires[b], p, q) for time, a, b, p, q in closing])
