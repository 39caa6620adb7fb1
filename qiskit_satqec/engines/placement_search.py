"""Chooses the device qubits of one code, by annealing on the expected faults in a round."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..algebra import symplectic
from ..codes.stabilizer import StabilizerCode
from ..noise.circuit import CircuitNoise, Edge
from ..problems.layout import Device, Layout
from ..stop import Stop
from .placement_trees import BLOCKED, connect

Places = NDArray[np.int64]

_FLOOR = 1e-6  # on every cost, so that a noiseless device still gets small trees
_SEEDS = 150
_RUNS = 6


class Placer:
    """Places one code on one device."""

    def __init__(self, code: StabilizerCode, device: Device, noise: CircuitNoise) -> None:
        self.code, self.device, size = code, device, device.num_qubits
        self.adjacent: list[list[int]] = [[] for _ in range(size)]
        for a, b in device.edges:
            self.adjacent[a].append(b)
            self.adjacent[b].append(a)
        for name in ("reset", "readout", "idle"):
            noise._arguments(name, [size - 1])
        reset, readout = (np.resize(rates, size) for rates in (noise.reset, noise.readout))
        idle = noise.idle.rates(noise.idle.num_qubits or size)[:size].sum(axis=1)
        self.ancilla_costs = readout + reset * device.has_reset + _FLOOR
        self.data_costs = (reset + readout) / 2  # paid once at each end, and not in every round
        self.graph = (
            np.cumsum([0, *map(len, self.adjacent)]),
            np.array([b for others in self.adjacent for b in others], np.int64),
            np.array([noise._pair_rate(a, b) for a in range(size) for b in self.adjacent[a]])
            + _FLOOR,
            self.ancilla_costs,
            idle,
        )
        self.supports = symplectic.support(code._checks)
        self.parents = np.empty((len(self.supports), size), np.int64)
        self.scratch = np.empty(size), np.empty((6, size), np.int64)

    def cost(self, data: Places) -> float:
        """Return the cost of a placement, which is ``BLOCKED`` or more if it has no trees."""
        trees = connect(*self.graph, data, self.supports, self.parents, *self.scratch)
        return float(trees + self.data_costs[data].sum())

    def search(self, seconds: float, rng: np.random.Generator, stop: Stop) -> Layout | None:
        """Return the best layout found with about so many seconds of work, counted in steps."""
        live = [qubit for qubit, others in enumerate(self.adjacent) if others]
        live = live or list(range(self.device.num_qubits))
        microseconds = 20 + self.supports.sum() * (1 + (len(self.graph[1]) + self.code.n**2) / 500)
        steps = max(_RUNS, int(1e6 * seconds / microseconds))
        starts = []
        for seed in rng.permutation(live)[: min(_SEEDS, steps // 2)].tolist():
            if starts and stop.is_set():
                break
            if (data := self._around(seed, rng)) is not None:
                starts.append((self.cost(data), data))
        starts = sorted(starts, key=lambda start: start[0])[:_RUNS]
        ends = [self._anneal(*start, steps // _RUNS, rng, stop) for start in starts]
        cost, data = min(ends, key=lambda end: end[0], default=(BLOCKED, None))
        return None if data is None or cost >= BLOCKED else self._layout(data)

    def _around(self, seed: int, rng: np.random.Generator) -> Places | None:
        """Grow a patch of ancillas from a qubit until n qubits border on it, and return those.

        If they never do, as on a line, every other qubit of the patch is taken instead.
        """
        n, reached, border = self.code.n, {seed: 0}, [seed]
        while border and len(border) < n + (len(reached) == 1):
            fresh = {q: [b for b in self.adjacent[q] if b not in reached] for q in border}
            open_ended = [q for q in border if fresh[q]]
            if not open_ended:
                break
            grown = max(open_ended, key=lambda q: (len(fresh[q]), -self.ancilla_costs[q]))
            border.remove(grown)
            border += fresh[grown]
            reached.update(dict.fromkeys(fresh[grown], reached[grown] + 1))
        if len(border) >= n:
            return rng.permutation(border)[:n]
        spaced = sorted(reached, key=lambda q: reached[q] % 2)[:n]
        return np.array(spaced) if len(spaced) == n else None

    def _anneal(
        self, cost: float, data: Places, steps: int, rng: np.random.Generator, stop: Stop
    ) -> tuple[float, Places]:
        best, n = (cost, data), len(data)
        for step, (pick, near, hops, *turns) in enumerate(rng.random((steps, 6)).tolist()):
            if stop.is_set():
                break
            moved = int(pick * n)
            target = data[int(2 * near * n) if near < 0.5 else moved]
            for turn in turns[: int(4 * hops)]:
                if others := self.adjacent[target]:
                    target = others[int(turn * len(others))]
            trial = np.where(data == target, data[moved], data)
            trial[moved] = target
            new = self.cost(trial)
            heat = cost % BLOCKED * 0.2 / n * 0.03 ** (step / steps)
            if new <= cost + heat * rng.exponential():
                cost, data = new, trial
                best = (cost, data) if cost < best[0] else best
        return best

    def _layout(self, data: Places) -> Layout:
        self.cost(data)
        trees = []
        for parents in self.parents:
            edges = [(int(parents[q]), int(q)) for q in np.flatnonzero(parents >= 0)]
            ancillas = {q for edge in edges for q in edge}.difference(data.tolist())
            options = (_rooted(edges, root) for root in sorted(ancillas))
            trees.append(min(options, key=lambda o: (o[0], self.ancilla_costs[o[1][0][0]]))[1])
        return Layout(
            code=self.code,
            data_qubits=tuple(data.tolist()),
            trees=tuple(trees),
            num_qubits=self.device.num_qubits,
            reset=self.device.has_reset,
        )


def _rooted(edges: Iterable[Edge], root: int) -> tuple[int, tuple[Edge, ...]]:
    """Return a tree's height from a root, and its edges from there outwards."""
    around: dict[int, list[int]] = {}
    for a, b in edges:
        around.setdefault(a, []).append(b)
        around.setdefault(b, []).append(a)
    depth, ordered, queue = {root: 0}, [], [root]
    for parent in queue:
        for child in around[parent]:
            if child not in depth:
                depth[child] = depth[parent] + 1
                ordered.append((parent, child))
                queue.append(child)
    return max(depth.values()), tuple(ordered)
