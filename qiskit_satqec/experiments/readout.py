"""Postselection and expectation values from the results of ``SamplerV2``."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import BitArray, PrimitiveResult, SamplerPubResult
from qiskit.quantum_info import Pauli, SparsePauliOp

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..algebra.paulis import parse_paulis, to_labels
from ..algebra.symplectic import letters
from ..codes.code import signs_in
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, SatQECWarning, brief, check_flag, check_type
from ..extraction.stages import CHECK_REGISTERS
from ..extraction.syndrome import syndrome_circuit
from ..hamiltonians.operators import advice_on_tiny
from ..simulation.statistics import Z_95, DetectionResult
from .selection import (
    FLIPS,
    MARKER,
    Count,
    Counts,
    Selection,
    is_executed,
    saved_checks,
    to_bit_array,
)

_REGISTER = "readout"


def _accepted(result: SamplerPubResult, register: str) -> tuple[BitArray, NDArray[np.bool_]]:
    """Return a register's shots, and for each whether all its checks and flags are 0."""
    check_type("result (one item of a sampler's result)", result, SamplerPubResult)
    if register not in list(result.data):
        raise SatQECError(f"the result has no register {register!r}, only {list(result.data)}")
    bits = result.data[register]
    if bits.shape:
        raise SatQECError(
            f"the result holds an array of shape {bits.shape}; run one set of parameters in a pub"
        )
    good = np.ones(bits.num_shots, bool)
    for name in result.data:
        if name.startswith(CHECK_REGISTERS):
            good &= ~result.data[name].array.any(axis=-1)
    return bits, good


def _warn_none_kept(shots: int, where: str, outcome: str, stacklevel: int = 3) -> None:
    warnings.warn(
        f"no shot was kept: a check fired in all {shots} shots{where}, so {outcome}. Either the "
        "circuit prepares a state outside the code, as in another sector, or the noise needs more "
        "shots",
        SatQECWarning,
        stacklevel=stacklevel,
    )


def select(
    selection: Selection, result: SamplerPubResult | Counts, register: str | None, conserved: bool
) -> Any:
    """Return the kept shots of a protected circuit: a ``BitArray`` for each set of parameters."""
    conserved = check_flag("conserved", conserved)
    if isinstance(result, Mapping) and not is_executed(result):
        if not (counts := selection.kept_counts(result, register, conserved)):
            _warn_none_kept(round(sum(result.values())), "", "the result is empty", stacklevel=4)
        return counts
    bits = selection.bits(result)
    if isinstance(result, Mapping) and any(str(name).startswith(FLIPS) for name in result):
        bits = np.concatenate(list(bits), axis=-2) if bits.ndim > 2 else bits  # the randomisations
    good = selection.holds(bits, conserved)
    columns, kept = selection.columns(register), np.empty(good.shape[:-1], object)
    for index in np.ndindex(kept.shape):
        kept[index] = to_bit_array(bits[index][good[index], columns])
    if not good.any(axis=-1).all():
        where = " of a set of parameters" * bool(kept.shape)
        _warn_none_kept(good.shape[-1], where, "the result is empty", stacklevel=4)
    return kept[()]


def _is_protected(names: list[str]) -> bool:
    """Return whether registers are a protected circuit's, and none of them is a check by name."""
    unmarked = "checks" in names and not any(name.startswith("syndrome") for name in names)
    return unmarked or any(name.startswith(MARKER) for name in names)


@overload
def postselect(
    result: Counts[Count],
    *,
    register: str = ...,
    checks: Mapping[str, Any] | None = ...,
    conserved: bool = ...,
) -> dict[str, Count]: ...
@overload
def postselect(
    result: SamplerPubResult,
    *,
    register: str = ...,
    checks: Mapping[str, Any] | None = ...,
    conserved: bool = ...,
) -> BitArray | Any: ...
def postselect(
    result: SamplerPubResult | Counts,
    *,
    register: str = "meas",
    checks: Mapping[str, Any] | None = None,
    conserved: bool = True,
) -> Any:
    """Return a register's outcomes in the shots in which no check fired, with a warning if none.

    Args:
        result: One item of a ``SamplerV2`` result. Its checks are the registers whose names begin
            with ``syndrome`` or ``flag``, as those of ``syndrome_circuit`` do. A protected circuit
            has its checks in its metadata instead. With ``checks`` it may be counts, of all the
            registers joined, or an item of an ``Executor``'s result.
        register: The register to return. If a protected circuit has no ``meas``, the default is
            all of your registers.
        checks: For a protected circuit that has lost its metadata, as in OpenQASM: what
            ``metadata["satqec"]`` held.
        conserved: As for ``ProtectedCircuit.postselect``.

    Returns:
        A ``BitArray``, or for a protected circuit what ``ProtectedCircuit.postselect`` returns.

    Raises:
        SatQECError: If the result lacks that register or has no checks.

    Example:
        >>> from qiskit.primitives import DataBin
        >>> data = DataBin(
        ...     syndrome=BitArray.from_samples(["0", "1"]), meas=BitArray.from_samples(["11", "10"])
        ... )
        >>> postselect(SamplerPubResult(data)).get_counts()
        {'11': 1}
    """
    if checks is None and isinstance(result, SamplerPubResult):
        checks = saved_checks(result)
    if checks is not None:
        selection = Selection.from_dict(checks)
        whole = register == "meas" and register not in dict(selection.registers)
        return select(selection, result, None if whole else register, conserved)
    names = list(result.data) if isinstance(result, SamplerPubResult) else []
    if isinstance(result, Mapping) or _is_protected(names):
        kind = (
            "result of a protected circuit has" if names or is_executed(result) else "counts have"
        )
        raise SatQECError(
            f"the {kind} no metadata to "
            'take the checks from: give checks=, from metadata["satqec"] or a .checks.json file'
        )
    bits, good = _accepted(result, register)
    if not any(name.startswith(CHECK_REGISTERS) for name in result.data):
        raise SatQECError(f"none of the registers {list(result.data)} is a syndrome or a flag")
    if not good.any():
        _warn_none_kept(bits.num_shots, "", "the result is empty")
    return BitArray(bits.array[good], bits.num_bits)


class Readout:
    """Measures an observable on a code, keeping only the shots in which no check fires.

    Terms that commute qubit by qubit share a circuit. Each circuit measures the checks on
    ancillas and then all data qubits, whose outcomes verify once more every stabilizer that is
    diagonal in their bases.

    Args:
        code: The code. With the base code this is symmetry verification.
        observable: A Hermitian operator on the code's qubits, such as ``encode_operator`` returns.
        flags: Whether the checks get flag qubits.

    Raises:
        SatQECError: If a term does not commute with the checks.

    Example:
        >>> readout = Readout(StabilizerCode(["ZZ"]), SparsePauliOp(["XX", "IZ"], [1.0, 0.5]))
        >>> len(readout.circuits(QuantumCircuit(2)))
        2
    """

    def __init__(
        self, code: StabilizerCode, observable: SparsePauliOp | Pauli | str, *, flags: bool = False
    ) -> None:
        self._code, self._checks = code, syndrome_circuit(code, flags=flags)
        check_type("observable", observable, SparsePauliOp, Pauli, str)
        if not isinstance(observable, SparsePauliOp):
            parse_paulis(observable, "observable")
        operator = SparsePauliOp(observable)
        if operator.coeffs.dtype == object:
            raise SatQECError(f"the observable has unbound parameters: {brief(operator.coeffs)}")
        operator = operator.simplify(atol=0, rtol=0)
        if not np.abs(operator.coeffs.imag).max() <= 1e-10 * np.abs(operator.coeffs).max():
            raise SatQECError(f"the observable is not Hermitian: {brief(operator.coeffs)}")
        rows, _ = parse_paulis(operator.paulis, "the observable's terms", n=code.n)
        clashes = symplectic.anticommutation(rows, code.check_matrix)
        for term, check in np.argwhere(clashes)[:1]:
            advice = advice_on_tiny(operator, np.asarray(clashes.any(axis=1))) or (
                "An operator of the base code needs Encoding.encode_operator first"
            )
            raise SatQECError(
                f"the term {brief(to_labels(rows[[term]])[0])} anticommutes with generator "
                f"{check}. {advice}"
            )
        self._groups = [
            (parse_paulis(group.paulis, "terms")[0], group.coeffs.real)
            for group in operator.group_commuting(qubit_wise=True)
        ]

    @staticmethod
    def _bases(terms: Bits) -> Bits:
        """Return x + 2z of the Pauli to measure on each qubit; Z where the terms leave it free."""
        needed = letters(terms).max(axis=0)
        return np.where(needed, needed, 2).astype(np.uint8)

    def circuits(self, circuit: QuantumCircuit) -> list[QuantumCircuit]:
        """Return the circuits to sample: the given one, then the checks, then each measurement.

        Args:
            circuit: Prepares a state of the code, on its n qubits.

        Raises:
            SatQECError: If the circuit has another width, or has classical bits.
        """
        check_type("circuit", circuit, QuantumCircuit)
        n = self._code.n
        if circuit.num_qubits != n or circuit.num_clbits:
            raise SatQECError(
                f"the circuit needs {n} qubits and no classical bits, not {circuit.num_qubits} "
                f"and {circuit.num_clbits}"
            )
        outcome = ClassicalRegister(n, _REGISTER)
        start = QuantumCircuit(
            QuantumRegister(self._checks.num_qubits, "q"), *self._checks.cregs, outcome
        )
        start.compose(circuit, range(n), inplace=True)
        start.compose(self._checks, inplace=True)
        circuits = []
        for terms, _ in self._groups:
            measured = start.copy()
            for qubit, letter in enumerate(self._bases(terms)):
                if letter == 3:
                    measured.sdg(qubit)
                if letter != 2:
                    measured.h(qubit)
            measured.measure(range(n), outcome)
            circuits.append(measured)
        return circuits

    def _diagonal_checks(self, bases: Bits) -> tuple[Bits, Bits]:
        """Return the supports and sign bits of the stabilizers that the outcomes determine."""
        checks = self._code.check_matrix
        rows = gf2.matmul(gf2.relations(symplectic.clashes(checks, bases)), checks)
        signs = signs_in(self._code, rows)
        assert signs is not None
        return symplectic.support(rows), signs

    def estimate(self, results: PrimitiveResult | Iterable[Any]) -> DetectionResult:
        """Return the expectation value, with a normal interval.

        If one of the circuits keeps no shot, the value is NaN and a warning says so.

        Args:
            results: The sampler's results for ``circuits``, in their order.

        Raises:
            SatQECError: If they are not the results of those circuits.
        """
        items = list(results) if hasattr(results, "__iter__") else []
        if len(items) != len(self._groups):
            raise SatQECError(f"expected {len(self._groups)} results, not {brief(results)}")
        value, variance, shots, accepted = 0.0, 0.0, 0, 0
        lost = {}  # the shots of each circuit that kept none
        for index, (item, (terms, coefficients)) in enumerate(
            zip(items, self._groups, strict=True)
        ):
            bits, good = _accepted(item, _REGISTER)
            if bits.num_bits != self._code.n:
                raise SatQECError(f"the result has {bits.num_bits} qubits, the code {self._code.n}")
            outcomes = np.unpackbits(bits.array[good], axis=1)[:, ::-1][:, : bits.num_bits]
            supports, signs = self._diagonal_checks(self._bases(terms))
            outcomes = outcomes[(gf2.matmul(outcomes, supports.T) == signs).all(axis=1)]
            samples = (1 - 2.0 * gf2.matmul(outcomes, symplectic.support(terms).T)) @ coefficients
            shots, accepted = shots + bits.num_shots, accepted + len(samples)
            value += float(samples.mean()) if len(samples) else math.nan
            variance += float(samples.var(ddof=1)) / len(samples) if len(samples) > 1 else math.inf
            if not len(samples):
                lost[index] = bits.num_shots
        if lost:
            where = f" of circuits {brief(list(lost))}"
            _warn_none_kept(sum(lost.values()), where, "the value is NaN")
        spread = Z_95 * math.sqrt(variance)
        return DetectionResult(value, (value - spread, value + spread), shots, accepted)
