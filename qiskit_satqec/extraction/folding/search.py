"""Finds the patch of a device, and its folds, that loses least at a given circuit distance."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...algebra.cycles import FaultGraph
from ...device.device import Device
from ...noise.circuit import idle_totals, qubit_rates
from ...runtime.sat_session import Session
from ...runtime.stop import Stop
from .folds import Folding
from .formula import FoldFormula
from .gauge_code import GaugeCode, X, Z
from .judge import FoldJudge, Verdict
from .lattice import DeviceLattice, lattices
from .patches import outlines, patch

_WIDER = (0, 0), (0, 1), (1, 0), (0, 2), (2, 0), (1, 1), (1, 2), (2, 1)  # than the distance asked
_PRESENT = 0.6  # the share of an outline's points that must have a qubit
_DEAD_QUBIT = 4  # dead couplers, or typical qubits, that it counts for when outlines are ranked
# Work is counted in qubits, so that a seed decides the result: those of the outlines that are cut,
# those of the patches that get folds, and those times the moves in each stage of the race.
_CUT, _FOLDED = 50_000, 1200
_STAGES = (8, 40_000), (3, 40_000), (1, 40_000)  # after the patches that are left
_MOVES = 5, 25  # for each qubit of a patch: the fewest in the last stage, and the most in any
_CONFLICTS, _MOVE_CONFLICTS = 150, 200  # for each qubit at first, and for a move
_PATTERNS = 16  # that are compared at the start
_HEAT = 0.02  # in the logarithm of the loss, at the start of a stage
_SOLVER = "minisat22"  # it follows the values that it is asked to prefer


class Folded(NamedTuple):
    """A design, and the estimate by which it was found."""

    folding: Folding
    verdict: Verdict


class _Cut(NamedTuple):
    code: GaugeCode
    lattice: DeviceLattice
    judge: FoldJudge
    verdict: Verdict
    shape: tuple[int, ...]
    oversize: bool  # wider than its noise and its dead parts call for: a last resort

    def rank(self, distance: int) -> tuple[int, bool, float]:
        """Return the distance that it lacks, whether it is oversize, and its loss."""
        return max(0, distance - self.verdict.distance), self.oversize, self.verdict.loss


def folded_patches(device: Device, distance: int, rng: Generator, stop: Stop) -> list[Folded]:
    """Return a few designs, the best first. They may lack the distance, if there is no room.

    It calls python-sat, so it must not run on the main thread.
    """
    cuts = list(_cuts(device, distance, stop.child(0.4 * stop.remaining())))
    cuts.sort(key=lambda cut: cut.rank(distance))
    shapes: dict[tuple[int, ...], list[_Cut]] = {}  # they take turns, as hooks are not yet known
    for cut in cuts:
        shapes.setdefault((*cut.rank(distance)[:2], *cut.shape), []).append(cut)
    queue = [cut for turn in itertools.zip_longest(*shapes.values()) for cut in turn if cut]
    queue.sort(key=lambda cut: cut.rank(distance)[:2])
    walkers, dropped, work = list[_Walker](), list[_Walker](), 0
    with contextlib.ExitStack() as stack:
        for cut in queue:
            best = min((own.rank for own in walkers), default=(distance, True, 0.0))
            if stop.is_set() or work > _FOLDED * (1 + 2 * bool(best[0])):
                break
            if cut.rank(distance)[:2] <= best[:2]:
                work += len(cut.code.qubits)
                if (walker := _Walker(cut, distance)).start(stack, rng):
                    walkers.append(walker)
        for count, work in _STAGES:
            walkers.sort(key=attrgetter("rank"))
            walkers, dropped = walkers[:count], walkers[count:] + dropped
            for walker in walkers:
                size = len(walker.formula.code.qubits)
                moves = max(work // size // len(walkers), _MOVES[0] * size * (count == 1))
                walker.anneal(min(moves, _MOVES[1] * size), rng, stop)
    return [own.result() for own in (*walkers, *dropped[:2])]


def _cuts(device: Device, distance: int, stop: Stop) -> Iterator[_Cut]:
    """Yield patches of each size, those with the fewest dead parts and the best qubits first."""
    size, pairs = device.num_qubits, device.pair_rates(device.noise)
    costs = qubit_rates(device.noise, "readout", size) + idle_totals(device.noise, size)[0]
    costs = np.sqrt(costs + 4 * np.minimum(pairs.min(axis=1), 1))
    drawn = [(lattice, FoldJudge(device, lattice)) for lattice in lattices(device.edges)]
    known: set[GaugeCode] = set()
    for wider, (lattice, judge) in itertools.product(_WIDER, drawn):
        ranked, prices = [], (costs / costs.mean()).tolist()
        for outline in outlines(lattice, (distance + wider[0], distance + wider[1])):
            if stop.is_set():
                return
            sites = set(outline.sites())
            qubits = [lattice.sites[site] for site in sites & lattice.sites.keys()]
            if len(qubits) >= _PRESENT * len(sites):
                dead = _DEAD_QUBIT * (len(sites) - len(qubits)) + lattice.unlinked(sites)
                price = (dead + sum(prices[qubit] for qubit in sorted(qubits))) / len(sites)
                ranked.append((price, len(sites), outline, dead))
        work = _CUT / len(drawn) * (1 + 2 * (not any(wider))) / (len(_WIDER) + 2)
        for _, count, outline, dead in sorted(ranked):
            if (work := work - count) < -count or stop.is_set():
                break
            if (code := patch(lattice, outline)) and code not in known:
                known.add(code)
                verdict = judge.roughly(code)
                most = min(verdict.distance, distance + min(wider))  # hooks halve it along a row
                shape = *wider, *(abs(number) for own in outline.strips for number in own[:2])
                oversize = (min if device.timed else max)(wider) > 0 and (
                    most > distance or not code.has_gauge
                )
                yield _Cut(code, lattice, judge, verdict._replace(distance=most), shape, oversize)
                if not (dead or device.timed or any(wider)):
                    return  # where all qubits are alike, no other can be better


class _Walker:
    """Anneals the folds of one patch. A move forces one gate, and SAT mends the rest."""

    def __init__(self, cut: _Cut, distance: int) -> None:
        self._cut, self._distance = cut, distance

    @property
    def rank(self) -> tuple[int, bool, float]:
        """As for its cut, with its best folds."""
        missing, loss = self._order(self.best)
        return missing, self._cut.oversize, loss

    def start(self, stack: contextlib.ExitStack, rng: Generator) -> bool:
        """Find first folds, with as much of the distance as single faults allow."""
        code, lattice = self._cut.code, self._cut.lattice
        graphs = [FaultGraph(code.signatures[k].values(), len(code.seeing(k))) for k in (X, Z)]
        most = min(self._distance, self._cut.verdict.distance)
        depths = 2, 3  # two cannot go round a dead qubit, or round dead couplers of both directions
        formulas = functools.cache(lambda depth: FoldFormula(code, lattice, depth))
        for distance, depth in itertools.product((most, most - 1), depths):
            self.formula, self._session = formulas(depth), Session(_SOLVER)
            self._session.add(self.formula.clauses + self.formula.short_cuts(graphs, distance))
            if models := self._first_models(rng):
                stack.callback(self._session.close)
                judged = ((model, self._judged(model)) for model in models)
                self._model, self.best = min(judged, key=lambda pair: self._order(pair[1]))
                return True
            self._session.close()
        return False

    def _first_models(self, rng: Generator) -> list[list[int]]:
        """Return some solutions that repeat across the lattice, which are best, or else any."""
        (switch, cell, clauses), session = self.formula.periodic(), self._session
        session.add(clauses)
        budget = _CONFLICTS * len(self._cut.code.qubits)
        if not (first := session.solve_with([switch], budget // 4)):
            return [model] if (model := session.solve_with([-switch], budget)) else []
        gates = rng.choice(cell, _PATTERNS).tolist()
        return [
            first,
            *filter(None, (session.solve_with([switch, g], _MOVE_CONFLICTS) for g in gates)),
        ]

    def _judged(self, model: list[int]) -> Verdict:
        return self._cut.judge.verdict(self._cut.code, self.formula.folds(model))

    def anneal(self, moves: int, rng: Generator, stop: Stop) -> None:
        """Try so many moves, and keep the best that is seen."""
        model, now, choices = self._model, self.best, self.formula.choices
        for move in range(moves):
            if stop.is_set():
                return
            true = [literal for literal in model[:choices] if literal > 0]
            spare = [variable for variable in self.formula.used.values() if model[variable - 1] > 0]
            pool = (spare or true, true, model[:choices], true)[
                move % 4
            ]  # most take something away
            self._session.prefer(model)
            other = self._session.solve_with([-pool[rng.integers(len(pool))]], _MOVE_CONFLICTS)
            if not other:
                continue
            verdict, heat = self._judged(other), _HEAT * (1 - move / moves) * 25 / choices**0.5
            eased = verdict._replace(loss=verdict.loss * math.exp(-heat * rng.exponential()))
            if self._order(eased) <= self._order(now):
                model, now = other, verdict
                if self._order(now) < self._order(self.best):
                    self._model, self.best = model, now

    def _order(self, verdict: Verdict) -> tuple[int, float]:
        return max(0, self._distance - verdict.distance), verdict.loss

    def result(self) -> Folded:
        """Return the best folds."""
        return Folded(self.formula.folding(self.formula.folds(self._model)), self.best)
