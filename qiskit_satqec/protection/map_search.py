"""The search on a coupling map, where routing is part of the design."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .candidate import Candidate
from .design.assemble import Design, PauliCheck, assemble
from .design.chains import as_written
from .design.clifford_frames import frame_designs, symmetries
from .design.symmetry_checks import hidden_symmetry
from .mapping.builder import Built, RoutePlan
from .mapping.fermions import without_strings
from .mapping.layering import commuted, in_layers
from .mapping.mapper import Mapper, Way
from .mapping.readout import with_useful_checks
from .mapping.relocation import with_flags
from .physical.cost_model import CostModel
from .physical.network import UNREAD, Network
from .physical.timing import FEW_LAYERS
from .search import SCORE, DesignSearch
from .task import Task

_SEEDS = 5  # of Qiskit's routing
_RESEEDED = 16, 0.3  # further seeds, which are compared by their depth too, and the effort of each
_SOURCES = 2  # networks that are laid out with care
_NEAR = 1.25  # times the logarithm of the best one's shot cost, beyond which none is
_UNLUCKY = 1.2  # times the lowest cost of a gate in any of them, beyond which that is bad luck
# The best candidates that go on to each step. A circuit of over ``_LONG`` gates gets fewer.
_JUDGED, _VARIED, _RACED, _FINISHED, _LONG = 14, 4, 3, 8, 2000
_POLISHED, _BRIEF = 7, 80  # times the usual sweeps that they get, and fewer under so many gates
_SMALL = 16, 1500  # qubits and gates, up to which all the designs for coupled qubits are tried too
_ASSEMBLED = 40_000  # the rotations' weights, up to which their shortest ladders are tried
_QUICK = 0.02  # the effort with which each of those designs is routed
_COLOURINGS = 150, 70_000  # of the edges to try, and those times the gates


class _Source(NamedTuple):
    """A network for qubits that are all coupled, and the best that Qiskit's routing makes of it."""

    mapper: Mapper
    plan: RoutePlan
    routed: Candidate


def _few(count: int, like: Candidate) -> int:
    """Return how many candidates get a step that so many short ones would."""
    return max(2, min(count, count * _LONG // (like.unrouted + 1)))


class MapSearch(DesignSearch):
    """Compiles programs for a device whose qubits are not all coupled."""

    def baseline(self, model: CostModel) -> _Source:
        """Return the circuit's own gates as Qiskit lays them out, with the free checks alone."""
        design = Design(model.program, symmetries(model.program))
        return self._source(
            model, design, as_written(model.program), 1 if self.stop.is_set() else _SEEDS
        )

    def _mapper(self, model: CostModel, design: Design, network: Network) -> Mapper:
        room = self.room - (network.width - model.program.n)
        return Mapper(network, self.device, model.fixed, self.pinned, room)

    def _source(self, model: CostModel, design: Design, network: Network, seeds: int) -> _Source:
        mapper = self._mapper(model, design, network)
        plans = mapper.by_qiskit(self.rng, seeds)[: (seeds + 1) // 2]
        found = [self._routed(mapper, model, design, plan) for plan in plans]
        return min(found, key=lambda source: source.routed.forecast.cost)

    def _routed(self, mapper: Mapper, model: CostModel, design: Design, plan: RoutePlan) -> _Source:
        """Return a plan of Qiskit's. Its router knows no errors, so it moves to better qubits.

        So does a small circuit that needs no swap, lest its gain be only that of a luckier place.
        """
        network, qubits, _ = mapper.built(plan, ends=False)
        slots = np.where(network.slots < mapper.blocks.network.width, network.slots, UNREAD)
        unrouted = int(mapper.costs[:, 0].sum())
        candidate = self.judged(model, design, replace(network, slots=slots), qubits, unrouted)
        candidate = self.relocated(candidate) if plan.swaps or model.simulated else candidate
        return _Source(mapper, mapper.shifted(plan, qubits, candidate.qubits), candidate)

    def designed(self, tasks: Sequence[Task], own: Sequence[_Source]) -> list[Candidate]:
        """Return finished candidates, given the ``baseline`` of each task."""
        sources = list(own)
        for task, source in zip(tasks, own, strict=True):
            sources += self._others(task, source.routed.design) if not self.stop.is_set() else []
        # Qiskit's routing may have met bad qubits, which says nothing against a source.
        rate = min(s.routed.forecast.cost / (len(s.routed.network.gates) or 1) for s in sources)

        def promise(source: _Source) -> float:
            cost = source.routed.forecast.cost
            return min(cost, _UNLUCKY * rate * len(source.routed.network.gates))

        sources.sort(key=promise)
        plain = [source for source in sources if not source.routed.design.checks][:_SOURCES]
        limit, found = _NEAR * promise(plain[0]), []
        checked = [source for source in sources if source.routed.design.checks][:1]
        for rank, source in [*enumerate(plain), *((1, each) for each in checked)]:
            if promise(source) <= limit and not self.stop.is_set():
                found += self._laid_out(source, self.effort / (1 + 2 * rank))
        if not found:
            return []
        free = sorted((c for c in found if not c.network.barriers), key=SCORE)
        best = min(found, key=SCORE)
        # Polishing would make each step of a long circuit different, and gain little.
        if (gates := len(best.network.gates)) <= _LONG or best.layers[1] > FEW_LAYERS:
            fraction = _POLISHED * min(1, (gates / _BRIEF) ** 2, _LONG / (gates + 1))
            flagged = self._flagged(free[0], best.model.program.n // 2)
            wider = flagged.network.width > free[0].network.width
            found += self.race(free[:_RACED] + [flagged] * wider, fraction)
            # A check gains most from polishing, and would drop out of that race before it could.
            if not free[0].design.checks and (others := [c for c in free if c.design.checks]):
                found += self.race(others[:2], fraction / 2)
        finished = [c for c in found if c.finished]
        waiting = sorted((c for c in found if not c.finished), key=SCORE)[: _few(_FINISHED, best)]
        finished += self.each(lambda c, _: self.finish(c), waiting, first=True)
        best = min(finished, key=SCORE)
        small = best.model.program.n <= _SMALL[0] and best.unrouted <= _SMALL[1]
        if small and not self.stop.is_set():
            finished += (frames := self.plain(best.model))
            finished += self.extended([frames])
        return [candidate for candidate in finished if candidate.finished]

    def _others(self, task: Task, own: Design) -> list[_Source]:
        """Return the program without strings, with a symmetry checked, and with shared ladders."""
        model, program, networks = task.model, task.model.program, []
        seed = int(self.rng.integers(2**63))
        swapped = without_strings(
            task.reading.program, program, task.ranks, self.effort, seed, self.stop
        )
        if swapped is not None:
            networks.append((own, as_written(swapped)))
        light = program if swapped is None else swapped
        # It trades phase flips for bit flips, which only a simulation can weigh.
        worthwhile = self.room and len(program.angles) and model.simulated
        if worthwhile and (check := hidden_symmetry(program)) is not None:
            design = replace(own, checks=(PauliCheck(check, 0, len(program.angles)),), added=1)
            degree = np.bincount(np.ravel(self.device.edges)).max()
            networks.append((design, as_written(light, check, degree)))
        weights = np.count_nonzero(program.rotations[:, :-1], axis=1)
        if (len(program.gates) or (weights > 2).any()) and weights.sum() < _ASSEMBLED:
            designs = frame_designs(program) if swapped is None else []
            found = [(d, assemble(d, self.rng).network) for d in designs if not self.stop.is_set()]
            networks += sorted(found, key=lambda each: len(each[1].gates))[:_SOURCES]
        return [self._source(model, *each, 2) for each in networks if not self.stop.is_set()]

    def _laid_out(self, source: _Source, effort: float) -> list[Candidate]:
        mapper, routed = source.mapper, source.routed

        def judged(plan: RoutePlan, _: Generator) -> tuple[Candidate, RoutePlan, Built]:
            return self._ordered(routed, built := mapper.built(plan)), plan, built

        def search(ways: list[Way]) -> list[tuple[Candidate, RoutePlan, Built]]:
            lists = self.each(lambda way, rng: way(rng), ways, first=True)
            plans = {
                mapper.roughly(p): p for p in chain(*lists) if p is source.plan or mapper.fits(p)
            }
            best = [plans[faults] for faults in sorted(plans)[: _few(_JUDGED, routed)]]
            return sorted(
                self.each(judged, best, first=True), key=lambda each: each[0].forecast.score
            )

        def reseeded(rng: Generator) -> list[RoutePlan]:
            seeds = _few(int(effort * _RESEEDED[0]), routed)
            plans = mapper.by_qiskit(rng, seeds, _RESEEDED[1])[:2]
            return [self._routed(mapper, routed.model, routed.design, plan).plan for plan in plans]

        again = [reseeded] * 2 * source.plan.swaps
        found = search(
            [lambda rng: [source.plan], *again, *mapper.staying_ways(source.plan, effort)]
        )
        if source.plan.swaps and not self.stop.is_set():
            known = [*(plan for _, plan, _ in found[:_VARIED]), source.plan]
            moving = search(list(mapper.moving_ways(known, effort, self.stop)))
            found = sorted(found + moving, key=lambda each: each[0].forecast.score)
        varied = self.each(
            lambda each, _: self._varied(mapper, *each), found[: _few(_VARIED, routed)], first=True
        )
        candidates = [own[0] for own in varied]
        repeating = [(each, own) for each, own in zip(found, varied, strict=False) if own[1:]]
        if not repeating:
            return candidates
        (plain, plan, built), own = min(repeating, key=lambda each: min(map(SCORE, each[1][1:])))
        tries = int(self.effort * min(_COLOURINGS[0], _COLOURINGS[1] / len(built.network.gates)))
        work = partial(self._layered, plain, [mapper.built(plan, ends=False), built], tries)
        # With one layer to spare, copies of the bits can have that.
        thorough = [] if self.stop.is_set() else self.each(work, (FEW_LAYERS, FEW_LAYERS - 1))
        return [*candidates, *own[1:], *chain(*thorough)]

    def _of(self, model: CostModel, design: Design, built: Built, unrouted: int) -> Candidate:
        candidate = self.judged(model, design, built.network, built.sites, unrouted)
        return replace(
            candidate, holes=int(np.count_nonzero(built.network.slots >= candidate.first))
        )

    def _ordered(self, like: Candidate, built: Built) -> Candidate:
        """Return a network as it is built, or with gates that commute side by side."""
        found = [self._of(like.model, like.design, built, like.unrouted)]
        if len(built.network.gates):
            found.append(self.changed(found[0], commuted(built.network)))
        return min(found, key=lambda candidate: candidate.forecast.score)

    def _varied(
        self, mapper: Mapper, plain: Candidate, plan: RoutePlan, built: Built
    ) -> list[Candidate]:
        """Return a candidate on its best qubits in its best order, and then any in few layers."""
        if not len(built.network.gates):
            return [plain]
        whole = mapper.built(plan, ends=False)
        best = self.relocated(min(plain, self._ordered(plain, whole), key=SCORE))
        if best.layers[1] < FEW_LAYERS or len(plan.repeats) < 2 or self.device.gates_per_cx > 1:
            return [best]
        return [
            best,
            *self._layered(plain, [whole, built], 0, FEW_LAYERS, np.random.default_rng(0)),
        ]

    def _layered(
        self, like: Candidate, forms: list[Built], tries: int, few: int, rng: Generator
    ) -> list[Candidate]:
        """Return the best candidate with each number of distinct layers, if its rounds repeat."""
        found = list[Candidate]()
        for built in forms[: 1 + (len(forms[1].network.ops) != len(forms[0].network.ops))]:
            cost = partial(like.model.cost, rates=self.device.rates_on(built.sites))
            networks = in_layers(built.network, built.rounds, few, cost, tries, rng, self.stop)
            first = self._of(like.model, like.design, built, like.unrouted)
            found += [self.changed(first, network) for network in networks]
        best = {candidate.layers[1]: candidate for candidate in sorted(found, key=SCORE)[::-1]}
        return [self.relocated(candidate) for candidate in sorted(best.values(), key=SCORE)[:2]]

    def _flagged(self, candidate: Candidate, count: int) -> Candidate:
        """Return a candidate with up to so many idle neighbours, of which polishing makes flags."""
        network, first = candidate.network, candidate.first + candidate.holes
        count = min(count, self.room - (network.width - candidate.model.program.n))
        network, qubits = with_flags(network, candidate.qubits, self.device.rates, first, count)
        return replace(
            candidate, network=network, qubits=qubits, rates=self.device.rates_on(qubits)
        )

    def finish(self, candidate: Candidate, bare: bool = False) -> Candidate:
        """Also reorder the gates that polishing has left, and read only the holes that pay."""
        if not candidate.network.barriers and len(candidate.network.gates):
            candidate = min(
                candidate, self.changed(candidate, commuted(candidate.network)), key=SCORE
            )
        model, first = candidate.model, candidate.first
        limit = self.room - (first - model.program.n)
        network = with_useful_checks(candidate.network, candidate.rates, model, first, limit)
        return super().finish(
            candidate if network is candidate.network else self.changed(candidate, network), bare
        )

    def placed(self, model: CostModel, design: Design, ways: int, rng: Generator) -> Candidate:
        """Return a design for coupled qubits, routed, with idle neighbours as its flags."""
        network = assemble(replace(design, added=len(design.checks)), rng, ways).network
        mapper, unrouted = self._mapper(model, design, network), len(network.gates)
        plans = mapper.by_qiskit(rng, 1)
        if plans[0].swaps and not self.stop.is_set():
            starts = [np.array(plans[0].start)]
            plans += filter(mapper.fits, mapper.moving(starts, False, True, _QUICK, self.stop, rng))
        found = [self._of(model, design, mapper.built(plan), unrouted) for plan in plans]
        best = min(map(self.relocated, found), key=SCORE)
        return self._flagged(best, design.added - len(design.checks))
