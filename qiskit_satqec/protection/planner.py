"""Protects the circuits of an estimator's pubs, remembers them, and plans their shots."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import scipy.sparse
from numpy.random import Generator
from qiskit import QuantumCircuit
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from ..device.device import Device
from ..device.layer_noise import LayerNoise, under_layers
from ..exceptions import SatQECError, SatQECWarning
from ..experiments.selection import METADATA_KEY, Selection
from ..runtime.stop import Stop
from .budget import ShotBudget
from .estimates import Estimate, Group, bits_of
from .logical.reader import read_circuit
from .measuring import Measuring, entries_of, measuring_circuits, values_of
from .mitigation.allocation import Allocation, allocate
from .mitigation.estimates import MitigatedEstimate
from .mitigation.plans import Cancelling, Extrapolating, RunPlan
from .options import Aim, Options
from .pipeline import compile_template
from .result import ProtectedCircuit
from .template import CircuitTemplate

_T = TypeVar("_T")

_CACHED = 1024  # circuits and plans: memory, against making them again
_MAX_OVERSAMPLING = 10  # beyond this, lost shots cost precision and not the device's time
_MIN_EFFORT = 0.2  # for each of a pub's many circuits: less is quicker, and gives worse ones
_MAX_COST = 1e4  # shots for a noiseless one, beyond which a run is taken for a mistake
_MAX_ANGLES = 2.5e8  # of all the runs of a pub: they take 2 GB
_RELEARNING = 1.2  # the gain in shot cost for which a circuit may leave the learned layers


class Submission(NamedTuple):
    """A circuit, its rows of parameter values, and the shots of each."""

    circuit: QuantumCircuit
    values: np.ndarray
    shots: int


class _Design(NamedTuple):
    """A measuring circuit, protected, with its plan and its angles if it is randomised."""

    key: Hashable
    group: Group
    protected: ProtectedCircuit
    template: CircuitTemplate
    angles: np.ndarray
    plan: RunPlan | None = None


@dataclass(frozen=True)
class PubPlan:
    """The runs of one pub, before any is drawn."""

    estimate: Estimate
    budget: ShotBudget
    designs: list[_Design]
    allocation: Allocation

    def draw(self, rng: Generator) -> tuple[Estimate, list[Submission]]:
        """Return how to read the pub's shots, and what to submit."""
        shots, rows = self.allocation
        if not any(design.plan for design in self.designs):
            return self.estimate, [
                Submission(d.protected.circuit, d.angles, shots[0]) for d in self.designs
            ]
        if (cost := self.budget.shot_cost.max(initial=1)) > _MAX_COST:
            raise SatQECError(
                f"{cost:.2g} shots would stand for one noiseless shot, and the limit is "
                f"{_MAX_COST:.0f}: shorten the circuit, or ask for observables on fewer qubits"
            )
        if (
            sum(d.angles.size * sum(own) for d, own in zip(self.designs, rows, strict=True))
            > _MAX_ANGLES
        ):
            raise SatQECError(
                f"{self.budget.randomizations} sets of parameter values would not fit in memory: "
                "run fewer values at once, or give randomizations="
            )
        treatments, runs = [], []
        for design, own in zip(self.designs, rows, strict=True):
            assert design.plan is not None
            treatment, variants = design.plan.draw(own, rng)
            treatments.append(treatment)
            counts = [count for count, n in zip(shots, own, strict=True) if n]
            for (circuit, _, signs, shifts), count in zip(variants, counts, strict=True):
                values = design.angles[:, None] * signs + shifts
                runs.append(Submission(circuit, np.concatenate(values), count))
        return MitigatedEstimate(**vars(self.estimate), treatments=treatments), runs


@dataclass(eq=False)
class Planner:
    """Holds an estimator's settings, and all that it has compiled.

    Attributes:
        device: What circuits are designed for.
        mitigation: "pec", "zne" or ``None``.
        boxed: Whether circuits run on an executor.
        checks: Whether any check is used.
        max_added: The most qubits to add.
        randomizations: About how many runs each set of the user's values gets, if the user says.
        seed: Of each design.
        seconds: For each design.
        rng: For the randomisations, which differ from run to run.
    """

    device: Device
    mitigation: str | None
    boxed: bool
    checks: bool
    max_added: int | None
    randomizations: int | None
    seed: int
    seconds: float
    rng: Generator = field(init=False)

    def __post_init__(self) -> None:
        self.rng, self._layers = np.random.default_rng([self.seed, 1]), LayerNoise()
        self._learned: Device | None = None
        self._cache: dict[Hashable, Any] = {}
        self._lessons = 0

    def learn(self, layers: LayerNoise) -> None:
        """Mitigate with the noise of some layers."""
        if layers:
            under_layers(self.device, layers)  # it refuses those of another device
        self._layers, self._lessons = layers, self._lessons + 1

    def design_for_layers(self) -> None:
        """Also design circuits for the noise that has been learned so far."""
        self._learned = under_layers(self.device, self._layers) if self._layers else None

    def _remembered(self, key: Hashable, make: Callable[[], _T]) -> _T:
        found = self._cache.pop(key, None)
        self._cache[key] = found = make() if found is None else found
        if len(self._cache) > _CACHED:
            del self._cache[next(iter(self._cache))]
        return found

    def templates(self, pub: EstimatorPub) -> list[CircuitTemplate]:
        """Return the circuits that a pub runs."""
        return [design.template for design in self._designs(pub, self._learned is not None)]

    def _designs(self, pub: EstimatorPub, planned: bool) -> Iterator[_Design]:
        circuits, values = measuring_circuits(pub.circuit, entries_of(pub)[0]), values_of(pub)
        effort = max(_MIN_EFFORT, 1 / math.sqrt(len(circuits) or 1))
        for own in circuits:
            design = self._design(own, values, effort, self.device, planned)
            if self._learned is not None:
                # The choice is made once, or learning the new layers could undo it.
                other = self._design(own, values, effort, self._learned, planned)
                design = (
                    other
                    if self._remembered(design.key, partial(_better, design, other))
                    else design
                )
            yield design

    def _design(
        self, measuring: Measuring, values: np.ndarray, effort: float, device: Device, planned: bool
    ) -> _Design:
        circuit, labels, qubits = measuring
        reading, randomised = read_circuit(circuit), bool(self.mitigation) or self.boxed
        supports = tuple(tuple(bits_of(label, qubits)) for label in labels)
        cancelled = supports if self.mitigation == "pec" else ()
        twirled = randomised and not self.boxed and bool(device.rates.readout.any())
        aim = Aim(False, randomised, twirled, self.boxed, not self.checks, cancelled)
        given = [dict(zip(circuit.parameters, row, strict=True)) for row in values.tolist()]
        # Angles that are all 0 shrink the light cones. Others hardly change the best design.
        typical = {p: max((row[p] for row in given), key=abs) for p in circuit.parameters if given}
        typical = typical if self.mitigation else {}
        zeros = frozenset(p for p, value in typical.items() if not value)
        key = circuit.num_qubits, tuple(circuit.parameters), reading.fingerprint(), aim, zeros
        options = Options(
            self.max_added,
            np.random.default_rng(self.seed),
            Stop(self.seconds),
            effort,
            typical,
            aim=aim,
        )
        protected, template = self._remembered(
            (key, device is self.device),
            lambda: compile_template(circuit, reading, device, options),
        )
        selection = Selection.from_dict(protected.circuit.metadata[METADATA_KEY])
        group = Group(labels, qubits, selection, protected)
        if not (randomised and planned):
            return _Design(key, group, protected, template, values)
        parameters = template.circuit.parameters
        angles = np.reshape([template.at(row) for row in given], (len(given), len(parameters)))
        turning = np.abs(np.sin(angles)).max(axis=0, initial=0) > 1e-12
        still = frozenset(p for p, turns in zip(parameters, turning, strict=True) if not turns)

        def plan() -> RunPlan:
            layers, rng = self._layers if self.boxed else None, np.random.default_rng(self.seed)
            if self.mitigation is None:
                return RunPlan(template, selection, len(labels), protected.expected_kept, layers)
            kind = Cancelling if self.mitigation == "pec" else Extrapolating
            return kind(template, selection, supports, still, self._learned or device, layers, rng)

        return _Design(
            key,
            group,
            protected,
            template,
            angles,
            self._remembered((key, device is self.device, supports, still, self._lessons), plan),
        )

    def plan(self, pub: EstimatorPub) -> PubPlan:
        """Return how to run a pub."""
        designs, (observables, bindings) = list(self._designs(pub, True)), entries_of(pub)
        groups, plans = [d.group for d in designs], [d.plan for d in designs if d.plan]
        estimate = Estimate(
            pub.shape, observables, bindings, groups, pub.precision, pub.circuit.metadata
        )
        sizes = [_sizes(observables, group.labels) for group in groups]
        if plans:
            costs = [plan.costs for plan in plans]
            allocation = allocate(plans, sizes, pub.precision, self.randomizations, self.boxed)
        else:
            kept = [max(design.protected.expected_kept, 1e-300) for design in designs]
            costs = [np.full(len(g.labels), 1 / own) for g, own in zip(groups, kept, strict=True)]
            shots = 1 / pub.precision**2 / max(min(kept, default=1), 1 / _MAX_OVERSAMPLING)
            allocation = Allocation([math.ceil(shots)], [[1]] * len(groups))
        if self.mitigation and (unlearned := set().union(*(plan.unlearned() for plan in plans))):
            warnings.warn(
                f"the noise of {len(unlearned)} of the layers was not given, so it is guessed from "
                "their gates: learn the layers that find_unique_layers returns for these pubs",
                SatQECWarning,
                stacklevel=5,
            )
        noisy, clean = np.zeros((2, len(observables)))
        for size, cost in zip(sizes, costs, strict=True):
            noisy, clean = noisy + size @ np.sqrt(cost), clean + size @ np.ones(len(cost))
        cost = (
            np.divide(noisy, clean, out=np.ones_like(noisy), where=clean > 0).reshape(pub.shape)
            ** 2
        )
        count, runs = pub.parameter_values.size, sum(map(sum, allocation.rows))
        budget = ShotBudget(
            np.asarray(cost),
            count * allocation.total,
            count * runs,
            tuple(d.protected for d in designs),
        )
        return PubPlan(estimate, budget, designs, allocation)


def _better(first: _Design, second: _Design) -> bool:
    """Return whether to leave the design for the calibration, for that for the learned noise."""
    assert first.plan is not None
    assert second.plan is not None
    margin = _RELEARNING if second.plan.unlearned() and not first.plan.unlearned() else 1
    return bool(margin * second.plan.costs.max() < first.plan.costs.max())


def _sizes(observables: list[dict[str, float]], labels: list[str]) -> scipy.sparse.csr_matrix:
    """Return the magnitude of each observable's coefficient of each of some terms."""
    place = {label: index for index, label in enumerate(labels)}
    table = scipy.sparse.dok_matrix((len(observables), len(labels)))
    for row, terms in enumerate(observables):
        for label in terms.keys() & place.keys():
            table[row, place[label]] = abs(terms[label])
    return table.tocsr()
