"""Operators as sums of distinct Paulis, with nothing rounded away."""

import itertools
import math
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import ParameterExpression
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

from ..algebra import gf2
from ..algebra.columns import PauliColumns
from ..algebra.gf2 import Bits
from ..algebra.paulis import to_labels
from ..exceptions import MAX_QUBITS, SatQECError, brief, check_int, check_type

MAX_PROJECTORS = 14  # in one term, which expands to 2^14 Paulis

# A SparseObservable's bit term has its Pauli in the low two bits and its eigenvalue above them.
_LETTER = {1: "Z", 2: "X", 3: "Y"}
_EIGENVALUE = {1: -1, 2: 1}
_ROUNDING = 1e-14
_TINY = 1e-5  # of the largest term: about what an unconverged mean field leaves behind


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
    return np.hstack([operator.paulis.x, operator.paulis.z]).view(np.uint8)


def term_label(operator: SparsePauliOp, index: int) -> str:
    """Name a term in a message."""
    x, z = operator.paulis.x[index], operator.paulis.z[index]
    return brief(to_labels(np.append(x, z).astype(np.uint8)[None])[0])


def negligible(operator: SparsePauliOp, values: np.ndarray) -> NDArray[np.bool_]:
    """Return which of an operator's coefficients are tiny beside the largest but the identity's."""
    acting = operator.paulis.x.any(axis=1) | operator.paulis.z.any(axis=1)
    return abs(values) <= _TINY * abs(values[acting]).max(initial=0)


def tolerance_above(values: np.ndarray) -> float:
    """Return the least power of ten that exceeds all of some coefficients, not all zero."""
    return float(f"1e{math.floor(math.log10(abs(values).max()) + 1e-9) + 1}")


def breaking_terms(
    operator: SparsePauliOp, symmetries: Bits, terms: PauliColumns | None = None
) -> int:
    """Return a mask of the terms that break a symmetry, which must all cancel.

    Args:
        operator: The operator.
        symmetries: The generators of a base code.
        terms: The operator's Paulis, if they are at hand in this form.

    Raises:
        SatQECError: If the widths differ, or if a term is left. It names the largest.
    """
    if operator.num_qubits != (n := symmetries.shape[1] // 2):
        raise SatQECError(f"the operator acts on {operator.num_qubits} qubits, but the base on {n}")
    terms = terms or PauliColumns(operator.paulis.x, operator.paulis.z)
    clashes = [terms.anticommuting(row) for row in symmetries]
    breaking = terms.flags(mask := reduce(or_, clashes, 0))
    if mask and (sizes := abs(net_coefficients(operator)) * breaking).any():
        index = int(np.argmax(sizes))
        generator = next(i for i, clash in enumerate(clashes) if clash >> index & 1)
        advice = advice_on_tiny(operator, breaking) or (
            "Leave it out, or take a base without that symmetry. If symmetry_code ignored it "
            f"by atol=, drop it with simplify(atol=...) too: its size is {sizes[index]:.2g}"
        )
        raise SatQECError(
            f"the term {term_label(operator, index)} breaks the symmetry "
            f"{brief(to_labels(symmetries)[generator])}, so it leaves the code. {advice}"
        )
    return mask


def advice_on_tiny(operator: SparsePauliOp, breaking: NDArray[np.bool_]) -> str:
    """Return a sentence on how to drop the terms that break a symmetry, if all are tiny."""
    values = net_coefficients(operator)
    if not values[breaking].any() or not negligible(operator, values)[breaking].all():
        return ""
    return (
        f"The terms that break a symmetry are at most {abs(values[breaking]).max():.2g}: drop them "
        f"from the SparsePauliOp first, with simplify(atol={tolerance_above(values[breaking]):g})"
    )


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
        raise SatQECError(f"the term {term_label(operator, index)} has coefficient {values[index]}")
    values = values * (-1j) ** operator.paulis.phase
    words = np.hstack([gf2.pack(operator.paulis.x), gf2.pack(operator.paulis.z)])
    _, group = np.unique(gf2.word_keys(words), return_inverse=True)
    noise = _ROUNDING * np.bincount(group, np.abs(values))
    real, imaginary = (np.bincount(group, part) for part in (values.real, values.imag))
    return (real * (abs(real) > noise) + 1j * imaginary * (abs(imaginary) > noise))[group]


def _evaluate(value: Any, point: dict[Any, float]) -> complex:
    if isinstance(value, ParameterExpression):
        value = value.bind({name: float(point[name]) for name in value.parameters}).numeric()
    return complex(value)
