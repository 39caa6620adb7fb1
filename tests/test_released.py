"""Programs written for a release keep working, and the files that it saved open whole."""

import json
import pickle
import shutil
import warnings
from pathlib import Path

import pytest
import released_cases as cases
import released_circuits
import released_objects
import stim
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from qiskit import qasm2, qpy
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector
from reference import stim_distance

import qiskit_satqec as sq
from qiskit_satqec.protection.options import check_added

RELEASES = sorted((Path(cases.__file__).parent / "released").iterdir())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def saved(request, tmp_path):
    return Path(shutil.copytree(request.param, tmp_path / "saved"))


@pytest.fixture(params=[r for r in RELEASES if (r / "memory").exists()], ids=lambda r: r.name)
def later(request, tmp_path):
    """A release that has the formats which the first one lacks."""
    return Path(shutil.copytree(request.param, tmp_path / "saved"))


def load(path):
    return json.loads(path.read_text())


def broken_calls(old, new):
    """Say what a call that suited the old parameters could no longer do."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in (None, now[name][2]):
            yield f"{name} has another default"
    for name, kind, default in new:
        if default is None and not kind.startswith("VAR") and name not in [p[0] for p in old]:
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ([["b", "KEYWORD_ONLY", "1"]], "a is gone"),
        ([["a", "KEYWORD_ONLY", None], ["b", "KEYWORD_ONLY", "1"]], "a has moved"),
        ([["a", POSITIONAL[1], None], ["b", "KEYWORD_ONLY", "2"]], "b has another default"),
        (
            [["a", POSITIONAL[1], None], ["b", "KEYWORD_ONLY", "1"], ["c", "KEYWORD_ONLY", None]],
            "c is new and required",
        ),
    ],
)
def test_a_broken_signature_is_noticed(new, fault):
    old = [["a", POSITIONAL[1], None], ["b", "KEYWORD_ONLY", "1"]]
    assert list(broken_calls(old, new)) == [fault]


def test_names_and_arguments(saved):
    old, new = load(saved / "interface.json"), cases.interface()
    assert set(old) <= set(new)
    faults = {name: list(broken_calls(old[name], new[name])) for name in old if old[name]}
    for name in {"protect", "ProtectedEstimator"} & set(old):  # the test after next has its meaning
        faults[name].remove("max_added_qubits has another default")
    assert not {name: fault for name, fault in faults.items() if fault}


def test_flags(saved):
    old, new = load(saved / "flags.json"), cases.flags()
    assert set(old) <= set(new)
    for flag, was in old.items():
        now = new[flag] | ({"default": 3} if flag == "protect --max-added-qubits" else {})
        assert (now["values"], now["default"]) == (was["values"], was["default"]), flag
        assert now["choices"] is None or set(was["choices"]) <= set(now["choices"]), flag
    required = {flag for flag, now in new.items() if now["required"]}
    commands = {flag.split()[0] for flag in old}
    assert all(old[flag]["required"] for flag in required if flag.split()[0] in commands)


def test_three_qubits_are_added_by_default_unless_there_is_a_backend():
    assert (check_added(None, None), check_added(None, "a backend")) == (3, None)
    assert check_added(3, "a backend") == 3


def test_abbreviated_flags_keep_their_meaning(saved):
    old, new = load(saved / "flags.json"), cases.flags()
    for flag in (flag for flag in old if " --" in flag):
        for start in (flag[:end] for end in range(flag.index("--") + 3, len(flag))):
            if sum(other.startswith(start) for other in old) == 1:
                matches = [start] if start in new else [o for o in new if o.startswith(start)]
                assert [new[match]["sets"] for match in matches] == [new[flag]["sets"]]


@pytest.mark.parametrize("name", cases.COMMANDS)
def test_printed_json_keeps_its_fields(saved, name):
    old, new = load(saved / f"printed_{name}.json"), cases.json_of(cases.COMMANDS[name], saved)
    assert {key: type(new[key]) for key in old} == {key: type(old[key]) for key in old}
    if "code" in old:
        code = sq.read_code(saved / f"printed_{name}.json")
        assert code.generators.to_labels() == old["code"]["generators"]


@pytest.mark.parametrize("name", cases.CODE_FILES)
def test_code_files(saved, name):
    labels, _, options = cases.CODE_FILES[name]
    assert sq.read_code(saved / name, **options).generators.to_labels() == labels


@pytest.mark.parametrize("suffix", cases.CSS_FILES)
def test_pairs_of_matrices(saved, suffix):
    code = sq.read_code(saved / f"hx.{suffix}", z_checks=saved / f"hz.{suffix}")
    assert code.generators.to_labels() == cases.CSS_FILES[suffix]


def test_hamiltonians_and_errors(saved):
    for suffix, order in cases.LIST_FILES:
        assert sq.read_hamiltonian(saved / f"terms_{order}.{suffix}").to_list() == cases.TERMS
        assert sq.read_errors(saved / f"errors_{order}.{suffix}").to_labels() == cases.ERRORS
    assert sq.read_hamiltonian(saved / "terms_openfermion.txt").to_list() == cases.TERMS


def test_results_and_layouts(saved):
    for kind, name in ((sq.Result, "result.json"), (sq.Layout, "layout.json")):
        old = load(saved / name)
        new = kind.from_dict(old).to_dict()
        assert {key: new[key] for key in old} == old
        assert sq.read_code(saved / name).generators.to_labels() == old["code"]["generators"]


def test_models_of_saved_formulas(saved):
    problem = cases.formula_problem()
    assert stim_distance(sq.read_model(problem, saved / "formula.model")) == 2
    with RC2(WCNF(from_file=str(saved / "formula.wcnf"))) as solver:
        code = sq.read_model(problem, solver.compute())
    assert problem.minimize.evaluate(code) == sq.solve(problem, seed=1).value


def test_a_sweep_resumes(saved):
    path = saved / "sweep.jsonl"
    before = path.read_bytes()
    records = [json.loads(line) for line in before.splitlines()[1:]]
    assert [problem.fingerprint() for problem in cases.problems()] == [
        record["problem"] for record in records
    ]
    results = sq.sweep(cases.problems(), path=path, seed=1, workers=1)
    assert results == [sq.Result.from_dict(record["result"]) for record in records]
    assert path.read_bytes() == before
    more = sq.sweep([sq.DiscoveryProblem(4, 2, distance=2)], path=path, seed=1, workers=1)
    assert more[0].status == "found" and path.read_bytes().count(b"\n") == len(records) + 2


def test_a_study_resumes(saved):
    before = (saved / "transition.jsonl").read_bytes()
    cases.transition(saved / "transition.jsonl")
    assert (saved / "transition.jsonl").read_bytes() == before


def test_sinter_statistics_resume(saved):
    path, layout = saved / "statistics.csv", sq.Layout.from_dict(load(saved / "layout.json"))
    before, runs = path.read_bytes(), cases.memory_runs(layout)
    for run, expected in zip(runs, load(saved / "statistics.json")["runs"], strict=True):
        result = sq.run_memory(**run, shots=300, resume=path)
        assert [result.shots, result.errors, result.decoder] == expected
        assert path.read_bytes() == before
    assert sq.run_memory(**runs[0], shots=400, resume=path).shots == 400
    assert path.read_bytes().startswith(before)


def test_memory_circuits_keep_their_text(later):
    builders = released_circuits.memory_circuits(later)
    assert sorted(builders) == sorted(path.name for path in (later / "memory").iterdir())
    changed = [
        name
        for name, build in builders.items()
        if str(build()) != str(stim.Circuit.from_file(later / "memory" / name))
    ]
    assert not changed


def test_a_sweep_of_later_problems_resumes(later):
    path = later / "sweep_later.jsonl"
    before = path.read_bytes()
    results = sq.sweep(cases.later_problems(), path=path, seed=1, workers=1, timeout=5)
    assert [result.status for result in results] == ["found"] * 4
    assert path.read_bytes() == before


def test_tuned_layouts(later):
    for name in released_circuits.layouts():
        old = load(later / name)
        assert old["version"] == 2 and sq.Layout.from_dict(old).to_dict() == old


@pytest.mark.parametrize("name", ["subsystem", "assisted", "gates", "encoding"])
def test_later_code_files_open_whole(later, name):
    cases.printed_by(f"inspect {name}.json -o again.json", later)
    assert load(later / "again.json") == load(later / f"{name}.json")


def test_saved_checks(later):
    ideal = Statevector(released_objects.trotter()).probabilities_dict()
    custom = qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    with (later / "protected.qpy").open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a later Qiskit
        circuits = [
            *qpy.load(file),
            qasm2.load(later / "protected.qasm", custom_instructions=custom),
        ]
    results = StatevectorSampler(seed=1).run(circuits, shots=4000).result()
    for result, checks in zip(results, (None, load(later / "protected.checks.json")), strict=True):
        counts = sq.postselect(result, checks=checks).get_counts()
        assert sum(counts.values()) == 4000
        assert all(abs(counts.get(key, 0) / 4000 - ideal[key]) < 0.03 for key in ideal)


@pytest.mark.parametrize("name", cases.LATER_COMMANDS)
def test_later_commands_keep_their_fields(later, name):
    old = load(later / f"printed_{name}.json")
    new = cases.json_of(cases.LATER_COMMANDS[name], later)
    assert {key: type(new[key]) for key in old} == {key: type(old[key]) for key in old}
    if name == "decode":
        assert [new[key] for key in ("shots", "errors", "rounds", "detection_rates")] == [
            old[key] for key in ("shots", "errors", "rounds", "detection_rates")
        ]


def unpickled(folder):
    """Load what a release pickled. That holds objects of NumPy 2 and Qiskit 2."""
    for library in ("numpy", "qiskit"):
        pytest.importorskip(library, minversion="2")
    pickles = pickle.loads((folder / "objects.pickle").read_bytes())
    return {name: pickle.loads(data) for name, data in pickles.items()}


def test_pickled_problems_and_results(saved):
    old = unpickled(saved)
    for index, problem in enumerate(cases.problems()):
        loaded = old[f"problem {index}"]
        assert loaded == problem and repr(loaded) == repr(problem)
        if index in (0, 2, 4, 9, 14, 15):
            found, wanted = (sq.solve(each, seed=1) for each in (loaded, problem))
            assert (found.status, found.code) == (wanted.status, wanted.code)
    assert sq.solve(old["solved problem"], seed=1, timeout=1).layout.code.distance() == 2
    for name in {"impossible", "extended", "placed", "gates", "light"} & set(old):
        result = old[name]
        assert sq.Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result
        assert str(result.status) in repr(result) and result._repr_html_()
    layout, noise = old["layout"], old["noise"]
    assert layout == old["placed"].layout == sq.Layout.from_dict(layout.to_dict())
    assert sq.memory_circuit(layout.code, noise=noise, layout=layout).num_observables == 2
    assert layout.to_qiskit().num_qubits == 12


def test_pickled_encodings(saved):
    old, terms = unpickled(saved), released_objects.TERMS
    for encoding in (old[name] for name in ("encoding", "unused encoding") if name in old):
        fresh = sq.Encoding(encoding.base, encoding.code)
        assert encoding == fresh and encoding.circuit() == fresh.circuit()
        assert encoding.encode_operator(terms) == fresh.encode_operator(terms)
    if "light" in old:
        loaded, hubbard = old["light"].encoding, sq.hubbard_hamiltonian(2, 2)
        fresh = sq.Encoding.from_dict(loaded.to_dict())
        assert loaded.encode_operator(hubbard) == fresh.encode_operator(hubbard)
        assert loaded.circuit() == fresh.circuit()


def test_other_pickles(saved):
    old = unpickled(saved)
    for thing in old.values():
        assert type(pickle.loads(pickle.dumps(thing))) is type(thing) and repr(thing) and str(thing)
        for name in (name for name in dir(thing) if not name.startswith("_")):
            getattr(thing, name)
    assert (
        old["code"] == sq.five_qubit_code() and old["bounds"].lower == old["code"].distance() == 3
    )
    assert old["memory result"].error_rate == old["memory result"].errors / 100
    assert (
        sq.run_memory(old["code"], noise=old["noise"], decoder=old["decoder"], shots=9).shots == 9
    )
    if "protected" in old:
        (result,) = StatevectorSampler().run([old["protected"].circuit], shots=50).result()
        assert old["protected"].postselect(result).num_shots == 50
        assert old["experiment"].predict(200, seed=1).shots == old["analysis"].shots
        assert old["symmetries"].order == 360
