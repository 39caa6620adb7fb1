"""Runs circuits on the runtime's ``Executor``, twirled by samplomatic."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.primitives import BasePrimitiveJob

from ...device.layer_noise import Layer, layer_key
from ...exceptions import SatQECError


def is_executor(value: object) -> bool:
    """Return whether something is the runtime's ``Executor``, without importing the runtime."""
    return isinstance(value, getattr(sys.modules.get("qiskit_ibm_runtime"), "Executor", ()))


def boxed(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return a circuit with each layer in a twirled box, tagged for the runtime's local mode."""
    try:
        from samplomatic.transpiler import generate_boxing_pass_manager

        manager = generate_boxing_pass_manager(add_tags="unique_box")
    except (ImportError, TypeError) as error:
        raise SatQECError(
            f'twirled layers need samplomatic 0.21: pip install "qiskit-satqec[executor]" ({error})'
        ) from None
    return manager.run(circuit)


def _keyed(circuit: QuantumCircuit) -> list[tuple[Layer, CircuitInstruction]]:
    place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    boxes = (item for item in circuit.data if item.name == "box")
    return [(layer_key(box, [place[qubit] for qubit in box.qubits]), box) for box in boxes]


def gate_layers(circuit: QuantumCircuit) -> set[Layer]:
    """Return the distinct layers of gates in a boxed circuit."""
    return {layer for layer, _ in _keyed(circuit) if layer.pairs}


def unique_layers(
    circuits: Iterable[QuantumCircuit], measurements: bool
) -> list[CircuitInstruction]:
    """Return one box for each distinct layer of gates, and perhaps of measurements."""
    from samplomatic.utils import find_unique_box_instructions

    boxes = [
        box
        for circuit in circuits
        for layer, box in _keyed(circuit)
        if layer.pairs or (measurements and layer.measured)
    ]
    return list(find_unique_box_instructions(boxes))


def submit(
    executor: Any, items: Sequence[tuple[QuantumCircuit, np.ndarray]], shots: int
) -> BasePrimitiveJob:
    """Run boxed circuits, with a twirl of its own for each row of parameter values."""
    from qiskit_ibm_runtime.quantum_program import QuantumProgram
    from samplomatic import build

    program = QuantumProgram(shots)
    for circuit, values in items:
        template, samplex = build(circuit)
        arguments = {"parameter_values": values} if circuit.num_parameters else {}
        program.append_samplex_item(
            template, samplex=samplex, samplex_arguments=arguments, shape=(len(values),)
        )
    return executor.run(program)
