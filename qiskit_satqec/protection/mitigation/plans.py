"""How one measuring circuit is run, for each kind of mitigation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from ...algebra import gf2
from ...device.device import Device
from ...device.layer_noise import Layer, LayerNoise
from ...experiments.selection import Selection
from ..physical.fault_effects import Floats
from ..physical.syndromes import passing
from ..template import CircuitTemplate
from . import executor
from .cancellation import MAX_COST, Cancellation
from .circuit_noise import gate_faults, layer_faults, readout_rates, with_delays
from .cones import Flags
from .extrapolation import FACTORS, folded, lever, loads
from .runs import Run, Treatment
from .views import Views

_COUNTED = 0.4  # the share of the faults that pass the checks which the numbers then discard


class Variant(NamedTuple):
    """A circuit to submit, what to remember of its runs, and how each changes its parameters."""

    circuit: QuantumCircuit
    run: Run
    signs: Floats
    shifts: Floats


class RunPlan:
    """Postselects on every condition. Its subclasses mitigate.

    Args:
        template: The circuit.
        selection: Its conditions.
        terms: How many it measures.
        kept: The share of shots that meets the conditions.
        layers: What is known of its layers' noise, if it is to be boxed for an executor.

    Attributes:
        circuits: One for each kind of run.
        shares: The share of the shots that each kind gets.
        costs: For each term, the shots that stand for a noiseless one.
        variances: A bound on its variance, times the shots.
        scatter: Its variance from inserted faults, times the runs, if each moved it by 1.
    """

    def __init__(
        self,
        template: CircuitTemplate,
        selection: Selection,
        terms: int,
        kept: float,
        layers: LayerNoise | None,
    ) -> None:
        self.template, self._layers = template, layers
        self.circuits = [template.circuit if layers is None else executor.boxed(template.circuit)]
        self.shares, self.scatter = [1.0], np.zeros(terms)
        self.costs = self.variances = np.full(terms, 1 / max(kept, math.exp(-MAX_COST)))
        self._bits = sum(size for _, size in selection.registers)
        self._treatment = Treatment([], [list(range(len(selection.conditions)))] * terms)
        self._reversible: list[Parameter] = []

    def unlearned(self) -> set[Layer]:
        """Return the layers of gates whose noise is not known, though that of others is."""
        return (
            executor.gate_layers(self.circuits[0]) - self._layers.keys() if self._layers else set()
        )

    def _drawn(self, rows: list[int], rng: Generator) -> list[tuple[Run, gf2.Bits | None]]:
        return [(Run.plain(i, 1, n, self._bits, len(self.costs)), None) for i, n in enumerate(rows)]

    def draw(self, rows: list[int], rng: Generator) -> tuple[Treatment, list[Variant]]:
        """Return so many runs of each kind. Each pair flips each bit once as it reads."""
        place = {parameter: i for i, parameter in enumerate(self.template.circuit.parameters)}
        twirled, variants = self.template.twirls, []
        for circuit, count, (run, reverse) in zip(
            self.circuits, rows, self._drawn(rows, rng), strict=True
        ):
            signs, shifts = np.ones((count, len(place))), np.zeros((count, len(place)))
            if reverse is not None:
                signs[:, [place[parameter] for parameter in self._reversible]] = 1 - 2.0 * reverse
            first = rng.integers(2, size=(count // 2, 1, len(twirled)))
            flips = (first ^ np.array([[0], [1]])).reshape(count, len(twirled))
            shifts[:, [place[parameter] for parameter in twirled.values()]] = math.pi * flips
            twirls = np.zeros_like(run.flips)
            twirls[:, list(twirled)] = flips
            variants += [Variant(circuit, run._replace(twirls=twirls), signs, shifts)] * bool(count)
        runs, seed = [variant.run for variant in variants], int(rng.integers(2**53))
        return self._treatment._replace(runs=runs, seed=seed), variants


class MitigatingPlan(RunPlan):
    """Knows the circuit's faults, and what each term sees of them."""

    def __init__(
        self,
        template: CircuitTemplate,
        selection: Selection,
        supports: Sequence[Sequence[int]],
        still: frozenset[Parameter],
        device: Device,
        layers: LayerNoise | None,
        rng: Generator,
    ) -> None:
        super().__init__(template, selection, len(supports), 1, layers)
        if layers is None:
            faults = gate_faults(template.circuit, template.angles, device)
            self.circuits = [with_delays(template.circuit, device)]
        else:
            faults = layer_faults(self.circuits[0], template.angles, device, layers)
        turning: Flags = np.array([p not in still for p in faults.parameters], bool)
        self._reversible, views = faults.parameters, Views(faults, selection, supports, turning)
        self._mitigate(views, device, rng)
        exposures = views.sightings.exposures.tolist()
        self._treatment = self._treatment._replace(
            used=views.used(), checks=views.checks.tolist(), exposures=exposures
        )

    def _mitigate(self, views: Views, device: Device, rng: Generator) -> None:
        raise NotImplementedError


class Cancelling(MitigatingPlan):
    """Has runs with no fault inserted, and runs with some."""

    def _mitigate(self, views: Views, device: Device, rng: Generator) -> None:
        self._own = own = Cancellation(views, rng)
        self.circuits, self.shares = 2 * self.circuits, list(own.shares)
        self.costs, self.variances, self.scatter = own.costs, own.variances, own.scatter

    def _drawn(self, rows: list[int], rng: Generator) -> list[tuple[Run, gf2.Bits | None]]:
        return list(self._own.runs(rows, rng))


class Extrapolating(MitigatingPlan):
    """Has runs of the circuit, and of the circuit folded."""

    def _mitigate(self, views: Views, device: Device, rng: Generator) -> None:
        circuit, rates = folded(self.template.circuit), views.faults.rates
        boxed = self._layers is not None
        self.circuits.append(executor.boxed(circuit) if boxed else with_delays(circuit, device))
        table, totals, spreads = gf2.unpack(views.syndromes, len(views.checks)), [], []
        for chosen, reaching, counting in zip(
            views.chosen, views.reaching, views.counting, strict=True
        ):
            seen = table[:, chosen].any(axis=1)
            totals.append(total := float(rates @ (seen | reaching)))
            logs = [passing(factor * rates[seen], table[seen][:, chosen]) for factor in FACTORS]
            kept = np.exp(np.maximum(logs, -MAX_COST))
            kept *= np.exp(-_COUNTED * counting * np.minimum(loads(kept, total), 3))
            arm = lever(loads(kept, total), 1)
            spreads.append(np.array([1 + arm, arm]) / np.sqrt(kept))
        worst = max(spreads, key=np.sum)
        self.shares = (worst / worst.sum()).clip(0.1, 0.9).tolist()
        self.costs = (np.square(spreads) / self.shares).sum(axis=1)
        self.variances = self.costs * (1 + np.minimum(totals, 1))  # the fitted decay varies too
        misread = readout_rates(self.template.circuit, device, self._layers or {}).tolist()
        self._treatment = self._treatment._replace(totals=totals, misread=misread)
