"""From the terms or the matrix in a file to rows [X|Z] and codes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...algebra import gf2
from ...algebra.gf2 import Bits
from ...codes.stabilizer import StabilizerCode
from ...exceptions import SatQECError, brief
from .matrices import first_clash
from .source import Place, Source, option
from .terms import Term

_LETTERS = bytes.maketrans(b"IXZY", bytes(range(4)))


def _count_qubits(source: Source, terms: Sequence[Term], n: int | None) -> int:
    """Return the number of qubits, on which the caller, the file and its labels must agree."""
    if "qubits" in source.declared:
        declared = int(source.declared["qubits"])
        if n not in (None, declared):
            raise source.error(f"it is for {declared} qubits, but {n} were expected")
        n = declared
    dense = [term for term in terms if isinstance(term.pauli, str) and term.pauli != "I"]
    for term in dense:
        if len(term.pauli or "") != (n or len(dense[0].pauli or "")):
            wanted = f"{n} were expected" if n else f"the first one on {len(dense[0].pauli or '')}"
            label = term.pauli or ""
            raise source.error(
                f"{brief(label)} acts on {len(label)} qubits, but {wanted}", term.place
            )
    if n is None and dense:
        n = len(dense[0].pauli or "")
    indexed = [
        (max(t.pauli)[0], min(t.pauli)[0], t)
        for t in terms
        if isinstance(t.pauli, tuple) and t.pauli
    ]
    for term in terms if dense and not indexed else ():
        if term.pauli is None:
            raise source.error("a number stands without a Pauli", term.place)
    if indexed:
        highest, _, term = max(indexed, key=lambda entry: entry[0])
        source.check_size(1, highest + 1, term.place)
        if n is not None and highest >= n:
            raise source.error(
                f"there is no qubit {highest}: the {n} qubits count from 0", term.place
            )
        if n is None and all(lowest for _, lowest, _ in indexed):
            source.note(
                f"qubits count from 0, so there are {highest + 1}, and nothing acts on qubit 0; "
                f"if that is meant, add the line '# qubits: {highest + 1}'"
            )
        n = n or highest + 1
    if n is None and not any(term.pauli == "I" for term in terms):
        raise source.error("it holds no Paulis")
    return n or 1


def term_rows(
    source: Source, terms: Sequence[Term], qubit_order: str | None, n: int | None
) -> Bits:
    """Return the Paulis of the terms as rows [X|Z]."""
    n = _count_qubits(source, terms, n)
    source.check_size(len(terms), n)
    letters = np.zeros((len(terms), n), np.uint8)
    dense, labels = [], []
    for row, term in enumerate(terms):
        if isinstance(term.pauli, tuple):
            for qubit, letter in term.pauli:
                letters[row, qubit] = "IXZY".index(letter)
        elif term.pauli not in (None, "I"):
            dense.append(row)
            labels.append(str(term.pauli))
    written = np.frombuffer("".join(labels).encode().translate(_LETTERS), np.uint8).reshape(-1, n)
    qubit_order = source.settle("qubit_order", qubit_order)
    if qubit_order is None and not np.array_equal(written, written[:, ::-1]):
        source.note(
            "it does not say at which end of a label qubit 0 is, so it was taken to be on the "
            "right, as in Qiskit. Stim, MQT QECC and most papers have it on the left. To settle "
            f"it, pass {option('qubit_order', 'qiskit', 'stim')}"
        )
    letters[dense] = written if qubit_order == "stim" else written[:, ::-1]
    return np.hstack([letters & 1, letters >> 1])


def term_signs(source: Source, terms: Sequence[Term]) -> Bits:
    """Return the sign bits of terms that must be stabilizers."""
    values = [t.phase * (1 if t.coefficient is None else t.coefficient) for t in terms]
    for term, value in zip(terms, values, strict=True):
        if term.pauli is None:
            raise source.error("a generator is missing", term.place)
        if value not in (1, -1):
            raise source.error(
                f"a generator's factor must be +1 or -1, not {value if value.imag else value.real}",
                term.place,
            )
    return np.array([value == -1 for value in values], np.uint8)


def build_code(
    source: Source, rows: Bits, signs: Bits | None, places: Sequence[Place]
) -> StabilizerCode:
    """Return the code, or say which rows keep them from being one. Signs may be left open."""
    if "signs" in source.declared:
        declared = np.array([sign == "-" for sign in source.declared["signs"]], np.uint8)
        if len(declared) != len(rows):
            raise source.error(f"it declares {len(declared)} signs for {len(rows)} generators")
        signs = declared if signs is None or not signs.any() else signs
        if not np.array_equal(signs, declared):
            raise source.error("the signs that it declares are not those of its generators")
    kept = gf2.independent_rows(rows)
    try:
        code = StabilizerCode._from_rows(rows[kept], None if signs is None else signs[kept])
    except SatQECError:
        clash = first_clash(rows) or ()
        raise source.error("these generators anticommute", *(places[i] for i in clash)) from None
    if signs is not None and len(kept) < len(rows):
        for row in np.flatnonzero(code._signs_of(rows) != signs)[:1]:
            raise source.error(
                "the generators before this one imply its opposite sign", places[row]
            )
    for name, key, actual in (("n", "qubits", code.n), ("k", "k", code.k)):
        if source.declared.get(key, str(actual)) != str(actual):
            stated = brief(source.declared[key]).strip("'")
            raise source.error(f"it states {name} = {stated}, but its generators give {actual}")
    if source.declared.get("title", code._parameters()) != code._parameters():
        source.note(f"its title says {source.declared['title']}, but it holds {code._parameters()}")
    return code
