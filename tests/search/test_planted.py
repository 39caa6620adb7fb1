"""No method calls a planted problem impossible, or calls a worse code than the planted one optimal.

A time limit can only turn an answer into "unknown", which passes. So on a slow machine these tests
are weaker, and never flaky.
"""

import dataclasses
import random

import numpy as np
import pytest
from planted import LIMITS, MIXES, false_claim, plant, planted_gates, planted_pairs, planted_problem
from reference import stim_distance

import qiskit_satqec as sq
from qiskit_satqec.codes.transversal import GATES
from qiskit_satqec.engines.sat import generators, search
from qiskit_satqec.problems.spec import Spec

SECONDS = {"auto": 0.3, "sat": 0.3, "direct": 0.15, "bounds": 0.1, "walk": 0.03, "symmetric": 0.03}
SECONDS["local"] = 0.03
FEW_LIMITS = [mix for mix in MIXES if set(mix) <= {"css", "pure"}]  # where most symmetry is used
CASES = [(0, mix) for mix in MIXES] + [(seed, mix) for seed in range(1, 9) for mix in FEW_LIMITS]
MARKED = [
    pytest.param(*case, marks=[pytest.mark.thorough] * (i % 5 > 0)) for i, case in enumerate(CASES)
]


@pytest.mark.parametrize(("seed", "mix"), MARKED, ids=str)
def test_no_method_denies_a_planted_code(seed, mix):
    problem, planted = planted_problem(seed, mix)
    for method, seconds in SECONDS.items():
        result = sq.solve(problem, method=method, seed=seed, timeout=seconds, workers=1)
        assert false_claim(problem, planted, result) is None, method


@pytest.mark.parametrize("mix", MIXES, ids=str)
def test_the_checker_accepts_the_planted_code(mix):
    problem, planted = planted_problem(0, mix)
    if planted.original and problem.added_qubits is None:
        options = {key: getattr(problem, key) for key in ("mutation", "distance", "constraints")}
        problem = sq.ExtensionProblem(problem.base, added_qubits=len(planted.new), **options)
    bits = planted.code.check_matrix.ravel()
    model = [variable for variable, bit in enumerate(bits, 2) if bit]
    assert (sq.read_model(problem, model).check_matrix.ravel() == bits).all()


@pytest.mark.parametrize("pose", [planted_gates, planted_pairs])
@pytest.mark.parametrize(
    "seed", [*range(7), *(pytest.param(s, marks=pytest.mark.thorough) for s in range(7, 21))]
)
def test_no_method_denies_a_planted_code_of_another_kind(pose, seed):
    problem, planted = pose(seed)
    for method in ("sat", "direct", "bounds"):
        result = sq.solve(problem, method=method, seed=seed, timeout=SECONDS[method], workers=1)
        assert result.status != "impossible", (method, result)
    bits = np.array([row.to_numpy() for row in planted.generators]).ravel()
    code = sq.read_model(problem, [variable for variable, bit in enumerate(bits, 2) if bit])
    assert code.distance() == problem.distance


def test_a_search_that_rotates_qubits_under_a_gate_is_caught(monkeypatch):
    steane = sq.DiscoveryProblem(
        7, 1, distance=3, constraints=sq.Constraints(transversal=["H", "S"])
    )
    assert sq.solve(steane, method="sat").status == "found"
    for module in (generators, search):
        monkeypatch.setattr(module, "rotatable", lambda spec: True)
    assert sq.solve(steane, method="sat").status == "impossible"


def test_every_constraint_and_method_is_covered():
    fields = {field.name for field in dataclasses.fields(sq.Constraints)}
    assert {key for read in LIMITS.values() for key in read(*_example())} | {
        "transversal"
    } == fields
    gates = {name for seed in range(21) for name in planted_gates(seed)[0].constraints.transversal}
    assert gates == set(GATES)
    with pytest.raises(sq.SatQECError) as refusal:
        sq.solve(sq.DiscoveryProblem(1, 0), method="")
    assert set(str(refusal.value).split("'")[1:-2:2]) == set(SECONDS)


def _example():
    rng = random.Random(0)
    return plant(rng, css=True), rng


def test_the_plants_are_varied():
    plants = [planted_problem(*case)[1] for case in CASES]
    distances = [stim_distance(each.code, below=3) for each in plants]
    assert {each.n for each in plants} == set(range(5, 15)) and {2, 3} <= set(distances)
    assert sum(min(each.code.weights) < d for each, d in zip(plants, distances, strict=True)) > 30
    assert sum(each.mutation for each in plants) > 10
    assert sum(each.original and not each.mutation for each in plants) > 10


def test_a_search_that_forgets_degenerate_codes_is_caught(monkeypatch):
    monkeypatch.setattr(Spec, "pure_distance", True)
    cases = (planted_problem(*case) for case in CASES)
    assert any(false_claim(p, code, sq.solve(p, method="bounds")) for p, code in cases)
