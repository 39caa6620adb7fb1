"""Codes to and from qiskit-qec, which is optional and runs on Qiskit 1.4 only."""

import importlib
from typing import Any

import numpy as np
import qiskit

from ..algebra import gf2, symplectic
from ..algebra.paulis import to_pauli_list
from ..codes.code import sign_bits_of
from ..codes.kinds import UNASSISTED, Unassisted
from ..codes.stabilizer import StabilizerCode, binary_matrix
from ..codes.subsystem import SubsystemCode, gauge_rows
from ..exceptions import SatQECError, check_type


def _load(module: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(f"qiskit_qec.{module}"), name)
    except ImportError as error:
        raise SatQECError(
            f"qiskit-qec could not be imported ({error}). It needs a C++ compiler and Qiskit 1.4, "
            f"and this is Qiskit {qiskit.__version__}. Install it with: "
            'pip install "qiskit==1.4.*" git+https://github.com/qiskit-community/qiskit-qec'
        ) from error


def to_qiskit_qec(code: Unassisted) -> Any:
    """Return a code as qiskit-qec's ``StabSubSystemCode``, with the same generators and signs.

    For a ``SubsystemCode`` those are its gauge generators. Its stabilizers follow them if that is
    needed to keep the group or their signs.

    Raises:
        SatQECError: If qiskit-qec cannot be imported. The message has the install command.

    Example:
        >>> to_qiskit_qec(StabilizerCode(["XXXX", "-ZZZZ"])).n  # doctest: +SKIP
        4
    """
    check_type("code", code, *UNASSISTED)
    rows, signs = code.check_matrix, sign_bits_of(code)
    if isinstance(code, SubsystemCode):
        gauge, count = gauge_rows(code), len(rows) * (SubsystemCode(code.gauge_generators) != code)
        repeated = np.isin(gf2.row_keys(gauge), gf2.row_keys(rows[:count]))
        rows = np.vstack([gauge[~repeated], rows[:count]])
        signs = np.pad(signs[:count], (len(rows) - count, 0))
    if not len(rows):  # an empty list would lose the number of qubits
        rows, signs = np.zeros((1, 2 * code.n), np.uint8), np.zeros(1, np.uint8)
    paulis = _load("operators.pauli_list", "PauliList")(
        rows.astype(bool), phase_exp=2 * signs.astype(np.int8), input_pauli_encoding="-iYZX"
    )
    # With its default, the group would choose other generators and drop the signs.
    group = _load("structures.gauge", "GaugeGroup")(paulis, with_generators=False)
    return _load("codes.stabsubsystemcodes", "StabSubSystemCode")(group)


def from_qiskit_qec(code: Any) -> Unassisted:
    """Return qiskit-qec's ``StabSubSystemCode`` or ``GaugeGroup`` as a code, with its signs.

    If some generators anticommute, it is a ``SubsystemCode``. A ``GaugeGroup`` holds on to signs
    only if it was built with ``with_generators=False``.

    Raises:
        SatQECError: If a generator is not Hermitian, or qiskit-qec cannot be imported.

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
    clashing = symplectic.anticommutation(rows, rows).any(axis=1)  # whose phases mean nothing
    phases = np.ravel(code.generators.phase)
    for index in np.flatnonzero(phases.imag * ~clashing)[:1]:
        raise SatQECError(f"generator {index} has a phase of ±i, so it is not Hermitian")
    if clashing.any():
        return SubsystemCode(to_pauli_list(rows, (phases.real < 0).astype(np.uint8)))
    return StabilizerCode.from_check_matrix(rows, signs=phases.real.astype(int).tolist())
