"""Plans for blocks: qubits that stay, swaps that a search finds, or a tour that is repeated."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

from ...device.routing import SWAP
from ...runtime.stop import Stop
from .beam import THROUGH, Outlook, Requests, requests, search
from .blocks import Blocks, Indices
from .builder import HOLE, Move, RoutePlan
from .region import Region

_OCCUPIED, _SHARED = 6, 0.5  # gates that a path pays for a qubit on it, and for a hole in use
_NARROW, _WIDE = 4, 256  # the beam of each trial, and the widest of the last ones
_ELITE, _LAST = (
    8,
    3,
)  # the best trials: those that others go on from, and those that get a wide beam
_AHEAD, _DECAY = (0.35, 0.9), (0.6, 0.97)  # ranges of an ``Outlook``, of which each trial draws one
_FRESH = 0.25  # the chance that a trial takes a given start, and not the best so far
_WINDOW = 24, 2  # blocks that the search looks at, and more for each qubit


def staying(blocks: Blocks, region: Region, start: Sequence[int]) -> RoutePlan:
    """Return the plan in which each qubit keeps its site. It is swapped past others and back."""
    (bonds, which), size = blocks.distinct, len(region.gates)
    tolls, taken = np.zeros(size), set(start)
    tolls[list(start)] = _OCCUPIED * region.typical
    s, t = np.nonzero(np.isfinite(region.gates))
    ways: dict[int, tuple[list[Move], tuple[int, ...]]] = {}
    for bond in np.argsort(-np.bincount(which), kind="stable").tolist():
        path = [start[qubit] for qubit in bonds[bond]]
        if region.hops[path[0], path[1]] > 1:
            graph = scipy.sparse.csr_matrix((region.gates[s, t] + tolls[t], (s, t)), (size, size))
            toward, path = dijkstra(graph, indices=path[1], return_predecessors=True)[1], path[:1]
            while toward[path[-1]] >= 0:
                path.append(int(toward[path[-1]]))
            tolls[path] = np.maximum(tolls[path], _SHARED * region.typical)
        passed = max(place for place, site in enumerate(path[:-1]) if site in taken)
        swaps = [Move(SWAP, (path[place], path[place + 1])) for place in range(passed)]
        ways[bond] = swaps, tuple(path[passed:])
    moves, repeats, rounds = list[Move](), dict[int, int](), blocks.rounds.tolist()
    for block in blocks.order.tolist():
        swaps, rest = ways[which[block]]
        repeats.setdefault(rounds[block], len(moves))
        moves += [*swaps, Move(block, rest), *swaps[::-1]]
    return RoutePlan(list(start), moves, frozenset(repeats.values()))


class _Trial(NamedTuple):
    cost: float
    end: Indices
    steps: Indices
    start: Indices
    outlook: Outlook


def searched(
    asked: Requests,
    region: Region,
    outlook: Outlook,
    starts: Sequence[Indices],
    free: bool,
    work: float,
    rng: np.random.Generator,
    stop: Stop,
) -> RoutePlan:
    """Return the cheapest plan that some beam searches find.

    Args:
        asked: The blocks.
        region: The sites.
        outlook: Each trial draws its own weights and window.
        starts: Sites for the qubits.
        free: Whether they may start elsewhere: where a search of the reversed blocks leaves them.
        work: About how many states are expanded in all.
        rng: The source of all randomness.
        stop: Ends all trials but the first.
    """
    width, count = len(starts[0]), len(asked.pairs)
    hops = np.maximum(region.hops, 1)
    far = region.lengths * (outlook.swap * (hops - 1) + 2) / hops - 2 * region.typical
    back = requests(asked.pairs[::-1], -asked.groups[::-1], asked.costs[::-1], width)
    outlook = outlook._replace(window=_WINDOW[0] + _WINDOW[1] * width)

    def tried(start: Indices, drawn: Outlook, beam: int) -> _Trial:
        return _Trial(*search(asked, region, far, drawn, start, beam), start, drawn)  # type: ignore[call-arg]

    trials: list[_Trial] = []
    for trial in range(max(1, int(work / (2 * _NARROW * count * (1 + free))))):
        if trial and stop.is_set():
            break
        ahead, decay = rng.uniform(*_AHEAD), rng.uniform(*_DECAY)
        drawn = outlook._replace(ahead=ahead, decay=decay, nearest=rng.random())
        start = np.array(starts[trial % len(starts)], np.int64)
        if free and trial >= len(starts):
            if rng.random() < _FRESH:
                start = search(asked, region, far, drawn, start, _NARROW)[1]
            else:  # one of the best few, the better ones more often
                start = trials[int(min(len(trials), _ELITE) * rng.random() ** 2)].end
            start = search(back, region, far, drawn, start, _NARROW)[1]
        trials = sorted([*trials, tried(start, drawn, _NARROW)], key=attrgetter("cost"))
    beam = int(np.clip(work / (2 * _LAST * count), 1, _WIDE))
    for other in trials[: _LAST * (beam > _NARROW)]:
        trials += [] if stop.is_set() else [tried(other.start, other.outlook, beam)]
    best = min(trials, key=attrgetter("cost"))
    return RoutePlan(sites := best.start.tolist(), list(_spelled(asked, region, sites, best.steps)))


def _spelled(asked: Requests, region: Region, start: list[int], steps: Indices) -> Iterator[Move]:
    sites = _Sites(start)
    for block, tree, meeting, swapped in steps.tolist():
        path = region.path(tree, *(sites.of[qubit] for qubit in asked.pairs[block]))
        if meeting == THROUGH:
            yield Move(block, tuple(path))
            continue
        for at in [*range(meeting), *range(len(path) - 2, meeting, -1)]:
            yield sites.after(Move(SWAP, (path[at], path[at + 1])))
        yield sites.after(Move(block, (path[meeting], path[meeting + 1]), bool(swapped)))


class _Sites:
    """Follows the qubits through some moves."""

    def __init__(self, start: Sequence[int]) -> None:
        self.of = dict(enumerate(start))
        self.holders = defaultdict(lambda: HOLE, {site: qubit for qubit, site in self.of.items()})

    def after(self, move: Move) -> Move:
        if move.block == SWAP or move.swapped:
            (s, t), holders = move.path, self.holders
            holders[s], holders[t] = holders[t], holders[s]
            self.of[holders[s]], self.of[holders[t]] = s, t
        return move


def repeated(blocks: Blocks, tour: RoutePlan) -> RoutePlan | None:
    """Go through a tour that meets every pair, forth and back, and run the blocks that are ready.

    Return ``None`` if that takes far more turns than the blocks have rounds.
    """
    pairs, groups = blocks.pairs.tolist(), blocks.groups.tolist()
    queues = defaultdict[frozenset[int], deque[int]](deque)
    counts = [Counter[int]() for _ in tour.start]  # the blocks left in each group, in order
    for block, (qubits, own) in enumerate(zip(pairs, groups, strict=True)):
        queues[frozenset(qubits)].append(block)
        for qubit, group in zip(qubits, own, strict=True):
            counts[qubit][group] += 1
    sites, moves, repeats, left = _Sites(tour.start), list[Move](), set(), len(pairs)
    for turn in range(2 * int(blocks.rounds.max()) + 3):
        repeats.add(len(moves))
        for block, path, swapped in tour.moves[:: -1 if turn % 2 else 1]:
            queue = queues[frozenset(sites.holders[site] for site in (path[0], path[-1]))]
            own = list(zip(pairs[queue[0]], groups[queue[0]], strict=True)) if queue else []
            if block != SWAP and own and all(next(iter(counts[q])) == group for q, group in own):
                moves.append(sites.after(Move(queue.popleft(), path, swapped)))
                left -= 1
                for qubit, group in own:
                    counts[qubit][group] -= 1
                    if not counts[qubit][group]:
                        del counts[qubit][group]
            elif block == SWAP or swapped:
                moves.append(sites.after(Move(SWAP, path)))
        if not left:
            return RoutePlan(tour.start, moves, frozenset(repeats))
    return None


def tidied(blocks: Blocks, plan: RoutePlan) -> RoutePlan:
    """Join swaps with blocks that can wait for them, and drop those that cancel or lead nowhere."""
    sites, groups, pairs = _Sites(plan.start), blocks.groups.tolist(), blocks.pairs.tolist()
    moves: dict[int, Move] = {}
    latest, waiting = dict[int, int](), dict[frozenset[int], int]()  # a group; a block's move
    touching = defaultdict[int, list[int]](list)  # each site's moves
    for index, move in enumerate(plan.moves):
        qubits = frozenset(sites.holders[site] for site in (move.path[0], move.path[-1]))
        sites.after(move)
        if move.block != SWAP:
            latest.update(zip(pairs[move.block], groups[move.block], strict=True))
            waiting[qubits] = index
        else:
            first, second = (
                next((at for at in reversed(touching[site]) if at in moves), -1)
                for site in move.path
            )
            if first == second >= 0 and (moves[first].block == SWAP or moves[first].swapped):
                if (other := moves.pop(first)).block != SWAP:
                    moves[first] = other._replace(swapped=False)
                continue
            other = moves.get(at := waiting.pop(qubits, -1), move)
            if other.block != SWAP and not other.swapped:
                own = zip(pairs[other.block], groups[other.block], strict=True)
                if all(latest[qubit] == group for qubit, group in own):
                    move = Move(moves.pop(at).block, move.path, True)
        moves[index] = move
        for site in move.path:
            touching[site].append(index)
    needed: set[int] = set()
    for index in sorted(moves, reverse=True):
        if needed.isdisjoint(moves[index].path):
            moves[index] = moves[index]._replace(swapped=False)
            if moves[index].block == SWAP:
                del moves[index]
                continue
        needed.update(moves[index].path)
    kept = sorted(moves)
    repeats = frozenset(np.searchsorted(kept, list(plan.repeats)).tolist())
    return RoutePlan(plan.start, [moves[index] for index in kept], repeats)
