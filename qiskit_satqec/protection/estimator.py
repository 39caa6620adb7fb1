"""An ``EstimatorV2`` that protects each circuit and postselects its shots."""

import math
import threading
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.primitives import BaseEstimatorV2, BaseSamplerV2, EstimatorPubLike
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.quantum_info import PauliList

from ..device.device import device_for
from ..exceptions import SatQECError, Seed, brief, check_real, check_type, make_rng
from ..experiments.selection import METADATA_KEY, Selection
from ..noise.backends import Backend
from ..noise.circuit import CircuitNoise
from ..noise.properties import Properties
from ..runtime.stop import Stop
from .batches import Request, batches
from .estimates import Estimate, Group
from .job import ProtectedJob, cancel_all
from .options import Options, check_added
from .result import ProtectedCircuit

_CACHED = 1024  # protected circuits: memory, against compiling them again
_MAX_OVERSAMPLING = 10  # beyond this, lost shots cost precision and not the device's time
_MIN_EFFORT = 0.2  # for each of a pub's many circuits: less is quicker, and gives worse ones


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
            for those that it loses, but at most ten times as many. The circuits of one pub all
            run the same number.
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
        backend: Backend | Properties | None = None,
        noise: CircuitNoise | None = None,
        max_added_qubits: int | None = None,
        default_precision: float = 1 / 64,
        seed: Seed = None,
        timeout: float | None = None,
    ) -> None:
        check_type("sampler", sampler, BaseSamplerV2)
        self._sampler, self._device = sampler, device_for(backend, noise)
        self._max_added = check_added(max_added_qubits, backend)
        self._precision = _check_precision(default_precision)
        self._seed = int(make_rng(seed).integers(2**63))
        self._seconds = Stop.from_timeout(timeout).seconds
        self._cache: dict[Hashable, ProtectedCircuit] = {}
        self._lock = threading.Lock()

    def run(
        self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None
    ) -> ProtectedJob:
        """Protect the circuits, and submit them to the sampler before returning.

        Args:
            pubs: As for any estimator: a circuit, observables and, if it has parameters, values.
            precision: For the pubs that name none.

        Raises:
            SatQECError: If a circuit measures, or ``protect`` refuses it.
        """
        precision = self._precision if precision is None else _check_precision(precision)
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        with self._lock:
            plans = [self._plan(pub) for pub in coerced]
        estimates, requests = [plan[0] for plan in plans], [plan[1] for plan in plans]
        values = [
            pub.parameter_values.as_array(pub.circuit.parameters).reshape(
                pub.parameter_values.size, pub.circuit.num_parameters
            )
            for pub in coerced
        ]
        shared, jobs = batches(requests), []
        try:
            for shots, parts in shared:
                runs = [
                    (requests[pub].circuits[group], values[pub][start:stop], shots)
                    for pub, group, start, stop in parts
                ]
                jobs.append(self._sampler.run(runs))
        except BaseException:
            cancel_all(jobs)  # nothing could collect them, and they would be charged for
            raise
        return ProtectedJob(estimates, shared, jobs, [job.job_id() for job in jobs])

    def _plan(self, pub: EstimatorPub) -> tuple[Estimate, Request]:
        """Return how to estimate a pub's values, and the shots that this takes."""
        from .logical.reader import measures

        _check_precision(pub.precision)
        if measures(pub.circuit):
            raise SatQECError(
                "an estimator's circuit must not measure; use remove_final_measurements"
            )
        given = np.array(pub.observables.ravel().tolist(), object).reshape(pub.observables.shape)
        numbers = np.arange(pub.parameter_values.size).reshape(pub.parameter_values.shape)
        observables, bindings = (np.broadcast_to(a, pub.shape).ravel() for a in (given, numbers))
        labels = sorted({label for terms in observables for label in terms})
        for label in labels:
            if not set(label) <= set("IXYZ"):
                raise SatQECError(f"the term {brief(label)} is not a Pauli; give a SparsePauliOp")
        labels = [label for label in labels if set(label) != {"I"}]
        sets = PauliList(labels).group_commuting(qubit_wise=True) if labels else []
        groups, circuits, kept = [], [], 1.0
        for terms in sets:
            circuit, qubits = _measuring(pub.circuit, terms)
            protected = self._protect(circuit, len(sets))
            selection = Selection.from_dict(protected.circuit.metadata[METADATA_KEY])
            groups.append(Group(terms.to_labels(), qubits, selection, protected))
            circuits.append(protected.circuit)
            kept = min(kept, protected.expected_kept)
        shots = math.ceil(1 / pub.precision**2 / max(kept, 1 / _MAX_OVERSAMPLING))
        entries = observables.tolist(), bindings.tolist()
        estimate = Estimate(pub.shape, *entries, groups, pub.precision, pub.circuit.metadata)
        return estimate, Request(circuits, numbers.size, shots)

    def _protect(self, circuit: QuantumCircuit, groups: int) -> ProtectedCircuit:
        from .logical.reader import read_circuit
        from .pipeline import compile_circuit

        reading, device = read_circuit(circuit), self._device
        key = circuit.num_qubits, tuple(circuit.parameters), reading.fingerprint()
        if (protected := self._cache.pop(key, None)) is None:
            rng, effort = np.random.default_rng(self._seed), max(_MIN_EFFORT, 1 / math.sqrt(groups))
            options = Options(self._max_added, rng, Stop(self._seconds), effort)
            protected = compile_circuit(circuit, reading, device, options)
        self._cache[key] = protected
        if len(self._cache) > _CACHED:
            del self._cache[next(iter(self._cache))]
        return protected

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())


def _check_precision(precision: float) -> float:
    return check_real("precision", precision, 1e-5, 1)


def _measuring(given: QuantumCircuit, terms: PauliList) -> tuple[QuantumCircuit, list[int]]:
    """Return a circuit followed by the measurement of some terms, and the qubits that it reads."""
    x, z = terms.x.any(axis=0), terms.z.any(axis=0)
    qubits = np.flatnonzero(x | z).tolist()
    register = ClassicalRegister(len(qubits), "meas")
    spare = [Clbit() for _ in given.clbits] if any(item.clbits for item in given.data) else []
    circuit = QuantumCircuit(given.qubits, register, spare)  # nothing writes to the user's bits
    for variable in given.iter_vars():
        circuit.add_uninitialized_var(variable)
    bits = dict(zip(given.clbits, spare, strict=False))
    for item in given.data:
        circuit.append(item.operation, item.qubits, [bits[c] for c in item.clbits], copy=False)
    for qubit in np.flatnonzero(x).tolist():
        if z[qubit]:
            circuit.sdg(qubit)
        circuit.h(qubit)
    circuit.measure(qubits, register)
    return circuit, qubits
