"""One-qubit Pauli rates from Aer's noise models and from Pauli-Lindblad maps."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit.circuit import Reset
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Chi, Kraus, Pauli, SuperOp

from ..exceptions import SatQECError, SatQECWarning, brief, check_type
from .rates import Rates, check_qubits


def noise_model_rates(model: Any, qubits: Iterable[int], gate: str) -> Rates:
    """Return the rates of ``PauliNoise.from_noise_model``."""
    if isinstance(model, type) or not hasattr(model, "noise_instructions"):
        raise SatQECError(f"model must be an Aer NoiseModel, not {brief(model)}")
    check_type("gate", gate, str)
    errors: dict[tuple[int, ...] | None, dict[str, Any]] = {}
    for error in model.to_dict()["errors"]:
        if error["type"] != "roerror" and gate in error["operations"]:
            for place in error.get("gate_qubits", [None]):
                errors[place and tuple(place)] = error
    rows = []
    for qubit in check_qubits(qubits, None):
        found = errors.get((qubit,), errors.get(None))
        if found is None:
            raise SatQECError(
                f"the model has no one-qubit error for gate={gate!r} on qubit {qubit}; its noisy "
                f"instructions are {brief(sorted(model.noise_instructions))}"
            )
        rows.append(_twirl(found, gate))
    return np.array(rows)


def _twirl(error: dict[str, Any], gate: str) -> Rates:
    """Return the probabilities of X, Y and Z, which are on the diagonal of the Chi matrix."""
    total = np.zeros(3)
    if error["type"] == "plerror":
        for (step,), rate in zip(error["instructions"], error["rates"], strict=True):
            (label,) = step["params"]
            if len(label) != 1:
                raise SatQECError(f"gate={gate!r} is not a one-qubit gate")
            total += [rate * (label == letter) for letter in "XYZ"]
        return _exponentiate(total)
    for probability, steps in zip(error["probabilities"], error["instructions"], strict=True):
        channel = SuperOp(np.eye(4))
        for step in steps:
            if list(step["qubits"]) != [0]:
                raise SatQECError(f"gate={gate!r} is not a one-qubit gate")
            channel = channel.compose(_channel(step["name"], step.get("params", [])))
        total += probability * Chi(channel).data.diagonal().real[1:] / 2
    return np.maximum(total, 0)


def _channel(name: str, params: list[Any]) -> SuperOp:
    if name in ("kraus", "unitary"):
        return SuperOp(Kraus(list(params)))
    if name == "pauli":
        return SuperOp(Kraus([Pauli(params[0]).to_matrix()]))
    if name == "reset":
        return SuperOp(Reset())
    known = get_standard_gate_name_mapping()
    if name not in known:
        raise SatQECError(f"the model's error holds {name!r}, which is not a standard operation")
    return SuperOp(known[name].base_class(*params))


def lindblad_rates(channel: Any, qubits: Iterable[int] | None) -> Rates:
    """Return the rates of ``PauliNoise.from_pauli_lindblad_map``."""
    if isinstance(channel, type) or not all(
        hasattr(channel, a) for a in ("rates", "to_sparse_list")
    ):
        raise SatQECError(f"channel must be a PauliLindbladMap, not {brief(channel)}")
    chosen = check_qubits(qubits, channel.num_qubits)
    totals = np.zeros((channel.num_qubits, 3))
    correlated = 0
    for letters, places, rate in channel.to_sparse_list():
        if not 0 <= rate < np.inf:
            raise SatQECError(
                f"{letters} on qubits {places} has the rate {rate}, below zero or not finite"
            )
        correlated += rate > 0 and len(set(places).intersection(chosen)) > 1
        for letter, qubit in zip(letters, places, strict=True):
            totals[qubit, "XYZ".index(letter)] += rate
    if correlated:
        warnings.warn(
            f"{correlated} generators act on several qubits: each qubit keeps its share, but "
            "their errors are now independent",
            SatQECWarning,
            stacklevel=3,
        )
    return _exponentiate(totals[chosen])


def _exponentiate(rates: Rates) -> Rates:
    """Turn the Lindblad rates of X, Y and Z into their probabilities.

    A Pauli's fidelity is e^(-2r), where r sums the rates of the two that anticommute with it.
    """
    losses = -np.expm1(-2 * (rates.sum(axis=-1, keepdims=True) - rates))
    return np.maximum(losses.sum(axis=-1, keepdims=True) - 2 * losses, 0) / 4
