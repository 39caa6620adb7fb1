import brute_force as bf
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF
from pysat.solvers import Solver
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
