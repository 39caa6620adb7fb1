import json
import re
import sys

import pytest
from fermion_graphs import hubbard, square
from pysat.formula import CNF
from pysat.solvers import Solver
from reference import heisenberg, hubbard_code, stim_distance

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


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("extend --hubbard 2", "give --added-qubits, --distance, --detect or --correct"),
        ("extend --hubbard 2 -m -1", "--added-qubits must be at least 0, not -1"),
        ("extend --hubbard 2 -d 2 --export f.cnf", "give --added-qubits\n"),
        ("extend --hubbard 2 -d 2 --atol -1", "--atol must be at least 0"),
        ("discover -n 5 -k 6", "error: -k must be at most 5"),
        ("discover -n 5 -k 1 --max-weight 0", "--max-weight must be at least 1"),
        ("discover -n 5 -k 1 --error-rate 2", "--error-rate must be between 0 and 1"),
        ("discover -n 4 -k 1 --proof p.cnf", "--proof p.cnf is where the formula goes"),
        ("discover -n 4 -k 1 --export f.wcnf", "needs --minimize undetected"),
        ("discover -n 4 -k 1 --detect max_weight.txt", "cannot read max_weight.txt"),
        ("discover -n 4 -k 1 --solver max_weight", "not 'max_weight'"),
        ("memory five.json --max-errors 0", "--max-errors must be at least 1"),
        ("memory five.json --shots 1.5", "'1.5' is not a whole number"),
        ("memory five.json --shots nan", "'nan' is not a whole number"),
        ("memory five.json --shots 1e999999", "is not a whole number"),
        ("memory five.json --circuit-noise --measurement-error 0.1", "out --measurement-error"),
    ],
)
def test_messages_name_flags(satqec, command, words):
    sq.write_code(sq.five_qubit_code(), "five.json")
    code, _, err = satqec(command)
    assert code == 2 and words in err


def test_a_file_option_is_named_once_and_as_a_flag(satqec, tmp_path):
    (tmp_path / "code.txt").write_text("XZZXI\nIXZZX\n")
    _, _, err = satqec("inspect code.txt")
    assert "--qubit-order" in err and "qubit_order=" not in err


@pytest.mark.thorough
def test_a_progress_bar_is_drawn_on_a_terminal_only(satqec, monkeypatch):
    command = "discover -n 24 -k 0 -d 10 --timeout 1.3"
    assert "\r" not in satqec(command)[2]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "\r" in satqec(command)[2]
    sq.write_code(sq.five_qubit_code(), "five.json")
    assert "\r" in satqec("memory five.json --shots 10")[2]
    assert satqec("memory five.json --shots 10 -q")[2] == ""


def test_a_code_that_is_not_saved_is_printed(satqec):
    sq.write_code(hubbard_code(100), "base.json")
    _, out, _ = satqec("extend base.json -d 3 --seed 1")
    assert "--output code.json" in out
    _, saving, _ = satqec("extend base.json -d 3 --seed 1 -o code.json")
    assert "not saved" not in saving
    assert sq.StabilizerCode(re.findall(r"[+-][IXYZ]{107}", out)) == sq.read_code("code.json")


def test_a_stim_file_has_stims_order(satqec, tmp_path):
    sq.write_code(sq.StabilizerCode(["-IXZ"]), "code.json")
    assert satqec("inspect code.json -o code.stim")[0] == 0
    assert (tmp_path / "code.stim").read_text().splitlines()[1:] == ["-ZXI"]
    assert sq.read_code("code.stim") == sq.read_code("code.json")


def test_tiny_terms_can_be_ignored(satqec, tmp_path):
    (tmp_path / "h.txt").write_text("1 [X0 X1] + 0.5 [Z0] + 0.25 [Z1] + 1e-7 [X0]")
    _, out, err = satqec("inspect h.txt --json")
    assert json.loads(out)["k"] == 2 and "--atol" in err
    _, out, _ = satqec("inspect h.txt --atol 1e-6 --state 01 --json")
    assert json.loads(out)["code"]["generators"] == ["-ZZ"]


def test_both_dialects_of_wcnf(satqec, tmp_path):
    command = "discover -n 3 -k 1 --minimize undetected --export f.wcnf"
    assert satqec(command)[0] == 0 and "\np wcnf " in (tmp_path / "f.wcnf").read_text()
    assert satqec(f"{command} --new-wcnf")[0] == 0
    assert "\np " not in (text := (tmp_path / "f.wcnf").read_text()) and "\nh 1 0\n" in text


@pytest.mark.thorough
def test_a_layout_is_saved_and_used(satqec, tmp_path, brief_tuning):
    fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")
    _, out, _ = satqec("discover -n 4 -k 2 -d 2 --backend FakeTorino --seed 1 --json -o dev.json")
    (tmp_path / "result.json").write_text(out)
    layout = sq.Result.from_dict(json.loads(out)).layout
    (tmp_path / "layout.json").write_text(json.dumps(layout.to_dict()))
    assert satqec("inspect dev.json -o copy.json")[0] == 0
    assert "without its layout" in satqec("inspect dev.json -o copy.txt")[2]
    saved = json.loads((tmp_path / "dev.json").read_text())
    assert saved["generators"] == layout.code.generators.to_labels()
    assert sq.Layout.from_dict(saved["layout"]) == layout

    run = "--rounds 1 --shots 1e2 --json -q --backend"
    with pytest.warns(sq.SatQECWarning):
        noise = sq.CircuitNoise.from_backend(fakes.FakeTorino())
    expected = sq.memory_circuit(layout.code, noise=noise, layout=layout, rounds=1, basis="both")
    for name in ("dev", "result", "layout", "copy"):
        _, out, _ = satqec(f"memory {name}.json {run} FakeTorino --circuit-noise --stim run.stim")
        figures = json.loads(out)
        assert (figures["data_qubits"], figures["shots"]) == (list(layout.data_qubits), 100)
        assert (tmp_path / "run.stim").read_text() == f"{expected}\n"
    rates = figures["noise_rates"]
    assert "..." not in out and rates["readout"] == list(noise.readout)
    assert {(a, b): rate for a, b, rate in rates["two_qubit"]} == noise.two_qubit

    idle = json.loads(satqec(f"memory dev.json {run} FakeTorino")[1])["noise_rates"]
    assert idle["pz"] == [noise.idle.pz[qubit] for qubit in layout.data_qubits]
    code, _, err = satqec(f"memory dev.json {run} FakeGuadalupe --circuit-noise --seed 1")
    assert code == 0 and "does not fit" in err
    saved["generators"] = ["ZZII", "IIZZ"]
    (tmp_path / "dev.json").write_text(json.dumps(saved))
    assert "for another code" in satqec(f"memory dev.json {run} FakeTorino --circuit-noise")[2]


def test_weighted_errors_are_an_objective(satqec, tmp_path):
    (tmp_path / "errors.csv").write_text("pauli,weight\nX0,3\nZ0,2\nX1,1\nZ1,5\n")
    _, out, err = satqec("discover -n 2 -k 1 --max-weight 1 --undetected errors.csv --json")
    assert (json.loads(out)["value"], err) == (5, "")
    assert "--undetected reads them" in satqec("discover -n 4 -k 1 --detect errors.csv")[2]


def test_one_of_several_codes_is_picked(satqec, tmp_path):
    codes = [{"generators": ["XXXX", "ZZZZ"]}, {"generators": ["ZZ"]}]
    (tmp_path / "codes.json").write_text(json.dumps(codes))
    assert "2 codes; pick one with --index," in satqec("inspect codes.json")[2]
    assert json.loads(satqec("inspect codes.json --index 1 --json")[1])["n"] == 2


@pytest.mark.usefixtures("brief_annealing")
def test_light_terms_are_reported_and_saved(satqec, tmp_path):
    hamiltonian = hubbard(square(3, 3))
    sq.write_hamiltonian(hamiltonian, "model.json")
    command = "extend model.json --sector -1 +1 -m 4 --minimize terms --seed 1 "
    code, out, _ = satqec(command + "-o code.json --save-hamiltonian light.txt")
    assert code == 0 and "heaviest 7, total 276 before" in out and "heaviest 3, total" in out
    assert "new checks  heaviest 6" in out
    (tmp_path / "code.json").write_text("// light\n" + (tmp_path / "code.json").read_text())
    assert satqec("inspect code.json -o copy.json")[0] == 0
    encoding = sq.Encoding.from_dict(json.loads((tmp_path / "copy.json").read_text())["encoding"])
    assert sq.read_hamiltonian("light.txt").equiv(encoding.encode_operator(hamiltonian))
    assert sq.read_code("copy.json") == encoding.code
    _, out, err = satqec(command + "--json -o code.txt")
    assert sq.Result.from_dict(json.loads(out)).encoding == encoding
    assert "without its encoding" in err
    for words, cause in [
        ("code.json --minimize terms", "need a Hamiltonian"),
        ("model.json --minimize terms --model answer.txt", "cannot choose the terms"),
        ("model.json --export a.cnf --save-hamiltonian h.json", "solves nothing"),
        ("model.json -o h.json --save-hamiltonian ./h.json", "both name"),
    ]:
        code, _, err = satqec(f"extend -m 1 {words}")
        assert code == 2 and cause in err


def test_transversal_gates_are_printed_saved_and_carried_along(satqec, tmp_path):
    code, out, _ = satqec("discover -n 7 -k 1 -d 3 --transversal h S --seed 1 -o a.json")
    assert code == 0 and "logical H   h 0 1 2 3 4 5 6" in out and "logical X" in out
    code, out, err = satqec("inspect a.json --gates -o b.json")
    assert (code, err) == (0, "") and "1008, which give 6 logical Cliffords" in out
    first, second = (json.loads((tmp_path / name).read_text()) for name in ("a.json", "b.json"))
    assert first == second and set(first["gates"]["circuits"]) == {"H", "S"}
    assert json.loads(satqec("inspect a.json --gates --json")[1])["symmetries"]["order"] == 1008
    assert satqec("extend a.json -m 0 --css --transversal T")[0] == 3
    code, _, err = satqec("discover -n 15 -k 1 --transversal T")
    assert code == 2 and "add --css" in err


def test_gauge_qubits_and_ebits(satqec):
    code, out, _ = satqec("discover -n 4 -k 1 -d 2 --gauge-qubits 1 --css --max-weight 2 -o s.txt")
    assert code == 0 and "[[4,1,1,2]], subsystem, CSS" in out and "weights 2 2 2 2" in out
    assert json.loads(satqec("inspect s.txt --json")[1])["gauge_qubits"] == 1
    assert "circuit distance: 2" in satqec("memory s.txt --circuit-noise --shots 100 --distance")[1]
    assert satqec("experiment s.txt -o run.qpy")[0] == 0
    assert "[[4,1,3;1]]" in satqec("discover -n 4 -k 1 -d 3 --ebits 1 -o e.json")[1]
    assert "[[4,1,3;1]]" in satqec("inspect e.json")[1]
    assert satqec("discover -n 6 -k 1 -d 5 --ebits 1")[0] == 3
    for command, message in [
        ("extend s.txt -d 3", "only a stabilizer code can be extended"),
        ("inspect e.json --gates", "needs a stabilizer code"),
        ("memory e.json", "has no experiments"),
        ("discover -n 4 -k 1 --ebits 1 -o e.mtx", "stabilizer codes only"),
        ("discover -n 4 -k 1 --ebits 1 --gauge-qubits 1", "--gauge-qubits 1 cannot be combined"),
    ]:
        code, out, err = satqec(command)
        assert (code, out) == (2, "") and message in err
