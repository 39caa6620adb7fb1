"""Files of subsystem and entanglement-assisted codes."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import bacon_shor, random_paired

import qiskit_satqec as sq

ASSISTED = sq.EntanglementAssistedCode(["IZZ", "-ZZI", "IXX", "XXI"])


@given(
    kind=st.sampled_from(["gauge_qubits", "ebits"]),
    seed=st.integers(0, 10**6),
    suffix=st.sampled_from(["json", "txt", "csv"]),
    order=st.sampled_from(["qiskit", "stim"]),
)
def test_round_trip(kind, seed, suffix, order, tmp_path_factory):
    code, path = random_paired(kind, seed), tmp_path_factory.mktemp("kinds") / f"code.{suffix}"
    sq.write_code(code, path, qubit_order=order)
    again = sq.read_code(path)
    assert type(again) is type(code) and again == code and repr(again) == repr(code)


def test_a_header_that_a_spreadsheet_has_tidied(tmp_path):
    sq.write_code(ASSISTED, path := tmp_path / "code.txt")
    header, rest = path.read_text().split("\n", 1)
    path.write_text(header.replace("-", " ").replace("_", " ").title() + "\n" + rest)
    assert sq.read_code(path) == ASSISTED


def test_gauge_generators_alone_are_enough(save):
    labels = bacon_shor(2, 3).gauge_generators.to_labels()
    text = json.dumps({"qubit_order": "qiskit", "gauge_generators": labels})
    assert sq.read_code(save(text, "code.json")) == bacon_shor(2, 3)


@pytest.mark.parametrize("code", [bacon_shor(2, 2), ASSISTED], ids=["subsystem", "assisted"])
def test_no_other_format_takes_them(code, tmp_path):
    for format in ("mtx", "alist", "npy", "npz", "codetables", "mqt", "qecdb", "challenge"):
        with pytest.raises(sq.SatQECError, match=f"{format} format holds stabilizer codes only"):
            sq.write_code(code, tmp_path / "code", format=format)
    with pytest.raises(sq.SatQECError, match="stabilizer codes only"):
        sq.write_code(code, tmp_path / "hx.mtx", z_checks=tmp_path / "hz.mtx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("code", "suffix", "old", "new", "message"),
    [
        (bacon_shor(2, 2), "txt", " stabilizers=2", "", "number of stabilizers"),
        (bacon_shor(2, 2), "txt", "ZIZI\n", "", "cut short"),
        (bacon_shor(2, 2), "json", "gauge_generators", "notes", "needs gauge_generators"),
        (bacon_shor(2, 2), "json", '"version": 1', '"version": 2', "upgrade"),
        (ASSISTED, "json", '"ebits": 2', '"ebits": "two"', "number of ebits"),
        (ASSISTED, "json", '"ebits": 2', '"ebits": 1', "4 were expected"),
        (ASSISTED, "csv", "ebits=2", "ebits=3", "at most 2"),
    ],
)
def test_damage_is_noticed(code, suffix, old, new, message, tmp_path):
    sq.write_code(code, path := tmp_path / f"code.{suffix}")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sq.SatQECError, match=message):
        sq.read_code(path)


def test_wrong_logical_operators_are_refused(save):
    data = {
        "format": "qiskit-satqec-code",
        "version": 1,
        "qubit_order": "qiskit",
        "generators": ["ZZ"],
    }
    good = json.dumps(data | {"logical_x": ["IZ"], "logical_z": ["XY"]})
    assert sq.read_code(save(good, "a.json")).logical_z.to_labels() == ["XY"]
    with pytest.raises(sq.SatQECError, match="not the code's 1 pairs"):
        sq.read_code(save(good.replace("XY", "ZI"), "b.json"))
