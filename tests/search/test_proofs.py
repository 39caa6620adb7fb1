import errno
import itertools
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import brute_force as bf
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF
from pysat.solvers import Solver, SolverNames
from random_problems import assert_solves, random_problem
from reference import hubbard_code, stim_distance

import qiskit_satqec as sq


def verified(result):
    dratify = pytest.importorskip("dratify")
    formula = dratify.parse_dimacs(result.formula.read_text())
    return dratify.check_proof(formula, result.proof.read_text()).ok


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (sq.DiscoveryProblem(6, 2, distance=3), {}),
        (sq.DiscoveryProblem(6, 2, distance=3), {"solver": "glucose42"}),
        (sq.DiscoveryProblem(5, 3, distance=2), {"method": "sat"}),
        (sq.DiscoveryProblem(3, 1, distance=2), {"method": "direct"}),
        (sq.DiscoveryProblem(2, 2, distance=2), {}),
        (sq.DiscoveryProblem(5, 1, distance=3, constraints=sq.Constraints(css=True)), {}),
        (sq.DiscoveryProblem(5, 1, distance=3, constraints=sq.Constraints(max_weight=3)), {}),
        (sq.ExtensionProblem(hubbard_code(4), added_qubits=2, distance=3, mutation=True), {}),
        (sq.DiscoveryProblem(4, 1, distance=2, constraints=sq.Constraints(transversal=["S"])), {}),
        (sq.DiscoveryProblem(3, 1, distance=2, gauge_qubits=1), {}),
        (sq.DiscoveryProblem(5, 1, distance=3, gauge_qubits=1), {}),
        (sq.DiscoveryProblem(4, 2, distance=3, ebits=1), {}),
    ],
)
def test_an_independent_checker_accepts_the_proof(problem, options, tmp_path):
    result = sq.solve(problem, proof=tmp_path / "unsat.drat", **options)
    assert (result.status, result.formula) == ("impossible", tmp_path / "unsat.cnf")
    assert verified(result)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["unsat.cnf", "unsat.drat"]


def test_the_proof_states_its_symmetry_and_does_not_fit_a_weaker_formula(tmp_path):
    result = sq.solve(sq.DiscoveryProblem(6, 2, distance=3), proof=str(tmp_path / "p.drat"))
    assert "[I|A]" in result.reason and "[I|A]" in result.formula.read_text()
    sq.write_dimacs(sq.DiscoveryProblem(6, 1, distance=3), result.formula)
    assert not verified(result)


def test_the_fewest_qubits_come_with_a_proof_for_one_fewer(tmp_path):
    result = sq.solve(sq.ExtensionProblem(hubbard_code(4), distance=2), proof=tmp_path / "p.drat")
    assert result.optimal and f"[[{result.code.n - 1},2,2]]" in result.reason and verified(result)


def test_a_bound_stands_when_its_proof_does_not_finish(tmp_path):
    problem = sq.DiscoveryProblem(53, 46, distance=3)
    result = sq.solve(problem, proof=tmp_path / "p.drat", timeout=1)
    assert (result.status, result.proof) == ("impossible", None)
    assert "no proof was written" in result.reason and not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", ["sat", "direct"])
@pytest.mark.parametrize("seed", range(700, 740))
def test_an_exported_formula_agrees_with_brute_force(seed, method, tmp_path):
    problem, n = random_problem(seed)
    sq.write_dimacs(problem, tmp_path / "f.cnf", method=method)
    with Solver("glucose42", bootstrap_with=CNF(from_file=str(tmp_path / "f.cnf"))) as solver:
        assert solver.solve() == any(bf.solutions(problem, n))
        if model := solver.get_model():
            assert_solves(sq.read_model(problem, model), problem, n)


def test_a_model_is_read_in_each_solvers_style(tmp_path):
    problem = sq.DiscoveryProblem(5, 1, distance=3)
    sq.write_dimacs(problem, tmp_path / "f.cnf")
    with Solver(bootstrap_with=CNF(from_file=str(tmp_path / "f.cnf"))) as solver:
        assert solver.solve()
        words = [str(literal) for literal in solver.get_model()]
    styles = [
        f"c hello\ns SATISFIABLE\nv {' '.join(words[:9])}\nv {' '.join(words[9:])} 0\n",
        f"SAT\r\n{' '.join(words)} 0\r\n",
        f"o 9\nv 1000\no 3\ns OPTIMUM FOUND\nv {''.join('01'[w[0] != '-'] for w in words)}\n",
    ]
    for text in styles:
        (tmp_path / "model").write_text(text, encoding="utf-16")
        assert stim_distance(sq.read_model(problem, tmp_path / "model")) == 3
    for text, message in [
        ("s UNSATISFIABLE", "gave no model"),
        ("v 1 two 0", "line 1: 'two' is not a literal"),
        ("", "no model"),
        ("v 1 2 -2 0", "both true and false"),
        ("v 1 2 0", "does not solve the problem"),
    ]:
        (tmp_path / "model").write_text(text)
        with pytest.raises(sq.SatQECError, match=message):
            sq.read_model(problem, tmp_path / "model")


def test_wcnf_has_the_same_optimum(tmp_path):
    objective = sq.UndetectedErrors(
        errors=["IIX", "IIZ", "IYY", "ZZI", "XII"], weights=[3, 2, 0, 1, 5]
    )
    problem = sq.DiscoveryProblem(
        3, 2, minimize=objective, constraints=sq.Constraints(max_weight=1)
    )
    sq.write_wcnf(problem, tmp_path / "f.wcnf")
    unit = float((tmp_path / "f.wcnf").read_text().split("unit of cost is ")[1].split()[0])
    with RC2(WCNF(from_file=str(tmp_path / "f.wcnf"))) as solver:
        code = sq.read_model(problem, solver.compute())
        assert solver.cost * unit == pytest.approx(5)
    assert objective.evaluate(code) == sq.solve(problem).value == 5


def test_wcnf_in_the_dialect_of_2022(tmp_path):
    problem = sq.DiscoveryProblem(3, 1, minimize=sq.UndetectedErrors(sq.PauliNoise.biased(0.1, 5)))
    sq.write_wcnf(problem, tmp_path / "old.wcnf")
    sq.write_wcnf(problem, tmp_path / "new.wcnf", dialect="2022")
    old = WCNF(from_file=str(tmp_path / "old.wcnf"))
    lines = [line.split() for line in (tmp_path / "new.wcnf").read_text().splitlines()]
    clauses = [(first, list(map(int, rest[:-1]))) for first, *rest in lines if first != "c"]
    assert [clause for first, clause in clauses if first == "h"] == old.hard
    assert [(int(first), clause) for first, clause in clauses if first != "h"] == list(
        zip(old.wght, old.soft, strict=True)
    )


NONE = sq.DiscoveryProblem(4, 1, distance=3)


@pytest.mark.parametrize("solver", sorted(key for key in vars(SolverNames) if key[0] != "_"))
def test_each_solver_writes_a_whole_proof_or_is_refused(solver, tmp_path):
    proves = solver.startswith(("cadical", "glu", "lingeling", "maplec"))
    if proves:
        assert verified(sq.solve(NONE, proof=tmp_path / "p.drat", solver=solver))
    else:
        with pytest.raises(sq.SatQECError, match="writes no proofs"):
            sq.solve(NONE, proof=tmp_path / "p.drat", solver=solver)


def test_a_proof_goes_to_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    result = sq.solve(NONE, proof="~/p.drat")
    assert result.proof == tmp_path / "p.drat" and verified(result)


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and named pipes")
def test_a_link_stays_a_link_and_a_pipe_a_pipe(tmp_path):
    link, real, pipe = (tmp_path / name for name in ("link.drat", "real.drat", "pipe.drat"))
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    assert verified(sq.solve(NONE, proof=link))
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as reader:
        text = reader.submit(pipe.read_text)
        result = sq.solve(NONE, proof=pipe)
    assert pipe.is_fifo() and text.result() == real.read_text() and result.formula.is_file()
    (sink := tmp_path / "sink.drat").symlink_to(os.devnull)
    result = sq.solve(NONE, proof=sink)
    assert result.formula is None and "not saved" in result.reason and sink.is_char_device()
    (tmp_path / "same.drat").symlink_to(tmp_path / "same.cnf")
    with pytest.raises(sq.SatQECError, match="where the formula goes"):
        sq.solve(NONE, proof=tmp_path / "same.drat")


def test_a_formula_that_cannot_be_written_is_refused_before_the_search(tmp_path):
    (tmp_path / "p.cnf").mkdir()
    with pytest.raises(sq.SatQECError, match=r"p\.cnf: it is a folder"):
        sq.solve(sq.DiscoveryProblem(5, 1, distance=3), proof=tmp_path / "p.drat")


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_full_disk_leaves_the_old_proof_with_its_formula(step, tmp_path, monkeypatch):
    old = sq.solve(sq.DiscoveryProblem(3, 1, distance=2), proof=tmp_path / "p.drat")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    works, calls = getattr(os, step), itertools.count(1)

    def fails_the_second_time(*arguments):
        if next(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        return works(*arguments)

    monkeypatch.setattr(os, step, fails_the_second_time)
    with pytest.raises(sq.SatQECError, match=r"No space left.*Singleton"):
        sq.solve(NONE, proof=old.proof)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
