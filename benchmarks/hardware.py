"""Design for noise: the figures in the page on the logical error rate."""

from __future__ import annotations

import dataclasses

import numpy as np

import qiskit_satqec as sq

from .report import Options, Row, timed

BIASED = sq.PauliNoise(px=0.01, py=0.01, pz=0.1)


def run(options: Options) -> list[Row]:
    rows = small_layout()
    if not options.quick:
        rows += large_layout()
    return rows + in_a_circuit(options.quick)


def design(d: int, objective: sq.LogicalErrorRate) -> tuple[sq.Result, float]:
    faces = sq.Constraints(supports=sq.surface_faces(d))
    problem = sq.DiscoveryProblem(d * d, 1, distance=d, constraints=faces, minimize=objective)
    result, seconds = timed(lambda: sq.solve(problem, seed=1))
    assert result.code.distance() == d
    return result, seconds


def small_layout() -> list[Row]:
    design(3, sq.LogicalErrorRate(sq.PauliNoise(pz=0.1)))  # compiles the kernels
    rows = []
    for bias, best in ((4, 0.0257694), (10, 0.0707447)):
        noise = sq.PauliNoise(px=0.01, py=0.01, pz=0.01 * bias)
        result, seconds = design(3, sq.LogicalErrorRate(noise))
        rate = sq.logical_error_rate(result.code, noise)
        met = round(rate, 7) == best and seconds <= 5
        rows.append(
            Row(f"3×3 layout, η = {bias}", f"{rate:.7f} in {seconds:.1f} s", f"{best}, 5 s", met)
        )
    px, py, pz = (np.random.default_rng(1).random((9, 3)) * [0.02, 0.02, 0.2]).T
    noise = sq.PauliNoise(px=px, py=py, pz=pz)
    result, seconds = design(3, sq.LogicalErrorRate(noise))
    rivals = [sq.logical_error_rate(sq.surface_code(3, variant=v), noise) for v in ("XZZX", "XY")]
    measured = f"{result.value:.7f} in {seconds:.1f} s (XZZX {rivals[0]:.7f}, XY {rivals[1]:.7f})"
    return [*rows, Row("3×3 layout, other rates on each qubit", measured)]


def large_layout() -> list[Row]:
    result, seconds = design(5, sq.LogicalErrorRate(BIASED))
    codes = {"designed": result.code, **{v: sq.surface_code(5, variant=v) for v in ("XY", "XZZX")}}
    runs = {
        name: sq.run_memory(code, noise=BIASED, shots=10**6, seed=1) for name, code in codes.items()
    }
    rows = [
        Row(
            f"5×5 layout, η = 10, {name}",
            f"exactly {sq.logical_error_rate(code, BIASED):.7f}; {runs[name]}",
        )
        for name, code in codes.items()
    ]
    clear = all(runs["designed"].interval[1] < runs[v].interval[0] for v in ("XY", "XZZX"))
    return [*rows, Row("5×5 search", f"{seconds:.0f} s", "below both intervals", clear)]


def in_a_circuit(quick: bool, p: float = 1e-3) -> list[Row]:
    weak, strong = sq.PauliNoise.biased(p, 10), sq.PauliNoise.biased(4 * p, 10)
    models = {
        "idle Z raised tenfold": sq.CircuitNoise.uniform(p, idle=strong),
        "idle total p": sq.CircuitNoise.uniform(p, idle=weak),
        "idle total p in every layer": dataclasses.replace(
            sq.CircuitNoise.uniform(p, idle=weak), gate_idle=weak
        ),
    }
    rows, options = [], {"decoder": "tesseract"}
    for name, noise in list(models.items())[: 1 if quick else None]:
        result, _ = design(3, sq.LogicalErrorRate(noise, **options))
        shots = 300_000 if quick else 4_000_000
        ours, xzzx, xy = (
            sq.run_memory(code, noise=noise, shots=shots, seed=2, timeout=600, **options)
            for code in (result.code, *(sq.surface_code(3, variant=v) for v in ("XZZX", "XY")))
        )
        ratio = ours.error_rate / xzzx.error_rate
        spread = 1.96 * ratio * (1 / ours.errors + 1 / xzzx.errors) ** 0.5
        rates = f"{ours.error_rate:.2e}, XZZX {xzzx.error_rate:.2e}, XY {xy.error_rate:.2e}"
        what = f"9 qubits in a circuit, {name}: fewer failures than XZZX"
        rows.append(Row(what, f"{1 - ratio:.0%} ± {spread:.0%} ({rates})", "20%", ratio <= 0.8))
    return rows
