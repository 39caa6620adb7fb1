"""``protect``: one call from a circuit to a compiled one with checks."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..device.device import device_for
from ..exceptions import SatQECError, Seed, brief, check_flag, check_real, make_rng
from ..noise.backends import Backend
from ..noise.circuit import CircuitNoise
from ..noise.properties import Properties
from ..runtime.stop import Stop
from .initial_layout import InitialLayout, read_layout
from .options import Options, Values, check_added
from .result import ProtectedCircuit


def protect(
    circuit: QuantumCircuit,
    *,
    noise: CircuitNoise | None = None,
    backend: Backend | Properties | None = None,
    max_added_qubits: int | None = None,
    initial_layout: InitialLayout | None = None,
    reorder: bool = False,
    parameter_values: Mapping[Any, float] | Sequence[float] | None = None,
    seed: Seed = None,
    timeout: float | None = None,
) -> ProtectedCircuit:
    """Compile a circuit with the checks that make its outcomes most accurate.

    The circuit's symmetries and its state's sector are found from the circuit alone. Without noise,
    every shot of the result is kept, and its outcomes are exactly the circuit's.

    Args:
        circuit: Gates from all qubits at 0, and then measurements. With none, all qubits are
            measured into a register ``meas``. Barriers and delays are dropped, and boxes and
            loops of fixed length are opened.
        noise: The faults to guard against. Without a backend, every pair of qubits has a CX. The
            default is a backend's calibration, or else ``two_qubit=1e-3``.
        backend: A ``BackendV2``, its properties or a ``Target``. The result is ready to run there.
        max_added_qubits: The most qubits to add as checks. With 0 the circuit is only compiled.
            The default is as many as pay with a backend, and else 3.
        initial_layout: The device's qubit on which each of the circuit's starts, as a list, a
            mapping or Qiskit's ``Layout``. A circuit that is already laid out keeps its qubits.
        reorder: Whether the terms of each ``PauliEvolutionGate`` may change their order. The
            result then has the outcomes of its ``source``.
        parameter_values: Typical values, at which to judge the faults. The result keeps its
            parameters, and is exact at any values.
        seed: Makes the result repeatable, unless the time limit cuts the search short.
        timeout: Seconds, after which the best circuit so far is checked and returned.

    Raises:
        SatQECError: If the circuit measures or resets a qubit that it then uses, has classical
            control, does not fit on the device, or would take far longer than ``timeout``.

    Example:
        >>> from qiskit.primitives import StatevectorSampler
        >>> circuit = QuantumCircuit(4)
        >>> _ = circuit.x([0, 2])
        >>> for pair in [(0, 1), (2, 3), (1, 2)] * 4:
        ...     _ = circuit.rxx(0.3, *pair), circuit.ryy(0.3, *pair), circuit.rzz(0.2, *pair)
        >>> protected = protect(circuit, noise=CircuitNoise(two_qubit=1e-3), seed=1)
        >>> print(protected.checks[0])
        the number of ones on qubits 0 to 3 is 2
        >>> (result,) = StatevectorSampler().run([protected.circuit], shots=100).result()
        >>> protected.postselect(result).num_shots
        100
    """
    stop, max_added = Stop.from_timeout(timeout), check_added(max_added_qubits, backend)
    from .pipeline import compile_circuit
    from .task import checked_reading

    device = device_for(backend, noise)
    reading = checked_reading(circuit)
    rng, values = make_rng(seed), _given_values(circuit, parameter_values)
    layout, reorder = read_layout(initial_layout, circuit, device), check_flag("reorder", reorder)
    options = Options(max_added, rng, stop, values=values, layout=layout, reorder=reorder)
    return compile_circuit(circuit, reading, device, options)


def _given_values(circuit: QuantumCircuit, given: object) -> Values:
    if given is None:
        return {}
    parameters = list(circuit.parameters)
    if isinstance(given, Mapping):
        named = {getattr(key, "name", key): value for key, value in given.items()}
        for name in named.keys() - {parameter.name for parameter in parameters}:
            raise SatQECError(f"parameter_values names {brief(name)}, which the circuit lacks")
        pairs = [(p, named[p.name]) for p in parameters if p.name in named]
    else:
        listed = list(values) if isinstance(values := _plain(given), Iterable) else [values]
        if len(listed) != len(parameters):
            raise SatQECError(
                f"the circuit has {len(parameters)} parameters, but parameter_values is "
                f"{brief(given)}"
            )
        pairs = list(zip(parameters, listed, strict=True))
    return {p: check_real(f"the value of {p.name}", _plain(v), -1e300, 1e300) for p, v in pairs}


def _plain(value: object) -> object:
    """Return an array of no dimension as the number that it holds."""
    return value.item() if isinstance(value, np.ndarray) and not value.ndim else value
