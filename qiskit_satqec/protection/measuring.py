"""Splits an estimator's pub into circuits that each measure terms which commute qubit by qubit."""

from typing import NamedTuple

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.quantum_info import PauliList

from ..exceptions import SatQECError, brief


class Measuring(NamedTuple):
    """A circuit that measures some terms, and the qubit that each of its first bits reads."""

    circuit: QuantumCircuit
    labels: list[str]
    qubits: list[int]


def entries_of(pub: EstimatorPub) -> tuple[list[dict[str, float]], list[int]]:
    """Return the observable of each entry of a pub's result, and the number of its values."""
    given = np.array(pub.observables.ravel().tolist(), object).reshape(pub.observables.shape)
    numbers = np.arange(pub.parameter_values.size).reshape(pub.parameter_values.shape)
    observables, bindings = (np.broadcast_to(a, pub.shape).ravel() for a in (given, numbers))
    return observables.tolist(), bindings.tolist()


def values_of(pub: EstimatorPub) -> np.ndarray:
    """Return a row for each set of a pub's parameter values."""
    values = pub.parameter_values.as_array(pub.circuit.parameters)
    return np.reshape(values, (pub.parameter_values.size, pub.circuit.num_parameters))


def measuring_circuits(
    given: QuantumCircuit, observables: list[dict[str, float]]
) -> list[Measuring]:
    """Return circuits that between them measure every term but the identity."""
    from .logical.reader import measures

    if measures(given):
        raise SatQECError("an estimator's circuit must not measure; use remove_final_measurements")
    labels = sorted({label for terms in observables for label in terms})
    for label in labels:
        if not set(label) <= set("IXYZ"):
            raise SatQECError(f"the term {brief(label)} is not a Pauli; give a SparsePauliOp")
    labels = [label for label in labels if set(label) != {"I"}]
    sets = PauliList(labels).group_commuting(qubit_wise=True) if labels else []
    return [_measuring(given, terms) for terms in sets]


def _measuring(given: QuantumCircuit, terms: PauliList) -> Measuring:
    """Return a circuit followed by the measurement of some terms."""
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
    return Measuring(circuit, terms.to_labels(), qubits)
