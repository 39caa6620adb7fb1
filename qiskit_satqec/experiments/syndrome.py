"""A code's checks as a Qiskit circuit."""

from __future__ import annotations

from qiskit import ClassicalRegister, QuantumCircuit

from ..codes.stabilizer import StabilizerCode
from ..exceptions import check_int
from ..problems.layout import Layout
from .extraction import plan_round
from .memory import MAX_ROUNDS

CHECK_REGISTERS = ("syndrome", "flag")


def syndrome_circuit(
    code: StabilizerCode, *, rounds: int = 1, flags: bool = False, layout: Layout | None = None
) -> QuantumCircuit:
    """Return a circuit that measures every signed generator, on the schedule of ``memory_circuit``.

    Bit r·(n − k) + j of the register ``syndrome`` is generator j in round r. Flags go to the
    register ``flag``. On a state of the code, all bits are 0.

    Args:
        code: The code. Without a layout its qubits come first, and the ancillas follow.
        rounds: How often to measure. Ancillas are reset between uses. On a layout without resets
            they are not: the bits are then all 0 exactly when they would be with resets, but
            those after the first 1 differ.
        flags: Give each check of weight 3 or more a flag qubit. A layout has its own flags.
        layout: Measure on a device. The circuit then has all of the device's qubits, and needs no
            routing when transpiled with ``initial_layout=range(circuit.num_qubits)``.

    Raises:
        SatQECError: If the layout is another code's.

    Example:
        >>> circuit = syndrome_circuit(StabilizerCode(["XXXX", "-ZZZZ"]), rounds=2)
        >>> circuit.num_qubits, circuit.cregs
        (6, [ClassicalRegister(4, 'syndrome')])
    """
    plan = plan_round(code, flags, layout)
    rounds, checks = check_int("rounds", rounds, 1, MAX_ROUNDS), code.n - code.k
    sizes = checks, sum(len(stage.flags) for stage in plan.stages)
    syndrome, flag = (
        ClassicalRegister(rounds * size, name)
        for size, name in zip(sizes, CHECK_REGISTERS, strict=True)
    )
    circuit = QuantumCircuit(plan.num_qubits, name="checks")
    circuit.add_register(*(register for register in (syndrome, flag) if len(register)))
    gates = {"CX": circuit.cx, "CY": circuit.cy, "CZ": circuit.cz}
    flag_bits = iter(flag)
    used: set[int] = set()
    for turn in range(rounds):
        for stage in plan.stages:
            for qubit in sorted(used.intersection(stage.ancillas)) if plan.reset else ():
                circuit.reset(qubit)
            used.update(stage.ancillas)
            for name, a, b in (gate for layer in stage.layers for gate in layer):
                if a != b:
                    gates[name](a, b)
                    continue
                circuit.h(a)
                if name != "H":
                    circuit.z(a)
            for check, root in stage.roots.items():
                circuit.measure(root, syndrome[turn * checks + check])
            for qubit in stage.flags:
                circuit.measure(qubit, next(flag_bits))
    return circuit
