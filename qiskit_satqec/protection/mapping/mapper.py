"""Lays one network out on a device, in each of several ways."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import rustworkx
from numpy.random import Generator
from scipy.sparse.csgraph import connected_components

from ...device.device import Device
from ...device.error_rates import Qubits
from ...device.routing import SWAP, best_embedding, largest_part, route
from ...runtime.stop import Stop
from ..physical.network import Network
from .beam import Outlook, requests
from .blocks import Indices, blocks_of, levels
from .builder import Built, Move, RoutePlan, build
from .places import Places
from .plans import repeated, searched, staying, tidied
from .region import Region, region_of
from .templates import Templates

Way = Callable[[Generator], list[RoutePlan]]

_SABRE_WORK, _TRIALS = 40_000, (2, 20)  # blocks times trials, and the fewest and the most of those
_SCORED = 2000  # gates at most that stand for a circuit when Qiskit compares embeddings
_WAITING = 0.1, 0.5  # the range of the share of the qubits that a slow gate is taken to hold up
_MEDIATED, _SPARING, _BARRED = (0.5, 0.8), (1.2, 3), 20  # ranges of ``Pattern.seen``, and one value
_STEPS, _MAX_STEPS = 400, 400_000  # of annealing, for each two qubits and in all
_THREADING = 12  # times as many for a line, whose steps are quick
_STATES = 150_000, 20  # that the router expands, and the qubits beyond which it expands fewer
_FEW = 150  # states at most, for each block and each block again
_CHECKED = 0.45, 0.8  # the range of the cost of a gate on a hole, as the router counts it
_HURRY = 0.7, 1.5  # likewise of a factor on the cost of time
_ROAMING = 3  # qubits do not stay if their partners are so many edges away on average


class Mapper:
    """Makes plans for a network, and networks of plans.

    Args:
        network: On qubits that are all coupled.
        device: The device.
        fixed: Whether each angle of the network's program is a plain number.
        pinned: The device's qubits on which the network's first ones must start, if any.
        room: How many more of the device's qubits it may use.
    """

    def __init__(
        self,
        network: Network,
        device: Device,
        fixed: np.ndarray,
        pinned: Sequence[int] | None,
        room: int,
    ) -> None:
        self.blocks, self._device = blocks_of(network), device
        self._sites, self._width = largest_part(device), network.width
        self._room = min(room, len(self._sites) - self._width)
        self._rates = device.rates.on(self._sites)
        self._templates = Templates(self.blocks, device.rates, fixed)
        self.costs = self._templates.costs()
        self._pinned = (
            None if pinned is None else self._around(np.searchsorted(self._sites, pinned))
        )

    def _around(self, pinned: Indices) -> list[int]:
        """Return sites for all qubits, with each of the later ones near its partners."""
        sites, pairs = pinned.tolist(), self.blocks.pairs
        if len(sites) == self._width:
            return list(sites)
        lengths = self._region(np.random.default_rng(0)).lengths
        for qubit in range(len(sites), self._width):
            partners = [sites[q] for q in pairs[(pairs == qubit).any(axis=1)].ravel() if q < qubit]
            costs = lengths[partners or sites].sum(axis=0)
            costs[sites] = np.inf
            sites.append(int(costs.argmin()))
        return list(sites)

    def built(self, plan: RoutePlan, ends: bool = True) -> Built:
        """Return the network of a plan, and the device's qubits that it is on."""
        found = build(self.blocks, plan, self._templates, len(self._sites), ends)
        return found._replace(sites=self._sites[found.sites])

    def fits(self, plan: RoutePlan) -> bool:
        """Return whether a plan uses no more qubits than it may."""
        used = {site for move in plan.moves for site in move.path}
        return len(used.difference(plan.start)) <= self._room

    @cached_property
    def _fitting(self) -> list[int] | None:
        bonds, which = self.blocks.distinct
        return self._embedded(bonds, np.bincount(which, self.costs[:, 0]), self._width)

    def by_qiskit(self, rng: Generator, seeds: int, effort: float = 1) -> list[RoutePlan]:
        """Return Qiskit's layout and routing of the blocks with some seeds, the best first."""
        pairs, start = self.blocks.pairs.tolist(), self._pinned
        if not pairs:
            best = np.argsort(self._rates.readout, kind="stable")[: self._width].tolist()
            return [RoutePlan(start or best, [])]
        start = start or self._fitting
        ends = np.array(start or [0] * self._width)[self.blocks.pairs]
        if start and np.isfinite(self._rates.pairs[ends[:, 0], ends[:, 1]]).all():
            return [
                RoutePlan(start, [Move(block, tuple(on)) for block, on in enumerate(ends.tolist())])
            ]
        trials, plans = max(1, int(effort * np.clip(_SABRE_WORK / len(pairs), *_TRIALS))), []
        given = None if start is None else self._sites[start].tolist()
        for _ in range(seeds):
            routing = route(pairs, self._width, self._device, trials, rng, given)
            steps = np.array(routing.steps)
            paths = np.searchsorted(self._sites, steps[:, 1:]).tolist()
            moves = [
                Move(*each) for each in zip(steps[:, 0].tolist(), map(tuple, paths), strict=True)
            ]
            start = np.searchsorted(self._sites, routing.start).tolist()
            plans.append(tidied(self.blocks, RoutePlan(start, moves)))
        return sorted(plans, key=lambda plan: self.roughly(plan, anywhere=True))

    def roughly(self, plan: RoutePlan, anywhere: bool = False) -> float:
        """Return about the faults of a plan, on its own qubits or on typical ones."""
        rates = self._rates.typical(len(self._sites)) if anywhere else self._rates
        errors, times = (rates.pairs + 1e-9).tolist(), (rates.times + rates.pulse).tolist()
        clocks, total, costs = [0.0] * len(errors), 0.0, self.costs.tolist()
        for block, path, swapped in plan.moves:
            gates, more = (3, 0) if block == SWAP else (costs[block][swapped], costs[block][2])
            for s, t in itertools.pairwise(path):
                clocks[s] = clocks[t] = max(clocks[s], clocks[t]) + gates * times[s][t]
                total += gates * errors[s][t] * (_CHECKED[0] if len(path) > 2 else 1)
                gates = more
        return total + self._width * max(clocks) * float(np.median(rates.idle))

    def shifted(self, plan: RoutePlan, old: Qubits, new: Qubits) -> RoutePlan:
        """Return a plan that is on some qubits of the device, on others."""
        goal = np.full(len(self._sites), -1)
        goal[np.searchsorted(self._sites, old)] = np.searchsorted(self._sites, new)
        paths = goal[np.array([move.path for move in plan.moves], int).reshape(-1, 2)]
        if (paths < 0).any() or np.isinf(self._rates.pairs[paths[:, 0], paths[:, 1]]).any():
            return plan  # a swap that took no gate has no edge there
        return plan.renumbered(goal)

    def _embedded(self, bonds: Indices, gates: np.ndarray, width: int) -> list[int] | None:
        """Return the best sites at which every bond is an edge, if there are any."""
        graphs = [rustworkx.PyGraph() for _ in range(2)]
        graphs[0].extend_from_edge_list([(a, b) for a, b in bonds.tolist()])
        graphs[1].extend_from_edge_list(list(self._device.edges))
        own, theirs = (max(map(graph.degree, graph.node_indices())) for graph in graphs)
        if own > theirs or rustworkx.is_bipartite(graphs[0]) < rustworkx.is_bipartite(graphs[1]):
            return None
        counts = np.ceil(gates * min(1, _SCORED / (gates.sum() + 1))).astype(int)
        found = best_embedding(
            np.repeat(bonds, np.maximum(counts, 1), 0).tolist(), width, self._device
        )
        return found and np.searchsorted(self._sites, found).tolist()

    def _region(self, rng: Generator, sites: Indices | slice = slice(None)) -> Region:
        rates = self._rates.on(np.arange(len(self._sites))[sites])
        return region_of(rates, self._width * rng.uniform(*_WAITING), rng)

    def staying_ways(self, known: RoutePlan, effort: float) -> Iterator[Way]:
        """Yield searches for sites that the qubits keep, given a plan with a promising start."""
        if not len(self.blocks.pairs):
            return
        starts, still = [np.array(known.start)], not known.swaps
        if self._pinned is not None:
            yield lambda rng: self._staying(self._region(rng), starts[:1])
        else:
            steps = effort * min(_STEPS * self._width**2, _MAX_STEPS)
            degree = np.bincount(self.blocks.distinct[0].ravel()).max()
            yield partial(self._improved, lambda places: starts[0], _SPARING, steps)
            if self._room >= len(self.blocks.distinct[0]) and not (still and degree <= 2):
                yield partial(self._dilated, steps)
            find = (
                partial(Places.threaded, steps=_THREADING * steps) if degree <= 2 else Places.grown
            )
            for seen in (_SPARING, _MEDIATED) * 2:
                yield partial(self._improved, find, seen, steps)
                if degree > 2 and not still:
                    yield partial(self._improved, lambda places: None, seen, steps)

    def moving_ways(self, known: Sequence[RoutePlan], effort: float, stop: Stop) -> Iterator[Way]:
        """Yield searches for swaps, given plans whose starts are worth trying, the best first."""
        starts = [np.array(plan.start) for plan in known]
        for tour, packed in ((False, True), (False, False), (True, True), (False, True)):
            if not tour or self.blocks.rounds.max():
                yield partial(self.moving, starts, tour, packed, effort, stop)

    def _improved(
        self,
        find: Callable[[Places], Indices | None],
        seen: tuple[float, float],
        steps: float,
        rng: Generator,
    ) -> list[RoutePlan]:
        region = self._region(rng)
        places = Places(self.blocks, self.costs, region, self._rates, rng)
        scarce = self._room < len(self.blocks.distinct[0]) / 4
        start = find(places)
        share = _BARRED if scarce and seen == _SPARING else rng.uniform(*seen)
        better = places.annealed(start, share, steps if start is None else steps / 3)
        return self._staying(region, [better] if start is None else [start, better])

    def _dilated(self, steps: float, rng: Generator) -> list[RoutePlan]:
        """Return plans with a hole on every bond, if the device has such sites."""
        (bonds, which), width = self.blocks.distinct, self._width
        holes = width + np.arange(len(bonds))
        halves = np.vstack([np.column_stack([side, holes]) for side in bonds.T])
        gates = np.tile(np.bincount(which, self.costs[:, 0] + self.costs[:, 2]), 2) / 2
        if (found := self._embedded(halves, gates, width + len(bonds))) is None:
            return []
        return self._improved(lambda places: np.array(found[:width]), _MEDIATED, steps, rng)

    def _staying(self, region: Region, starts: list[Indices]) -> list[RoutePlan]:
        plans = []
        for start in dict.fromkeys(tuple(start.tolist()) for start in starts):
            ends = np.array(start)[self.blocks.pairs]
            if region.hops[ends[:, 0], ends[:, 1]].mean() < _ROAMING:
                plans.append(tidied(self.blocks, staying(self.blocks, region, start)))
        return plans

    def moving(
        self,
        starts: list[Indices],
        tour: bool,
        packed: bool,
        effort: float,
        stop: Stop,
        rng: Generator,
    ) -> list[RoutePlan]:
        """Return a plan with swaps. With ``tour`` one round is routed, and the others repeat it.

        With ``packed``, starts at which partners are near are tried first.
        """
        blocks, region, free = self.blocks, self._region(rng), self._pinned is None
        if free and packed:
            places = Places(blocks, self.costs, region, self._rates, rng)
            steps = effort * min(_STEPS * self._width**2, _MAX_STEPS) / 4
            starts = [*(places.packed(steps) for _ in range(3)), *starts]
        sites = np.arange(len(self._sites))
        if self._room < len(sites) - self._width:
            if (joined := self._joined(region, starts[0])) is None:
                return []
            sites = joined
            starts = [np.searchsorted(sites, s) for s in starts if np.isin(s, sites).all()]
            starts = starts or [rng.permutation(len(sites))[: self._width]]
            region = self._region(rng, sites)
        order = np.argsort(levels(blocks.pairs, blocks.groups), kind="stable")
        if tour:
            order = order[np.sort(np.unique(blocks.distinct[1][order], return_index=True)[1])]
        asked = requests(blocks.pairs[order], blocks.groups[order], self.costs[order], self._width)
        waiting = region.idle * self._width * rng.uniform(*_HURRY)
        outlook = Outlook(3.0, rng.uniform(*_CHECKED), waiting)
        work = effort * min(_STATES[0] * min(1, _STATES[1] / self._width), _FEW * len(order) ** 2)
        plan = searched(asked, region, outlook, starts, free, work, rng, stop).renumbered(sites)
        blocks_in_order = [*order.tolist(), SWAP]
        plan = plan._replace(moves=[m._replace(block=blocks_in_order[m.block]) for m in plan.moves])
        found = repeated(blocks, tidied(blocks, plan)) if tour else plan
        return [tidied(blocks, found)] if found else []

    def _joined(self, region: Region, start: Indices) -> Indices | None:
        """Return connected sites, as many as may be used, with those of a start if they allow."""
        uses, bonds = np.zeros(len(self._sites)), self.blocks.distinct[0]
        for a, b in start[bonds].tolist():
            uses[region.path(0, a, b)] += 1
        uses[start], count = np.inf, self._width + self._room
        sites = np.sort(np.lexsort((region.lengths[start].min(axis=0), -uses))[:count])
        if connected_components(np.isfinite(region.gates[np.ix_(sites, sites)]))[0] == 1:
            return sites
        middle = start[region.hops[np.ix_(start, start)].sum(axis=0).argmin()]
        return np.sort(np.argsort(region.lengths[middle])[:count]) if self._pinned is None else None
