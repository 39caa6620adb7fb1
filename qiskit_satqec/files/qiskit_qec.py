"""Codes to and from qiskit-qec, which is optional and runs on Qiskit 1.4 only."""

import importlib
from typing import Any

import numpy as np
import qiskit

from ..algebra import symplectic
from ..algebra.paulis import to_labels
from ..codes.stabilizer import StabilizerCode, binary_matrix, sign_bits_of
from ..exceptions import SatQECError, brief, check_type


def _load(module: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(f"qiskit_qec.{module}"), name)
    except ImportError as error:
        raise SatQECError(
            f"qiskit-qec could not be imported ({error}). It needs a C++ compiler and Qiskit 1.4, "
            f"and this is Qiskit {qiskit.__version__}. Install it with: "
            'pip install "qiskit==1.4.*" git+https://github.com/qiskit-community/qiskit-qec'
        ) from error


def to_qiskit_qec(code: StabilizerCode) -> Any:
    """Return a code as qiskit-qec's ``StabSubSystemCode``, with the same generators and signs.

    Raises:
        SatQECError: If qiskit-qec cannot be imported. The message has the install command.

    Example:
        >>> to_qiskit_qec(StabilizerCode(["XXXX", "-ZZZZ"])).n  # doctest: +SKIP
        4
    """
    check_type("code", code, StabilizerCode)
    rows, signs = code.check_matrix, sign_bits_of(code)
    if not len(rows):  # an empty list would lose the number of qubits
        rows, signs = np.zeros((1, 2 * code.n), np.uint8), np.zeros(1, np.uint8)
    paulis = _load("operators.pauli_list", "PauliList")(
        rows.astype(bool), phase_exp=2 * signs.astype(np.int8), input_pauli_encoding="-iYZX"
    )
    # With its default, the group would choose other generators and drop the signs.
    group = _load("structures.gauge", "GaugeGroup")(paulis, with_generators=False)
    return _load("codes.stabsubsystemcodes", "StabSubSystemCode")(group)


def from_qiskit_qec(code: Any) -> StabilizerCode:
    """Return qiskit-qec's ``StabSubSystemCode`` or ``GaugeGroup`` as a code, with its signs.

    A ``GaugeGroup`` holds on to signs only if it was built with ``with_generators=False``.

    Raises:
        SatQECError: If it is a true subsystem code, whose generators do not all commute, or
            qiskit-qec cannot be imported.

    Example:
        >>> from_qiskit_qec(to_qiskit_qec(StabilizerCode(["-ZZ"])))  # doctest: +SKIP
        StabilizerCode(['-ZZ'])
    """
    kinds = (
        _load("codes.stabsubsystemcodes", "StabSubSystemCode"),
        _load("structures.gauge", "GaugeGroup"),
    )
    check_type("code", code, *kinds)
    rows = binary_matrix(code.generators.matrix)
    for pair in np.argwhere(symplectic.anticommutation(rows, rows))[:1]:
        first, second = map(brief, to_labels(rows[pair]))
        raise SatQECError(
            f"this is a subsystem code: its gauge generators {pair[0]} and {pair[1]}, {first} and "
            f"{second}, anticommute. Fix a gauge, by keeping generators that all commute, to get a "
            "stabilizer code"
        )
    phases = np.ravel(code.generators.phase)
    for index in np.flatnonzero(phases.imag)[:1]:
        raise SatQECError(f"generator {index} has a phase of ±i, so it is not Hermitian")
    return StabilizerCode.from_check_matrix(rows, signs=phases.real.astype(int).tolist())
