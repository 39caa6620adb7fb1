"""A device's gates, waits and measurements: how long each takes, and the noise of each."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Delay, Instruction, Measure, Reset
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..algebra.cliffords import CONTROLLED, SINGLE, Gate
from ..exceptions import SatQECError
from ..noise.backends import VIRTUAL
from ..noise.circuit import CircuitNoise, pair_rate, stim_arguments
from ..noise.rates import MAX_ONE_QUBIT, Rates
from .device import Device
from .gate_sets import Entangler, entangler, spellings

_STANDARD = get_standard_gate_name_mapping()
_MEASURE = Measure()
_NANOSECOND = 1e-9
# Stim's channel for each one-qubit rate of ``CircuitNoise``.
_CHANNELS = {
    "one_qubit": "DEPOLARIZE1",
    "reset": "X_ERROR",
    "idle": "PAULI_CHANNEL_1",
    "gate_idle": "PAULI_CHANNEL_1",
}


class Operation(NamedTuple):
    """One step, for Qiskit and for Stim.

    In place of an instruction it may have a layer of gates by Stim's names, or for noise ``None``.
    """

    instruction: Instruction | list[Gate] | None
    qubits: tuple[int, ...]
    duration: int
    stim: str


def _channel(name: str, argument: str, *qubits: int) -> str:
    return f"{name}{argument} {' '.join(map(str, qubits))}\n" if argument else ""


def _argument(probability: float) -> str:
    return f"({probability})" if probability else ""


class Operations:
    """Standard gates under ``CircuitNoise``. Time counts layers of two-qubit gates.

    Attributes:
        has_controlled: Whether CX, CY and CZ are each one operation.
        echo: Whether a long wait gets two X pulses.
        alignment: A measurement starts at a multiple of this time.
    """

    name, has_reset, has_controlled = "the noise", True, True
    alignment, pulse_alignment, echo = 1, 1, False

    def __init__(self, noise: CircuitNoise) -> None:
        self.noise = noise
        self._spellings: dict[tuple[str, ...], dict[str, list[tuple[Instruction, str]]]] = {}
        self._entanglers: dict[str, Entangler | None] = {}

    @cached_property
    def unbiased(self) -> bool:
        """Whether waiting treats X, Y and Z alike, so that a one-qubit gate may wait too."""
        idles = self.noise.idle, self.noise.gate_idle
        return not any(np.ptp(idle.rates(idle.num_qubits or 1), axis=1).any() for idle in idles)

    def noise_on(self, rate: str, qubits: Iterable[int]) -> str:
        """Return Stim's lines for one of the one-qubit rates."""
        groups = stim_arguments(self.noise, rate, qubits).items()
        return "".join(_channel(_CHANNELS[rate], argument, *group) for argument, group in groups)

    def pair_noise(self, a: int, b: int) -> str:
        """Return Stim's line for the noise of a two-qubit gate."""
        rate = pair_rate(self.noise, a, b)
        return f"DEPOLARIZE2({rate}) {a} {b}\n" if rate else ""

    def single(self, name: str, qubit: int) -> list[Operation]:
        """Return the operations that make a one-qubit Clifford gate."""
        if (names := self._singles(qubit)) not in self._spellings:
            self._spellings[names] = spellings(map(self._gate, names))
        if len(self._spellings[names]) < len(SINGLE):
            raise SatQECError(
                f"the gates {list(names)} of {self.name} do not make every Clifford gate on "
                f"qubit {qubit}"
            )
        found = []
        for gate, step in self._spellings[names][name]:
            noise = self._single_noise(gate.name, qubit)
            time = self._duration(gate.name, (qubit,))
            found.append(Operation(gate, (qubit,), time, f"{step} {qubit}\n{noise}"))
        return found

    def pair(self, name: str, a: int, b: int) -> tuple[Operation, list[tuple[str, str]]]:
        """Return the operation for a controlled gate, and what its qubits need before and after."""
        letters = dict(zip((a, b), CONTROLLED[name], strict=True))
        for gate_name, (first, second) in self._pairs(letters):
            if gate_name not in self._entanglers:
                self._entanglers[gate_name] = entangler(self._gate(gate_name))
            if native := self._entanglers[gate_name]:
                text = f"{native.controlled} {first} {second}\n"
                for step, qubit in zip(native.after, (first, second), strict=True):
                    text += f"{step} {qubit}\n" * (step != "I")
                text += self.pair_noise(first, second)
                time = self._duration(gate_name, (first, second))
                frames = list(native.around((letters[first], letters[second])))
                return Operation(native.gate, (first, second), time, text), frames
        raise SatQECError(f"{self.name} has no gate like a CZ on the qubits {a} and {b}")

    def measure(self, qubit: int, last: bool) -> Operation:
        """Return a measurement, at the end of the circuit or before."""
        (argument,) = stim_arguments(self.noise, "readout", [qubit])
        return Operation(_MEASURE, (qubit,), 0, f"M{argument} {qubit}\n")

    def reset(self, *qubits: int) -> Operation:
        """Return a reset. Qiskit takes that of one qubit only."""
        text = f"R {' '.join(map(str, qubits))}\n{self.noise_on('reset', qubits)}"
        return Operation(Reset(), qubits, self._duration("reset", qubits[:1]), text)

    def wait(self, qubit: int, duration: int) -> Operation:
        """Return what happens to a qubit that waits."""
        return Operation(None, (qubit,), duration, self.noise_on("gate_idle", [qubit]) * duration)

    def rest(self, *qubits: int) -> Operation:
        """Return what happens to data qubits once for each time that ancillas are measured."""
        return Operation(None, qubits, 0, self.noise_on("idle", qubits))

    def seconds(self, duration: int) -> float | None:
        """Return a duration in seconds, if time is real."""
        return None

    def _gate(self, name: str) -> Instruction:
        return _STANDARD[name]

    def _singles(self, qubit: int) -> tuple[str, ...]:
        return "h", "x", "y", "z", "s", "sdg", "sx"

    def _single_noise(self, name: str, qubit: int) -> str:
        return self.noise_on("one_qubit", [qubit])

    def _pairs(self, letters: dict[int, int]) -> list[tuple[str, tuple[int, int]]]:
        control, target = sorted(letters, key=lambda qubit: letters[qubit] != 2)
        return [(("cx", "cz", "cy")[letters[target] - 1], (control, target))]

    def _duration(self, name: str, qubits: tuple[int, ...]) -> int:
        return len(qubits) - 1


class NativeOperations(Operations):
    """A backend's own gates. With a calibration, time is real and every wait is a delay."""

    def __init__(self, device: Device, fast: bool) -> None:
        super().__init__(device.noise)
        assert device.calibration is not None
        self._calibration = calibration = device.calibration
        self._target, self.name = calibration.target, calibration.name
        self.has_reset, self.has_controlled, self.unbiased = calibration.has_reset, False, False
        self._one, self._two = calibration.gates(1), calibration.gates(2)
        names = sorted(self._target.operation_names)
        self._fast = [name for name in names if fast and re.fullmatch(r"measure_\d+", name)]
        self._tick = self._target.dt or _NANOSECOND
        self._decay: dict[int, Rates] = {}
        self._timed = device.timed
        if self._timed and self._target.dt:
            self.alignment = self._target.acquire_alignment or 1
            self.pulse_alignment = self._target.pulse_alignment or 1

    def measure(self, qubit: int, last: bool) -> Operation:
        """Return the backend's measurement, or before the end its mid-circuit one if it has it."""
        operation, on = super().measure(qubit, last), (qubit,)
        for name in () if last else self._fast:
            errors = self._calibration.lookup([name], on, "error")
            if errors and errors[0] < 0.5:
                text = f"M{_argument(errors[0])} {qubit}\n"
                return Operation(self._gate(name), on, self._duration(name, on), text)
        return operation._replace(duration=self._duration("measure", on))

    def wait(self, qubit: int, duration: int) -> Operation:
        """Return a delay, with its relaxation twirled into a Pauli channel."""
        if not self._timed:
            return super().wait(qubit, duration)
        if duration not in self._decay:
            self._decay[duration] = self._calibration.idle(duration * self._tick)
        noise = _channel(
            "PAULI_CHANNEL_1", str(tuple(self._decay[duration][qubit].tolist())), qubit
        )
        can = self._target.instruction_supported("delay", (qubit,))
        delay = Delay(duration, "dt" if self._target.dt else "ns") if can else None
        return Operation(delay, (qubit,), duration, noise)

    def rest(self, *qubits: int) -> Operation:
        """Return nothing if time is real, since the measurements then have their delays."""
        return Operation(None, qubits, 0, "") if self._timed else super().rest(*qubits)

    def seconds(self, duration: int) -> float | None:
        """Return a duration in seconds, if time is real."""
        return duration * self._tick if self._timed else None

    def _gate(self, name: str) -> Instruction:
        return self._target.operation_from_name(name)

    def _singles(self, qubit: int) -> tuple[str, ...]:
        return tuple(
            sorted(n for n in self._one if self._target.instruction_supported(n, (qubit,)))
        )

    def _single_noise(self, name: str, qubit: int) -> str:
        if errors := self._calibration.lookup([name], (qubit,), "error"):
            return _channel("DEPOLARIZE1", _argument(min(1.5 * errors[0], MAX_ONE_QUBIT)), qubit)
        return "" if name in VIRTUAL else super()._single_noise(name, qubit)

    def _pairs(self, letters: dict[int, int]) -> list[tuple[str, tuple[int, int]]]:
        a, b = letters
        names = sorted(self._two, key=lambda name: (name not in ("cz", "cx"), name != "ecr", name))
        ways = ((name, on) for name in names for on in ((a, b), (b, a)))
        return [way for way in ways if self._target.instruction_supported(*way)]

    def _duration(self, name: str, qubits: tuple[int, ...]) -> int:
        if not self._timed:
            return super()._duration(name, qubits)
        times = self._calibration.lookup([name], qubits, "duration")
        if not times and name not in VIRTUAL:  # the longest of its kind, or else a measurement's
            for kind in (name, "measure") if name == "reset" else (name,):
                known = (
                    self._calibration.lookup([kind], on, "duration") for on in self._target[kind]
                )
                times = times or [time for some in known for time in some]
        return round(float(np.max(times, initial=0)) / self._tick)
