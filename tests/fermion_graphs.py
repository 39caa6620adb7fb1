"""Hubbard models on any graph, and a check of an encoding that relies on Stim alone."""

import numpy as np
import stim
from qiskit.quantum_info import SparsePauliOp

STIM_NAMES = {"sdg": "S_DAG", "sx": "SQRT_X", "sxdg": "SQRT_X_DAG", "id": "I"}


def hubbard(edges, spins=2):
    """Under Jordan-Wigner, with interleaved spins and coefficients that are all different."""
    terms, sites = [], max(map(max, edges)) + 1
    for index, edge in enumerate(edges):
        for spin in range(spins):
            i, j = (spins * site + spin for site in sorted(edge))
            terms += [(p + "Z" * (j - i - 1) + p, range(i, j + 1), -1 - index / 7) for p in "XY"]
    terms += [("Z", [mode], 0.3 + mode / 11) for mode in range(spins * sites)]
    terms += [("ZZ", [2 * site, 2 * site + 1], 1 + site / 5) for site in range(sites * (spins - 1))]
    return SparsePauliOp.from_sparse_list(terms, spins * sites)


def square(rows, columns):
    sites = range(rows * columns)
    return [(i, i + 1) for i in sites if (i + 1) % rows] + [(i, i + rows) for i in sites[:-rows]]


def weights(operator):
    return (operator.paulis.x | operator.paulis.z).sum(axis=1)


def simulated(circuit):
    lines = [f"I {circuit.num_qubits - 1}"]
    for item in circuit.data:
        qubits = " ".join(str(circuit.find_bit(qubit).index) for qubit in item.qubits)
        lines.append(f"{STIM_NAMES.get(item.name, item.name)} {qubits}")
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit("\n".join(lines)))
    return simulator


def strings(operator):
    paulis = operator.paulis
    return [
        stim.PauliString.from_numpy(xs=x, zs=z) for x, z in zip(paulis.x, paulis.z, strict=True)
    ]


def assert_carried_back(encoding, operator):
    """Undoing the encoder gives each term with its sign, times a stabilizer of the input."""
    base, code, encoded = encoding.base, encoding.code, encoding.encode_operator(operator)
    undo = simulated(encoding.circuit()).current_inverse_tableau()
    blank = stim.PauliString(code.n)
    inputs = [generator * blank for generator in base.to_stim()]
    inputs += [stim.PauliString(f"Z{qubit}") * blank for qubit in range(base.n, code.n)]
    frame = stim.Tableau.from_stabilizers(
        inputs or [blank], allow_redundant=True, allow_underconstrained=True
    ).inverse()
    signs = np.real(encoded.coeffs / operator.coeffs).round().astype(int).tolist()
    pairs = zip(strings(encoded), strings(operator), signs, strict=True)
    products = [undo(sign * image) * term for image, term, sign in pairs]
    for product in [*products, *map(undo, code.to_stim())]:
        x, z = (product := frame(product)).to_numpy()
        assert product.sign == 1 and not x.any() and not z[len(inputs) :].any()
