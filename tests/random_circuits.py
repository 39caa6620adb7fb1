"""Seeded random circuits for ``encode_circuit``, and what they do when they run."""

import contextlib
import functools
import itertools
import warnings

import numpy as np
import stim
from qiskit import QuantumCircuit, QuantumRegister, generate_preset_pass_manager
from qiskit.circuit import Parameter, Qubit, library
from qiskit.quantum_info import (
    Operator,
    SparseObservable,
    SparsePauliOp,
    Statevector,
    random_clifford,
)
from qiskit.synthesis import LieTrotter, MatrixExponential, QDrift, SuzukiTrotter
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names
from reference import random_code
from scipy.linalg import expm

import qiskit_satqec as sq
from qiskit_satqec.algebra import symplectic

OBSERVABLES_EVOLVE = hasattr(SparsePauliOp, "from_sparse_observable")  # from Qiskit 2
STANDARD = [
    gate
    for name, gate in library.get_standard_gate_name_mapping().items()
    if name not in ("measure", "reset", "delay")
]
BASES = [["-ZZ"], ["XX"], ["-ZZZ"], ["XXX"], ["-IZIZ", "-ZIZI"], ["XXXX", "-ZZZZ"], ["IYYI"]]


@functools.cache
def _compiler():
    # Where there is a "basic" synthesis, the default may ignore atomic_evolution and draw twice.
    basic = "basic" in high_level_synthesis_plugin_names("PauliEvolution")
    config = HLSConfig(PauliEvolution=["basic" if basic else "default"])
    options = {"basis_gates": ["u", "cx", "reset"], "qubits_initially_zero": False}
    return generate_preset_pass_manager(0, hls_config=config, **options)


def compiled(circuit):
    return _compiler().run(circuit)


def state_of(circuit):
    """The state when the circuit runs, which for an evolution is not the exact exponential's."""
    return Statevector(compiled(circuit))


def fidelity(encoding, circuit, encoded):
    state = state_of(circuit).data
    padded = Statevector(np.append(state, np.zeros(2**encoding.code.n - len(state))))
    return abs(padded.evolve(encoding.circuit()).inner(state_of(encoded)))


def random_encoding(seed):
    """An extension, light or not, of a signed code on up to four qubits."""
    rng = np.random.default_rng(seed)
    base = random_code(4, 3, seed) if seed % 5 == 0 else sq.StabilizerCode(BASES[seed % 7])
    added = int(rng.integers(1, 3))
    n = base.n + added
    while True:
        rows = symplectic.pad(base.check_matrix, n)
        rows[:, -added:] = rng.integers(1 + seed % 2, size=(len(rows), added))  # mutation
        rows = symplectic.grow_commuting(rows, n - base.k, rng)
        signs = [*base.signs, *rng.choice([1, -1], added)]
        with contextlib.suppress(sq.SatQECError):  # its signs may be those of another sector
            return sq.Encoding(base, sq.StabilizerCode.from_check_matrix(rows, signs=signs))


def atomic(circuit, operator, time):
    """A synthesis of one term that is deliberately not its exponential."""
    circuit.compose(library.PauliEvolutionGate(operator, time * 0.9).definition, inplace=True)


class Builder:
    """Draws a circuit. ``sure`` says that it must be accepted. One seed gives one circuit."""

    def __init__(self, base, seed):
        self.base, self.rng, self.sure, self.count = base, np.random.default_rng(seed), True, 0

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def qubits(self, count):
        return self.rng.permutation(self.base.n)[:count].tolist()

    def angle(self, free):
        if free and self.rng.random() < 0.4:
            self.count += 1
            return Parameter(f"{self.pick('zamb')}{self.count}") * self.pick([1, -2, 0.5])
        return float(self.pick([*self.rng.uniform(-2, 2, 5), np.pi / 2, -np.pi, np.pi / 4, 0.0]))

    def keeps(self, operator, qubits):
        whole = Operator(np.eye(2**self.base.n)).compose(operator, qubits).data
        matrices = [generator.to_matrix() for generator in self.base.generators]
        return all(np.allclose(whole @ g, g @ whole, atol=1e-11, rtol=0) for g in matrices)

    def operator(self, qubits):
        local = [stim.PauliString([g[q] for q in reversed(qubits)]) for g in self.base.to_stim()]
        every = map("".join, itertools.product("IXYZ", repeat=len(qubits)))
        symmetric = [label for label in every if all(map(stim.PauliString(label).commutes, local))]
        labels = [self.pick(symmetric) for _ in range(self.rng.integers(1, 6))]
        values = [self.pick([*self.rng.uniform(-0.7, 0.7, 7), 0]) for _ in labels]
        return SparsePauliOp(labels, [values[0] or 0.3, *values[1:]])

    def observable(self, qubits):
        """The projector on an eigenvalue of a Pauli, as a sum of products of projectors."""
        label = self.operator(qubits).paulis[0].to_label()
        choices = [{"I": "I", "X": "+-", "Y": "rl", "Z": "01"}[letter] for letter in label]
        words = ["".join(word) for word in itertools.product(*choices)]
        even = [word for word in words if sum(letter in "-l1" for letter in word) % 2 == 0]
        return SparseObservable.from_list([(word, 0.4) for word in even])

    def synthesis(self, drawn):
        kind = self.pick([LieTrotter, SuzukiTrotter, SuzukiTrotter, MatrixExponential, QDrift])
        if kind is MatrixExponential:
            return kind()
        options = {
            "reps": self.pick([1, 2]),
            "preserve_order": self.pick([True, False]),
            "wrap": self.pick([False, True]),
            "cx_structure": self.pick(["chain", "fountain"]),
            "insert_barriers": drawn and self.pick([False, True]),
            "atomic_evolution": self.pick([None, None, None, atomic]),
        }
        if kind is QDrift:
            return QDrift(seed=5, **options) if drawn else LieTrotter(**options)
        if kind is SuzukiTrotter:
            options["order"] = self.pick([2, 2, 4])
        return kind(**options)

    def evolution(self, free, top):
        qubits, synthesis = self.qubits(self.rng.integers(1, self.base.n + 1)), self.synthesis(top)
        stock = type(synthesis) in (LieTrotter, SuzukiTrotter) and not synthesis.atomic_evolution
        if stock and OBSERVABLES_EVOLVE and self.rng.random() < 0.3:
            operator = self.observable(qubits)
        elif self.rng.random() < 0.4:
            operator = [self.operator(qubits) for _ in range(self.rng.integers(1, 4))]
        else:
            operator = self.operator(qubits)
        time = self.angle(free and (stock or (top and not isinstance(synthesis, QDrift)))) or 0.1
        return library.PauliEvolutionGate(operator, time, synthesis=synthesis), qubits

    def matrix(self, free, top):
        qubits = self.qubits(self.rng.integers(1, self.base.n + 1))
        hermitian = (self.operator(qubits) + self.operator(qubits)).to_matrix()
        if self.rng.random() < 0.5:
            return library.HamiltonianGate(hermitian, self.angle(free and top)), qubits
        return library.UnitaryGate(expm(-3j * hermitian)), qubits

    def standard(self, free, top):
        """One of Qiskit's gates, which seldom breaks a symmetry."""
        for _ in range(50):
            gate, seed = self.pick(STANDARD), int(self.rng.integers(999))
            if gate.params:
                gate = gate.base_class(*[self.angle(False) for _ in gate.params])
            if self.rng.random() < 0.3:
                gate = self.pick(
                    [
                        library.PermutationGate(self.rng.permutation(3)),
                        library.DiagonalGate(np.exp(1j * self.rng.normal(size=4))),
                        library.PauliGate("".join(self.rng.choice(list("XYZ"), 2))),
                        library.MCPhaseGate(0.7, 2, ctrl_state=seed % 4),
                        library.UCRZGate(list(self.rng.normal(size=4))),
                        library.QFTGate(2),
                        library.LinearFunction([[1, 1], [0, 1]]),
                        random_clifford(1 + seed % 2, seed=seed),
                    ]
                )
            if gate.num_qubits <= self.base.n:
                qubits = self.qubits(gate.num_qubits)
                if not qubits or self.keeps(Operator(compiled(self.wrap(gate))), qubits):
                    return gate, qubits
                if self.rng.random() < 0.02:
                    self.sure = False
                    return gate, qubits
        return self.matrix(free, top)

    def wrap(self, gate):
        circuit = QuantumCircuit(gate.num_qubits)
        circuit.append(gate, circuit.qubits)
        return circuit

    def ansatz(self, free, top):
        qubits = self.qubits(self.base.n)
        operators = [self.operator(qubits) for _ in range(2)]
        circuit = library.evolved_operator_ansatz(
            operators,
            reps=self.pick([1, 2]),
            flatten=self.pick([True, False]),
            remove_identities=False,
            parameter_prefix=f"t{self.rng.integers(10**9)}",
        )
        if not free:
            circuit.assign_parameters(self.rng.normal(size=circuit.num_parameters), inplace=True)
        return circuit.to_instruction(), qubits

    def nested(self, free, top):
        circuit = QuantumCircuit(self.base.n, global_phase=self.angle(free))
        for _ in range(2):
            circuit.append(*self.pick([self.evolution, self.matrix, self.standard])(free, False))
        order = self.qubits(self.base.n)
        inner = QuantumCircuit(self.base.n).compose(circuit, np.argsort(order).tolist())
        return inner.to_instruction(), order

    def modified(self, free, top):
        gate, qubits = self.pick([self.evolution, self.matrix, self.standard])(False, False)
        annotated, spare = self.pick([False, True]), set(range(self.base.n)) - set(qubits)
        how = self.pick(["inverse", "power", "control"])
        annotated &= gate.name != "diagonal"  # Qiskit cannot run its annotated inverse
        if not qubits or not hasattr(gate, "control"):
            return gate, qubits
        if how == "control" and spare:
            gate = gate.control(1, ctrl_state=self.pick([0, 1]), annotated=annotated)
            qubits = [min(spare), *qubits]
            self.sure &= self.keeps(Operator(compiled(self.wrap(gate))), qubits)
        elif how == "power":
            gate = gate.power(self.pick([2, -1, 3]), annotated=annotated)
        else:
            gate = gate.inverse(annotated=annotated)
        return gate, qubits

    def circuit(self):
        n = self.base.n
        circuit = self.pick(
            [
                QuantumCircuit(n),
                QuantumCircuit(QuantumRegister(1, "z"), QuantumRegister(n - 1, "added")),
                QuantumCircuit([Qubit() for _ in range(n)]),
            ]
        )
        vector = self.rng.normal(size=2**n) + 1j * self.rng.normal(size=2**n)
        for generator in self.base.generators:
            vector += generator.to_matrix() @ vector
        self.pick([circuit.initialize, circuit.prepare_state])(vector / np.linalg.norm(vector))
        circuit.barrier()
        kinds = [self.evolution] * 2 + [self.standard] * 2
        kinds += [self.matrix, self.ansatz, self.nested, self.modified, self.modified]
        for _ in range(self.rng.integers(1, 4)):
            circuit.append(*self.pick(kinds)(True, True))
        return circuit


def try_one(encoding, seed):
    """Encode one circuit, check it, and return whether it was accepted."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        builder = Builder(encoding.base, seed)
        circuit, twin = builder.circuit(), Builder(encoding.base, seed).circuit()  # for QDrift
        try:
            encoded = encoding.encode_circuit(circuit)
        except sq.SatQECError as error:
            assert not builder.sure and "breaks the symmetry" in str(error), error
            return False
        assert list(encoded.parameters) == list(circuit.parameters)
        values = np.random.default_rng(seed).normal(size=circuit.num_parameters)
        bound = twin.assign_parameters(values), encoded.assign_parameters(values)
        assert (overlap := fidelity(encoding, *bound)) > 1 - 1e-8, overlap
    return True
