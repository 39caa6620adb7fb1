"""``satqec postselect`` against the conditions, applied by hand."""

import json
import warnings
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qpy

from qiskit_satqec.cli.main import main

RELEASED = Path(__file__).parent.parent / "released" / "19e8634"
EVERY = {f"{value >> 4:03b} {value & 15:04b}": value + 1 for value in range(128)}
# These checks want three bits of 0, and two particles.
KEPT = {key[4:]: count for key, count in EVERY.items() if key < "001" and key.count("1") == 2}


@pytest.fixture
def satqec(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (RELEASED / "protected.checks.json").read_text()
    Path("p.checks.json").write_text(text)
    Path("counts.json").write_text(json.dumps(EVERY))
    plain, protected = QuantumCircuit(1), QuantumCircuit(1, metadata={"satqec": json.loads(text)})
    for name, circuits in (("p.qpy", [protected]), ("two.qpy", [plain, protected])):
        with open(name, "wb") as file:
            qpy.dump(circuits, file)

    def run(words):
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            return main(["postselect", *words.split()]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("checks", ["p.checks.json", "p.qpy", "two.qpy --index 1"])
def test_the_kept_counts_are_printed_and_saved(satqec, checks):
    code, out, _ = satqec(f"{checks} counts.json --json -o kept.json")
    figures = {"shots": sum(EVERY.values()), "kept": sum(KEPT.values()), "counts": KEPT}
    assert (code, json.loads(out)) == (0, {"version": 1, **figures})
    assert json.loads(Path("kept.json").read_text()) == KEPT
    assert "\n1100 13\n" in satqec(f"{checks} counts.json -o kept.csv")[1]
    assert Path("kept.csv").read_text().startswith("outcome,count\n1100,13\n")


def test_the_added_qubits_alone_can_decide(satqec):
    counts = json.loads(satqec("p.checks.json counts.json --json --added-only")[1])["counts"]
    assert counts == {key[4:]: count for key, count in EVERY.items() if key < "001"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("two.qpy counts.json", "pick one with --index"),
        ("two.qpy counts.json --index 0", "has no checks"),
        ("two.qpy counts.json --index 2", "at most 1"),
        ("counts.json counts.json", "is not a saved checks"),
        ("p.qasm counts.json", "give p.checks.json"),
        ("p.qpy meas.json", "7 bits (4 in meas and 3 in checks)"),
        ("p.qpy other.json", "of another protected circuit"),
        ("p.qpy counts.json -o counts.json", "would replace"),
        ("p.qpy counts.json -o kept.txt", "must end in"),
        ("p.qpy counts.json --register c", "no register 'c'"),
    ],
)
def test_mistakes_are_named(satqec, words, cause):
    Path("p.qasm").write_text("OPENQASM 2.0;")
    Path("meas.json").write_text(json.dumps(KEPT))
    other = json.loads(Path("p.checks.json").read_text()) | {"conditions": []}
    metadata = {"circuit_metadata": {"satqec": other}}
    Path("other.json").write_text(json.dumps({"counts": EVERY, "metadata": metadata}))
    code, out, err = satqec(words)
    assert (code, out) == (2, "") and cause in err
