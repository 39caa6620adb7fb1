"""An ``EstimatorV2`` that protects each circuit and postselects its shots."""

import math
import threading
import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.primitives import (
    BaseEstimatorV2,
    BaseSamplerV2,
    DataBin,
    PrimitiveJob,
    PrimitiveResult,
    PubResult,
)
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.quantum_info import PauliList

from ..exceptions import SatQECError, SatQECWarning, Seed, brief, check_real, check_type, make_rng
from ..experiments.selection import METADATA_KEY, Selection
from ..noise.backends import Backend
from ..noise.circuit import CircuitNoise
from ..stop import Stop
from .machine import read_machine
from .options import DEFAULT_ADDED, Options, check_added
from .result import ProtectedCircuit

_CACHED = 1024
_MAX_OVERSAMPLING = 10


class ProtectedEstimator(BaseEstimatorV2):
    """Estimates observables from the kept shots of protected circuits.

    Terms that commute qubit by qubit share a circuit. Each is protected once and then remembered,
    so pass a circuit with parameters and its values, not a newly bound one each time.

    A result has ``data.evs``, their standard errors ``data.stds``, and the share of their shots
    that was kept, ``data.kept``. Its ``metadata["protected"]`` lists the circuits that ran.

    Args:
        sampler: Any ``SamplerV2``.
        backend: The sampler's backend, if circuits must be compiled for one.
        noise: As for ``protect``.
        max_added_qubits: As for ``protect``.
        default_precision: Each circuit keeps about 1 / precision² shots. It runs more to make up
            for those that it loses, but at most ten times as many.
        seed: For ``protect``. The sampler has its own.
        timeout: For each circuit that is protected.

    Example:
        >>> from qiskit.primitives import StatevectorSampler
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.h(0), circuit.cx(0, 1)
        >>> (result,) = ProtectedEstimator(StatevectorSampler()).run([(circuit, "YY")]).result()
        >>> float(result.data.evs), float(result.data.kept)
        (-1.0, 1.0)
    """

    def __init__(
        self,
        sampler: BaseSamplerV2,
        *,
        backend: Backend | None = None,
        noise: CircuitNoise | None = None,
        max_added_qubits: int = DEFAULT_ADDED,
        default_precision: float = 1 / 64,
        seed: Seed = None,
        timeout: float | None = None,
    ) -> None:
        check_type("sampler", sampler, BaseSamplerV2)
        self._sampler, self._machine = sampler, read_machine(noise, backend)
        self._most = check_added(max_added_qubits)
        self._precision = _check_precision(default_precision)
        self._seed = int(make_rng(seed).integers(2**63))
        self._seconds = Stop.from_timeout(timeout).seconds
        self._cache: dict[Hashable, ProtectedCircuit] = {}
        self._lock = threading.Lock()

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> PrimitiveJob:
        """Protect the circuits, and start a job that samples them.

        Args:
            pubs: As for any estimator: a circuit, observables and, if it has parameters, values.
            precision: For the pubs that name none.

        Raises:
            SatQECError: If a circuit measures, or ``protect`` refuses it.
        """
        precision = self._precision if precision is None else _check_precision(precision)
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        with self._lock:
            plans = [(pub, self._plan(pub)) for pub in coerced]
        job = PrimitiveJob(self._sample, plans)
        job._submit()
        return job

    def _plan(self, pub: EstimatorPub) -> list[tuple[list[str], list[int], ProtectedCircuit]]:
        """Return each group's terms, the qubits that it reads, and its circuit."""
        _check_precision(pub.precision)
        if any(item.clbits for item in pub.circuit.data):
            raise SatQECError(
                "an estimator's circuit must not measure; use remove_final_measurements"
            )
        labels = sorted({label for terms in pub.observables.ravel().tolist() for label in terms})
        for label in labels:
            if not set(label) <= set("IXYZ"):
                raise SatQECError(f"the term {brief(label)} is not a Pauli; give a SparsePauliOp")
        labels = [label for label in labels if set(label) != {"I"}]
        groups = PauliList(labels).group_commuting(qubit_wise=True) if labels else []
        plan = []
        for group in groups:
            x, z = group.x.any(axis=0), group.z.any(axis=0)
            qubits = np.flatnonzero(x | z).tolist()
            circuit = QuantumCircuit(pub.circuit.qubits, ClassicalRegister(len(qubits), "meas"))
            circuit.global_phase = pub.circuit.global_phase
            for item in pub.circuit.data:
                circuit.append(item, copy=False)
            for qubit in np.flatnonzero(x).tolist():
                if z[qubit]:
                    circuit.sdg(qubit)
                circuit.h(qubit)
            circuit.measure(qubits, circuit.clbits)
            plan.append((group.to_labels(), qubits, self._protect(circuit, len(groups))))
        return plan

    def _protect(self, circuit: QuantumCircuit, groups: int) -> ProtectedCircuit:
        from .logical.reader import read_circuit
        from .pipeline import compile_circuit

        reading, machine = read_circuit(circuit), self._machine
        key = circuit.num_qubits, tuple(circuit.parameters), reading.fingerprint()
        if (protected := self._cache.pop(key, None)) is None:
            rng, effort = np.random.default_rng(self._seed), max(0.2, 1 / math.sqrt(groups))
            options = Options(self._most, rng, Stop(self._seconds), effort)
            protected = compile_circuit(circuit, reading, machine, options).on(machine)
        self._cache[key] = protected
        if len(self._cache) > _CACHED:
            del self._cache[next(iter(self._cache))]
        return protected

    def _sample(self, plans: list[tuple[EstimatorPub, list[Any]]]) -> PrimitiveResult:
        runs = []
        for pub, plan in plans:
            values = pub.parameter_values.as_array(pub.circuit.parameters)
            for _, _, protected in plan:
                kept = max(protected.expected_kept, 1 / _MAX_OVERSAMPLING)
                runs.append((protected.circuit, values, math.ceil(1 / pub.precision**2 / kept)))
        results = iter(self._sampler.run(runs).result() if runs else ())
        found = [_estimate(pub, plan, [next(results) for _ in plan]) for pub, plan in plans]
        return PrimitiveResult(found, metadata={"version": 2})


def _check_precision(precision: float) -> float:
    return check_real("precision", precision, 1e-5, 1)


def _estimate(pub: EstimatorPub, plan: list[Any], results: list[Any]) -> PubResult:
    """Average each observable's terms over the kept shots of the circuits that measure them."""
    bindings = np.arange(pub.parameter_values.size).reshape(pub.parameter_values.shape)
    observables = np.array(pub.observables.ravel().tolist(), object).reshape(pub.observables.shape)
    bindings, observables = (np.broadcast_to(a, pub.shape).ravel() for a in (bindings, observables))
    identity = "I" * pub.circuit.num_qubits
    values = np.array([float(terms.get(identity, 0)) for terms in observables])
    variances, kept, shots = np.zeros((3, len(values)))
    for (labels, qubits, protected), result in zip(plan, results, strict=True):
        bits, good = Selection.from_dict(protected.circuit.metadata[METADATA_KEY]).read(result)
        bits, good = bits.reshape(-1, *bits.shape[-2:]), good.reshape(-1, good.shape[-1])
        supports = np.array(
            [[label[-1 - q] != "I" for label in labels] for q in qubits], np.float32
        )
        for index, (binding, terms) in enumerate(zip(bindings, observables, strict=True)):
            weights = np.array([terms.get(label, 0) for label in labels], float)
            if weights.any():
                outcomes = bits[binding, good[binding], : len(qubits)]
                mean, variance = _moments(
                    outcomes @ supports[:, weights != 0], weights[weights != 0]
                )
                values[index] += mean
                variances[index] += variance
                kept[index] += len(outcomes)
                shots[index] += good.shape[1]
    if lost := int(np.isnan(values).sum()):
        warnings.warn(
            f"no shot of a circuit was kept, so {lost} of {len(values)} values are NaN; lower the "
            "precision to run more shots",
            SatQECWarning,
            stacklevel=2,
        )
    shares = np.divide(kept, shots, out=np.ones_like(kept), where=shots > 0)
    arrays = {"evs": values, "stds": np.sqrt(variances), "kept": shares}
    data = DataBin(**{name: a.reshape(pub.shape) for name, a in arrays.items()}, shape=pub.shape)
    metadata = {
        "target_precision": pub.precision,
        "shots": sum(result.data.meas.num_shots for result in results),
        "protected": [protected for _, _, protected in plan],
        "circuit_metadata": pub.circuit.metadata,
    }
    return PubResult(data, metadata)


def _moments(ones: NDArray[np.float32], weights: NDArray[np.float64]) -> tuple[float, float]:
    """Return the mean over shots of a sum of parities, and the variance of that mean."""
    samples = (1 - 2 * (ones % 2)) @ weights
    if len(samples) < 2:
        return (float(samples[0]) if len(samples) else math.nan), math.inf
    return float(samples.mean()), float(samples.var(ddof=1)) / len(samples)
