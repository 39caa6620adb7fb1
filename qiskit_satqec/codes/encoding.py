"""Carrying states, operators and circuits from a base code to its extension."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp

from ..adapters import operators
from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import parse_paulis, to_labels, to_pauli_list
from ..exceptions import SatQECError, brief, check_type
from .encoder import synthesize
from .stabilizer import StabilizerCode

if TYPE_CHECKING:
    from qiskit.transpiler import TransformationPass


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
        both = np.vstack([old, code._checks])
        new = both[gf2.independent_rows(both)][len(old) :]
        self._circuit, self._exchanges = synthesize(old, new, base.n)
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
        return self._circuit.copy("encoder")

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
        rows = operators.term_rows(operator)
        clashes = symplectic.anticommutation(rows, self.base._checks)
        if (breaking := np.asarray(clashes.any(axis=1))).any():
            for index in np.flatnonzero(breaking & (operators.net_coefficients(operator) != 0))[:1]:
                symmetry = self.base._checks[[np.argmax(clashes[index])]]
                raise SatQECError(
                    f"the term {brief(to_labels(rows[[index]])[0])} breaks the symmetry "
                    f"{brief(to_labels(symmetry)[0])}, so it leaves the code. If it is negligible, "
                    "drop it first with simplify(atol=...)"
                )
        signs, rows = self._encode_rows(symplectic.pad(rows * ~breaking[:, None], self.code.n))
        factors = (-1j) ** operator.paulis.phase * ~breaking * (1 - 2.0 * signs)
        return SparsePauliOp(to_pauli_list(rows), operator.coeffs * factors)

    def encode_circuit(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return a circuit on the code that does what the given one does on the base.

        The circuit prepares a state of the base's sector, and then applies gates that keep the
        symmetries: Pauli rotations and ``PauliEvolutionGate``, with or without parameters.

        Raises:
            SatQECError: If a gate breaks a symmetry. The message names the gate.
        """
        from ..experiments.encode import encode_circuit

        return encode_circuit(self, circuit)

    def as_pass(self) -> TransformationPass:
        """Return ``encode_circuit`` as a pass for a ``PassManager``."""
        from ..experiments.encode import EncodePass

        return EncodePass(self)

    def _conjugate(self, rows: Bits, signs: Bits | None = None) -> PauliList:
        return to_pauli_list(rows, signs).evolve(self._circuit, frame="s")

    def _encode_rows(self, rows: Bits) -> tuple[Bits, Bits]:
        images = self._conjugate(rows)
        if self._exchanges:
            # An exchange multiplies by the stabilizer that leaves and by the one that arrives.
            # Leaving out the second, which is usually dense, changes nothing on the code space.
            rows = rows.copy()
            for leaving, arriving in self._exchanges:
                rows ^= symplectic.anticommutation(rows, arriving[None]) * leaving
            stabilizers = rows ^ parse_paulis(images, "terms")[0]
            images = images.dot(to_pauli_list(stabilizers, self.code._signs_of(stabilizers)))
        return parse_paulis(images, "terms")[::-1]

    def _fix_signs(self) -> None:
        """Append the Pauli, on the added qubits if possible, that gives stabilizers their signs."""
        n, m = self.code.n, self.code.n - self.base.n
        if n == self.code.k:
            return
        zeros = np.eye(m, 2 * n, n + self.base.n, dtype=np.uint8)
        inputs = np.vstack([symplectic.pad(self.base._checks, n), zeros])
        images = self._conjugate(inputs, np.append(self.base._signs, np.zeros(m, np.uint8)))
        rows, signs = parse_paulis(images, "stabilizers")
        wanted = self.code._signs_of(rows)
        assert wanted is not None
        columns = np.array([[qubit, n + qubit] for qubit in reversed(range(n))]).ravel()
        fix = gf2.express((signs ^ wanted)[None], symplectic.swap_halves(rows).T[columns])
        assert fix is not None
        for column in columns[fix[0] == 1].tolist():
            (self._circuit.x if column < n else self._circuit.z)(column % n)

    def __repr__(self) -> str:
        return f"<Encoding of {self.base._parameters()} into {self.code._parameters()}>"


def _base_in_code(base: StabilizerCode, code: StabilizerCode) -> Bits:
    """Return stabilizers of the code that equal the base's generators on the base's qubits."""
    heads = symplectic.restrict(code._checks, slice(base.n))
    padded = symplectic.pad(base._checks, code.n)
    if symplectic.sign_conflicts(code._checks, code._signs, padded, base._signs)[1].any():
        raise SatQECError("the code has the base's stabilizers with other signs, so another sector")
    if gf2.express(padded, code._checks) is not None:
        return padded
    if np.array_equal(heads[: len(padded)], base._checks):
        return code._checks[: len(padded)]
    factors = gf2.express(base._checks, heads)
    if factors is None:
        raise SatQECError(
            f"the code does not extend the base: on its first {base.n} qubits, its stabilizers do "
            f"not include all of {brief(to_labels(base._checks))}"
        )
    return gf2.matmul(factors, code._checks)
