"""The numbers in a backend's calibration, with what is missing or broken repaired."""

import itertools
import math
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from qiskit.circuit import Gate
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from ..exceptions import SatQECError, SatQECWarning, brief, check_int, check_real, check_type
from .properties import (
    DESCRIPTION,
    MAX_DEVICE_QUBITS,
    Properties,
    is_properties,
    target_from_properties,
)
from .rates import MAX_ONE_QUBIT, Edge, Rates, check_qubits

Backend: TypeAlias = BackendV2 | Target
# The arguments of ``CircuitNoise``: those that are numbers, and the tables of its idle channels.
CircuitRates = tuple[dict[str, Any], list[Rates]]

_DEAD = 0.5  # an error at which an operation tells nothing; calibrations mark failures with 1
_MAX_COMPLETE = 200  # of a device that joins all pairs, only so many qubits are considered
VIRTUAL = ("rz", "p", "u1", "z", "s", "sdg", "t", "tdg", "id")  # their error is no real gate's
# Checks are made of CX, CY and CZ. The first of these groups that a pair has is what they compile
# to there, whatever the errors of its other gates.
_COMPILED_TO = (("cx", "cz"), ("ecr",))


class Uncalibrated(SatQECError):
    """The device has no value at all for something that its noise depends on."""


def as_backend(backend: Any) -> Any:
    """Return the target of a backend's properties, and any other object as it is."""
    if isinstance(backend, str | os.PathLike):
        raise SatQECError(
            f"backend must be a BackendV2 or Target, not {brief(backend)}; for a file, pass "
            "read_calibration(path)"
        )
    return target_from_properties(backend) if is_properties(backend) else backend


def name_of(backend: Backend) -> str:
    """Return what messages call a backend."""
    if isinstance(backend, BackendV2):
        return backend.name or "the target"
    description = backend.description or ""
    return description if description.startswith(DESCRIPTION) else "the target"


class Calibration:
    """Reads a target, and keeps a note of each thing that it repairs or assumes."""

    def __init__(self, backend: Backend | Properties) -> None:
        backend = as_backend(backend)
        check_type("backend", backend, BackendV2, Target)
        self.target: Target = backend if isinstance(backend, Target) else backend.target
        self.name = name_of(backend)
        size = self.target.num_qubits
        if size and size > MAX_DEVICE_QUBITS and self.target.build_coupling_map() is None:
            size = _MAX_COMPLETE  # a simulator
        self.size = check_int(f"the number of qubits of {self.name}", size, 1, MAX_DEVICE_QUBITS)
        self.qubits = list(range(self.size))
        self.has_reset = "reset" in self.target.operation_names
        self.notes: list[str] = []

    def note(self, items: Sequence[int | Edge], kind: str, what: str) -> None:
        """Remember that something holds for some qubits or edges."""
        if len(items):
            listed = ", ".join(map(str, items[:12])) + ", ..." * (len(items) > 12)
            self.notes.append(f"{what}, on {len(items)} {kind}{'s' * (len(items) > 1)} ({listed})")

    def report(self) -> None:
        """Give all the notes in one warning."""
        if self.notes:
            text = "; ".join(dict.fromkeys(self.notes))
            warnings.warn(f"{self.name}: {text}", SatQECWarning, stacklevel=4)

    def gates(self, width: int) -> list[str]:
        """Return the names of the gates on so many qubits."""
        operations = {n: self.target.operation_from_name(n) for n in self.target.operation_names}
        return [
            n for n, op in operations.items() if isinstance(op, Gate) and op.num_qubits == width
        ]

    def lookup(self, names: Iterable[str], qubits: tuple[int, ...], quantity: str) -> list[float]:
        """Return the known errors or durations of some operations on some qubits."""
        tables = [self.target[name] for name in names if name in self.target.operation_names]
        entries = (table.get(qubits, table.get(None)) for table in tables)
        values = (getattr(entry, quantity, None) for entry in entries)
        return [value for value in values if value is not None and value >= 0]

    def per_qubit(self, names: Sequence[str], quantity: str = "error") -> Rates:
        """Return each qubit's largest value among some operations, NaN where there is none."""
        values = (self.lookup(names, (q,), quantity) for q in range(self.size))
        return np.array([max(found, default=math.nan) for found in values], float)

    def one_qubit_errors(self) -> Rates:
        """Return the error of each qubit's physical one-qubit gates."""
        return self.per_qubit([name for name in self.gates(1) if name not in VIRTUAL])

    def pair_errors(self) -> dict[Edge, float]:
        """Return, for each coupled pair, the error of the worst gate that a check may run there.

        Below optimization level 2 the transpiler keeps any gate and direction that the target
        lists, however bad it is.
        """
        names = self.gates(2)
        errors = {p: self._of_gates_that_may_run(names, p, "error") for p in self._pairs(names)}
        uneven = [pair for pair, found in errors.items() if len(set(found)) > 1]
        self.note(uneven, "edge", "gates or directions with different errors, so took the worst")
        return {pair: max(found, default=math.nan) for pair, found in errors.items()}

    def _of_gates_that_may_run(self, names: list[str], pair: Edge, quantity: str) -> list[float]:
        ways = (pair, pair[::-1], None)
        present = [name for name in names if any(way in self.target[name] for way in ways)]
        group = next((group for group in _COMPILED_TO if set(group) & set(present)), None)
        used = [name for name in present if name != "swap"] if group is None else [*group, "cy"]
        return self.lookup(used, pair, quantity) + self.lookup(used, pair[::-1], quantity)

    def _pairs(self, names: list[str]) -> list[Edge]:
        pairs = {pair for name in names for pair in self.target[name]}
        if None in pairs:
            pairs.remove(None)
            pairs.update(itertools.combinations(range(min(self.size, _MAX_COMPLETE)), 2))
        return sorted({(min(pair), max(pair)) for pair in pairs})

    def pair_times(self) -> dict[Edge, float]:
        """Return the seconds of each pair's gate, where they are known."""
        names = self.gates(2)
        times = {p: self._of_gates_that_may_run(names, p, "duration") for p in self._pairs(names)}
        return {pair: max(found) for pair, found in times.items() if found}

    def fractional_ratios(self) -> dict[Edge, float]:
        """Return the error of each live RZZ that takes any angle, over that of its pair's gate."""
        names, found = self.gates(2), {}
        if "rzz" in names and self.target.operation_from_name("rzz").is_parameterized():
            for pair in self._pairs(["rzz"]):
                own = self.lookup(["rzz"], pair, "error") + self.lookup(
                    ["rzz"], pair[::-1], "error"
                )
                other = max(self._of_gates_that_may_run(names, pair, "error"), default=0)
                if max(own, default=0) < _DEAD:
                    found[pair] = max(own) / other if own and other else 1
        return found

    def coherence(self, name: str) -> Rates:
        """Return each qubit's T1 or T2, NaN where there is none."""
        properties = self.target.qubit_properties or []
        times = np.full(self.size, math.nan)
        for qubit, entry in enumerate(properties):
            times[qubit] = getattr(entry, name, None) or math.nan
        return np.where(times > 0, times, math.nan)

    def filled(self, values: Rates, what: str, worst: Callable[[Rates], float] = np.max) -> Rates:
        """Replace missing values by the worst one that the device has."""
        missing = np.isnan(values)
        if missing.all():
            raise Uncalibrated(f"{self.name} gives no {what}, so its noise is unknown")
        self.note([q for q in self.qubits if missing[q]], "qubit", f"no {what}, so took the worst")
        return np.where(missing, worst(values[~missing]), values)

    def measurement_time(self, reset: bool = True) -> float:
        """Return the typical seconds that a measurement takes, with or without a reset."""
        measure = self.per_qubit(["measure"], "duration")
        seconds = float(np.median(self.filled(measure, "measurement duration")))
        if not (reset and self.has_reset):
            return seconds
        if np.isnan(resets := self.per_qubit(["reset"], "duration")).all():
            self.notes.append("no reset duration, so took the measurement's")
            return 2 * seconds
        return seconds + float(np.nanmedian(resets))

    def _gate_times(self) -> list[tuple[Edge, float]]:
        pairs = ((name, pair) for name in self.gates(2) for pair in self.target[name])
        return [(q, time) for name, q in pairs for time in self.lookup([name], q, "duration")]

    def gate_time(self) -> float:
        """Return the seconds of a typical two-qubit gate, NaN if none is known."""
        times = [time for _, time in self._gate_times()]
        return float(np.median(times)) if times else math.nan

    def pulse_time(self) -> float:
        """Return the seconds of a typical one-qubit gate."""
        return float(np.median(np.nan_to_num(self.per_qubit(self.gates(1), "duration"))))

    def layers(self) -> dict[Edge, float]:
        """Return each edge's time with that of a one-qubit gate, in typical two-qubit gates."""
        times, single, typical = self._gate_times(), self.pulse_time(), self.gate_time()
        return {(min(q), max(q)): (t + single) / typical for q, t in times if q and typical}

    def idle(self, seconds: float) -> Rates:
        """Return the twirled relaxation of each qubit over some time."""
        t1, t2 = (self.filled(self.coherence(t), t.upper(), np.min) for t in ("t1", "t2"))
        self.note([q for q in self.qubits if t2[q] > 2 * t1[q]], "qubit", "capped T2 at 2·T1")
        flip = -np.expm1(-seconds / t1) / 4
        dephase = -np.expm1(-seconds / np.minimum(t2, 2 * t1)) / 2 - flip
        return np.column_stack([flip, flip, np.maximum(dephase, 0)])

    def dead_qubits(self) -> list[int]:
        """Return the qubits that cannot be driven or read, or alone have no coherence times."""
        dead = (self.one_qubit_errors() >= _DEAD) | (self.per_qubit(["measure"]) >= _DEAD)
        unknown = np.isnan(self.coherence("t1")) & np.isnan(self.coherence("t2"))
        dead |= unknown & (2 * unknown.sum() < self.size)
        dead |= [not self.target.instruction_supported("measure", (q,)) for q in range(self.size)]
        found: list[int] = np.flatnonzero(dead).tolist()
        self.note([q for q in found if q in self.qubits], "qubit", "dead or unreadable")
        return found

    def live_pairs(self) -> dict[Edge, float]:
        """Return the error of each pair that is not dead, NaN where it is unknown."""
        errors = self.pair_errors()
        self.note([pair for pair, r in errors.items() if r >= _DEAD], "edge", "dead, so left out")
        return {pair: error for pair, error in errors.items() if not error >= _DEAD}

    def noise(self, resets: bool = True) -> CircuitRates:
        """Return the noise of every operation. A gate's error is its average infidelity."""
        pairs = self.live_pairs()
        known = [error for error in pairs.values() if not math.isnan(error)]
        if math.isnan(layer := self.gate_time()) or not known:
            raise Uncalibrated(
                f"{self.name} gives no {'duration' if known else 'error'} of a live two-qubit "
                "gate, so its noise is unknown"
            )
        unknown = [pair for pair, error in pairs.items() if math.isnan(error)]
        self.note(unknown, "edge", "no gate error, so took the worst")
        pairs.update(dict.fromkeys(unknown, max(known)))
        readout = np.minimum(self.filled(self.per_qubit(["measure"]), "readout error"), _DEAD)
        reset = self.per_qubit(["reset"])
        if self.has_reset and np.isnan(reset).any():
            self.notes.append("no reset error, so took the readout error")
        one_qubit = self.filled(self.one_qubit_errors(), "one-qubit gate error")
        gates = {
            "one_qubit": np.minimum(1.5 * one_qubit, MAX_ONE_QUBIT),
            "two_qubit": {pair: 1.25 * error for pair, error in pairs.items()},
            "reset": np.where(np.isnan(reset), readout, np.minimum(reset, _DEAD)),
            "readout": readout,
        }
        return gates, [self.idle(self.measurement_time(resets)), self.idle(layer)]


def idle_rates(
    backend: Backend | Properties, qubits: Iterable[int] | None, duration: float | None
) -> Rates:
    """Return the rates of ``PauliNoise.from_backend``."""
    calibration = Calibration(backend)
    calibration.qubits = check_qubits(qubits, calibration.size)
    if duration is None:
        duration = calibration.measurement_time()
    rates = calibration.idle(check_real("duration", duration))
    calibration.dead_qubits()
    calibration.report()
    return rates[calibration.qubits]


def circuit_rates(backend: Backend | Properties, reset: bool) -> CircuitRates:
    """Return the rates of ``CircuitNoise.from_backend``."""
    calibration = Calibration(backend)
    calibration.dead_qubits()
    noise = calibration.noise(reset)
    calibration.report()
    return noise
