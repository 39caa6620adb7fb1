"""Subsystem and entanglement-assisted codes, and their bounds."""

import itertools
import json

import brute_force as bf
import numpy as np
import pytest
from qiskit.transpiler import CouplingMap
from reference import slow_distance

import qiskit_satqec as sq

CSS = sq.Constraints(css=True)


@pytest.mark.parametrize(
    ("n", "k", "d", "options", "exists"),
    [
        (4, 1, 2, {"gauge_qubits": 1}, True),
        (6, 1, 3, {"gauge_qubits": 1}, True),
        (8, 1, 3, {"gauge_qubits": 3}, True),
        (9, 1, 3, {"gauge_qubits": 4, "constraints": CSS}, True),
        (3, 1, 2, {"gauge_qubits": 1}, False),
        (7, 1, 3, {"gauge_qubits": 1, "constraints": CSS}, False),
        (5, 1, 3, {"gauge_qubits": 1}, False),
        (3, 1, 3, {"ebits": 2}, True),
        (4, 1, 3, {"ebits": 1}, True),
        (7, 3, 3, {"ebits": 1}, True),
        (5, 2, 4, {"ebits": 3}, False),
        (6, 1, 5, {"ebits": 1}, False),  # unless the receiver is left the logical qubit
    ],
)
@pytest.mark.parametrize("method", ["auto", "sat"])
def test_known_cases(n, k, d, options, exists, method):
    problem = sq.DiscoveryProblem(n, k, distance=d, **options)
    result = sq.solve(problem, seed=1, method=method)
    assert result.status == ("found" if exists else "impossible")
    if code := result.code:
        assert (code.n, code.k, slow_distance(code)) == (n, k, d)
        assert (code.gauge_qubits, code.ebits) == (problem.gauge_qubits, problem.ebits)
        assert sq.Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result


def test_gauge_generators_of_weight_2_on_a_grid():
    grid = list(np.ndindex(3, 3))
    limits = sq.Constraints(css=True, max_weight=2, coordinates=grid, max_diameter=1)
    code = sq.solve(
        sq.DiscoveryProblem(9, 1, distance=3, gauge_qubits=4, constraints=limits), seed=1
    ).code
    assert slow_distance(code) == 3 and len(code.gauge_generators) == 12
    for pauli in code.gauge_generators:
        a, b = np.flatnonzero(pauli.x | pauli.z)
        assert abs(np.subtract(grid[a], grid[b])).sum() == 1


@pytest.mark.parametrize("kind", ["gauge_qubits", "ebits"])
@pytest.mark.parametrize("limits", [sq.Constraints(), CSS, sq.Constraints(max_weight=6)])
def test_the_walk_finds_larger_ones(kind, limits):
    problem = sq.DiscoveryProblem(16, 4, distance=3, constraints=limits, **{kind: 2})
    code = sq.solve(problem, method="walk", seed=1).code
    assert slow_distance(code, below=3) == 3 and (code.k, getattr(code, kind)) == (4, 2)


@pytest.mark.parametrize("kind", ["gauge_qubits", "ebits"])
def test_undetected_errors_are_counted_by_the_kind_of_code(kind):
    objective = sq.UndetectedErrors(max_weight=2)
    result = sq.solve(sq.DiscoveryProblem(3, 1, minimize=objective, **{kind: 1}), seed=1)
    light = {p for p in range(1, 64) if len(bf.qubits(p)) <= 2}
    counts = (len(light & silent - harmless) for _, silent, harmless in bf.codes(3, 1, **{kind: 1}))
    assert (result.value, result.optimal) == (min(counts), True)
    assert objective.evaluate(result.code) == result.value


@pytest.mark.parametrize("kind", ["gauge_qubits", "ebits"])
@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_the_bounds_hold_the_best_distance_between_them(kind, n):
    for k, count in itertools.product(range(1, n), repeat=2):
        if k + count <= n:
            sizes = {kind: count}
            low, high = (
                sq.gilbert_varshamov_bound(n, k, **sizes),
                sq.linear_programming_bound(n, k, **sizes),
            )
            assert low <= high <= sq.singleton_bound(n, k, **sizes)
            packed = sq.hamming_bound(n, k, **sizes) + 1
            for d, pure, status in (
                (low, False, "found"),
                (high + 1, False, "impossible"),
                (packed, True, "impossible"),
            ):
                problem = sq.DiscoveryProblem(
                    n, k, distance=d, constraints=sq.Constraints(pure=pure), **sizes
                )
                assert sq.solve(problem, method="sat").status == status, problem


def test_the_singleton_bound_with_ebits():
    cases = [(3, 1, 2), (4, 1, 1), (7, 3, 1), (5, 2, 3), (10, 5, 1), (9, 4, 2)]
    assert [sq.singleton_bound(n, k, ebits=c) for n, k, c in cases] == [3, 3, 3, 4, 4, 4]


def test_the_new_sizes_tell_problems_apart_and_leave_others_as_they_were():
    plain = sq.DiscoveryProblem(5, 1)
    assert plain == sq.DiscoveryProblem(
        5, 1, gauge_qubits=0, constraints=sq.Constraints(transversal=[])
    )
    assert (
        len({plain, sq.DiscoveryProblem(5, 1, gauge_qubits=1), sq.DiscoveryProblem(5, 1, ebits=1)})
        == 3
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sq.DiscoveryProblem(4, 1, ebits=4), "ebits must be at most 3, not 4"),
        (lambda: sq.DiscoveryProblem(4, 1, gauge_qubits=-1), "at least 0"),
        (lambda: sq.DiscoveryProblem(4, 1, gauge_qubits=1, ebits=1), "cannot be combined"),
        (lambda: sq.DiscoveryProblem(4, 0, ebits=1), "k = 0"),
        (
            lambda: sq.DiscoveryProblem(
                4, 1, ebits=1, minimize=sq.LogicalErrorRate(sq.PauliNoise())
            ),
            "LogicalErrorRate",
        ),
        (
            lambda: sq.DiscoveryProblem(
                4, 1, ebits=1, constraints=sq.Constraints(supports=[[0]] * 3)
            ),
            "there are 4",
        ),
        (
            lambda: sq.DiscoveryProblem.from_backend(CouplingMap.from_line(9), 4, 1, ebits=1),
            "stabilizer codes only",
        ),
        (lambda: sq.count_codes(sq.DiscoveryProblem(3, 1, ebits=1)), "only stabilizer codes"),
        (
            lambda: sq.sample_codes(sq.DiscoveryProblem(3, 1, gauge_qubits=1), 2),
            "only stabilizer codes",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sq.SatQECError, match=message):
        call()
