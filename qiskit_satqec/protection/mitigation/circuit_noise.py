"""The faults of a circuit as it runs on a device: gate by gate, or in twirled layers."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from ...algebra.tables import X, Y, Z
from ...device.device import Device
from ...device.error_rates import ErrorRates
from ...device.layer_noise import LayerNoise, contents, layer_key, under_layers
from ...noise.backends import VIRTUAL
from ..physical.fault_effects import Floats
from .tracing import TracedFaults, Tracer, rate_of

_DRESSING = 2  # pulses on each qubit of a twirled layer


def _listed(circuit: QuantumCircuit) -> Iterator[tuple[Any, list[int]]]:
    place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    return ((item, [place[qubit] for qubit in item.qubits]) for item in circuit.data)


def _bits(circuit: QuantumCircuit) -> dict[object, int]:
    return {bit: i for i, bit in enumerate(bit for own in circuit.cregs for bit in own)}


def _rates(circuit: QuantumCircuit, device: Device) -> ErrorRates:
    return device.rates_on(np.arange(circuit.num_qubits))


def _is_virtual(name: str, device: Device) -> bool:
    return device.rates.pulsed and name in VIRTUAL


def _waits(circuit: QuantumCircuit, device: Device) -> list[dict[int, float]]:
    """Return how long qubits wait after each instruction, if each runs as late as it can."""
    rates, starts, floors = _rates(circuit, device), dict[int, float](), dict[int, float]()
    found = []
    for item, on in list(_listed(circuit))[::-1]:
        end, time = max(floors.get(qubit, 0) for qubit in on), 0.0
        if item.name == "barrier":
            floors.update(dict.fromkeys(on, end))
        elif item.name == "measure":
            starts[on[0]] = 0
        elif len(on) == 2:
            time = rates.times[on[0], on[1]] / device.gates_per_cx
        elif not _is_virtual(item.name, device):
            time = rates.pulse
        found.append({q: end - starts[q] for q in on if time and end > starts.get(q, end) + 1e-9})
        for qubit in on if time else ():
            starts[qubit] = floors[qubit] = end + time
    return found[::-1]


def with_delays(circuit: QuantumCircuit, device: Device) -> QuantumCircuit:
    """Write out the waits that the model counts, so that a device or its simulator has them too."""
    target, calibration = device.target, device.calibration
    if not (device.timed and calibration and target and target.dt and "delay" in target):
        return circuit
    steps, timed = calibration.gate_time() / target.dt, circuit.copy_empty_like()
    for item, waits in zip(circuit.data, _waits(circuit, device), strict=True):
        timed.append(item, copy=False)
        for qubit, time in waits.items():
            if length := round(time * steps) // target.pulse_alignment * target.pulse_alignment:
                timed.delay(length, qubit)
    return timed


def _decay(tracer: Tracer, rates: ErrorRates, qubit: int, time: float) -> None:
    for pauli, rate in zip((X, Y, Z), rates.decay[qubit].tolist(), strict=True):
        tracer.fault(time * rate, [qubit], pauli)


def gate_faults(
    circuit: QuantumCircuit, angles: Iterable[Parameter], device: Device
) -> TracedFaults:
    """Return the faults of a circuit's gates, waits and measurements."""
    rates, bits = _rates(circuit, device), _bits(circuit)
    tracer = Tracer(angles, len(bits))
    for (item, on), waits in zip(_listed(circuit), _waits(circuit, device), strict=True):
        if item.name == "measure":
            tracer.fault(rate_of(rates.readout[on[0]], 2), on, X)
            tracer.measure(on[0], bits[item.clbits[0]])
        elif item.name != "barrier":
            tracer.gate(item.operation, on)
            if len(on) == 2:
                tracer.depolarize(rates.pairs[on[0], on[1]] / device.gates_per_cx, on)
            elif not _is_virtual(item.name, device):
                tracer.depolarize(rates.singles[on[0]], on)
        for qubit, time in waits.items():
            _decay(tracer, rates, qubit, time)
    return tracer.faults()


def layer_faults(
    boxed: QuantumCircuit, angles: Iterable[Parameter], device: Device, learned: LayerNoise
) -> TracedFaults:
    """Return the faults of twirled boxes. One that was not learned has those of its gates."""
    rates, bits = _rates(boxed, device), _bits(boxed)
    tracer = Tracer(angles, len(bits))
    for box, qubits in _listed(boxed):
        pairs, read = [], []
        for operation, on, clbits in contents(box, qubits):
            if operation.name == "measure":
                tracer.measure(on[0], bits[clbits[0]])
                read += on
            else:
                tracer.gate(operation, on)
                pairs += [on] * (len(on) == 2)
        if (known := learned.get(layer_key(box, qubits))) is not None:
            for generator in known:
                tracer.fault(*generator)
            continue
        time = max((rates.times[a, b] for a, b in pairs), default=0) / device.gates_per_cx
        for a, b in pairs:
            tracer.depolarize(rates.pairs[a, b] / device.gates_per_cx, [a, b])
        for qubit in qubits if pairs or read else ():
            tracer.depolarize((_DRESSING if rates.pulsed else 1) * rates.singles[qubit], [qubit])
            _decay(tracer, rates, qubit, time * all(qubit not in pair for pair in pairs))
        for qubit in read:
            tracer.fault(rate_of(rates.readout[qubit], 2), [qubit], X)
    return tracer.faults()


def readout_rates(circuit: QuantumCircuit, device: Device, learned: LayerNoise) -> Floats:
    """Return the rate at which each classical bit is misread."""
    rates, bits = (
        _rates(circuit, under_layers(device, learned) if learned else device),
        _bits(circuit),
    )
    found = np.zeros(len(bits))
    for item, on in _listed(circuit):
        if item.name == "measure":
            found[bits[item.clbits[0]]] = rate_of(rates.readout[on[0]], 2)
    return found
