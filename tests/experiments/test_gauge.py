"""Memory experiments that measure gauge generators."""

import warnings

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from qiskit.providers.fake_provider import GenericBackendV2
from reference import bacon_shor, random_paired

import qiskit_satqec as sq

NOISE = sq.CircuitNoise.uniform(1e-3)


@pytest.mark.parametrize("d", [3, 5])
def test_bacon_shor_measures_pairs_and_keeps_its_distance(d):
    circuit = sq.memory_circuit(bacon_shor(d, d), noise=NOISE, rounds=2, basis="X")
    gates = [
        g for item in circuit.flattened() if item.name in ("CX", "CZ") for g in item.target_groups()
    ]
    assert set(np.bincount([ancilla.value for ancilla, _ in gates])[d * d :]) == {2 * 2}
    assert circuit.num_qubits == d * d + 2 * d * (d - 1)
    assert circuit.num_detectors == 3 * 2 * (d - 1)
    assert len(circuit.shortest_graphlike_error()) == d


@given(
    seed=st.integers(0, 10**6), basis=st.sampled_from(["X", "Y", "Z", "both"]), flags=st.booleans()
)
@example(seed=1, basis="both", flags=False)  # a code with no stabilizer
def test_stim_accepts_the_detectors_of_any_code(seed, basis, flags):
    code = random_paired("gauge_qubits", seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no order was found")
        noisy = sq.memory_circuit(code, noise=NOISE, rounds=3, basis=basis, flags=flags)
        at_once = sq.memory_circuit(
            code, noise=sq.PauliNoise(px=0.1), measurement_error=0.1, basis=basis
        )
    for circuit in (noisy, at_once):
        circuit.detector_error_model(
            approximate_disjoint_errors=True
        )  # which raises if any is random
    assert at_once.num_detectors == 4 * len(code.generators)


def test_a_stabilizer_that_no_order_gives_is_measured_directly():
    code = sq.SubsystemCode(["IXX", "IXY", "IXZ"])
    with pytest.warns(
        sq.SatQECWarning, match="1 of those, of weight up to 1, are measured directly"
    ):
        circuit = sq.memory_circuit(code, noise=NOISE, rounds=2)
    assert circuit.detector_error_model().num_detectors == 3


def test_the_sampled_rate_is_the_exact_one():
    code, noise = bacon_shor(3, 3), sq.PauliNoise.uniform(0.05)
    low, high = sq.run_memory(code, noise=noise, shots=50_000, seed=1).interval
    assert low < sq.logical_error_rate(code, noise) < high


@pytest.mark.parametrize(("basis", "reset"), [("X", True), ("Z", False), ("Y", True)])
def test_a_whole_experiment_runs_in_qiskit(basis, reset):
    aer = pytest.importorskip("qiskit_aer")
    code = sq.SubsystemCode(bacon_shor(3, 3).gauge_generators, stabilizers=["-XXIXXIXXI"])
    experiment = sq.MemoryExperiment(code, noise=NOISE, rounds=2, basis=basis, reset=reset)
    assert sq.circuit_distance(experiment.stim_circuit) == 3
    simulator = aer.AerSimulator(method="stabilizer", seed_simulator=1)
    counts = simulator.run(experiment.circuit, shots=50).result().get_counts()
    found = experiment.analyze(counts, postselect=True)
    assert len(counts) > 20 and (found.kept, found.errors) == (50, 0)  # gauge outcomes are random


def test_a_code_that_is_not_css_gets_flags_and_keeps_its_distance():
    code = sq.solve(sq.DiscoveryProblem(6, 1, distance=3, gauge_qubits=1), seed=1).code
    assert sq.circuit_distance(sq.MemoryExperiment(code, noise=NOISE, rounds=1).stim_circuit) == 3
    assert sq.circuit_distance(sq.memory_circuit(code, noise=NOISE, flags=True)) == 3


@pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")
def test_a_code_that_is_not_css_runs_on_a_device():
    code = sq.solve(sq.DiscoveryProblem(6, 1, distance=3, gauge_qubits=1), seed=1).code
    experiment = sq.MemoryExperiment(
        code, backend=GenericBackendV2(24, seed=1), rounds=1, timeout=8
    )
    clean = experiment.stim_circuit.without_noise().compile_detector_sampler(seed=1)
    assert not clean.sample(20, append_observables=True).any()
    with pytest.raises(sq.SatQECError, match="need 8 joined qubits"):
        sq.MemoryExperiment(bacon_shor(2, 2), backend=GenericBackendV2(7, seed=1))
