"""Devices of our own, and a circuit's outcomes on one, with Aer placing the decay of waits."""

import numpy as np
from outcomes import split
from qiskit.circuit import Delay, Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, RZZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, PassManager, Target
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay

DT = 1e-9


def device(edges, cz=3e-3, readout=1e-2, t2=2e-4, rzz=None):
    """Return a target whose qubits are all alike."""
    size = max(map(max, edges)) + 1
    qubits = [QubitProperties(t1=2e-4, t2=t2) for _ in range(size)]
    target = Target(num_qubits=size, qubit_properties=qubits, dt=DT)
    singles = [(RZGate(Parameter("a")), 0, 0), (SXGate(), 3e-8, 2e-4), (XGate(), 3e-8, 2e-4)]
    for gate, *known in [*singles, (Measure(), 2e-6, readout), (Delay(Parameter("t")), None, None)]:
        target.add_instruction(gate, {(q,): InstructionProperties(*known) for q in range(size)})
    pairs = [pair for a, b in edges for pair in ((a, b), (b, a))]
    for gate, error in [(CZGate(), cz), (RZZGate(Parameter("a")), rzz)][: 1 + bool(rzz)]:
        target.add_instruction(gate, {pair: InstructionProperties(7e-8, error) for pair in pairs})
    return target


def subdivided(bonds):
    """Return a graph's edges with a node on each."""
    n = max(map(max, bonds)) + 1
    return [(site, n + index) for index, bond in enumerate(bonds) for site in bond]


def with_delays(circuit, target):
    """Return a circuit as Qiskit schedules it, as late as it can."""
    passes = [ALAPScheduleAnalysis(target=target), PadDelay(target=target)]
    timed = PassManager(passes).run(circuit)
    started, kept = set(), timed.copy_empty_like()
    for item in timed.data:
        if item.name not in ("delay", "rz", "barrier"):
            started.update(item.qubits)
        if item.name != "delay" or item.qubits[0] in started:
            kept.append(item)
    return kept


def on_aer(target):
    """Return a function for ``kept``: Aer's probabilities with gate, idle and readout errors."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import depolarizing_error, pauli_error

    def probabilities(gates, used):
        run = gates.copy_empty_like()
        for item in gates.data:
            on = tuple(used[gates.find_bit(qubit).index] for qubit in item.qubits)
            if item.name == "delay":
                known, seconds = target.qubit_properties[on[0]], item.params[0] * DT
                x = -np.expm1(-seconds / known.t1) / 4
                z = -np.expm1(-seconds / known.t2) / 2 - x
                chances = zip("XYZI", (x, x, z, 1 - 2 * x - z), strict=True)
                run.append(pauli_error(list(chances)), item.qubits)
                continue
            run.append(item)
            if error := target[item.name][on].error:
                size = 2 ** len(on)
                run.append(depolarizing_error(error * size / (size - 1), len(on)), item.qubits)
        run.save_probabilities()
        chances = AerSimulator(method="density_matrix").run(run).result().data()["probabilities"]
        for place, qubit in enumerate(used):
            flipped = chances[np.arange(len(chances)) ^ 1 << place]
            chances = chances + target["measure"][qubit,].error * (flipped - chances)
        return chances

    return probabilities


def used_qubits(circuit):
    return split(circuit)[1]


def pairs_of(circuit):
    """Return the qubits of each two-qubit gate."""
    gates = (item for item in circuit.data if len(item.qubits) == 2 and item.name != "barrier")
    return [tuple(circuit.find_bit(qubit).index for qubit in item.qubits) for item in gates]
