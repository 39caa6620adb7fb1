"""Random small problems, decided by every method and by going through all stabilizer groups."""

import random

import brute_force as bf
import pytest
from random_problems import assert_solves, generators, random_problem
from reference import assert_gates_act, random_code

import qiskit_satqec as sq

MORE = [pytest.param(seed, marks=pytest.mark.thorough) for seed in range(50, 400)]


KINDS = ["transversal", "gauge_qubits", "ebits"]


@pytest.mark.parametrize("seed", [*range(50), *MORE])
def test_every_method_agrees(seed):
    assert_every_method_agrees(seed, None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [*range(25), *MORE[:35]])
def test_every_method_agrees_on_other_kinds(seed, kind):
    assert_every_method_agrees(seed, kind)


def assert_every_method_agrees(seed, kind):
    problem, n = random_problem(seed, kind)
    exists = next(bf.solutions(problem, n), None) is not None
    for method in ("auto", "sat", "direct", "bounds", "walk", "symmetric"):
        complete = method in ("auto", "sat") or (
            method == "direct" and kind in (None, "transversal")
        )
        timeout = 60 if complete else 0.02
        result = sq.solve(problem, method=method, seed=seed, timeout=timeout, workers=1)
        if result.status == "unknown":
            assert not complete, result
        else:
            assert (result.status == "found") == exists, (method, result)
        if result.code is not None:
            assert_solves(result.code, problem, n)
            assert tuple(result.gates) == (problem.constraints.transversal or ())
        if result.gates:
            assert_gates_act(result)


@pytest.mark.parametrize("kind", [None, *KINDS])
def test_the_random_problems_are_a_fair_mix(kind):
    problems = [random_problem(seed, kind) for seed in range(25 if kind else 100)]
    solvable = sum(next(bf.solutions(*problem), None) is not None for problem in problems)
    assert 0.2 < solvable / len(problems) < 0.8


@pytest.mark.parametrize("seed", range(400, 450))
def test_counts_agree(seed):
    problem, n = random_problem(seed, None if seed < 440 else "transversal")
    listed = problem.constraints.supports is not None
    found = [
        (group, len(list(lists)) if listed else 1) for group, lists in bf.solutions(problem, n)
    ]
    expected = sum(count for _, count in found)
    assert sq.count_codes(problem) == expected
    if expected < 300:
        codes = sq.list_codes(problem)
        assert len({generators(code) for code in codes}) == expected
        assert {bf.span(generators(code)) for code in codes} == {group for group, _ in found}


@pytest.mark.parametrize("seed", range(500, 578))
def test_least_weights_agree(seed):
    problem, n = random_problem(seed, None if seed < 560 else KINDS[seed % 3], minimize=sq.Weight())
    old = len(problem.base.signs) if isinstance(problem, sq.ExtensionProblem) else 0

    def score(paulis):
        weights = [len(bf.qubits(pauli)) for pauli in paulis[old:]]
        return max(weights, default=0), sum(weights)

    best = min((score(one) for _, lists in bf.solutions(problem, n) for one in lists), default=None)
    result = sq.solve(problem, seed=seed, method="sat" if seed % 2 else "auto")
    assert (result.code and score(generators(result.code))) == best
    assert result.optimal == (best is not None)


@pytest.mark.parametrize("seed", range(600, 640))
def test_least_undetected_weights_agree(seed):
    n, rng = random_problem(seed)[1], random.Random(seed)
    weights = {rng.randrange(1, 4**n): rng.choice([0, 1, 2, 5]) for _ in range(30)}
    labels = [bf.label(pauli, n) for pauli in weights]
    objective = sq.UndetectedErrors(errors=labels, weights=weights.values())
    problem, _ = random_problem(seed, minimize=objective)
    values = [
        sum(
            weights.get(pauli, 0)
            for pauli in bf.groups(n, len(group).bit_length() - 1)[group] - group
        )
        for group, _ in bf.solutions(problem, n)
    ]
    result = sq.solve(problem, seed=seed, method="sat" if seed % 2 else "auto")
    assert (result.value, result.optimal) == (min(values, default=None), bool(values))


@pytest.mark.parametrize("seed", range(60))
def test_fewest_added_qubits_agree(seed):
    rng = random.Random(seed)
    original = rng.randint(1, 3)
    base = random_code(original, rng.randint(0, original), seed)
    errors = [bf.label(rng.randrange(4**original), original) for _ in range(rng.randint(1, 6))]
    options = rng.choice([{"distance": 2}, {"detect": errors}, {"correct": errors[:3]}])
    options |= {"mutation": seed % 2 == 1, "constraints": sq.Constraints(pure=seed % 5 == 0)}
    problem = sq.ExtensionProblem(base, **options)
    sizes = [m for m in range(5 - original) if any(bf.solutions(problem, original + m))]
    result = sq.solve(problem, seed=seed, timeout=None if sizes else 0.2)
    if sizes:
        assert (result.added_qubits, result.optimal) == (sizes[0], True)
    else:
        assert result.code is None or result.code.n > 4
