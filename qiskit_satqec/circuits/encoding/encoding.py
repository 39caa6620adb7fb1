"""Carrying states, operators and circuits from a base code to its extension."""

from functools import reduce
from operator import or_

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp
from qiskit.transpiler import TransformationPass

from ...algebra import gf2, symplectic
from ...algebra.columns import PauliColumns
from ...algebra.gf2 import Bits
from ...algebra.paulis import to_labels
from ...codes.stabilizer import StabilizerCode, parameters_of, sign_bits_of, signs_in
from ...exceptions import SatQECError, brief, check_type
from ...hamiltonians import operators
from .encode import encode_circuit
from .encode_pass import EncodePass
from .encoder import synthesize


class Encoding:
    """The Clifford map from a base code, with its added qubits in |0⟩, onto an extension of it.

    Args:
        base: The code that was extended.
        code: Its extension, with or without mutation.

    Raises:
        SatQECError: If ``code`` is not an extension of ``base`` with the same k and signs.

    Example:
        >>> base = StabilizerCode(["ZZZ"])
        >>> encoding = Encoding(base, StabilizerCode(["IZZZ", "XIXX"]))
        >>> encoding.encode_operator(SparsePauliOp(["IXX", "IIZ"])).paulis.to_labels()
        ['IIXX', 'ZIIZ']
    """

    def __init__(self, base: StabilizerCode, code: StabilizerCode) -> None:
        check_type("base", base, StabilizerCode)
        check_type("code", code, StabilizerCode)
        if code.k != base.k or code.n < base.n:
            raise SatQECError(
                f"a [[{code.n},{code.k}]] code does not extend a [[{base.n},{base.k}]] code: "
                "it needs the same k and at least as many qubits"
            )
        self._base, self._code = base, code
        old = _base_in_code(base, code)
        both = np.vstack([old, code.check_matrix])
        new = both[gf2.independent_rows(both)][len(old) :]
        self._gates, self._exchanges = synthesize(old, new, base.n)
        zeros = np.eye(code.n - base.n, 2 * code.n, code.n + base.n, dtype=np.uint8)
        self._inputs = np.vstack([symplectic.pad(base.check_matrix, code.n), zeros])
        self._fix_signs()

    @property
    def base(self) -> StabilizerCode:
        """The code that was extended."""
        return self._base

    @property
    def code(self) -> StabilizerCode:
        """The extension."""
        return self._code

    @property
    def light(self) -> bool:
        """Whether each encoded term is the original term times a Pauli on the added qubits."""
        return not self._exchanges

    def circuit(self) -> QuantumCircuit:
        """Return the encoder. It takes a state of the base, with |0...0⟩ added, into the code."""
        circuit = QuantumCircuit(self.code.n, name="encoder")
        for name, qubits in self._gates:
            getattr(circuit, name)(*qubits)
        return circuit

    def encode_operator(self, operator: SparsePauliOp | SparseObservable | Pauli) -> SparsePauliOp:
        """Return the operator that acts on the code as the given one acts on the base.

        Terms keep their order. A Hamiltonian's encoding commutes with every stabilizer, and on the
        code space it has exactly the spectrum of the original in the base's sector.

        Raises:
            SatQECError: If a term anticommutes with a generator of the base.
        """
        operator = operators.as_pauli_sum(operator, "the operator")
        if operator.num_qubits != self.base.n:
            raise SatQECError(
                f"the operator acts on {operator.num_qubits} qubits, but the base on {self.base.n}"
            )
        terms = PauliColumns(operator.paulis.x, operator.paulis.z, self.code.n)
        clashes = [terms.anticommuting(row) for row in self._inputs[: self.base.n - self.base.k]]
        mask = reduce(or_, clashes, 0)
        if (breaking := terms.flags(mask)).any():
            self._refuse(operator, breaking, clashes)
            terms.erase(mask)
        factors = (-1j) ** operator.paulis.phase * ~breaking
        x, z, signs = self._encode(terms).arrays()
        coefficients = operator.coeffs * (factors * (1 - 2.0 * signs))
        paulis = PauliList.from_symplectic(z, x)
        return SparsePauliOp(paulis, coefficients, ignore_pauli_phase=True, copy=False)

    def encode_circuit(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return a circuit on the code that does what the given one does on the base.

        The circuit prepares a state of the base's sector, and then applies gates that keep the
        symmetries: Pauli rotations and ``PauliEvolutionGate``, with or without parameters, gates
        made of them, and any small gate that commutes with the symmetries. The result has the same
        parameters, is exact up to a global phase, and is checked before it is returned.

        Raises:
            SatQECError: If a gate breaks a symmetry. The message names the gate and a cure.
        """
        return encode_circuit(circuit, self.base, self.code, self.circuit(), self.encode_operator)

    def as_pass(self) -> TransformationPass:
        """Return ``encode_circuit`` as a transpiler pass, to run before layout.

        As the ``pre_init`` stage of a preset pass manager, it makes the layout of the result cover
        the added qubits, so that ``apply_layout`` takes an encoded observable.
        """
        return EncodePass(self.encode_circuit)

    def _refuse(self, operator: SparsePauliOp, breaking: np.ndarray, clashes: list[int]) -> None:
        """Name the largest term that breaks a symmetry, unless all of those cancel."""
        sizes = abs(operators.net_coefficients(operator)) * breaking
        if sizes.any():
            index = int(np.argmax(sizes))
            generator = next(i for i, mask in enumerate(clashes) if mask >> index & 1)
            advice = operators.advice_on_tiny(operator, breaking) or (
                "Leave it out, or take a base without that symmetry. If symmetry_code ignored it "
                f"by atol=, drop it with simplify(atol=...) too: its size is {sizes[index]:.2g}"
            )
            raise SatQECError(
                f"the term {operators.term_label(operator, index)} breaks the symmetry "
                f"{brief(to_labels(self.base.check_matrix)[generator])}, so it leaves the code. "
                + advice
            )

    def _encode(self, terms: PauliColumns) -> PauliColumns:
        """Take Paulis that commute with the base's generators to the code, in place."""
        light = terms.copy()
        terms.conjugate(self._gates)
        if self._exchanges:
            # An exchange multiplies by the stabilizer that leaves and by the one that arrives.
            # Leaving out the second, which is usually dense, changes nothing on the code space.
            for leaving, arriving in self._exchanges:
                light.multiply(light.anticommuting(arriving), leaving)
            stabilizers, pivots = gf2.rref(self.code.check_matrix)
            signs = signs_in(self.code, stabilizers)
            assert signs is not None
            have, wanted = terms.x + terms.z, light.x + light.z
            for row, sign, pivot in zip(stabilizers, signs.tolist(), pivots, strict=True):
                terms.multiply(have[pivot] ^ wanted[pivot], row, sign)
        return terms

    def _fix_signs(self) -> None:
        """Append the Pauli, on the added qubits if possible, that gives stabilizers their signs."""
        n = self.code.n
        if n == self.code.k:
            return
        images = PauliColumns(*symplectic.halves(self._inputs))
        images.conjugate(self._gates)
        x, z, flips = images.arrays()
        rows = np.hstack([x, z]).astype(np.uint8)
        signs = flips ^ np.append(sign_bits_of(self.base), np.zeros(n - self.base.n, np.uint8))
        wanted = signs_in(self.code, rows)
        assert wanted is not None
        columns = np.array([[qubit, n + qubit] for qubit in reversed(range(n))]).ravel()
        fix = gf2.express((signs ^ wanted)[None], symplectic.swap_halves(rows).T[columns])
        assert fix is not None
        for column in columns[fix[0] == 1].tolist():
            self._gates.append(("x" if column < n else "z", [column % n]))

    def __repr__(self) -> str:
        return f"<Encoding of {parameters_of(self.base)} into {parameters_of(self.code)}>"


def _base_in_code(base: StabilizerCode, code: StabilizerCode) -> Bits:
    """Return stabilizers of the code that equal the base's generators on the base's qubits."""
    heads = symplectic.restrict(code.check_matrix, slice(base.n))
    padded = symplectic.pad(base.check_matrix, code.n)
    if symplectic.sign_conflicts(code.check_matrix, sign_bits_of(code), padded, sign_bits_of(base))[
        1
    ].any():
        raise SatQECError("the code has the base's stabilizers with other signs, so another sector")
    if gf2.express(padded, code.check_matrix) is not None:
        return padded
    if np.array_equal(heads[: len(padded)], base.check_matrix):
        return code.check_matrix[: len(padded)]
    factors = gf2.express(base.check_matrix, heads)
    if factors is None:
        raise SatQECError(
            f"the code does not extend the base: on its first {base.n} qubits, its stabilizers do "
            f"not include all of {brief(to_labels(base.check_matrix))}"
        )
    return gf2.matmul(factors, code.check_matrix)
