"""Transversal gates, the symmetries of a code, and subsystem and entanglement-assisted codes."""

from __future__ import annotations

import numpy as np

import qiskit_satqec as sq

from .report import Options, Row, timed
from .tools import warm_up

SEEDS = (1, 2, 3)


def run(options: Options) -> list[Row]:
    warm_up()
    seeds = SEEDS[: 1 if options.quick else None]
    rows = [
        _decided(_gated(7, 1, 3, "H S"), "found", 5, seeds),
        _decided(_gated(8, 3, 2, "CCZ"), "found", 5, seeds),
        _decided(_gated(15, 1, 3, "T"), "found", 60, seeds),
        _decided(_gated(5, 1, 3, "H"), "impossible", 60, seeds),
    ]
    if options.quick:
        return rows
    for sizes in (17, 1, 5, "H S"), (23, 1, 7, "H S"), (17, 1, 7, "SH"), (14, 2, 2, "T"):
        rows.append(_decided(_gated(*sizes), "found", None, seeds))
    return [*rows, _refuted_by_sat(), *_symmetries(), *_pairs(seeds)]


def _gated(n: int, k: int, d: int, gates: str) -> sq.DiscoveryProblem:
    limits = sq.Constraints(css=gates in ("T", "CCZ"), transversal=gates.split())
    return sq.DiscoveryProblem(n, k, distance=d, constraints=limits)


def _decided(problem: sq.DiscoveryProblem, truth: str, limit: float | None, seeds) -> Row:
    results = [sq.solve(problem, seed=seed, timeout=60) for seed in seeds]
    for result in results:
        assert result.status in (truth, "unknown"), problem
        assert not result.code or result.code.distance() >= problem.distance, problem
    slowest, decided = max(r.seconds for r in results), all(r.status == truth for r in results)
    verdict = (f"{limit} s", decided and slowest < limit) if limit else ()
    what = repr(problem).removeprefix("DiscoveryProblem")
    return Row(what, f"{truth if decided else 'unknown'}, the slowest in {slowest:.2g} s", *verdict)


def _refuted_by_sat() -> Row:
    """Go as far as SAT gets in a minute, without the bound that reaches 14 qubits."""
    n, seconds = 5, 0.0
    while (
        result := sq.solve(_gated(n, 1, 3, "T"), method="sat", timeout=60)
    ).status == "impossible":
        n, seconds = n + 1, result.seconds
    return Row("Distance 3 with T, refuted by SAT alone", f"to n = {n - 1}, in {seconds:.2g} s")


def _symmetries() -> list[Row]:
    points = np.arange(16) >> np.arange(4)[:, None] & 1
    cube = np.vstack([np.ones(8, int), points[:3, :8]])

    def css(x: np.ndarray, z: np.ndarray) -> sq.StabilizerCode:
        return sq.StabilizerCode.from_check_matrix(np.block([[x, 0 * x], [0 * z, z]]))

    polynomials = "x^3+y+y^2", "y^3+x+x^2"
    rows = []
    for code, limit in [
        (sq.StabilizerCode(["XXXX", "ZZZZ"]), 1),
        (sq.five_qubit_code(), 1),
        (sq.steane_code(), 1),
        (css(cube[:1], cube), 1),
        (css(points[:, 1:], points[:, 1:]), 1),
        (sq.bivariate_bicycle_code(6, 6, *polynomials), 60),
        (sq.bivariate_bicycle_code(12, 6, *polynomials), 60),
    ]:
        group, seconds = timed(lambda code=code: sq.logical_gates(code))
        measured = f"{group.order} symmetries, {group.logical_order} logical, in {seconds:.2g} s"
        rows.append(
            Row(
                f"`logical_gates` of [[{code.n},{code.k}]]", measured, f"{limit} s", seconds < limit
            )
        )
    return rows


def _pairs(seeds) -> list[Row]:
    css = {"constraints": sq.Constraints(css=True)}
    grid = {"max_weight": 2, "coordinates": list(np.ndindex(3, 3)), "max_diameter": 1}
    cases = [
        (4, 1, 2, {"gauge_qubits": 1}, True),
        (6, 1, 3, {"gauge_qubits": 1}, True),
        (8, 1, 3, {"gauge_qubits": 3}, True),
        (9, 1, 3, {"gauge_qubits": 4, **css}, True),
        (9, 1, 3, {"gauge_qubits": 4, "constraints": sq.Constraints(**grid)}, True),
        (9, 1, 3, {"gauge_qubits": 4, "constraints": sq.Constraints(css=True, **grid)}, True),
        (3, 1, 2, {"gauge_qubits": 1}, False),
        (5, 1, 3, {"gauge_qubits": 1}, False),
        (7, 1, 3, {"gauge_qubits": 1, **css}, False),
        (3, 1, 3, {"ebits": 2}, True),
        (4, 1, 3, {"ebits": 1}, True),
        (7, 3, 3, {"ebits": 1}, True),
        (5, 2, 4, {"ebits": 3}, False),
        (6, 1, 5, {"ebits": 1}, False),
        (6, 2, 4, {"ebits": 2}, False),
        (7, 2, 4, {"ebits": 1}, False),
        (7, 4, 4, {"ebits": 3}, False),
    ]
    return [
        _decided(
            sq.DiscoveryProblem(n, k, distance=d, **more),
            "found" if exists else "impossible",
            60,
            seeds,
        )
        for n, k, d, more, exists in cases
    ]
