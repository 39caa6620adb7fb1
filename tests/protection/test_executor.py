"""The runtime's executor in its local mode, with noise on its twirled layers."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, quantum_info
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from timed_noise import device

import qiskit_satqec as sq
from qiskit_satqec.device.layer_noise import layer_key

pytest.importorskip("samplomatic", minversion="0.21")
runtime = pytest.importorskip("qiskit_ibm_runtime", minversion="0.52")
aer = pytest.importorskip("qiskit_aer")

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")

LINE = device([(q, q + 1) for q in range(5)])


def circuit():
    chain = QuantumCircuit(3)
    chain.x(1)
    for a in [0, 1] * 3:
        chain.rxx(0.2, a, a + 1)
        chain.ryy(0.2, a, a + 1)
    return chain


PUB = circuit(), ["IIZ", "IZI", "ZZI"]
EXACT = StatevectorEstimator().run([PUB]).result()[0].data.evs


def executor():
    simulator = aer.AerSimulator(method="density_matrix")
    return runtime.Executor(simulator, {"simulator": {"seed_simulator": 1}})


def learned(layers, rate=0.02):
    """Faults on two qubits that no parity sees, and one that it does, which also misreads a bit."""
    terms = [("X", [2], rate / 4), ("XX", [0, 1], rate / 4), ("ZZ", [0, 2], rate)]
    maps = quantum_info.PauliLindbladMap
    return [
        (layer, maps.from_sparse_list(terms[: 1 if layer.clbits else 3], len(layer.qubits)))
        for layer in layers
    ]


def estimator_on(own, mitigation, **options):
    return sq.ProtectedEstimator(
        own, backend=LINE, mitigation=mitigation, max_added_qubits=0, seed=1, **options
    )


def test_learned_layers_are_cancelled():
    own, found = executor(), {}
    for mitigation in ("pec", "zne", None):
        estimator = estimator_on(own, mitigation, randomizations=200 if mitigation == "pec" else 32)
        layers = estimator.find_unique_layers([PUB], "all")
        assert len(layers) == len(estimator.find_unique_layers([PUB])) + 1 == 3
        noise = learned(layers, 0.025)
        own.options.simulator.layer_noise_model = noise
        estimator.layer_noise_model = zip(*zip(*noise, strict=True), strict=True)
        (result,) = estimator.run([PUB], precision=0.01 if mitigation == "pec" else 0.003).result()
        found[mitigation] = np.abs(result.data.evs - EXACT) / result.data.stds
        assert result.metadata["noise_scale"] == pytest.approx(1, abs=0.05)
    assert found["pec"].max() < 3.5 and found["zne"][0] < 3.5 and found[None][0] > 6


def test_the_noise_learner_takes_the_layers():
    from qiskit_ibm_runtime.noise_learner_v3.validation import validate_instruction

    layers = estimator_on(executor(), "pec").find_unique_layers([PUB], "all")
    assert [validate_instruction(layer, LINE) for layer in layers] == [None] * 3


def test_layers_that_were_not_learned_are_warned_of():
    estimator = estimator_on(executor(), "pec")
    estimator.layer_noise_model = learned(estimator.find_unique_layers([PUB]))[:1]
    with pytest.warns(sq.SatQECWarning, match="the noise of 1 of the layers was not given"):
        estimator.budget([PUB])


def test_a_design_for_learned_noise_leaves_a_bad_edge():
    def gates(layers):
        return {pair for layer in layers for pair in layer_key(layer, places(layer)).pairs}

    def places(layer):
        return [qubit._index for qubit in layer.qubits]

    def maps(layers, bad):
        for layer in layers:
            order = sorted(places(layer))
            (pair,) = gates([layer])
            terms = [("XX", [order.index(q) for q in pair], 0.05 if pair == bad else 0.001)]
            yield layer, quantum_info.PauliLindbladMap.from_sparse_list(terms, len(order))

    first = estimator_on(executor(), "pec").find_unique_layers([PUB])
    bad = min(gates(first))
    again = estimator_on(executor(), "pec", noise=maps(first, bad)).find_unique_layers([PUB])
    same = estimator_on(executor(), "pec", noise=maps(first, None)).find_unique_layers([PUB])
    assert bad not in gates(again) and gates(same) == gates(first)


def test_postselect_undoes_the_twirl_of_the_measurements():
    from qiskit_ibm_runtime.quantum_program import QuantumProgram
    from samplomatic import build
    from samplomatic.transpiler import generate_boxing_pass_manager

    protected = sq.protect(circuit(), backend=LINE, max_added_qubits=1, seed=1)
    template, samplex = build(generate_boxing_pass_manager().run(protected.circuit))
    program = QuantumProgram(50)
    program.append_samplex_item(template, samplex=samplex, shape=(8,))
    program.append_circuit_item(protected.circuit)
    twirled, plain = executor().run(program).result()
    assert twirled["measurement_flips.meas"].any()
    kept = protected.postselect(twirled)
    assert kept.num_shots == 400 and set(kept.get_counts()) <= {"001", "010", "100"}
    checks = protected.circuit.metadata["satqec"]
    assert sq.postselect(twirled, checks=checks) == kept
    assert protected.postselect(plain).num_shots == 50
    with pytest.raises(sq.SatQECError, match="give checks="):
        sq.postselect(twirled)


def test_mistakes_are_named():
    estimator = estimator_on(executor(), "pec")
    noise = learned(estimator.find_unique_layers([PUB]))
    with pytest.raises(sq.SatQECError, match="only an Executor runs"):
        estimator_on(StatevectorSampler(), "pec", noise=noise)
    with pytest.raises(sq.SatQECError, match="a map on 5 qubits for a layer on 3"):
        estimator.layer_noise_model = [(noise[0][0], quantum_info.PauliLindbladMap.identity(5))]
    with pytest.raises(sq.SatQECError, match="types must be"):
        estimator.find_unique_layers([PUB], "measurements")
