"""Operators as sums of distinct Paulis, with nothing rounded away."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from qiskit.circuit import ParameterExpression
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

from ..algebra import gf2
from ..algebra.gf2 import Bits
from ..exceptions import MAX_QUBITS, SatQECError, check_int, check_type

MAX_PROJECTORS = 14  # in one term, which expands to 2^14 Paulis

# A SparseObservable's bit term has its Pauli in the low two bits and its eigenvalue above them.
_LETTER = {1: "Z", 2: "X", 3: "Y"}
_EIGENVALUE = {1: -1, 2: 1}
_ROUNDING = 1e-14


def as_pauli_sum(operator: Any, name: str) -> SparsePauliOp:
    """Return a ``SparsePauliOp``, ``SparseObservable`` or ``Pauli`` as a ``SparsePauliOp``."""
    check_type(name, operator, SparsePauliOp, SparseObservable, Pauli)
    check_int(f"the number of qubits of {name}", operator.num_qubits, 1, MAX_QUBITS)
    if not isinstance(operator, SparseObservable):
        return SparsePauliOp(operator) if isinstance(operator, Pauli) else operator
    terms = []
    for term in operator:
        if (count := count_projectors(term)) > MAX_PROJECTORS:
            raise SatQECError(
                f"a term of {name} has {count} projectors, so 2^{count} Paulis; "
                f"the limit is {MAX_PROJECTORS}"
            )
        options = [
            [("I", 0.5), (letter, 0.5 * sign)] if sign else [(letter, 1.0)]
            for _, letter, sign in factors_of(term)
        ]
        for choice in itertools.product(*options):
            label = "".join(letter for letter, _ in choice)
            scale = float(np.prod([part for _, part in choice]))
            terms.append((label, [int(q) for q in term.indices], term.coeff * scale))
    return SparsePauliOp.from_sparse_list(terms, operator.num_qubits)


def factors_of(term: Any) -> list[tuple[int, str, int]]:
    """Return the qubit, Pauli and eigenvalue (0 for the Pauli itself) of a term's factors."""
    return [
        (int(qubit), _LETTER[int(bits) & 3], _EIGENVALUE.get(int(bits) >> 2, 0))
        for qubit, bits in zip(term.indices, term.bit_terms, strict=True)
    ]


def count_projectors(term: Any) -> int:
    """Return how many factors of a ``SparseObservable`` term are projectors."""
    return sum(sign != 0 for _, _, sign in factors_of(term))


def term_rows(operator: SparsePauliOp) -> Bits:
    """Return the Pauli of each term as a row [X|Z]."""
    return np.hstack([operator.paulis.x, operator.paulis.z]).astype(np.uint8)


def net_coefficients(operator: SparsePauliOp) -> np.ndarray:
    """Return, for each term, the summed coefficient of all the terms with its Pauli.

    A sum that cancels down to rounding error is exactly 0, while a small coefficient stays.
    Parameters take fixed arbitrary real values, at which only a vanishing expression is 0.
    """
    values = operator.coeffs
    if values.dtype == object:
        names = sorted(operator.parameters, key=str)
        point = dict(
            zip(names, np.random.default_rng(0).uniform(0.5, 0.9, len(names)), strict=True)
        )
        values = np.array([_evaluate(value, point) for value in values])
    if not np.isfinite(values).all():
        index = int(np.argmin(np.isfinite(values)))
        raise SatQECError(f"the term {operator.paulis[index]} has coefficient {values[index]}")
    values = values * (-1j) ** operator.paulis.phase
    _, group = np.unique(gf2.row_keys(term_rows(operator)), return_inverse=True)
    noise = _ROUNDING * np.bincount(group, np.abs(values))
    real, imaginary = (np.bincount(group, part) for part in (values.real, values.imag))
    return (real * (abs(real) > noise) + 1j * imaginary * (abs(imaginary) > noise))[group]


def _evaluate(value: Any, point: dict[Any, float]) -> complex:
    if isinstance(value, ParameterExpression):
        value = value.bind({name: float(point[name]) for name in value.parameters}).numeric()
    return complex(value)
