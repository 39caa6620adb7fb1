"""The bridge to qiskit-qec, against the real package where it is installed."""

import importlib
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import random_code

import qiskit_satqec as sq


def qec(module, name):
    pytest.importorskip("qiskit_qec.codes.stabsubsystemcodes", exc_type=ImportError)
    return getattr(importlib.import_module(f"qiskit_qec.{module}"), name)


def subsystem_code(labels):
    paulis = qec("operators.pauli_list", "PauliList")(labels)
    group = qec("structures.gauge", "GaugeGroup")(paulis, with_generators=False)
    return qec("codes.stabsubsystemcodes", "StabSubSystemCode")(group)


def test_the_missing_package_names_its_install_command(monkeypatch):
    for name in ["qiskit_qec", *(name for name in sys.modules if name.startswith("qiskit_qec."))]:
        monkeypatch.setitem(sys.modules, name, None)
    for convert in (sq.to_qiskit_qec, sq.from_qiskit_qec):
        with pytest.raises(sq.SatQECError, match=r"Qiskit 1\.4.*pip install"):
            convert(sq.steane_code())


@given(n=st.integers(1, 6), k=st.integers(0, 6), seed=st.integers(0, 999))
def test_both_directions_agree_with_its_own_reading_of_labels(n, k, seed):
    code = random_code(n, min(k, n), seed)
    theirs = subsystem_code(code.generators.to_labels() or ["I" * n])
    ours = sq.to_qiskit_qec(code)
    assert (type(ours), ours.n) == (type(theirs), n)
    assert np.array_equal(ours.generators.matrix, theirs.generators.matrix)
    assert np.array_equal(ours.generators.phase, theirs.generators.phase)
    assert sq.from_qiskit_qec(theirs).to_stim() == code.to_stim()
    assert sq.from_qiskit_qec(ours.gauge_group) == code


def test_its_own_builders():
    surface = qec("codes.codebuilders.rotated_surface_code_builer", "RotatedSurfaceCodeBuilder")
    code = sq.from_qiskit_qec(surface(d=3).build())
    assert (code.n, code.k, code.distance()) == (9, 1, 3)
    heavy_hex = qec("codes.codebuilders.heavyhex_code_builder", "HeavyHexCodeBuilder")
    code = sq.from_qiskit_qec(theirs := heavy_hex(d=3).build())
    assert (code.n, code.k, code.gauge_qubits, code.distance()) == (9, 1, 2, 3)
    assert np.array_equal(sq.to_qiskit_qec(code).generators.matrix, theirs.generators.matrix)


@pytest.mark.parametrize("stabilizers", [None, ["-XXXX", "ZZZZ"]])
@pytest.mark.parametrize("gauge", [["IIXX", "XXII", "IZIZ", "ZIZI"], ["IIXX", "XXXX", "IZIZ"]])
def test_subsystem_codes_keep_their_groups_and_signs(gauge, stabilizers):
    qec("structures.gauge", "GaugeGroup")
    code = sq.SubsystemCode(gauge, stabilizers=stabilizers)
    assert sq.from_qiskit_qec(sq.to_qiskit_qec(code)) == code


def test_what_is_not_a_stabilizer_code():
    assert sq.from_qiskit_qec(subsystem_code(["XX", "ZZ", "-YY"])).k == 0
    for labels, message in [
        (["iXX"], "not Hermitian"),
        (["XX", "ZZ", "YY"], "contradicts"),
    ]:
        with pytest.raises(sq.SatQECError, match=message):
            sq.from_qiskit_qec(subsystem_code(labels))
    with pytest.raises(sq.SatQECError, match="StabSubSystemCode"):
        sq.from_qiskit_qec(sq.steane_code())
