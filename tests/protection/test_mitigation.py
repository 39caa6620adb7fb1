"""Cancellation and extrapolation, against exact values and under Aer's own noise."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap

import qiskit_satqec as sq
from qiskit_satqec.algebra import gf2
from qiskit_satqec.experiments.selection import Condition, Selection
from qiskit_satqec.protection.mitigation.calibration import calibrated
from qiskit_satqec.protection.mitigation.clusters import FaultClusters
from qiskit_satqec.protection.mitigation.extrapolation import folded
from qiskit_satqec.protection.mitigation.tracing import TracedFaults, Tracer
from qiskit_satqec.protection.mitigation.views import Views

aer = pytest.importorskip("qiskit_aer")
pytest.importorskip("qiskit_aer.primitives")
pytestmark = pytest.mark.filterwarnings("error::qiskit_satqec.SatQECWarning")

T = Parameter("t")


def chain(n, steps):
    circuit = QuantumCircuit(n)
    circuit.x(range(0, n, 2))
    for a in [*range(0, n - 1, 2), *range(1, n - 1, 2)] * steps:
        circuit.rxx(T, a, a + 1)
        circuit.ryy(T, a, a + 1)
        circuit.rzz(T / 2, a, a + 1)
    return circuit


def sites(n, letter="Z"):
    return [SparsePauliOp.from_sparse_list([(letter, [q], 1)], n) for q in range(n)]


def sampler(rate=0.0, readout=None, method="density_matrix"):
    faults = aer.noise.NoiseModel()
    if rate:
        faults.add_all_qubit_quantum_error(aer.noise.depolarizing_error(rate * 16 / 15, 2), "cx")
    if readout:
        up, down = readout
        faults.add_all_qubit_readout_error([[1 - up, up], [down, 1 - down]])
    options = {"noise_model": faults, "method": method}
    return aer.primitives.SamplerV2(seed=1, options={"backend_options": options})


def estimator_on(device, mitigation="pec", added=1, rate=0.03, readout=0.0, **options):
    noise = sq.CircuitNoise(two_qubit=rate, readout=readout)
    return sq.ProtectedEstimator(
        device, noise=noise, mitigation=mitigation, max_added_qubits=added, seed=1, **options
    )


def scores(estimator, pub, precision):
    """Return the result, and how far each value is from the exact one in its own errors."""
    (result,) = estimator.run([pub], precision=precision).result()
    exact = StatevectorEstimator().run([pub]).result()[0].data.evs
    return result, np.abs(result.data.evs - exact) / (result.data.stds + 1e-9)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["cz rz sx x", "ecr rz sx", "cx u", "iswap r"]))
def test_a_fault_only_reverses_rotations_and_flips_bits(seed, basis):
    rng, angles, circuit = np.random.default_rng(seed), ParameterVector("θ", 8), QuantumCircuit(3)
    for angle in angles:
        getattr(circuit, rng.choice(["rx", "ry", "rz"]))(angle, rng.integers(3))
        getattr(circuit, rng.choice(["cx", "cy", "cz"]))(*rng.permutation(3)[:2])
        getattr(circuit, rng.choice(["h", "s", "sx"]))(rng.integers(3))
    circuit = transpile(circuit, basis_gates=basis.split(), optimization_level=0)
    tracer, faulty, place = Tracer(angles, 3), circuit.copy_empty_like(), rng.integers(len(circuit))
    for index, item in enumerate(circuit.data):
        tracer.gate(item.operation, [circuit.find_bit(qubit).index for qubit in item.qubits])
        faulty.append(item)
        if index == place:
            tracer.fault(0.1, [0, 1, 2], pauli := int(rng.integers(1, 64)))
            faulty.pauli("".join("IXZY"[pauli >> 2 * q & 3] for q in (2, 1, 0)), range(3))
    for qubit in range(3):
        tracer.measure(qubit, qubit)
    faults, values = tracer.faults(), dict(zip(angles, rng.uniform(-3, 3, 8), strict=True))
    flips, turns = map(int, faults.effects[0]) if len(faults.rates) else (0, 0)
    reversed_ = {p: values[p] * (-1) ** (turns >> i & 1) for i, p in enumerate(faults.parameters)}
    np.testing.assert_allclose(
        Statevector(faulty.assign_parameters(values)).probabilities(),
        Statevector(circuit.assign_parameters(reversed_)).probabilities()[np.arange(8) ^ flips],
        atol=1e-9,
    )


@pytest.mark.parametrize(("checks", "total"), [(1, 0.9), (2, 1.5), (4, 2)])
def test_the_clusters_are_the_logarithm_of_the_kept_noise(checks, total):
    """Faults flip the checks' bits and one more. Exact sums over all signs give the answer."""
    rng, effects = np.random.default_rng(checks), np.arange(1, 2 << checks, dtype=np.uint64)
    rates, axes = rng.dirichlet(np.ones(len(effects)) * 5) * total, np.zeros((0, 1), np.uint64)
    faults = TracedFaults(rates, effects[:, None], effects, axes, [], checks + 1)
    conditions = tuple(Condition((bit + 1,), (1,), 0, True) for bit in range(checks))
    views = Views(faults, Selection((), 0, conditions), [[0]], np.zeros(0, bool))
    views.chosen[:] = True
    pool = FaultClusters(views).pool(0, 200_000, rng)
    bits = gf2.from_ints(range(2 << checks), checks + 1).astype(int)
    means = np.exp((1 - 2 * (bits @ bits[2:].T % 2)) @ rates[1:])
    kept, term = np.log(means[::2].mean()), np.log(means[1::2].mean())
    assert pool.rates.sum() == pytest.approx(kept, rel=0.01)
    assert pool.rates @ pool.reaching == pytest.approx((kept - term) / 2, rel=0.02)


def test_cancellation_removes_the_bias_that_postselection_leaves():
    pub = chain(4, 5), sites(4), [0.15]
    estimator = estimator_on(sampler(0.03), randomizations=1200)
    (budget,) = estimator.budget([pub], precision=0.012)
    result, off = scores(estimator, pub, 0.012)
    assert off.max() < 3.5 and result.data.stds.max() < 1.2 * 0.012
    assert (budget.shots, budget.randomizations) == (
        result.metadata["shots"],
        result.metadata["randomizations"],
    )
    assert budget.shot_cost.max() < math.exp(4 * 0.03 * 40) / 8  # that of PEC with no check
    assert scores(estimator_on(sampler(0.03), None), pub, 0.012)[1].max() > 8


def test_without_checks_it_is_plain_cancellation():
    estimator = estimator_on(sampler(0.02), rate=0.02, checks=False)
    result, off = scores(estimator, pub := (chain(3, 3), sites(3), [0.15]), 0.03)
    (budget,) = estimator.budget([pub])
    assert off.max() < 3.5 and (result.data.kept == 1).all() and not budget.protected[0].checks
    every = 4 * 0.02 * budget.protected[0].two_qubit_gates  # the first and last faults count less
    assert 0.7 * every < math.log(budget.shot_cost.max()) < every


def test_the_checks_correct_the_scale_and_contradict_a_wrong_one():
    pub = chain(4, 3), sites(4), [0.15]
    result, off = scores(estimator_on(sampler(0.025), rate=0.02), pub, 0.015)
    assert result.metadata["noise_scale"] == pytest.approx(1.25, abs=0.05) and off.max() < 3.5
    with pytest.warns(sq.SatQECWarning, match=r"show 0\.2\d* times the noise"):
        scores(estimator_on(sampler(0.005), rate=0.02), pub, 0.015)


def test_one_check_can_contradict_the_others():
    exposures, shots = np.full(6, 0.05), np.full(6, 1e5)
    fired = shots * -np.expm1(-2 * 1.1 * exposures) / 2
    assert calibrated(exposures, fired, shots)[::2] == (pytest.approx(1.1, abs=0.005), "")
    assert "fires in 1.04%" in calibrated(exposures, fired * [0.2, 1, 1, 1, 1, 1], shots).doubt


@pytest.mark.parametrize("mitigation", ["pec", "zne"])
def test_readout_errors_are_mitigated_though_they_favour_zero(mitigation):
    circuit = QuantumCircuit(2)
    circuit.ry(2.6, [0, 1])
    circuit.crx(0.4, 0, 1)
    pub = circuit, ["IZ", "ZZ", "XI"]
    device = sampler(readout=(0.01, 0.07))
    assert scores(estimator_on(device, mitigation, 0, 0, 0.04), pub, 0.01)[1].max() < 3.5
    assert scores(estimator_on(device, None, 0, 0, 0.04), pub, 0.01)[1].max() > 8


def test_extrapolation_needs_no_true_model():
    pub, device = (chain(4, 4), sites(4), [0.15]), sampler(0.025)
    exact = StatevectorEstimator().run([pub]).result()[0].data.evs
    plain, fitted = (
        scores(estimator_on(device, mitigation, rate=0.02), pub, 0.003)[0].data.evs - exact
        for mitigation in (None, "zne")
    )
    assert np.abs(fitted).max() < np.abs(plain).max() / 2


@pytest.mark.parametrize("basis", ["cz rz sx x", "ecr rz sx", "cx u"])
def test_folding_triples_the_gates_and_changes_nothing(basis):
    circuit = transpile(chain(3, 1).assign_parameters([0.3]), basis_gates=basis.split())
    gate = basis.split()[0]
    assert folded(circuit).count_ops()[gate] == 3 * circuit.count_ops()[gate]
    assert Operator(folded(circuit)).equiv(circuit)


@pytest.mark.parametrize("mitigation", ["pec", "zne"])
def test_sums_and_many_values_keep_their_shape_and_their_precision(mitigation):
    energy = SparsePauliOp(["XXI", "IYY", "ZZI", "IIZ", "III"], [0.5, -1, 2, 0.3, 7])
    pub = chain(3, 2), [[energy], [SparsePauliOp("III")]], [[0.0], [0.2], [0.5]]
    result, off = scores(estimator_on(sampler(0.01), mitigation, 0, 0.01), pub, 0.05)
    assert off.shape == (2, 3) and off.max() < 3.5 and result.data.stds.max() < 0.05
    assert result.data.evs[1].tolist() == [1, 1, 1]


def test_the_errors_are_the_spread_of_repeated_runs():
    device = sampler(0.04)
    estimator, found = estimator_on(device, added=0, rate=0.04, randomizations=40), []
    for seed in range(40):
        device._seed = 1000 * seed
        _, off = scores(estimator, (chain(2, 4), "ZI", [0.1]), 0.1)
        found.append(off)
    assert 0.6 < np.sqrt(np.mean(np.square(found))) < 1.3


def test_distant_faults_cost_no_shots():
    estimator = estimator_on(StatevectorSampler(), added=0, rate=0.01)
    short, long = estimator.budget([(chain(n, 2), sites(n), [0.3]) for n in (20, 60)])
    assert long.shots < 1.1 * short.shots and long.shot_cost[0] < long.shot_cost[30]
    assert f"{long.shots:,} shots" in str(long)


def test_one_run_serves_every_site_with_its_own_checks():
    """Ten spins on a ring of twenty qubits, at Clifford angles."""
    from qiskit.providers.fake_provider import GenericBackendV2

    n, angles = 10, ParameterVector("θ", 4)
    circuit = QuantumCircuit(n)
    for step in range(2):
        circuit.rx(angles[2 * step], range(n))
        for a in range(n):
            circuit.rzz(angles[2 * step + 1], a, (a + 1) % n)
    circuit.rx(angles[0], range(n))
    ring = CouplingMap.from_ring(2 * n)
    backend = GenericBackendV2(2 * n, ["cx", "rz", "sx", "x"], coupling_map=ring, seed=1)
    pub, device = (
        (circuit, sites(n), np.array([1, 1, 2, -1]) * math.pi / 2),
        sampler(0.02, method="stabilizer"),
    )
    with pytest.warns(sq.SatQECWarning, match="generic_backend"):
        estimator = estimator_on(device, added=None, rate=0.02, backend=backend, randomizations=400)
    result, off = scores(estimator, pub, 0.03)
    assert result.metadata["protected"][0].added_qubits > 4 and off.max() < 3.5
    assert np.abs(result.data.evs).min() > 0.8 and result.data.kept.min() > 0.3


@pytest.mark.parametrize("mitigation", ["pec", "zne"])
def test_a_saved_job_gives_the_same_values(mitigation, tmp_path):
    estimator = estimator_on(sampler(0.03, (0.02, 0.02)), mitigation, 0, readout=0.02)
    job = estimator.run([(chain(3, 2), ["ZII", "XXI"], [[0.1], [0.3]])], precision=0.1)
    wanted = job.result()[0].data
    job.save(path := tmp_path / "job.json")
    for other in (sq.ProtectedJob.load(path), pickle.loads(pickle.dumps(job))):
        assert other.result()[0].data.evs.tolist() == wanted.evs.tolist()
        assert other.result()[0].data.stds.tolist() == wanted.stds.tolist()
    for damage in ({"used": []}, {"exposures": [-1]}, {"runs": []}, {"checks": [99]}):
        data = json.loads(path.read_text())
        data["pubs"][0]["treatments"][0] |= damage
        (tmp_path / "damaged.json").write_text(json.dumps(data))
        with pytest.raises(sq.SatQECError, match="not a whole saved job"):
            sq.ProtectedJob.load(tmp_path / "damaged.json")


def test_a_hopeless_run_is_priced_and_then_refused():
    estimator, pub = (
        estimator_on(StatevectorSampler(), added=0, rate=0.2),
        (chain(3, 6), "ZII", [1]),
    )
    assert estimator.budget([pub])[0].shot_cost > 1e6
    with pytest.raises(sq.SatQECError, match="would stand for one noiseless shot"):
        estimator.run([pub])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mitigation": "PEC"}, "mitigation must be"),
        ({"randomizations": 3}, "randomizations must be"),
        ({"noise": [1, 2]}, "pairs of a layer and its PauliLindbladMap"),
        ({"noise": "low"}, "noise must be"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(sq.SatQECError, match=message):
        sq.ProtectedEstimator(StatevectorSampler(), **options)
