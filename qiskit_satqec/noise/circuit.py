"""Noise on every operation of a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from ..exceptions import SatQECError, brief, check_flag, check_int, check_real, check_type
from .backends import Backend, CircuitRates, circuit_rates
from .pauli import PauliNoise, noise_from_rates
from .properties import Properties
from .rates import MAX_ONE_QUBIT, MAX_TWO_QUBIT, Edge, Probabilities, Rates, check_probabilities


@dataclass(frozen=True, kw_only=True)
class CircuitNoise:
    """Every operation is noisy. Each rate is one number, or one for each qubit of the circuit.

    Args:
        one_qubit: The depolarizing probability after a one-qubit gate.
        two_qubit: The depolarizing probability after a two-qubit gate: a number, or a mapping from
            pairs of qubits, in either order. A gate on a pair that is left out is refused.
        reset: The probability that a reset leaves 1.
        readout: The probability that a measurement is misreported.
        idle: The noise on a qubit that waits while others are measured and reset.
        gate_idle: The noise on a qubit that waits through a layer of two-qubit gates.

    Raises:
        SatQECError: If a probability is out of range.

    Example:
        >>> noise = CircuitNoise(two_qubit=2e-3, readout=1e-2, idle=PauliNoise.biased(0.012, 10))
        >>> noise.idle.pz
        0.01
    """

    one_qubit: Probabilities = 0.0
    two_qubit: float | Mapping[Edge, float] = field(default=0.0, hash=False)
    reset: Probabilities = 0.0
    readout: Probabilities = 0.0
    idle: PauliNoise = field(default_factory=PauliNoise)
    gate_idle: PauliNoise = field(default_factory=PauliNoise)

    def __post_init__(self) -> None:
        for name, high in (("one_qubit", MAX_ONE_QUBIT), ("reset", 1), ("readout", 1)):
            object.__setattr__(self, name, check_probabilities(name, getattr(self, name), high))
        object.__setattr__(self, "two_qubit", _check_pairs(self.two_qubit))
        check_type("idle", self.idle, PauliNoise)
        check_type("gate_idle", self.gate_idle, PauliNoise)

    @classmethod
    def uniform(cls, p: float, *, idle: PauliNoise | None = None) -> CircuitNoise:
        """Return the noise of Stim's generated circuits, with all four of their rates set to p.

        Gates depolarize, resets and measurements flip, and data qubits depolarize once a round.

        Args:
            p: The probability.
            idle: Other noise for the data qubits, such as ``PauliNoise.biased(p, 10)``.

        Example:
            >>> CircuitNoise.uniform(1e-3).readout
            0.001
        """
        p = check_real("p", p, 0, MAX_ONE_QUBIT)
        idle = PauliNoise.uniform(p) if idle is None else idle
        return cls(one_qubit=p, two_qubit=p, reset=p, readout=p, idle=idle)

    @classmethod
    def si1000(cls, p: float, *, reset: bool = True) -> CircuitNoise:
        """Return the superconducting noise of Gidney et al. (arXiv:2108.10457), as near as fits.

        Two-qubit gates fail at p, one-qubit gates at p/10, resets at 2p and measurements at 5p. A
        qubit depolarizes at p/10 while it waits for a layer of two-qubit gates, and at 2.1p while
        others are measured, and again while they are reset. Unlike in their circuits, it suffers
        nothing in a layer of one-qubit gates, or from being measured.

        Args:
            p: The probability.
            reset: Whether ``idle`` lasts for a reset as well as a measurement.

        Example:
            >>> CircuitNoise.si1000(1e-3).readout
            0.005
        """
        p = check_real("p", p, 0, 0.1)
        waiting = PauliNoise.uniform(2.1 * p * (1 + check_flag("reset", reset)))
        gates = {"one_qubit": p / 10, "two_qubit": p, "reset": 2 * p, "readout": 5 * p}
        return cls(**gates, idle=waiting, gate_idle=PauliNoise.uniform(p / 10))

    @classmethod
    def from_backend(cls, backend: Backend | Properties, *, reset: bool = True) -> CircuitNoise:
        """Return a device's calibrated noise, for circuits whose qubit i is the device's qubit i.

        Dead edges are left out, so that a gate on one is refused. A ``SatQECWarning`` lists them,
        and everything that had to be assumed.

        Args:
            backend: A ``BackendV2``, a ``Target``, or ``backend.properties()`` or its dictionary.
            reset: Whether ``idle`` lasts for a reset as well as a measurement. A layout from
                ``solve`` needs none in a memory experiment.

        Raises:
            SatQECError: If the device has no calibration.

        Example:
            >>> from qiskit.providers.fake_provider import GenericBackendV2
            >>> len(CircuitNoise.from_backend(GenericBackendV2(3, seed=1)).two_qubit)
            3
        """
        return circuit_noise(circuit_rates(backend, check_flag("reset", reset)))

    @cached_property
    def _tables(self) -> dict[str, tuple[bool, list[str]]]:
        """Say for each one-qubit rate whether all qubits share it, and give Stim's arguments."""
        tables = {}
        for name in ("one_qubit", "reset", "readout"):
            value = getattr(self, name)
            shared = isinstance(value, float)
            tables[name] = shared, [f"({p})" if p else "" for p in ([value] if shared else value)]
        for name in ("idle", "gate_idle"):
            noise = getattr(self, name)
            rows = noise.rates(noise.num_qubits or 1).tolist()
            tables[name] = not noise.num_qubits, [str(tuple(r)) if any(r) else "" for r in rows]
        return tables

    def __repr__(self) -> str:
        parts = (f"{item.name}={brief(getattr(self, item.name), 100)}" for item in fields(self))
        return f"CircuitNoise({', '.join(parts)})"


def circuit_noise(rates: CircuitRates) -> CircuitNoise:
    """Return the noise of a backend's calibration."""
    gates, tables = rates
    idle, gate_idle = map(noise_from_rates, tables)
    return CircuitNoise(**gates, idle=idle, gate_idle=gate_idle)


def stim_arguments(noise: CircuitNoise, name: str, qubits: Iterable[int]) -> dict[str, list[int]]:
    """Group qubits by the Stim argument, empty for no noise, that a one-qubit rate gives."""
    shared, table = noise._tables[name]
    groups: dict[str, list[int]] = {}
    for qubit in qubits:
        if not shared and qubit >= len(table):
            raise SatQECError(
                f"{name} describes {len(table)} qubits, but the circuit uses qubit {qubit}; "
                "ancillas need rates too"
            )
        groups.setdefault(table[0 if shared else qubit], []).append(qubit)
    return groups


def pair_rate(noise: CircuitNoise, a: int, b: int) -> float:
    """Return the depolarizing probability of a gate on two qubits."""
    if not isinstance(noise.two_qubit, Mapping):
        return noise.two_qubit
    rate = noise.two_qubit.get((min(a, b), max(a, b)))
    if rate is None:
        raise SatQECError(
            f"the circuit has a gate on qubits {a} and {b}, which the noise does not join by "
            "a live edge; a device's noise needs the layout= of a code solved for that device"
        )
    return rate


def idle_channels(noise: CircuitNoise, data: tuple[int, ...]) -> Rates:
    """Return the two idle channels of each data qubit, side by side."""
    for name in ("idle", "gate_idle"):
        stim_arguments(noise, name, data)
    tables = (n.rates(n.num_qubits or max(data) + 1) for n in (noise.idle, noise.gate_idle))
    return np.hstack([table[list(data)] for table in tables])


def qubit_rates(noise: CircuitNoise, name: str, size: int) -> Rates:
    """Return ``one_qubit``, ``reset`` or ``readout`` for each qubit of a device."""
    stim_arguments(noise, name, [size - 1])
    return np.resize(getattr(noise, name), size)


def idle_totals(noise: CircuitNoise, size: int) -> Rates:
    """Return the chance of any error under ``idle``, and under ``gate_idle``, for each qubit."""
    return np.asarray(idle_channels(noise, tuple(range(size))).reshape(-1, 2, 3).sum(axis=2).T)


def _check_pairs(rates: object) -> float | dict[Edge, float]:
    if not isinstance(rates, Mapping):
        return check_real("two_qubit", rates, 0, MAX_TWO_QUBIT)
    checked: dict[Edge, float] = {}
    for pair, rate in rates.items():
        if not isinstance(pair, Sequence) or len(pair) != 2 or pair[0] == pair[1]:
            raise SatQECError(f"the keys of two_qubit must be pairs of qubits, not {brief(pair)}")
        a, b = sorted(check_int("a qubit of two_qubit", qubit) for qubit in pair)
        rate = check_real(f"two_qubit[{pair}]", rate, 0, MAX_TWO_QUBIT)
        if checked.setdefault((a, b), rate) != rate:
            raise SatQECError(f"two_qubit gives qubits {a} and {b} two rates")
    return checked
