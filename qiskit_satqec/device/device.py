"""The one model of a device: its live qubits and edges, their noise, and its gates."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from qiskit.circuit import Gate
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, Target

from ..exceptions import SatQECError, check_int, check_type
from ..noise.backends import Backend, Calibration, Uncalibrated, as_backend
from ..noise.circuit import CircuitNoise, circuit_noise, pair_rate, qubit_rates
from ..noise.properties import ENTANGLERS, MAX_DEVICE_QUBITS, Properties
from ..noise.rates import Coordinates, Edge, Rates
from ..runtime.pickles import restore
from .error_rates import ErrorRates, Qubits
from .gate_sets import entangler

_DEFAULT_NOISE = CircuitNoise(two_qubit=1e-3)


@dataclass(frozen=True)
class Device:
    """What circuits are designed for: a backend, a coupling map, or qubits under some noise.

    Attributes:
        name: For messages.
        num_qubits: All qubits, dead or alive.
        edges: The live edges between live qubits, lower qubit first.
        noise: The calibrated noise, or what stands in for it.
        has_reset: Whether a qubit can be reset in mid-circuit.
        coordinates: The (x, y) of each qubit, if the backend has them.
        layers: How many times ``noise.gate_idle`` a gate on each edge lasts, with the one-qubit
            gates before it. An edge that is left out takes one.
        measuring: The share of ``noise.idle`` that is left if qubits are measured and not reset.
        calibration: Of a backend or a target. A coupling map has none.
        timed: Whether ``noise`` comes from the calibration, which then has durations too.
        target: The gates that it runs. A simulator may have these and no calibration.
        unlimited: Whether it has any number of qubits, all alike. Two then stand for them all.
        learned: Rates that stand in for those of ``noise``, if some layers' noise was learned.
    """

    name: str
    num_qubits: int
    edges: tuple[Edge, ...] = field(repr=False)
    noise: CircuitNoise = field(repr=False)
    has_reset: bool = True
    coordinates: Coordinates | None = field(default=None, repr=False, compare=False)
    layers: dict[Edge, float] = field(default_factory=dict, repr=False, compare=False)
    measuring: float = field(default=1.0, repr=False, compare=False)
    calibration: Calibration | None = field(default=None, repr=False, compare=False)
    timed: bool = field(default=False, repr=False, compare=False)
    target: Target | None = field(default=None, repr=False, compare=False)
    unlimited: bool = field(default=False, repr=False, compare=False)
    learned: ErrorRates | None = field(default=None, repr=False, compare=False)

    __setstate__ = restore

    @property
    def all_to_all(self) -> bool:
        """Whether every pair of qubits has a gate."""
        return 2 * len(self.edges) == self.num_qubits * (self.num_qubits - 1)

    def pair_rates(self, noise: CircuitNoise) -> Rates:
        """Return the error rate of a gate on each pair of qubits, infinite where there is none."""
        table = np.full((self.num_qubits, self.num_qubits), np.inf)
        a, b = np.array(self.edges, np.intp).reshape(-1, 2).T
        table[a, b] = table[b, a] = [pair_rate(noise, *edge) for edge in self.edges]
        return table

    @cached_property
    def gates_per_cx(self) -> int:
        """Two if its only two-qubit gates are unlike a CZ, as an iSWAP is, and else one."""
        if self.target is None or not set(ENTANGLERS).isdisjoint(self.target.operation_names):
            return 1
        gates = (g for g in self.target.operations if isinstance(g, Gate) and g.num_qubits == 2)
        return 1 if any(map(entangler, gates)) else 2

    @cached_property
    def rates(self) -> ErrorRates:
        """Its own noise, as tables, with that of a whole CX for each pair."""
        if self.learned is not None:
            return self.learned
        noise, size = self.noise, self.num_qubits
        singles, readout = (qubit_rates(noise, name, size) for name in ("one_qubit", "readout"))
        decay = noise.gate_idle.rates(noise.gate_idle.num_qubits or size)[:size]
        gates = self.calibration.target.operation_names if self.calibration else ()
        pairs = self.gates_per_cx * self.pair_rates(noise)
        times, fractional, pulse = np.ones_like(pairs), np.full_like(pairs, np.inf), 0.0
        if self.timed and self.calibration and (unit := self.calibration.gate_time()):
            times, pulse = self.durations[0] / unit, self.durations[1] / unit
        for (a, b), ratio in self.calibration.fractional_ratios().items() if gates else ():  # type: ignore[union-attr]
            fractional[a, b] = fractional[b, a] = ratio * pairs[a, b] if ratio else pairs[a, b]
        pulsed, diagonal = "sx" in gates and "u" not in gates, "cz" in gates and "cx" not in gates
        return ErrorRates(
            pairs, singles, readout, decay, times, fractional, pulse, pulsed, diagonal
        )

    @cached_property
    def durations(self) -> tuple[Rates, float, float]:
        """The seconds of each pair's CX, of a pulse and of a measurement, NaN if unknown."""
        table = np.full((self.num_qubits, self.num_qubits), np.nan)
        if (calibration := self.calibration) is None:
            return table, np.nan, np.nan
        table[:] = calibration.gate_time()
        for (a, b), seconds in calibration.pair_times().items():
            table[a, b] = table[b, a] = seconds
        measure = calibration.per_qubit(["measure"], "duration")
        reading = np.nan if np.isnan(measure).all() else float(np.nanmedian(measure))
        return self.gates_per_cx * table, calibration.pulse_time(), reading

    def rates_on(self, qubits: Qubits) -> ErrorRates:
        """Return the rates of some qubits, in the order given."""
        return self.rates.typical(len(qubits)) if self.unlimited else self.rates.on(qubits)


def read_device(backend: Backend | Properties | CouplingMap) -> Device:
    """Return the live part of a backend, its properties, a target or a coupling map."""
    backend = as_backend(backend)
    check_type("backend", backend, BackendV2, Target, CouplingMap)
    noise = CircuitNoise.uniform(1e-3)
    if isinstance(backend, CouplingMap):
        size = check_int("the size of the coupling map", backend.size(), 1, MAX_DEVICE_QUBITS)
        pairs = {(min(edge), max(edge)) for edge in backend.get_edges() if edge[0] != edge[1]}
        return Device("the coupling map", size, tuple(sorted(pairs)), noise)
    calibration = Calibration(backend)
    dead = set(calibration.dead_qubits())
    edges = tuple(pair for pair in calibration.live_pairs() if dead.isdisjoint(pair))
    layers, measuring, timed = {}, 1.0, False
    try:
        noise = circuit_noise(calibration.noise())
        timed = True
        layers = calibration.layers()
        measuring = calibration.measurement_time(reset=False) / calibration.measurement_time()
    except Uncalibrated as error:
        calibration.notes.append(f"{error}, and all live qubits count as equally good")
    calibration.report()
    return Device(
        calibration.name,
        calibration.size,
        edges,
        noise,
        has_reset=calibration.has_reset,
        coordinates=_coordinates(backend, calibration.size),
        layers=layers,
        measuring=measuring,
        calibration=calibration,
        timed=timed,
        target=calibration.target,
    )


def device_for(backend: Backend | Properties | None, noise: CircuitNoise | None) -> Device:
    """Return a backend under its own noise or another, or with no backend, a noise's qubits."""
    if noise is not None:
        check_type("noise", noise, CircuitNoise)
    if backend is None:
        return _of_noise(noise or _DEFAULT_NOISE)
    check_type("backend", backend := as_backend(backend), BackendV2, Target)
    target = backend if isinstance(backend, Target) else backend.target
    if not target.num_qubits:  # a simulator that has only a list of gates
        return replace(device_for(None, noise), target=target)
    device = read_device(backend)
    if noise is None:
        return device
    for name, size in _sizes(noise).items():
        if size < device.num_qubits:
            raise SatQECError(
                f"{name} describes {size} qubits, but the backend has {device.num_qubits}"
            )
    pairs = noise.two_qubit
    edges = tuple(edge for edge in device.edges if not isinstance(pairs, Mapping) or edge in pairs)
    return replace(device, edges=edges, noise=noise, timed=False)


def _of_noise(noise: CircuitNoise) -> Device:
    """Return the qubits that a noise describes. All are joined, unless it lists its edges."""
    sizes, pairs = _sizes(noise).values(), noise.two_qubit
    if isinstance(pairs, Mapping):
        size = min(sizes, default=1 + max((b for _, b in pairs), default=0))
        return Device("the noise", size, tuple(sorted(e for e in pairs if e[1] < size)), noise)
    size = min(sizes, default=2)
    edges = tuple(itertools.combinations(range(size), 2))
    return Device("the noise", size, edges, noise, unlimited=not sizes)


def _sizes(noise: CircuitNoise) -> dict[str, int]:
    """Return the length of each rate in ``ErrorRates`` that a noise gives qubit by qubit."""
    listed = {"one_qubit": noise.one_qubit, "readout": noise.readout}
    sizes = {name: len(rates) for name, rates in listed.items() if not isinstance(rates, float)}
    return sizes | ({"gate_idle": size} if (size := noise.gate_idle.num_qubits) else {})


def _coordinates(backend: Backend, size: int) -> Coordinates | None:
    """Return the places that IBM's backends give in their configuration."""
    configuration = getattr(backend, "configuration", None)
    places = getattr(configuration(), "coords", None) if callable(configuration) else None
    if not isinstance(places, list) or len(places) != size:
        return None
    return tuple(tuple(map(float, place)) for place in places)
