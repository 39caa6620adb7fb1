"""The phase transition against every [[4,1]] code, and the fits against data with a known law."""

import dataclasses
import functools
import importlib
import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize

import qiskit_satqec as sq
from qiskit_satqec.studies.diagram import phase_diagram
from qiskit_satqec.studies.logistic import fit_logistic
from qiskit_satqec.studies.scaling import fit_scaling_law
from qiskit_satqec.studies.transition import Transition
from qiskit_satqec.visualization import transition as plots


@functools.cache
def all_codes():
    """Each [[4,1]] code as two masks over the Paulis 16x + z: stabilizers, and all that commute."""
    commuting = [
        sum(1 << b for b in range(256) if (a >> 4 & b ^ b >> 4 & a).bit_count() % 2 == 0)
        for a in range(256)
    ]
    groups = {frozenset([0]): 2**256 - 1}
    for _ in range(3):
        groups = {
            group | {member ^ new for member in group}: normalizer & commuting[new]
            for group, normalizer in groups.items()
            for new in range(256)
            if normalizer >> new & 1 and new not in group
        }
    assert len(groups) == 11475
    return [(sum(1 << member for member in group), rest) for group, rest in groups.items()]


def some_code_detects(problem, pure):
    errors, bits = problem.detect, 2 ** np.arange(4)
    mask = sum(1 << int(index) for index in 16 * (errors.x @ bits) + errors.z @ bits)
    return any(not mask & (rest if pure else rest ^ group) for group, rest in all_codes())


@pytest.fixture(scope="module")
def measured():
    return sq.phase_transition(n=4, k=1, max_weight=4, instances=30, seed=1, workers=1)


def test_every_verdict_and_the_critical_point(measured):
    pure = sq.phase_transition(n=4, k=1, instances=30, pure=True, seed=1, workers=1)
    for transition, expected in (measured, 80), (pure, 63):
        truth = [
            [some_code_detects(p, transition.pure) for p in row] for row in transition.problems
        ]
        assert (transition.statuses == np.where(truth, "found", "impossible")).all()
        assert transition.critical_errors == pytest.approx(expected, abs=3)
        low, high = transition.critical_interval
        assert low < transition.critical_errors < high < low + 6


def test_instances_are_distinct_draws_from_the_pool():
    transition = sq.phase_transition(
        3, 1, max_weight=2, instances=4, error_counts=[36, 5], workers=1
    )
    for m, row in zip((5, 36), transition.problems, strict=True):
        for errors in (problem.detect for problem in row):
            assert len(errors) == m
            assert set((errors.x | errors.z).sum(axis=1)) <= {1, 2}
    assert len(set(transition.problems[0])) == 4


def test_no_crossing_when_one_code_detects_the_pool():
    transition = sq.phase_transition(4, 2, max_weight=1, instances=3, workers=1)
    assert transition.error_counts[-1] == 12
    assert (transition.probability == 1).all()
    assert transition.critical_errors is transition.width is transition.critical_interval is None


def test_a_second_run_reads_its_file(tmp_path, monkeypatch):
    options = {"instances": 3, "seed": 2, "path": tmp_path / "sweep", "workers": 1}
    first = sq.phase_transition(3, 1, **options)
    monkeypatch.setattr(importlib.import_module("qiskit_satqec.studies.sweep"), "solve", None)
    assert (sq.phase_transition(3, 1, **options).seconds == first.seconds).all()


def test_undecided_instances_are_never_unsatisfiable(measured):
    with pytest.warns(sq.SatQECWarning, match="undecided"):
        blind = sq.phase_transition(6, 1, instances=2, error_counts=[700], timeout=0, workers=1)
    assert (blind.undecided[0], blind.unsatisfiable[0], blind.critical_errors) == (2, 0, None)
    assert np.isnan(blind.probability[0])
    assert blind.probability_interval[0] == pytest.approx([0, 1])

    hidden = np.arange(30) % 3 == 0
    partial = dataclasses.replace(measured, statuses=np.where(hidden, "unknown", measured.statuses))
    assert partial.probability[0] == 1
    assert partial.critical_errors == pytest.approx(measured.critical_errors, abs=3)
    assert partial.critical_interval[0] < measured.critical_interval[0]
    assert partial.critical_interval[1] > measured.critical_interval[1]


@pytest.mark.parametrize(
    "options",
    [
        {"k": 4},
        {"max_weight": 5},
        {"instances": 0},
        {"instances": 10**9, "error_counts": [1]},
        {"error_counts": [256]},
        {"error_counts": 7},
        {"error_counts": []},
        {"n": 40},
        {"pure": "yes"},
        {"path": "unseeded"},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(sq.SatQECError):
        sq.phase_transition(**{"n": 4, "k": 1, **options})


def test_logistic_fit_is_the_likeliest_and_its_interval_covers():
    m, trials, rng = np.arange(50, 120, 7), np.full(10, 200), np.random.default_rng(1)
    samples = rng.binomial(trials, 1 / (1 + np.exp((m - 80) / 5)), (200, 10))
    fits = [fit_logistic(m, hits, trials) for hits in samples]
    assert 0.9 < np.mean([abs(fit.critical - 80) < 1.96 * fit.error for fit in fits]) < 0.99

    def loss(guess):
        odds = (guess[0] - m) / guess[1]
        return trials @ np.logaddexp(0, odds) - samples[0] @ odds

    assert fits[0][:2] == pytest.approx(minimize(loss, [70, 8]).x, abs=0.05)


def test_logistic_fit_of_a_step_and_of_a_rise():
    m, trials = np.arange(1, 7), np.full(6, 20)
    assert fit_logistic(m, 20 * (m < 4), trials).critical == pytest.approx(3.5, abs=0.05)
    assert fit_logistic(m, 20 * (m > 3), trials) is None


def synthetic(n, k, w, critical):
    m = np.unique(np.round(critical * np.linspace(0.6, 1.4, 9)).astype(int))
    found = np.arange(400) < 400 / (1 + np.exp((m[:, None] / critical - 1) / 0.1))
    statuses = np.where(found, "found", "impossible")
    return Transition(
        n=n, k=k, max_weight=w, pure=False, error_counts=m, statuses=statuses,
        seconds=np.ones(found.shape), problems=(),
    )  # fmt: skip


def curves_of(law):
    rng = np.random.default_rng(0)
    return [
        synthetic(n, k, w, law(n, k, w) * math.exp(rng.normal(0, 0.01)))
        for n, k, w in itertools.product(range(4, 8), range(1, 4), range(2, 5))
    ]


def paper_law(n, k, w):
    pool = sum(3**j * math.comb(n, j) for j in range(1, w + 1))
    return 3.29 + 0.15 * n**1.01 * (n - k) ** 1.78 * math.log(pool) ** 1.85 * k**-0.34 * w**-0.44


@pytest.fixture(scope="module")
def law():
    return fit_scaling_law(curves_of(paper_law), published=True, seed=1)


def test_selection_recovers_a_known_law():
    curves = curves_of(lambda n, k, w: 10 + 4 * (n - k) ** 2 * w**0.5)
    fitted = fit_scaling_law(curves, folds=3, seed=1)
    expected = {"c0": 10, "A": 4, "a": 0, "b": 2, "c": 0, "d": 0, "e": 0.5}
    assert fitted.parameters == pytest.approx(expected, rel=0.1)
    assert fitted.fit_error < fitted.fold_errors.mean() < 0.03
    assert [bic for _, bic in fitted.models] == sorted(bic for _, bic in fitted.models)


def test_published_exponents_leave_the_prefactor(law):
    assert law.parameters["A"] == pytest.approx(0.15, rel=0.01)
    assert law.predict(12, 5, 2) == pytest.approx(paper_law(12, 5, 2), rel=0.01)


def test_unfit_data_is_refused(law):
    curves = list(law.transitions)
    for bad in (
        curves[:7],
        curves + curves[:1],
        [*curves, synthetic(3, 0, 2, 20)],
        [dataclasses.replace(curves[0], pure=True), *curves[1:]],
        [1],
        curves[0],
    ):
        with pytest.raises(sq.SatQECError):
            fit_scaling_law(bad)


@pytest.fixture(scope="module")
def diagram(law):
    return phase_diagram(law, max_qubits=10, seed=1, workers=1)


def test_phase_diagram_against_the_known_table(diagram):
    largest_k = {5: 1, 6: 1, 7: 1, 8: 3, 9: 3, 10: 4}
    exists = {(n, k): k <= largest_k.get(n, 0) for n, k in diagram.results}
    assert {cell: r.status == "found" for cell, r in diagram.results.items()} == exists
    assert diagram.guaranteed == ((10, 1),)
    assert set(diagram.excluded) == {(n, k) for n, k in exists if n - k < 4}
    guesses = {(n, k): 3 * n + 9 * math.comb(n, 2) < paper_law(n, k, 2) for n, k in diagram.decided}
    assert len(guesses) == 20
    assert (
        set(diagram.wrong) == {cell for cell in guesses if guesses[cell] != exists[cell]} != set()
    )

    cell, unknown = diagram.wrong[0], sq.Result(status=sq.Status.UNKNOWN, reason="")
    unsure = dataclasses.replace(diagram, results={**diagram.results, cell: unknown})
    assert cell not in unsure.wrong + unsure.decided


def test_plots_draw_the_data_on_the_axes_given(measured, law, diagram):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    for plot, data, points in [
        (plots.plot_transition, measured, measured.probability),
        (functools.partial(plots.plot_clause_density, instances=1), measured, None),
        (
            plots.plot_scaling_law,
            law,
            [law.predict(c.n, c.k, c.max_weight) for c in law.transitions],
        ),
        (plots.plot_data_collapse, law, law.transitions[0].probability),
        (plots.plot_phase_diagram, diagram, [1, 1, 1, 1, 2, 3, 1, 2, 3, 1, 2, 3, 4]),
    ]:
        ax = figure.add_subplot()
        assert plot(data, ax=ax) is ax
        assert ax.get_xlabel() and ax.get_ylabel() and ax.get_legend()
        assert points is None or np.array_equal(ax.lines[0].get_ydata(), points)
        with pytest.raises(sq.SatQECError):
            plot("data", ax=ax)
