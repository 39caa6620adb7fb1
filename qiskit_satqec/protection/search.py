"""Races designs against each other: many get a little polishing, and the best few get more."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from ..device.device import Device
from ..device.error_rates import Qubits
from ..runtime.stop import usable_cores
from .candidate import Candidate
from .design.assemble import Design, assemble
from .design.chains import as_written
from .design.checks import propose
from .design.clifford_frames import frame_designs, symmetries
from .design.local_encodings import local_designs
from .mapping.blocks import blocks_of
from .mapping.builder import Move, RoutePlan, build
from .mapping.readout import with_copies
from .mapping.relocation import relocate
from .mapping.templates import Templates
from .options import DEFAULT_ADDED, Options
from .physical.cost_model import CostModel
from .physical.network import Network
from .physical.polish import polish
from .physical.timing import FEW_LAYERS

_T = TypeVar("_T")
_R = TypeVar("_R")
SCORE = attrgetter("score")

# More work gives better circuits, later. It is counted, so the result does not depend on the clock.
_SWEEPS, _SHORT = 60, 100  # of polishing, and the gates under which a network gets more of them
_MAX_SWEEPS, _MAX_WORK = 400, 30_000  # the second in gates times sweeps
_PLAIN, _CHECKED, _ENCODED = 0.25, 1.5, 0.5  # the fraction of those that each race gets
# Each stage of a race: its fraction of the sweeps, the fewest for a candidate, the most candidates.
_STAGES = (0.3, 1.5, math.inf), (0.3, 4, 4), (0.4, 0.5, 2)
_TRIES_WORK = 12_000  # the size of a program times the tries at each design
_MAX_WAYS, _WAYS_WORK = 6, 1000  # to build each ladder, and those times the rotations
_MAX_WORKERS = 4  # threads: more would mostly wait, since the last stages have no more candidates
_MAX_CHECKS = 64  # that added qubits control: each takes a search of its own
_CLOSE = 2  # a second way to read the circuit is extended too, if it is within this of the best


class DesignSearch:
    """Compiles programs for a device whose qubits are all coupled.

    Args:
        device: The device.
        options: Its time limit ends the polishing. Each design that has been begun is finished.
        room: The most qubits to add.
        pinned: The device's qubits on which the program's must start, if any.
    """

    def __init__(
        self, device: Device, options: Options, room: int, pinned: Sequence[int] | None
    ) -> None:
        self.device, self.room, self.pinned = device, room, pinned
        self.effort, self.rng, self.stop = options.effort, options.rng, options.stop
        # Those that may serve as Pauli checks, or in an encoding.
        self._checks = min(room, DEFAULT_ADDED) if options.max_added_qubits is None else room

    def plain(self, model: CostModel) -> list[Candidate]:
        """Return networks in each frame, with no check of the design's own, the best first."""
        designs = frame_designs(model.program)
        tries = self._tries(model, 3)
        designs = [design for design in designs for _ in range(tries)]
        return self.race(self._started(model, designs), _PLAIN, bare=self.device.all_to_all)

    def own(self, model: CostModel) -> Candidate:
        """Return the circuit's own gates, with each run on two qubits at its shortest."""
        blocks, n = blocks_of(as_written(model.program)), model.program.n
        moves = [Move(block, tuple(pair)) for block, pair in enumerate(blocks.pairs.tolist())]
        templates = Templates(blocks, self.device.rates, model.fixed)
        network = build(blocks, RoutePlan(list(range(n)), moves), templates, n).network
        design = Design(model.program, symmetries(model.program))
        candidate = self.judged(model, design, network, self._qubits(n), len(network.gates))
        return self.finish(candidate, bare=True)

    def extended(self, plain: Sequence[Sequence[Candidate]]) -> list[Candidate]:
        """Return networks with checks, given the ``plain`` ones of each program, the best first."""
        if not (max_added := self._checks):
            return []
        limit = plain[0][0].score + math.log(_CLOSE)
        found = self._encoded(plain[0][0].model, max_added)
        for starts in plain[:2]:
            found += self._checked(starts, max_added) if starts[0].score <= limit else []
        return found

    def _checked(self, plain: Sequence[Candidate], max_added: int) -> list[Candidate]:
        model, designs = plain[0].model, list[Design]()
        tries, max_added = self._tries(model, 2), min(max_added, _MAX_CHECKS)
        for design in list(dict.fromkeys(candidate.design for candidate in plain))[:tries]:
            if self.stop.is_set():
                break
            sets = propose(design, self.device, model, max_added, self.rng, self.stop)
            designs += [replace(design, checks=checks, added=max_added) for checks in ((), *sets)]
        return self.race(self._started(model, designs * tries), _CHECKED) if designs else []

    def _encoded(self, model: CostModel, max_added: int) -> list[Candidate]:
        designs = local_designs(frame_designs(model.program)[0], max_added, self.rng, self.stop)
        designs *= self._tries(model, 2)
        return self.race(self._started(model, designs), _ENCODED) if designs else []

    def _tries(self, model: CostModel, limit: int) -> int:
        size = np.count_nonzero(model.program.rotations[:, :-1]) + len(model.program.gates)
        return int(np.clip(self.effort * _TRIES_WORK / (size + 1), 1, limit))

    def _started(self, model: CostModel, designs: list[Design]) -> list[Candidate]:
        ways = int(np.clip(self.effort * _WAYS_WORK / (len(model.angles) + 1), 1, _MAX_WAYS))

        def start(design: Design, rng: Generator) -> Candidate:
            return self.placed(model, design, 1 if design.undo else ways, rng)

        return self.each(start, designs, first=True)

    def race(
        self, running: list[Candidate], fraction: float, bare: bool = False
    ) -> list[Candidate]:
        """Polish candidates for a fraction of the usual sweeps. The finished ones come first."""
        gates = max(1, min(len(candidate.network.gates) for candidate in running))
        sweeps = min(_SWEEPS * max(1, _SHORT / gates), _MAX_WORK / gates, _MAX_SWEEPS)
        sweeps *= fraction * self.effort
        dropped: list[Candidate] = []
        unpolished = min(running, key=SCORE)
        for part, fewest, room in _STAGES:
            running = sorted(running, key=SCORE)
            count = int(np.clip(part * sweeps / fewest, 1, room))
            running, dropped = running[:count], running[count:] + dropped
            running = self.each(partial(self._polish, part * sweeps / len(running)), running)
        finalists = self.each(lambda c, _: self.finish(c, bare), [*running, unpolished])
        return sorted(finalists, key=SCORE) + dropped

    def each(
        self, work: Callable[[_T, Generator], _R], items: Iterable[_T], first: bool = False
    ) -> list[_R]:
        """Run some work on threads. With ``first``, only the first item outlives the deadline."""

        def run(index: int, item: _T, seed: int) -> _R | None:
            if first and index and self.stop.is_set():
                return None
            return work(item, np.random.default_rng(seed))

        with ThreadPoolExecutor(min(usable_cores(), _MAX_WORKERS), "satqec-protect") as pool:
            try:
                futures = [
                    pool.submit(run, index, item, int(self.rng.integers(2**63)))
                    for index, item in enumerate(items)
                ]
                return [result for future in futures if (result := future.result())]
            except BaseException:
                self.stop.set()
                raise

    def placed(self, model: CostModel, design: Design, ways: int, rng: Generator) -> Candidate:
        """Return a design on the device, with each of its ladders the best of so many ``ways``."""
        network = assemble(design, rng, ways).network
        qubits = self._qubits(network.width)
        return self.relocated(self.judged(model, design, network, qubits, len(network.gates)))

    def _qubits(self, width: int) -> Qubits:
        if self.pinned is None:
            return np.arange(width)
        others = np.argsort(self.device.rates.readout, kind="stable")
        return np.append(self.pinned, others[~np.isin(others, self.pinned)])[:width]

    def judged(
        self, model: CostModel, design: Design, network: Network, qubits: Qubits, unrouted: int
    ) -> Candidate:
        """Return a network on some qubits as a candidate."""
        rates = self.device.rates_on(qubits)
        return Candidate(
            model, design, network, qubits, rates, model.estimate(network, rates), unrouted
        )

    def changed(
        self, candidate: Candidate, network: Network, qubits: Qubits | None = None
    ) -> Candidate:
        """Return a candidate with another network, and perhaps on other qubits."""
        qubits = candidate.qubits if qubits is None else qubits
        unrouted = min(candidate.unrouted, len(network.gates))
        new = self.judged(candidate.model, candidate.design, network, qubits, unrouted)
        return replace(new, holes=candidate.holes)

    def relocated(self, candidate: Candidate) -> Candidate:
        """Return a candidate on better qubits, if it may move and some are found."""
        if self.pinned is not None:
            return candidate
        qubits = relocate(candidate.network, candidate.qubits, self.device, candidate.model, False)
        if np.array_equal(qubits, candidate.qubits):
            return candidate
        return min(candidate, self.changed(candidate, candidate.network, qubits), key=SCORE)

    def _polish(self, sweeps: float, candidate: Candidate, rng: Generator) -> Candidate:
        network = polish(
            candidate.network, candidate.rates, candidate.model, sweeps, rng, self.stop
        )
        return self.changed(candidate, network)

    def finish(self, candidate: Candidate, bare: bool = False) -> Candidate:
        """Drop the added qubits that found no use, move to the best ones, and forecast.

        Unless it is to stay ``bare``, bits are also read twice where that pays.
        """
        needed = candidate.network.needed(candidate.design.program.n)
        if len(needed) < candidate.network.width:
            candidate = self.changed(
                candidate, candidate.network.on(needed), candidate.qubits[needed]
            )
        candidate = self.relocated(candidate)
        if not (bare or self.device.unlimited):
            candidate = min([candidate, *self._copied(candidate)], key=SCORE)
        return self.forecast(candidate)

    def forecast(self, candidate: Candidate) -> Candidate:
        """Return a candidate as it is, finished with the best forecast there is."""
        if (model := candidate.model).simulated:
            candidate = replace(
                candidate, forecast=model.forecast(candidate.network, candidate.rates)
            )
        return replace(candidate, finished=True)

    def _copied(self, candidate: Candidate) -> Iterator[Candidate]:
        """Yield a candidate with bits read twice: where it is, and where more of them can be."""
        model, network, device = candidate.model, candidate.network, self.device
        room = self.room - max(network.width - model.program.n, candidate.added)
        places = [candidate.qubits]
        if room > 0 and self.pinned is None and not self.stop.is_set():
            places.append(relocate(network, candidate.qubits, device, model, True))
        for qubits in places[: 2 - np.array_equal(places[0], places[-1])]:
            if found := with_copies(network, qubits, device.rates, model, candidate.first, room):
                yield (copied := self.changed(candidate, *found))
                # As one layer, the copies may leave the distinct ones few.
                if candidate.layers[1] < FEW_LAYERS < copied.layers[1]:
                    fenced = replace(found[0], barriers=(*network.barriers, len(network.ops)))
                    yield self.changed(candidate, fenced, found[1])
