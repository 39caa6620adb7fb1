"""Expectation values and their errors, from the shots of protected circuits."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.primitives import DataBin, PubResult

from ..algebra.gf2 import Bits
from ..exceptions import SatQECWarning, check_int, check_real, check_type
from ..experiments.selection import Selection
from .result import ProtectedCircuit

# For each circuit and each row of its parameter values, the packed bits of the shots from each job.
Shots = list[list[list[Bits]]]


@dataclass(frozen=True)
class Group:
    """Terms that commute qubit by qubit, and the circuit that measures them.

    Attributes:
        labels: The terms.
        qubits: The qubit that each of the circuit's first bits reads.
        selection: The circuit's checks.
        protected: The circuit, or once it has been saved, its ``to_json``.
    """

    labels: list[str]
    qubits: list[int]
    selection: Selection
    protected: ProtectedCircuit | dict[str, Any]

    @property
    def width(self) -> int:
        """The number of the circuit's bits."""
        return sum(size for _, size in self.selection.registers)

    def bits(self, term: int) -> list[int]:
        """Return the bits whose product is one of the terms."""
        return bits_of(self.labels[term], self.qubits)


def bits_of(label: str, qubits: list[int]) -> list[int]:
    """Return the places of a term's qubits among some."""
    return [bit for bit, qubit in enumerate(qubits) if label[-1 - qubit] != "I"]


@dataclass(frozen=True)
class Estimate:
    """All that turns shots into the result of one pub.

    Attributes:
        shape: That of the result.
        observables: The coefficient of each term, for each entry of the result.
        bindings: The number of each entry's set of parameter values.
        groups: Between them, all the terms but the identity.
        precision: As it was asked for.
        circuit_metadata: That of the user's circuit.
    """

    shape: tuple[int, ...]
    observables: list[dict[str, float]]
    bindings: list[int]
    groups: list[Group]
    precision: float
    circuit_metadata: dict[str, Any]

    @property
    def sources(self) -> list[tuple[Group, int]]:
        """Each circuit that is submitted, with its rows for one set of the user's values."""
        return [(group, 1) for group in self.groups]

    def entries(self) -> dict[int, list[int]]:
        """Return the entries of the result at each set of parameter values."""
        found: dict[int, list[int]] = {}
        for entry, binding in enumerate(self.bindings):
            found.setdefault(binding, []).append(entry)
        return found

    def result(self, shots: Shots) -> PubResult:
        """Average each observable's terms over the kept shots of the circuits that measure them.

        A seeded simulator gives every circuit the same random numbers. So the error is summed shot
        by shot across the circuits before it is squared, which is right with or without that.
        """
        values = np.array([constant(terms) for terms in self.observables])
        variances, kept, taken = np.zeros((3, len(values)))
        for binding, own in self.entries().items():
            runs = [_KeptShots(g, s[binding]) for g, s in zip(self.groups, shots, strict=True)]
            for entry in own:
                errors = np.zeros(max((run.longest for run in runs), default=0))
                for run in runs:
                    if (samples := run.samples(self.observables[entry])) is None:
                        continue
                    count = len(samples)
                    mean = samples.mean() if count else math.nan
                    values[entry] += mean
                    kept[entry], taken[entry] = kept[entry] + count, taken[entry] + run.shots
                    if count < 2:
                        variances[entry] = math.inf
                    else:
                        scaled = (samples - mean) / math.sqrt(count * (count - 1))
                        errors += np.bincount(run.places, scaled, len(errors))
                variances[entry] += errors @ errors
        count = sum(len(part) for group in shots for first in group[:1] for part in first)
        return self.as_result(np.array([values, variances, kept, taken]), shots=count)

    def as_result(self, table: NDArray[np.float64], **figures: float) -> PubResult:
        """Return each entry's value, variance, and kept and taken shots, with more metadata."""
        values, variances, kept, taken = table
        if lost := int(np.isnan(values).sum()):
            warnings.warn(
                f"no shot of a circuit was kept, so {lost} of {len(values)} values are NaN; lower "
                "the precision to run more shots",
                SatQECWarning,
                stacklevel=5,
            )
        fractions = np.divide(kept, taken, out=np.ones_like(kept), where=taken > 0)
        arrays = {"evs": values, "stds": np.sqrt(variances), "kept": fractions}
        data = DataBin(**{k: a.reshape(self.shape) for k, a in arrays.items()}, shape=self.shape)
        metadata = {
            "target_precision": self.precision,
            **figures,
            "protected": [group.protected for group in self.groups],
            "circuit_metadata": self.circuit_metadata,
        }
        return PubResult(data, metadata)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data."""
        groups = [
            {
                "labels": group.labels,
                "qubits": group.qubits,
                "protected": p if isinstance(p := group.protected, dict) else p.to_json(),
            }
            for group in self.groups
        ]
        return vars(self) | {"groups": groups}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Estimate:
        """Undo ``to_dict``."""
        groups = [
            Group(
                [str(label) for label in group["labels"]],
                [check_int("a qubit", qubit) for qubit in group["qubits"]],
                Selection.from_dict(group["protected"]["checks"]),
                group["protected"],
            )
            for group in data["groups"]
        ]
        observables = [
            {label: check_real("a coefficient", value, -math.inf) for label, value in terms.items()}
            for terms in data["observables"]
        ]
        shape = tuple(check_int("a size", size) for size in data["shape"])
        bindings = [check_int("a set of values", binding) for binding in data["bindings"]]
        if not math.prod(shape) == len(observables) == len(bindings):
            raise ValueError(f"the shape {shape} does not fit {len(observables)} observables")
        measured = {label for group in groups for label in group.labels}
        if lost := {t for terms in observables for t in terms if t.strip("I")} - measured:
            raise ValueError(f"no circuit measures {min(lost)}")
        check_type("circuit_metadata", metadata := data["circuit_metadata"], dict)
        precision = check_real("precision", data["precision"])
        return cls(shape, observables, bindings, groups, precision, metadata)


def constant(terms: dict[str, float]) -> float:
    """Return an observable's multiple of the identity."""
    return sum(float(value) for label, value in terms.items() if not label.strip("I")) + 0.0


class _KeptShots:
    """The kept shots of one circuit at one set of parameter values.

    Attributes:
        shots: How many were taken.
        longest: The most that one job took.
        places: The place of each kept shot in its job.
    """

    def __init__(self, group: Group, parts: list[Bits]) -> None:
        bits = np.unpackbits(np.vstack(parts), axis=1, count=group.width, bitorder="little")
        good = group.selection.holds(bits)
        self.shots, self.longest = len(bits), max(map(len, parts))
        self.places = np.concatenate([np.arange(len(part)) for part in parts])[good]
        self._bits, self._labels = bits[good, : len(group.qubits)], group.labels
        self._supports = np.array(
            [[label[-1 - q] != "I" for label in group.labels] for q in group.qubits], np.float32
        )

    def samples(self, terms: dict[str, float]) -> NDArray[np.float64] | None:
        """Return each shot's value for those of some terms that it measures, if there are any."""
        weights = np.array([terms.get(label, 0) for label in self._labels], float)
        if not weights.any():
            return None
        return (1 - 2 * (self._bits @ self._supports[:, weights != 0] % 2)) @ weights[weights != 0]
