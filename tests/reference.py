"""Slow, obvious counterparts that tests compare with. They use none of the package's algebra."""

import itertools

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_clifford

import qiskit_satqec as sq

FIVE_QUBIT = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
STEANE = ["IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ"]
SURFACE_FACES = [
    [int(q) for q in face] for face in ["0134", "4578", "1245", "3467", "12", "67", "03", "58"]
]


def random_code(n, k, seed):
    """A uniformly random signed [[n,k]] code."""
    return sq.StabilizerCode(random_clifford(n, seed=seed).to_labels(mode="S")[: n - k], n=n)


def hubbard_code(n):
    return sq.StabilizerCode(["IZ" * (n // 2), "ZI" * (n // 2)])


def labels_of_weight(n, weight):
    for qubits in itertools.combinations(range(n), weight):
        for letters in itertools.product("XYZ", repeat=weight):
            label = ["I"] * n
            for qubit, letter in zip(qubits, letters, strict=True):
                label[qubit] = letter
            yield "".join(label)


def stim_distance(code, below=None):
    """The distance by trying every error with Stim, or ``below`` if it is at least that."""
    tableau = stim.Tableau(code.n)
    if code.k < code.n:
        tableau = stim.Tableau.from_stabilizers(code.to_stim(), allow_underconstrained=True)
    decode, r = tableau.inverse(), code.n - code.k
    for weight in range(1, below or code.n + 1):
        for error in stim.PauliString.iter_all(code.n, min_weight=weight, max_weight=weight):
            x, z = decode(error).to_numpy()
            if not x[:r].any() and (code.k == 0 or np.any(x[r:] | z[r:])):
                return weight
    return below


def heisenberg(n):
    bonds = [(2 * p, [i, i + 1], 1 + 0.1 * i) for i in range(n - 1) for p in "XYZ"]
    return SparsePauliOp.from_sparse_list(bonds, n)


def ising(n):
    terms = [("ZZ", [i, i + 1], 1) for i in range(n - 1)] + [("X", [i], 0.7) for i in range(n)]
    return SparsePauliOp.from_sparse_list(terms, n)


def logical_basis(code):
    """Return a matrix whose column j is the code's logical state j, from Qiskit's state vectors."""
    rng = np.random.default_rng(0)
    state = rng.normal(size=2**code.n) + 1j * rng.normal(size=2**code.n)
    for pauli in [*code.generators, *code.logical_z]:
        state = state + pauli.to_matrix(sparse=True) @ state
    columns = [state / np.linalg.norm(state)]
    for pauli in code.logical_x:
        columns += [pauli.to_matrix(sparse=True) @ column for column in columns]
    return np.array(columns).T


def assert_acts_as(circuit, basis, logical):
    """Check that a circuit keeps the span of a basis, and is a given gate there up to a phase."""
    images = np.array([Statevector(column).evolve(circuit).data for column in basis.T]).T
    assert Operator(basis.conj().T @ images).equiv(Operator(logical))


def assert_gates_act(result):
    """Check each of a result's gates on state vectors."""
    basis, k = logical_basis(result.code), result.code.k
    for name, circuit in result.gates.items():
        logical = QuantumCircuit(k * (1 + (name == "CX")))
        if name == "CX":
            logical.cx(range(k), range(k, 2 * k))
        for first in range(0, k - 2, 3) if name == "CCZ" else ():
            logical.ccz(first, first + 1, first + 2)
        for gate in name.lower()[::-1] if name in ("H", "S", "SH", "T") else ():
            getattr(logical, gate)(range(k))
        for item in circuit.data:
            qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
            assert qubits[1:] in ([], [qubits[0] + result.code.n])
        assert_acts_as(circuit, np.kron(basis, basis) if name == "CX" else basis, logical)


def bacon_shor(rows, columns):
    n, labels = rows * columns, []
    for q in range(n):
        for letter, step, fits in ("X", 1, (q + 1) % columns), ("Z", columns, q + columns < n):
            labels += [
                "".join(letter if i in (q, q + step) else "I" for i in range(n))[::-1]
            ] * bool(fits)
    return sq.SubsystemCode(labels)


def random_paired(kind, seed):
    """Return a code with "gauge_qubits" or "ebits" on up to 7 qubits, with mixed generators."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 8))
    pairs = int(rng.integers(1, min(3, n)))
    count = max(0, n - pairs - int(rng.integers(1, 3)))
    clifford = random_clifford(n, seed=seed)
    rows = clifford.to_labels(mode="S")[: count + pairs] + clifford.to_labels(mode="D")[:pairs]
    rows = [stim.PauliString(row) for row in rows]
    for a, b in rng.integers(len(rows), size=(rng.integers(4), 2)):
        rows[a] = stim.PauliString(list(rows[a] * rows[b])) if a != b else rows[a]
    return (sq.SubsystemCode if kind == "gauge_qubits" else sq.EntanglementAssistedCode)(rows)


def slow_distance(code, below=99):
    """Return the distance of a code with gauge qubits or ebits, by trying each error in turn."""
    own = code.sender_generators if code.ebits else code.generators + code.gauge_generators
    rows = [stim.PauliString(label.lstrip("-")) for label in own.to_labels()]

    def number(pauli):
        return sum(bit << i for i, bit in enumerate(np.concatenate(pauli.to_numpy()).tolist()))

    def spanned(pauli, others):
        basis = []
        for value in map(number, [*others, pauli]):
            for known in basis:
                value = min(value, value ^ known)
            basis.append(value)
        return not basis[-1]

    measured = rows if code.ebits else rows[: len(code.generators)]
    for weight in range(1, min(below, code.n + 1)):
        for error in stim.PauliString.iter_all(code.n, min_weight=weight, max_weight=weight):
            if all(map(error.commutes, measured)) and not spanned(error, rows):
                return weight
    return below
