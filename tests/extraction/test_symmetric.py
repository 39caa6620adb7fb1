"""Schedules of large CSS codes, and those that a user gives."""

import numpy as np
import pytest
import sinter
from hypothesis import given
from hypothesis import strategies as st

import qiskit_satqec as sq
from qiskit_satqec.algebra import gf2
from qiskit_satqec.algebra.cycles import FaultGraph
from qiskit_satqec.algebra.light_sums import Columns, light_sets
from qiskit_satqec.extraction.memory import looped, noiseless_memory
from qiskit_satqec.extraction.rounds import plain_round
from qiskit_satqec.extraction.symmetric.tanner import translations, two_kinds, with_redundant
from qiskit_satqec.runtime.stop import Stop

NOISE = sq.CircuitNoise.uniform(2e-3)
BICYCLE = sq.bivariate_bicycle_code(6, 6, "x^3+y+y^2", "y^3+x+x^2")
FOUR = sq.StabilizerCode(["XXXX", "-ZZZZ"])

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")


def depth(experiment):
    return experiment.circuit.depth(lambda item: len(item.qubits) == 2 and item.name != "barrier")


def failing(faults):
    """Every set of some faults that flips the observable alone, by brute force."""
    sums = [0]
    for fault in faults:
        sums += [total ^ fault for total in sums]
    return [mask for mask, total in enumerate(sums) if total == 1]


@given(st.lists(st.integers(1, 63), min_size=3, max_size=11))
def test_light_sets_fail_and_the_lightest_is_found(faults):
    words, size = np.array(faults, np.uint64), len(faults)
    labels = np.uint64(1) << np.arange(size, dtype=np.uint64)
    columns = Columns(
        words[:, None] >> np.uint64(1), words & np.uint64(1), np.ones(size), labels[None], size
    )
    _, costs, masks = light_sets(columns, 100, 0.0, 20.0, 500, np.ones(1, np.uint64))
    every = failing(faults)
    assert set(masks.tolist()) <= set(every)
    assert costs.min(initial=99) == min(map(int.bit_count, every), default=99)


@given(
    st.lists(
        st.tuples(st.integers(0, 4), st.integers(0, 4), st.booleans()), min_size=1, max_size=10
    )
)
def test_a_graph_knows_its_distance(edges):
    faults = [(1 << a | 1 << b) & ~1 | flips for a, b, flips in edges]
    assert FaultGraph(faults, 4).distance == min(
        map(int.bit_count, failing(faults)), default=np.inf
    )


def test_translations_and_redundant_checks_are_found_in_any_order():
    rng = np.random.default_rng(2)
    x, z = np.hsplit(BICYCLE.check_matrix, 2)
    table = (x + 2 * z)[rng.permutation(60)][:, rng.permutation(72)]
    whole = with_redundant(two_kinds(table), rng, Stop())
    assert whole.supports.sum(axis=1).tolist() == [6] * 72 and gf2.rank(whole.of_kind(0)) == 30
    qubits, checks = translations(whole, rng, Stop())
    assert len(qubits) == 36
    for a, b in zip(qubits, checks, strict=True):
        assert (whole.supports[np.ix_(b, a)] == whole.supports).all()


@pytest.mark.parametrize("variant", ["CSS", "XZZX"])
def test_a_large_surface_code_keeps_its_distance_in_four_layers(variant):
    for basis in "XZ":
        code = sq.surface_code(11, variant=variant)
        experiment = sq.MemoryExperiment(code, noise=NOISE, basis=basis, rounds=1)
        assert len(experiment.stim_circuit.shortest_graphlike_error()) == 11
        assert (depth(experiment), experiment.distance_at_most) == (4, 11)


@pytest.mark.parametrize("reset", [True, False])
def test_a_bicycle_code_measures_all_its_checks_with_local_detectors(reset):
    experiment = sq.MemoryExperiment(BICYCLE, noise=NOISE, rounds=2, reset=reset)
    assert len(experiment.qubits) == 144 and depth(experiment) <= 16
    assert experiment.distance_at_most == 6 and experiment.stim_circuit.num_detectors == 144
    detectors = (item for item in experiment.stim_circuit if item.name == "DETECTOR")
    assert max(len(item.targets_copy()) for item in detectors) <= 8


def test_a_lost_distance_is_found_where_errors_are_not_edges():
    from qiskit_satqec.simulation.lost_distance import bounded_distance

    steps = looped(BICYCLE, plain_round(BICYCLE, False, Stop()), 2)
    circuit = noiseless_memory(BICYCLE, steps, NOISE, "both", Stop())
    bound, loss = bounded_distance(BICYCLE, circuit, Stop())
    assert bound == loss.faults == sq.circuit_distance(circuit) < loss.distance


def test_rows_of_an_earlier_schedule_are_kept_apart(tmp_path):
    from qiskit_satqec.simulation.collect import collect

    code, path = sq.surface_code(11), tmp_path / "stats.csv"
    older = noiseless_memory(
        code, looped(code, plain_round(code, False, Stop()), 1), NOISE, "Z", Stop()
    )
    task = sinter.Task(circuit=older, json_metadata={"n": 121, "k": 1, "rounds": 1, "basis": "Z"})
    collect(task, "pymatching", 70, np.inf, np.random.default_rng(1), Stop(), path=path)
    options = {"noise": NOISE, "rounds": 1, "basis": "Z", "decoder": "pymatching", "resume": path}
    with pytest.warns(sq.SatQECWarning, match="70 shots of an earlier schedule"):
        assert sq.run_memory(code, shots=30, **options).shots == 30
    assert sorted(row.shots for row in sinter.read_stats_from_csv_files(path)) == [30, 70]


def in_turn(*words):
    return [
        [(check, letter, qubit)]
        for check, word in enumerate(words)
        for qubit, letter in enumerate(word)
    ]


def test_a_schedule_of_the_users_is_run_as_it_is():
    schedule = in_turn("XXXX", "ZZZZ", "YYYY")
    circuit = sq.memory_circuit(FOUR, noise=NOISE, schedule=schedule, rounds=1, basis="both")
    assert circuit.num_qubits == 7 and sq.circuit_distance(circuit) == 1
    experiment = sq.MemoryExperiment(FOUR, noise=sq.CircuitNoise(), schedule=schedule, basis="X")
    assert experiment.predict(20, postselect=True).kept == 20
    assert sq.run_memory(FOUR, noise=sq.CircuitNoise(), schedule=schedule, shots=20).errors == 0


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ([1, 2], "list of layers"),
        (in_turn("XXXX"), "measures 1 of the code's 2"),
        (in_turn("XXXX", "ZZZ"), "check 1 of the schedule is not a stabilizer"),
        (in_turn("XXXXX"), "a qubit of the schedule"),
        (in_turn("XXXQ"), "a letter"),
        ([[(0, "X", 0), (1, "Z", 0)]], "uses qubit 0 twice"),
        ([[(0, "X", 0)], [(0, "Z", 0)]], "meets qubit 0 twice"),
        (np.roll(np.array(in_turn("XXXX", "ZZZZ"), object), 1, 0).tolist(), "0 and 1 disturb"),
    ],
)
def test_a_wrong_schedule_is_refused(schedule, message):
    with pytest.raises(sq.SatQECError, match=message):
        sq.memory_circuit(FOUR, noise=NOISE, schedule=schedule)
