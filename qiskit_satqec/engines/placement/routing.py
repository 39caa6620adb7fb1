"""A round with one ancilla for each check, which Qiskit's Sabre routes."""

from collections import deque

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout

from ...algebra.cliffords import Gate
from ...circuits.gadget import Gadget
from ...noise.rates import Edge

_TRIALS = 8


def routed(gadget: Gadget, edges: list[Edge], rng: np.random.Generator) -> Gadget:
    """Return an all-to-all gadget on a connected graph with enough qubits."""
    sites, pairs = np.unique(edges, return_inverse=True)
    coupling = CouplingMap(pairs.reshape(-1, 2).tolist())
    coupling.make_symmetric()
    outline = QuantumCircuit(max(gadget.qubits) + 1)
    queues: list[deque[Gate]] = [deque() for _ in range(outline.num_qubits)]
    for gate in gadget.gates:
        for qubit in set(gate[1:]):
            queues[qubit].append(gate)
        if gate[1] != gate[2]:
            outline.cx(*gate[1:])
    seed = int(rng.integers(2**31))
    sabre = SabreLayout(coupling, seed=seed, layout_trials=_TRIALS, swap_trials=_TRIALS)
    circuit = PassManager([sabre]).run(outline)
    where = sites[circuit.layout.initial_index_layout(filter_ancillas=True)].tolist()
    before = tuple(where[qubit] for qubit in gadget.before)
    gates: list[Gate] = []

    def rotate(qubit: int) -> None:
        while queues[qubit] and queues[qubit][0][1] == queues[qubit][0][2]:
            gates.append((queues[qubit].popleft()[0], where[qubit], where[qubit]))

    for item in circuit.data:
        a, b = (int(sites[circuit.find_bit(qubit).index]) for qubit in item.qubits)
        if item.name == "swap":
            gates += [("CX", a, b), ("CX", b, a), ("CX", a, b)]
            where = [b if site == a else a if site == b else site for site in where]
            continue
        for qubit in (where.index(a), where.index(b)):
            rotate(qubit)
            name = queues[qubit].popleft()[0]
        gates.append((name, a, b))
    for qubit in range(len(queues)):
        rotate(qubit)
    return Gadget(before, tuple(where[qubit] for qubit in gadget.after), tuple(gates))
