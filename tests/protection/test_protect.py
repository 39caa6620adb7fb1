"""``protect`` against Qiskit's state vectors and Aer's density matrices."""

import numpy as np
import pytest
from outcomes import chain, distance, ideal, kept, noisy, random_case
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate, ECRGate, PauliEvolutionGate
from qiskit.primitives import StatevectorSampler
from qiskit.providers import QubitProperties
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp, Statevector, random_unitary
from qiskit.synthesis import LieTrotter, QDrift
from qiskit.transpiler import CouplingMap, Target

import qiskit_satqec as sq
from qiskit_satqec.protection import search, task
from qiskit_satqec.protection.logical.program import Simplification
from qiskit_satqec.protection.physical import cost_model

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")

LINE = GenericBackendV2(8, coupling_map=CouplingMap.from_line(8), seed=1)
ONE_WAY = CouplingMap.from_grid(3, 3, bidirectional=False)
MACHINES = [
    {},
    {"backend": LINE},
    {"noise": sq.CircuitNoise.uniform(1e-3)},
    {"backend": GenericBackendV2(9, ["ecr", "rz", "sx", "x"], coupling_map=ONE_WAY, seed=1)},
    {"noise": sq.CircuitNoise(two_qubit=0.02, gate_idle=sq.PauliNoise.uniform(1e-3))},
    {"backend": GenericBackendV2(7, seed=2).target},
    {"noise": sq.CircuitNoise(two_qubit={(i, i + 1): 1e-3 for i in range(7)})},
]
THOROUGH = [pytest.param(seed, marks=pytest.mark.thorough) for seed in range(7, 42)]


def aer(rate=1e-3):
    pytest.importorskip("qiskit_aer")
    return noisy(lambda a, b: rate)


def hubbard(sites, steps):
    circuit = QuantumCircuit(2 * sites)
    circuit.x([2 * site + site % 2 for site in range(sites)])
    gate = PauliEvolutionGate(
        sq.hubbard_hamiltonian(sites), 0.15 * steps, synthesis=LieTrotter(reps=steps)
    )
    circuit.append(gate, circuit.qubits)
    return circuit


@pytest.mark.parametrize("seed", [*range(7), 337, 391, *THOROUGH])
def test_without_noise_every_shot_is_kept_and_right(seed):
    circuit, values = random_case(seed)
    machine = MACHINES[seed % len(MACHINES)]
    protected = sq.protect(circuit, seed=seed, **machine)
    assert list(protected.circuit.parameters) == list(circuit.parameters)
    np.testing.assert_allclose(
        kept(protected.circuit, protected.postselect, values), ideal(circuit, values), atol=1e-9
    )
    assert protected.code.n == circuit.num_qubits + protected.added_qubits
    target = getattr(machine.get("backend"), "target", machine.get("backend"))
    for item in protected.circuit.data:
        on = tuple(protected.circuit.find_bit(qubit).index for qubit in item.qubits)
        assert (
            target.instruction_supported(item.name, on)
            if target
            else len(on) == 1 or item.name == "cx"
        )


def test_the_chain_gains_and_the_forecast_is_right(protected_chain):
    circuit, protected = chain(6, 5), protected_chain
    wanted, passed = ideal(circuit), kept(protected.circuit, protected.postselect, (), aer())
    assert protected.expected_kept == pytest.approx(passed.sum(), rel=0.01)
    assert protected.expected_error == pytest.approx(distance(passed, wanted), rel=0.1)
    # By hand, each bond is three CX, and the number of ones is free to check.
    bonds = QuantumCircuit(6)
    bonds.x([0, 2, 4])
    for i in (0, 2, 4, 1, 3) * 5:
        bonds.rxx(0.3, i, i + 1), bonds.ryy(0.3, i, i + 1), bonds.rzz(0.15, i, i + 1)
    bonds = transpile(bonds, basis_gates=["u", "cx"], optimization_level=2)
    assert bonds.count_ops()["cx"] == 75 and np.allclose(ideal(bonds), wanted)
    plain = aer()(bonds, range(6)) * [bin(i).count("1") == 3 for i in range(64)]
    assert distance(plain, wanted) > 2 * distance(passed, wanted) and passed.sum() > 0.5


def test_the_report(protected_chain):
    protected = protected_chain
    assert [check.kind for check in protected.checks][:2] == ["number", "pauli"]
    number = protected.checks[0]
    pauli = max(protected.checks[1:3], key=lambda check: check.operator.paulis.x.sum())
    assert str(number) == "the number of ones on qubits 0 to 5 is 3"
    state = Statevector(transpile(chain(6, 5), basis_gates=["u", "cx"]))
    assert state.expectation_value(number.operator) == pytest.approx(3)
    assert pauli.operator in (SparsePauliOp("X" * 6), SparsePauliOp("Y" * 6))
    assert sq.is_extension(protected.code, sq.StabilizerCode(["-ZZZZZZ"]))
    assert protected.circuit.num_qubits == 6 + protected.added_qubits
    assert protected.two_qubit_gates == protected.circuit.count_ops()["cx"]
    assert 0 < protected.added_gates < protected.two_qubit_gates
    text = str(protected)
    assert f"{protected.baseline_error / protected.expected_error:.1f} times" in text
    assert str(pauli) in text and f"{100 * protected.expected_kept:.3g}%" in text


def test_the_baseline_is_the_circuit_with_no_added_qubit(protected_chain):
    plain = sq.protect(chain(6, 5), max_added_qubits=0, seed=1)
    assert plain.circuit.num_qubits == 6 and plain.added_gates == 0
    assert plain.expected_error == plain.baseline_error == protected_chain.baseline_error
    passed = kept(plain.circuit, plain.postselect, (), aer())
    assert plain.expected_error == pytest.approx(distance(passed, ideal(chain(6, 5))), rel=0.1)
    assert plain.reason == "No qubit may be added, so only conserved quantities are checked."


def test_a_seed_gives_the_same_circuit(protected_chain):
    again = sq.protect(chain(6, 5), max_added_qubits=2, seed=np.random.default_rng(1))
    assert again.circuit == protected_chain.circuit


def test_forecasts_count_one_qubit_gates_and_readout():
    aer()
    noise = sq.CircuitNoise(two_qubit=3e-3, one_qubit=1e-3, readout=0.02)
    protected = sq.protect(chain(4, 6), noise=noise, max_added_qubits=1, seed=1)
    model = noisy(lambda a, b: 3e-3, lambda qubit, name: 1e-3, lambda qubit: 0.02)
    passed = kept(protected.circuit, protected.postselect, (), model)
    assert protected.expected_kept == pytest.approx(passed.sum(), rel=0.03)
    assert protected.expected_error == pytest.approx(distance(passed, ideal(chain(4, 6))), rel=0.2)


@pytest.mark.thorough
def test_a_circuit_too_large_to_simulate_still_gains(monkeypatch):
    monkeypatch.setattr(cost_model, "MAX_WORK", 0)
    circuit, noise = chain(6, 5), sq.CircuitNoise(two_qubit=4e-3)
    both = [sq.protect(circuit, noise=noise, max_added_qubits=m, seed=1) for m in (0, 1)]
    passed = [kept(p.circuit, p.postselect, (), aer(4e-3)) for p in both]
    assert not both[1].simulated and "rough" in str(both[1])
    assert [p.expected_kept for p in both] == pytest.approx([p.sum() for p in passed], rel=0.05)
    assert distance(passed[0], ideal(circuit)) > 1.4 * distance(passed[1], ideal(circuit))


def test_on_a_device_the_good_qubits_are_used_and_the_forecast_holds():
    aer()
    backend = GenericBackendV2(
        11, ["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_line(11), seed=3
    )
    target = backend.target
    for pair, properties in target["cz"].items():
        properties.error = {0: 0.05, 1: 1.0}.get(min(pair), 0.003)
        properties.duration = 2e-8
    target["measure"][(10,)].error = 0.2
    target.qubit_properties = [QubitProperties(t1=1.0, t2=1.0)] * 11
    protected = sq.protect(chain(6, 8), max_added_qubits=1, backend=backend, seed=1)
    used = {
        protected.circuit.find_bit(q).index for item in protected.circuit.data for q in item.qubits
    }
    assert used <= set(range(2, 10)) and protected.added_qubits and "waiting" in protected.reason
    model = noisy(
        lambda a, b: 1.25 * target["cz"][a, b].error,
        lambda qubit, name: 1.5 * target[name][(qubit,)].error,
        lambda qubit: target["measure"][(qubit,)].error,
    )
    passed = kept(protected.circuit, protected.postselect, (), model)
    assert protected.expected_kept == pytest.approx(passed.sum(), rel=0.03)
    assert distance(passed, ideal(chain(6, 8))) < protected.baseline_error / 1.2


def test_interleaved_spins_and_conserved_terms_cost_nothing(monkeypatch):
    monkeypatch.setattr(search, "_SWEEPS", 0)
    protected = sq.protect(hubbard(4, 6), max_added_qubits=1, seed=1)
    assert protected.added_qubits == 1
    # Each step has ten terms or pairs of terms of two CX, and the check has eight CX at each end.
    assert protected.two_qubit_gates <= 6 * 20 + 16
    assert [str(check) for check in protected.checks[:2]] == [
        "the number of ones on qubits 0, 2, 4, 6 is 2",
        "the number of ones on qubits 1, 3, 5, 7 is 2",
    ]


@pytest.mark.thorough
def test_a_wide_circuit_is_right_at_clifford_angles():
    pytest.importorskip("qiskit_aer")
    from qiskit_aer import AerSimulator

    circuit, step = QuantumCircuit(70), Parameter("step")
    circuit.x(range(0, 70, 3))
    for i in [*range(0, 69, 2), *range(1, 69, 2)] * 3:
        circuit.rxx(step, i, i + 1), circuit.ryy(step, i, i + 1), circuit.rzz(step, i, i + 1)
    protected = sq.protect(
        circuit, noise=sq.CircuitNoise(two_qubit=1e-4), max_added_qubits=1, seed=1
    )
    assert protected.added_qubits == 1 and not protected.simulated
    outcomes = []
    for each in (circuit.measure_all(inplace=False), protected.circuit):
        gates = transpile(
            each.assign_parameters([np.pi / 2]),
            basis_gates=["rz", "sx", "cx"],
            optimization_level=0,
        )
        (text,) = AerSimulator(method="stabilizer").run(gates, shots=5).result().get_counts()
        outcomes.append(text)
    assert outcomes[1] == "0 " + outcomes[0]


def test_when_nothing_helps_it_says_so():
    circuit = QuantumCircuit(2)
    circuit.h(0), circuit.cx(0, 1)
    protected = sq.protect(circuit, seed=1)
    assert protected.reason == "No extension helps, so only conserved quantities are checked."
    assert (protected.added_qubits, protected.two_qubit_gates) == (0, 1)
    assert [str(check) for check in protected.checks] == ["the parity of qubits 0, 1 is even"]


def test_a_long_run_on_two_qubits_is_three_gates():
    circuit = QuantumCircuit(2)
    for seed in range(6):
        circuit.unitary(random_unitary(4, seed=seed), [0, 1])
    assert sq.protect(circuit, max_added_qubits=0, seed=1).two_qubit_gates <= 3


def test_unmeasured_qubits_are_read_if_that_helps():
    circuit = chain(4, 6)
    circuit.add_register(ClassicalRegister(2, "checks"))
    circuit.measure([2, 0], [0, 1])
    protected = sq.protect(circuit, max_added_qubits=0, seed=1)
    assert [(r.name, r.size) for r in protected.circuit.cregs] == [("checks", 2), ("checks_", 2)]
    np.testing.assert_allclose(
        kept(protected.circuit, protected.postselect), ideal(circuit), atol=1e-9
    )


def test_parameters_stay_even_without_effect_and_can_be_swept():
    t, unseen = Parameter("t"), Parameter("unseen")
    circuit = chain(3, 2, time=t)
    circuit.rz(unseen, 0)
    protected = sq.protect(circuit, parameter_values={"t": 0.1}, seed=1)
    values = [[0.0, 1.0], [0.3, 2.0]]
    (result,) = StatevectorSampler(seed=1).run([(protected.circuit, values)], shots=200).result()
    still, moved = protected.postselect(result)
    assert still.get_counts() == {"101": 200}
    assert moved.num_shots == 200 and len(moved.get_counts()) == 3


def test_initial_resets_idle_qubits_and_random_formulas():
    circuit = QuantumCircuit(QuantumRegister(40, "wide"), ClassicalRegister(2, "q"))
    circuit.initialize([0, 0.6, 0.8, 0], [7, 30])
    circuit.barrier()
    operator = SparsePauliOp(["ZZ", "IZ"], [1, 0.5])
    circuit.append(PauliEvolutionGate(operator, 0.3, synthesis=QDrift(reps=2)), [7, 30])
    circuit.measure([7, 30], [0, 1])
    protected = sq.protect(circuit, backend=LINE, seed=1)
    np.testing.assert_allclose(
        kept(protected.circuit, protected.postselect), [0, 0.36, 0.64, 0], atol=1e-9
    )


@pytest.mark.parametrize("name", ["barrier", "delay", "reset"])
@pytest.mark.parametrize("convert", [QuantumCircuit.to_instruction, QuantumCircuit.to_gate])
def test_a_users_gate_may_have_the_name_of_an_instruction(name, convert):
    inner, circuit = QuantumCircuit(1, name=name), QuantumCircuit(2)
    inner.x(0)
    circuit.append(convert(inner), [1])
    protected = sq.protect(circuit, seed=1)
    np.testing.assert_allclose(kept(protected.circuit, protected.postselect), [0, 0, 1, 0])


def mixed_line():
    """Return a target with CX on one edge and ECR on the next, each in one direction."""
    target = Target.from_configuration(["rz", "sx", "x", "measure"], num_qubits=4)
    target.add_instruction(CXGate(), {(1, 0): None, (2, 3): None})
    target.add_instruction(ECRGate(), {(1, 2): None})
    return target


@pytest.mark.parametrize("name", ["q", "ancilla"])
@pytest.mark.parametrize("target", [mixed_line(), LINE.target, BasicSimulator().target])
def test_odd_targets_and_registers_named_like_the_transpilers(target, name):
    circuit = QuantumCircuit(QuantumRegister(4, "own"), ClassicalRegister(4, name))
    circuit.compose(chain(4, 2), inplace=True)
    circuit.measure(range(4), range(4))
    protected = sq.protect(circuit, backend=target, max_added_qubits=0, seed=1)
    result = protected.circuit
    assert result.cregs == circuit.cregs and result.qregs[0].name != name
    assert result.metadata["satqec"]["registers"] == [[name, 4]]
    for item in result.data:
        on = tuple(result.find_bit(qubit).index for qubit in item.qubits)
        assert target.instruction_supported(item.name, on)
    np.testing.assert_allclose(kept(result, protected.postselect), ideal(chain(4, 2)), atol=1e-9)


def test_the_report_says_if_it_guessed_the_parameters():
    circuit = chain(2, 1, time=Parameter("t"))
    assert "for small angles" in str(sq.protect(circuit, max_added_qubits=0))
    assert "angles" not in str(sq.protect(circuit, max_added_qubits=0, parameter_values=[2]))


def test_with_no_time_the_circuit_is_still_right():
    protected = sq.protect(chain(4, 3), timeout=0, seed=1)
    assert protected.reason.startswith("Time ran out")
    np.testing.assert_allclose(
        kept(protected.circuit, protected.postselect), ideal(chain(4, 3)), atol=1e-9
    )


def test_a_wrong_circuit_is_never_returned(monkeypatch):
    simplified = task.simplified

    def forgetful(program):
        program = simplified(program)
        return program.after(Simplification([{}, *program.angles[1:]], dropped=[0]))

    monkeypatch.setattr(task, "simplified", forgetful)
    with pytest.raises(sq.SatQECError, match="failed its own check"):
        sq.protect(chain(4, 2), max_added_qubits=0, seed=1)
