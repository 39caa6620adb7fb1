"""Merges runs of gates on two qubits, which never need more than three CX."""

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Operator
from qiskit.synthesis import two_qubit_cnot_decompose

from ..encoding.rotations import compiled

_TOLERANCE = 1e-11  # on each entry of a matrix: a looser one would let inexact runs through


def merged(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit in U and CX, with each run rewritten where that is shorter and exact.

    Qiskit's own passes would also round a run to a simpler one nearby.
    """
    dag = circuit_to_dag(
        transpile(compiled(circuit), basis_gates=["u", "cx"], optimization_level=0)
    )
    known: dict[object, QuantumCircuit | None] = {}
    for run in dag.collect_2q_runs():
        pairs = [node.qargs for node in run if len(node.qargs) == 2]
        if len(pairs) < 2:
            continue
        places = {qubit: place for place, qubit in enumerate(pairs[0])}
        gates = [(node.op, [places[qubit] for qubit in node.qargs]) for node in run]
        key = tuple((gate.name, *gate.params, *on) for gate, on in gates)
        if key not in known:
            known[key] = _shorter(gates, len(pairs))
        if (block := known[key]) is not None:
            node = dag.replace_block_with_op(run, block.to_gate(), places, cycle_check=False)
            dag.substitute_node_with_dag(node, circuit_to_dag(block))
    return dag_to_circuit(dag)


def _shorter(gates: list[tuple[Gate, list[int]]], count: int) -> QuantumCircuit | None:
    run = QuantumCircuit(2)
    for gate, on in gates:
        run.append(gate, on)
    matrix = Operator(run).data
    block = two_qubit_cnot_decompose(matrix, approximate=False)
    exact = np.abs(Operator(block).data - matrix).max() < _TOLERANCE
    return block if exact and block.count_ops().get("cx", 0) < count else None
