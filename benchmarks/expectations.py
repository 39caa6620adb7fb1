"""Expectation values at a million shots, against PEC and ZNE, and the intervals' coverage."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator

import numpy as np

import qiskit_satqec as sq

from . import chains
from .report import Options, Row
from .rival_estimates import Rivals, compiled, exact
from .trajectories import Trajectories, cx_noise, device_noise

SHOTS, RANDOMIZATIONS = 1e6, 4096


def run(options: Options) -> list[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.SatQECWarning)
        rows = all_to_all(options.quick), on_kingston(options.quick), molecule(options.quick)
        return [row for own in (*rows, coverage(options.quick)) for row in own]


def errors(circuit, observables, sampler, repeats: int, **options) -> tuple[float, float, float]:
    """Return the root-mean-square error over some runs, that of their ``stds``, and their shots."""
    estimator = sq.ProtectedEstimator(sampler, seed=1, randomizations=RANDOMIZATIONS, **options)
    pubs, precision = [(circuit, observables)], 0.01
    for _ in range(3):
        (budget,) = estimator.budget(pubs, precision=precision)
        precision *= math.sqrt(budget.shots / SHOTS)
    results = [estimator.run(pubs, precision=precision).result()[0] for _ in range(repeats)]
    wrong = [result.data.evs - exact(circuit, observables) for result in results]
    stds = [result.data.stds for result in results]
    return _rms(wrong), _rms(stds), results[0].metadata["shots"]


def _rms(values) -> float:
    return math.sqrt(np.mean(np.square(values)))


def compared(name, circuit, observables, truth, repeats: int, backend=None, **model) -> Row:
    rivals, sampler = (
        Rivals(circuit, observables, truth, backend),
        Trajectories(truth, getattr(backend, "dt", 0)),
    )
    arguments, model = (circuit, observables, sampler), model | {"backend": backend}
    ours, reported, shots = errors(*arguments, repeats, mitigation="pec", **model)
    slow = backend is not None and len(observables) == 1  # dozens of circuits to design again
    folded = (
        math.nan if slow else errors(*arguments, 1 + repeats // 3, mitigation="zne", **model)[0]
    )
    pec, zne = rivals.pec(shots), rivals.zne(shots)
    gain, target = min(pec, zne) / ours, 1.6 if rivals.faults < 1 else 2.5
    measured = (
        f"PEC {pec:.4f}, ZNE {zne:.4f}. Ours {ours:.4f} (reported {reported:.4f}), "
        f"{gain:.1f} times lower. Our ZNE {folded:.4f}"
    )
    return Row(f"{name}, {rivals.faults:.2f} faults", measured, f"{target} times", gain >= target)


def all_to_all(quick: bool) -> Iterator[Row]:
    for name, circuit in [("Hubbard", chains.hubbard()), ("XXZ", chains.xxz())][quick:]:
        for rate in (0.003, 0.01)[quick:]:
            model = sq.CircuitNoise(two_qubit=rate)
            own = circuit, chains.thirteen(), cx_noise(rate), 2 if quick else 12
            yield compared(f"{name}, p = {rate}", *own, noise=model)


def on_kingston(quick: bool) -> Iterator[Row]:
    from qiskit_ibm_runtime.fake_provider import FakeKingston

    backend = FakeKingston()
    cases = ("Hubbard", chains.hubbard, (7, 25)), ("XXZ", chains.xxz, (14, 47))
    for name, build, lengths in () if quick else cases:
        for steps in lengths:
            own = build(steps), chains.thirteen(), device_noise(backend.target), 6, backend
            yield compared(f"{name}, {steps} steps, {backend.name}", *own)


def molecule(quick: bool) -> Iterator[Row]:
    from qiskit_ibm_runtime.fake_provider import FakeKingston

    if quick:
        return
    (circuit, energy), backend = chains.h4(), FakeKingston()
    for faults in (0.5, 1.7):
        rate = faults / compiled(circuit).count_ops()["cx"]
        model = sq.CircuitNoise(two_qubit=rate)
        yield compared(f"H₄, p = {rate:.4f}", circuit, [energy], cx_noise(rate), 24, noise=model)
    yield compared(
        f"H₄, {backend.name}", circuit, [energy], device_noise(backend.target), 12, backend
    )


def coverage(quick: bool) -> Iterator[Row]:
    runs, observables = 20 if quick else 200, chains.thirteen()
    for name, circuit, rate in ("XXZ", chains.xxz(), 0.003), ("Hubbard", chains.hubbard(), 0.01):
        model, sampler = sq.CircuitNoise(two_qubit=rate), Trajectories(cx_noise(rate))
        estimator = sq.ProtectedEstimator(sampler, noise=model, mitigation="pec", seed=1)
        pubs, precision = [(circuit, observables)], 0.02
        data = [estimator.run(pubs, precision=precision).result()[0].data for _ in range(runs)]
        wrong = np.abs([each.evs for each in data] - exact(circuit, observables))
        stds = np.array([each.stds for each in data])
        covered, worst = (wrong <= 1.96 * stds).mean(axis=0), np.sqrt((wrong**2).mean(axis=0)).max()
        measured = (
            f"{covered.mean():.1%}, and {covered.min():.1%} for the worst observable. Its error is "
            f"at most {worst / precision:.2f} of the precision"
        )
        what = f"95% intervals in {runs} runs, {name}, p = {rate}"
        yield Row(what, measured, "90%", covered.min() >= 0.9 and worst <= 1.1 * precision)
