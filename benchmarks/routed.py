"""A textbook code's checks, routed by Qiskit's transpiler, as a noisy Stim circuit.

The transpiler gets the same schedule as an all-to-all circuit has, the device's live edges with
their errors, and optimization level 3. A swap costs three gates, or one next to a gate on its pair.
"""

from __future__ import annotations

import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Reset
from qiskit.circuit.library import CXGate, CYGate, CZGate, HGate, SwapGate
from qiskit.transpiler import InstructionProperties, PassManager, Target
from qiskit.transpiler.preset_passmanagers import generate_preset_pass_manager

import qiskit_satqec as sq
from qiskit_satqec.circuits.extraction import Stage, layered
from qiskit_satqec.circuits.layout import plan_round
from qiskit_satqec.circuits.memory import Writer
from qiskit_satqec.noise.circuit import pair_rate
from qiskit_satqec.noise.device import Device


def _target(device: Device) -> Target:
    target, noise = Target(num_qubits=device.num_qubits), device.noise
    pairs = [pair for edge in device.edges for pair in (edge, edge[::-1])]
    for gate, count in ((CXGate(), 1), (CYGate(), 1), (CZGate(), 1), (SwapGate(), 3)):
        errors = {
            p: InstructionProperties(error=min(1, count * pair_rate(noise, *p))) for p in pairs
        }
        target.add_instruction(gate, errors)
    for gate, rates in (
        (HGate(), noise.one_qubit),
        (Measure(), noise.readout),
        (Reset(), noise.reset),
    ):
        target.add_instruction(
            gate, {(q,): InstructionProperties(error=r) for q, r in enumerate(rates)}
        )
    return target


def routed_circuit(code: sq.StabilizerCode, device: Device, rounds: int, seed: int) -> stim.Circuit:
    """Return the memory experiment in both bases, under the noise that our layouts get."""
    plan = plan_round(code, False, None)
    (stage,) = plan.stages
    circuit = QuantumCircuit(plan.num_qubits, len(stage.roots))
    for _ in range(rounds):
        for name, control, target in (gate for layer in stage.layers[1:-1] for gate in layer):
            getattr(circuit, name.lower())(control, target)
        circuit.barrier()
        circuit.measure(list(stage.roots.values()), list(stage.roots))
        circuit.barrier()
    preset = generate_preset_pass_manager(3, target=_target(device), seed_transpiler=seed)
    manager = PassManager([preset.layout.to_flow_controller(), preset.routing.to_flow_controller()])
    routed = manager.run(circuit)
    where = routed.layout.initial_index_layout(filter_ancillas=True)
    writer = Writer(code, where[: code.n], "both")
    writer.end()
    writer.depolarize(device.noise.reset)
    gates, barriers = [], 0
    for item in routed.data:
        qubits = [routed.find_bit(qubit).index for qubit in item.qubits]
        if item.name == "barrier":
            barriers += 1
            if barriers % 2:
                where = _write_round(writer, gates, where, device)
                gates = []
        elif item.name != "measure":
            assert barriers % 2 == 0, "the transpiler put a gate among the measurements"
            gates.append((item.name.upper(), *qubits))
    writer.depolarize(device.noise.readout)
    writer.end()
    result = stim.Circuit("\n".join(writer.lines))
    return result if device.has_reset else result.with_inlined_feedback()


def _write_round(writer: Writer, gates: list, where: list[int], device: Device) -> list[int]:
    """Write one round, and return where its swaps leave each qubit."""
    n, noise, start = writer.code.n, device.noise, where
    steps = []
    for index, (name, a, b) in enumerate(gates):
        if name == "SWAP":
            where = [b if q == a else a if q == b else q for q in where]
            sides = reversed(gates[:index]), gates[index + 1 :]
            nearest = (next((g for g in side if {a, b} & set(g[1:])), ()) for side in sides)
            if not any({a, b} == set(gate[1:]) for gate in nearest):
                steps += [("II", a, b)] * 2
        steps.append((name, a, b))
    before, after = (Stage(dict(enumerate(w[n:])), [], []) for w in (start, where))
    writer.prepare(before, noise, device.has_reset)
    first, last = ([("H", q, q) for q in stage.ancillas] for stage in (before, after))
    writer.layers(
        [first, *layered(steps), last], noise, {*start, *(q for step in steps for q in step[1:])}
    )
    writer.data = where[:n]
    writer.read(after, noise, device.has_reset)
    return where
