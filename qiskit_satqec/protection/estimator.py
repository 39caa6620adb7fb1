"""An ``EstimatorV2`` that protects each circuit, postselects, and may mitigate the rest."""

import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from qiskit.circuit import CircuitInstruction
from qiskit.primitives import BaseEstimatorV2, BaseSamplerV2, EstimatorPubLike
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from ..device.device import device_for
from ..device.layer_noise import LayerMaps, layer_noise, read_layer_noise
from ..exceptions import (
    SatQECError,
    Seed,
    check_choice,
    check_flag,
    check_int,
    check_real,
    check_type,
    make_rng,
)
from ..noise.backends import Backend
from ..noise.circuit import CircuitNoise
from ..noise.properties import Properties
from ..runtime.stop import Stop
from .batches import Request, batches
from .budget import ShotBudget
from .job import ProtectedJob, cancel_all
from .mitigation import executor
from .options import check_added

if TYPE_CHECKING:
    from .planner import PubPlan


class ProtectedEstimator(BaseEstimatorV2):
    """Estimates observables from the kept shots of protected circuits.

    Terms that commute qubit by qubit share a circuit. Each is protected once and then remembered,
    so pass a circuit with parameters and its values, not a newly bound one each time.

    A result has ``data.evs``, their standard errors ``data.stds``, and the share of their shots
    that was kept, ``data.kept``. Its ``metadata["protected"]`` lists the circuits that ran. With
    mitigation, ``metadata["noise_scale"]`` is the noise that the checks saw, over the model's.

    Args:
        sampler: Any ``SamplerV2``, or the runtime's ``Executor``, which twirls every layer.
        backend: The sampler's backend, if circuits must be compiled for one. The default for an
            executor is its own.
        noise: As for ``protect``. For an executor it may be pairs of a layer and its
            ``PauliLindbladMap``, for which circuits are then designed.
        mitigation: "pec" cancels the faults that pass the checks, and needs a good model of the
            noise. "zne" extrapolates from folded circuits, and needs only a rough one.
        checks: If false, no qubit is added and no shot discarded. That is plain PEC or ZNE, on a
            circuit compiled with the same care, to compare with.
        max_added_qubits: As for ``protect``.
        default_precision: With mitigation or an executor, the standard error to reach. Otherwise
            each circuit keeps about 1 / precision² shots. It runs more to make up for those that
            it loses, but at most ten times as many, and the circuits of a pub run the same number.
        randomizations: With mitigation or an executor, about how many sets of parameter values
            share the shots of each of yours. By default, as many as the precision needs.
        seed: For ``protect`` and the randomisations. The sampler has its own.
        timeout: For each circuit that is protected.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.h(0), circuit.cx(0, 1)
        >>> (result,) = ProtectedEstimator(StatevectorSampler()).run([(circuit, "YY")]).result()
        >>> float(result.data.evs), float(result.data.kept)
        (-1.0, 1.0)
    """

    def __init__(
        self,
        sampler: BaseSamplerV2 | Any,
        *,
        backend: Backend | Properties | None = None,
        noise: CircuitNoise | LayerMaps | None = None,
        mitigation: Literal["pec", "zne"] | None = None,
        checks: bool = True,
        max_added_qubits: int | None = None,
        default_precision: float = 1 / 64,
        randomizations: int | None = None,
        seed: Seed = None,
        timeout: float | None = None,
    ) -> None:
        from .planner import Planner

        if boxed := executor.is_executor(sampler):
            backend = sampler.backend() if backend is None else backend
        else:
            check_type("sampler", sampler, BaseSamplerV2)
        self._sampler, self._lock = sampler, threading.Lock()
        self._precision = _check_precision(default_precision)
        added = check_added(max_added_qubits, backend)
        learned = noise is not None and isinstance(noise, Iterable) and not isinstance(noise, str)
        self._planner: Planner = Planner(
            device_for(backend, None if learned else noise),  # type: ignore[arg-type]
            mitigation
            if mitigation is None
            else check_choice("mitigation", mitigation, ("pec", "zne")),
            boxed,
            check_flag("checks", checks),
            added if checks else 0,
            None
            if randomizations is None
            else check_int("randomizations", randomizations, 16, 10**7),
            int(make_rng(seed).integers(2**63)),
            Stop.from_timeout(timeout).seconds,
        )
        self._maps: list[tuple[CircuitInstruction, Any]] | None = None
        if learned:
            self._learn("noise", noise)
            self._planner.design_for_layers()

    @property
    def layer_noise_model(self) -> list[tuple[CircuitInstruction, Any]] | None:
        """Pairs of a layer and its ``PauliLindbladMap``, which are mitigated in place of the model.

        Setting it leaves the circuits as they are, so that they keep the layers that were learned.
        """
        return self._maps

    @layer_noise_model.setter
    def layer_noise_model(self, maps: LayerMaps | None) -> None:
        self._learn("layer_noise_model", maps)

    def _learn(self, name: str, maps: object) -> None:
        listed = None if maps is None else read_layer_noise(name, maps)
        if listed and not self._planner.boxed:
            raise SatQECError(
                f"{name} gives the noise of twirled layers, which only an Executor runs; "
                f"the sampler is a {type(self._sampler).__name__}"
            )
        with self._lock:
            self._planner.learn(layer_noise(listed or ()))
            self._maps = listed

    def find_unique_layers(
        self, pubs: Iterable[EstimatorPubLike], types: Literal["gates", "all"] = "gates"
    ) -> list[CircuitInstruction]:
        """Protect the circuits, and return their distinct twirled layers, for ``NoiseLearnerV3``.

        Args:
            pubs: As for ``run``.
            types: "all" adds the layers of measurements to those of gates.
        """
        check_choice("types", types, ("gates", "all"))
        with self._lock:
            circuits = [
                executor.boxed(template.circuit)
                for pub in pubs
                for template in self._planner.templates(EstimatorPub.coerce(pub))
            ]
        return executor.unique_layers(circuits, types == "all")

    def budget(
        self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None
    ) -> list[ShotBudget]:
        """Protect the circuits, and return what ``run`` would spend on each pub. Nothing is run."""
        return [plan.budget for plan in self._plans(pubs, precision)]

    def _plans(self, pubs: Iterable[EstimatorPubLike], precision: float | None) -> "list[PubPlan]":
        precision = self._precision if precision is None else _check_precision(precision)
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        for pub in coerced:
            _check_precision(pub.precision)
        with self._lock:
            return [self._planner.plan(pub) for pub in coerced]

    def run(
        self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None
    ) -> ProtectedJob:
        """Protect the circuits, and submit them to the sampler before returning.

        Args:
            pubs: As for any estimator: a circuit, observables and, if it has parameters, values.
            precision: For the pubs that name none.

        Raises:
            SatQECError: If a circuit measures, ``protect`` refuses it, or it takes too many shots.
        """
        plans = self._plans(pubs, precision)
        with self._lock:
            drawn = [plan.draw(self._planner.rng) for plan in plans]
        requests = [
            Request(pub, group, circuit, len(values), shots)
            for pub, (_, runs) in enumerate(drawn)
            for group, (circuit, values, shots) in enumerate(runs)
        ]
        shared, jobs = batches(requests), []
        try:
            for shots, parts in shared:
                own = [(drawn[pub][1][group], start, stop) for pub, group, start, stop in parts]
                items = [(run.circuit, run.values[start:stop]) for run, start, stop in own]
                if self._planner.boxed:
                    jobs.append(executor.submit(self._sampler, items, shots))
                else:
                    jobs.append(self._sampler.run([(*item, shots) for item in items]))
        except BaseException:
            cancel_all(jobs)  # nothing could collect them, and they would be charged for
            raise
        estimates = [estimate for estimate, _ in drawn]
        return ProtectedJob(estimates, shared, jobs, [job.job_id() for job in jobs])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())


def _check_precision(precision: float) -> float:
    return check_real("precision", precision, 1e-5, 1)
