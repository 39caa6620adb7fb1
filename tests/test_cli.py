import json

import pytest
from pysat.formula import CNF
from pysat.solvers import Solver
from reference import heisenberg, stim_distance

import qiskit_satqec as sq
from qiskit_satqec.cli.main import main


@pytest.fixture
def satqec(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command):
        try:
            code = main(command.split())
        except SystemExit as error:
            code = error.code
        return code, *capsys.readouterr()

    return run


def test_the_headline_command(satqec):
    pytest.importorskip("qiskit_nature")
    code, out, err = satqec("extend --hubbard 5x10 --distance 3 --output code.json")
    assert code == 0 and "[[107,98,3]]" in out and "yes, proved" in out and "Hamming" in out
    assert "+1 +1" in out and "taken as +1" in err
    assert sq.read_code("code.json").distance() == 3
    assert "[[107,98,3]]" in satqec("inspect code.json")[1]


def test_a_hamiltonian_file_with_a_sector_as_json(satqec, tmp_path):
    sq.write_hamiltonian(heisenberg(4), "chain.txt")
    code, out, _ = satqec("extend chain.txt --sector -1 +1 -d 3 --mutation --json --seed 1")
    data = json.loads(out)
    assert (code, data["n"], data["distance"], data["sector"]) == (0, 8, 3, [-1, 1])
    (tmp_path / "result.json").write_text(out)
    assert sq.read_code("result.json") == sq.Result.from_dict(data).code
    assert json.loads(satqec("inspect chain.txt --json")[1])["k"] == 2


def test_a_code_file_and_errors_to_correct(satqec, tmp_path):
    sq.write_code(sq.repetition_code(3), "base.json")
    (tmp_path / "errors.txt").write_text("Z0\nZ1\nX2\n")
    assert satqec("extend base.json --correct errors.txt -o out.json")[0] == 0
    code = sq.read_code("out.json")
    assert code.corrects([label.rjust(code.n, "I") for label in ("IIZ", "IZI", "XII")])


def test_constraints_and_objectives(satqec):
    command = "discover -n 16 -k 4 -d 4 --css --max-weight 6 --grid 4x4 --max-diameter 4 --json"
    data = json.loads(satqec(command)[1])
    assert data["css"] and max(data["weights"]) <= 6 and data["distance"] == 4
    data = json.loads(satqec("discover -n 3 -k 1 --bias 100 --error-rate 0.1 --json")[1])
    objective = sq.UndetectedErrors(sq.PauliNoise.biased(0.1, 100))
    assert data["optimal"] and data["value"] == objective.evaluate(sq.Result.from_dict(data).code)


def test_a_round_trip_through_an_outside_solver(satqec, tmp_path):
    assert satqec("discover -n 5 -k 1 -d 3 --export five.cnf")[0] == 0
    with Solver(bootstrap_with=CNF(from_file="five.cnf")) as solver:
        solver.solve()
        (tmp_path / "model").write_text(f"v {' '.join(map(str, solver.get_model()))} 0")
    assert satqec("discover -n 5 -k 1 -d 3 --model model -o five.json")[0] == 0
    assert stim_distance(sq.read_code("five.json")) == 3


@pytest.mark.parametrize(
    ("command", "expected", "words"),
    [
        ("discover -n 5 -k 3 -d 2", 3, "impossible"),
        ("discover -n 13 -k 5 -d 4 --timeout 0.2", 4, "time limit"),
        ("discover -n 5 -k 6", 2, "k must be at most 5"),
        ("discover -n five -k 1", 2, "'five'"),
        ("discover -n 4 -k 1 --grid 2x2", 2, "go together"),
        ("discover -n 5 -k 1 -o nowhere/code.json", 2, "nowhere"),
        ("extend --hubbard 0x3 -d 3", 2, "'0x3'"),
        ("extend missing.txt -d 3", 2, "missing.txt"),
        ("extend -d 3", 2, "required"),
    ],
)
def test_exit_codes(satqec, command, expected, words):
    code, out, err = satqec(command)
    assert code == expected and words in (err if expected == 2 else out)
