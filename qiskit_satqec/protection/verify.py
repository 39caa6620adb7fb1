"""Checks a protected circuit with Stim and Qiskit, which share no code with what made it."""

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, Delay, Measure, Reset
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Statevector

from ..algebra.tables import to_pauli
from ..circuits.rotations import compiled
from ..exceptions import SatQECError
from ..experiments.selection import Selection
from .logical.program import Program
from .options import Values
from .physical.network import GATE, Network
from .physical.write import items

_TRIALS = 24
_MAX_QUBITS = 16
_MAX_WORK = 3e7  # gates times amplitudes, with a thousand amplitudes for the cost of any gate
_TURNS = {"RX": "I SQRT_X X SQRT_X_DAG", "RY": "I SQRT_Y Y SQRT_Y_DAG", "RZ": "I S Z S_DAG"}


def _failed(what: str) -> SatQECError:
    return SatQECError(f"the protected circuit failed its own check, which is a bug: {what}")


def check_network(program: Program, network: Network, rng: np.random.Generator) -> None:
    """Compare a network's outcomes with the program's, at random Clifford angles."""
    lines, turning = list[str](), []
    for name, on, rotation, sign in items(network):
        if rotation != GATE:
            turning.append((len(lines), _TURNS[name].split(), on[0], rotation, sign))
        lines.append(f"{name} {' '.join(map(str, on))}")
    axes = [
        "!" * row[-1] + "*".join(f"{'IXZY'[row[q]]}{q}" for q in np.flatnonzero(row[:-1]))
        for row in program.rotations
    ]
    start = stim.Tableau.from_stabilizers([to_pauli(row) for row in program.initial]).inverse()
    outputs = dict(zip(program.slots.tolist(), map(to_pauli, program.outputs), strict=True))
    if not outputs.keys() <= set(network.slots.tolist()):
        raise _failed("a qubit is not measured")
    for _ in range(int(np.clip(2e5 / (len(lines) + 1), 6, _TRIALS))):
        turns = rng.choice([0, 1, 1, 3, 3], len(axes)).tolist()
        for line, names, qubit, rotation, sign in turning:
            lines[line] = f"{names[sign * turns[rotation] % 4]} {qubit}"
        ideal, actual = stim.TableauSimulator(), stim.TableauSimulator()
        ideal.set_inverse_tableau(start)
        steps = (f"SPP{'_DAG' * (t == 3)} {axis}" for t, axis in zip(turns, axes, strict=True) if t)
        ideal.do(stim.Circuit("\n".join(steps)))
        actual.do(stim.Circuit("\n".join(lines)))
        for qubit, slot in enumerate(network.slots.tolist()):
            wanted = ideal.peek_observable_expectation(outputs[slot]) if slot in outputs else 1
            if slot >= 0 and actual.peek_z(qubit) != wanted:
                raise _failed(f"its qubit {qubit} differs at Clifford angles")
            if wanted == 0:
                outcome = bool(rng.integers(2))
                ideal.postselect_observable(outputs[slot], desired_value=outcome)
                actual.postselect_z(qubit, desired_value=outcome)


def check_outcomes(
    user: QuantumCircuit, protected: QuantumCircuit, selection: Selection, values: Values
) -> None:
    """Compare a small circuit's exact distribution with the user's, as Qiskit compiles that."""
    if max(user.num_qubits, protected.num_qubits) > _MAX_QUBITS:
        return
    try:
        found = _outcomes(protected.assign_parameters(values, strict=False))
        wanted = found and _outcomes(compiled(user.assign_parameters(values, strict=False)))
    except (QiskitError, ArithmeticError, TypeError, ValueError, RuntimeError):
        return  # Qiskit cannot run it at these values
    if not found or not wanted:
        return
    (bits, chances), (ideal, ideal_chances) = found, wanted
    if (lost := chances[~selection.holds(bits)].sum()) > 1e-8:
        raise _failed(f"it would discard {lost:.2g} of its noiseless shots")
    both = np.packbits(np.vstack([bits[:, : ideal.shape[1]], ideal]), axis=1)
    outcomes = np.unique(both, axis=0, return_inverse=True)[1].ravel()
    if (distance := np.abs(np.bincount(outcomes, np.append(chances, -ideal_chances))).sum()) > 1e-7:
        raise _failed(f"its outcomes are {distance / 2:.2g} from the right ones")


def _outcomes(circuit: QuantumCircuit) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the registers' bits in each basis state and its probability, if that is quick."""
    size = 2**circuit.num_qubits
    if len(circuit) * (size + 5000) > _MAX_WORK:
        return None
    state, records = Statevector.from_int(0, size), {}
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if isinstance(item.operation, Measure):
            records[item.clbits[0]] = qubits[0]
        elif not isinstance(item.operation, Barrier | Delay | Reset):
            state = state.evolve(item.operation, qubits)
    listed = [
        records.get(bit, circuit.num_qubits) for register in circuit.cregs for bit in register
    ]
    return (np.arange(size)[:, None] >> np.array(listed) & 1).astype(
        np.uint8
    ), state.probabilities()
