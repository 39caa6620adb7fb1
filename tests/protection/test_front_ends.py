"""The estimator, the transpiler plugin and the command."""

import json
from pathlib import Path

import numpy as np
import pytest
from outcomes import chain, ideal, kept
from qiskit import (
    ClassicalRegister,
    QuantumCircuit,
    generate_preset_pass_manager,
    qasm2,
    qasm3,
    qpy,
    transpile,
)
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import CZGate, RZZGate
from qiskit.primitives import BaseEstimatorV2, StatevectorEstimator, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

import qiskit_satqec as sq
from qiskit_satqec.cli.main import main
from qiskit_satqec.files.circuits import circuits_as, read_circuits

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")

PLAIN = {"basis_gates": ["u", "cx"], "optimization_level": 0}
GRID = GenericBackendV2(
    9, ["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_grid(3, 3), seed=1
)
for gate in GRID.target["cz"].values():
    gate.duration = 2e-8  # or checks would lose more by waiting than they gain


def sampler():
    return StatevectorSampler(seed=np.random.default_rng(1))


def test_the_estimator_agrees_with_qiskits_and_broadcasts():
    circuit = chain(3, 2, time=Parameter("t"))
    energy = SparsePauliOp(["IXX", "IYY", "ZZI", "III", "IXY"], [1, 1, 0.5, 2, -0.7])
    observables, values = [[energy], ["IIZ"], ["III"]], [[0.1], [0.3]]
    estimator = sq.ProtectedEstimator(sampler(), max_added_qubits=1, seed=1)
    assert isinstance(estimator, BaseEstimatorV2)
    first, second = estimator.run(
        [(circuit, observables, values), (circuit, energy, [0.2], 0.1)], precision=0.02
    ).result()
    (exact,) = (
        StatevectorEstimator().run([(transpile(circuit, **PLAIN), observables, values)]).result()
    )
    assert first.data.evs.shape == first.data.stds.shape == (3, 2) and second.data.evs.shape == ()
    assert (abs(first.data.evs - exact.data.evs) <= 4 * first.data.stds + 1e-12).all()
    assert (first.data.kept == 1).all() and (first.data.stds[2] == 0).all()
    spread = np.sqrt((1 - exact.data.evs[1] ** 2) / 2500)
    assert first.data.stds[1] == pytest.approx(spread, rel=0.2)
    assert (
        second.metadata["target_precision"] == 0.1 and second.data.stds > 3 * first.data.stds[0, 0]
    )


def test_the_estimator_protects_each_circuit_once():
    estimator = sq.ProtectedEstimator(sampler(), max_added_qubits=0, default_precision=0.2, seed=1)
    circuit = chain(3, 1, time=Parameter("t"))

    def used(*pub):
        return estimator.run([pub]).result()[0].metadata["protected"][0]

    first = used(circuit, "IZZ", [0.1])
    assert used(circuit.copy(), "IZZ", [0.4]) is first
    circuit.x(0)
    assert used(circuit, "IZZ", [0.4]) is not first


def test_the_estimator_takes_a_compiled_circuit_and_lowers_the_bias():
    pytest.importorskip("qiskit_aer")
    from qiskit_aer.noise import NoiseModel, depolarizing_error
    from qiskit_aer.primitives import EstimatorV2, SamplerV2

    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), "cz")
    options = {"backend_options": {"noise_model": model, "method": "density_matrix"}}
    circuit, observable = chain(4, 4, time=0.05), SparsePauliOp(["IIIZ", "IIZI"], [1, -1])
    isa = transpile(circuit, GRID, seed_transpiler=1)
    pub = isa, observable.apply_layout(isa.layout)
    exact, raw = (EstimatorV2(options=o).run([pub]).result()[0].data.evs for o in ({}, options))
    estimator = sq.ProtectedEstimator(SamplerV2(seed=1, options=options), backend=GRID, seed=1)
    data = estimator.run([pub], precision=0.01).result()[0].data
    assert abs(data.evs - exact) + 2 * data.stds < 0.8 * abs(raw - exact) and 0.5 < data.kept < 0.95


def test_the_estimator_refuses():
    with pytest.raises(sq.SatQECError, match="sampler must be a BaseSamplerV2"):
        sq.ProtectedEstimator(StatevectorEstimator())
    estimator = sq.ProtectedEstimator(sampler())
    with pytest.raises(sq.SatQECError, match="must not measure"):
        estimator.run([(chain(2, 1).measure_all(inplace=False), "ZZ")])
    with pytest.raises(sq.SatQECError, match=r"precision must be between .* not 0"):
        estimator.run([(chain(2, 1), "ZZ")], precision=0)


@pytest.mark.parametrize(
    "options",
    [
        {"backend": GRID, "optimization_level": 3},
        {"basis_gates": ["u", "cx"], "optimization_level": 2},
        {
            "basis_gates": ["u", "cx"],
            "coupling_map": CouplingMap.from_line(8),
            "optimization_level": 1,
        },
    ],
)
def test_the_plugin(options):
    circuit = chain(6, 8).measure_all(inplace=False)
    isa = transpile(circuit, init_method="satqec", seed_transpiler=1, **options)
    assert [register.name for register in isa.cregs] == ["meas", "checks"]
    np.testing.assert_allclose(kept(isa, sq.postselect), ideal(circuit), atol=1e-9)
    pairs = [item for item in isa.data if len(item.qubits) == 2]
    assert 2 * sum(item.name == "barrier" for item in pairs) == len(
        pairs
    )  # none added or cancelled


@pytest.mark.parametrize(
    "options",
    [
        {"coupling_map": CouplingMap([(0, 4), (4, 2), (2, 1), (1, 3)])},
        {"target": Target.from_configuration(["u", "cx", "measure"], num_qubits=5)},
        {"backend": GRID},
    ],
)
def test_the_plugin_fits_the_device_at_level_0(options):
    circuit = chain(4, 3).measure_all(inplace=False)
    isa = transpile(
        circuit, init_method="satqec", optimization_level=0, **options, seed_transpiler=1
    )
    assert isa.num_qubits <= (9 if "backend" in options else 5)
    np.testing.assert_allclose(kept(isa, sq.postselect), ideal(circuit), atol=1e-9)
    assert 2 * isa.count_ops()["barrier"] == sum(len(item.qubits) == 2 for item in isa.data)


@pytest.mark.parametrize(("level", "error"), [(2, 1e-3), (3, 3e-3), (2, 9e-3)])
def test_the_plugin_keeps_rzz_within_ibms_range(level, error):
    edges = CouplingMap.from_line(5)
    target = Target.from_configuration(["rz", "rx", "sx", "measure"], coupling_map=edges)
    for gate, rate in (CZGate(), 3e-3), (RZZGate(Parameter("a")), error):
        target.add_instruction(gate, {tuple(e): InstructionProperties(error=rate) for e in edges})
    circuit = chain(3, 1).measure_all(inplace=False)
    isa = transpile(
        circuit, target=target, init_method="satqec", optimization_level=level, seed_transpiler=1
    )
    assert all(0 <= item.params[0] <= np.pi / 2 for item in isa.data if item.name == "rzz")
    assert ("rzz" in isa.count_ops()) == (error < 5e-3)
    np.testing.assert_allclose(kept(isa, sq.postselect), ideal(circuit), atol=1e-9)


def test_the_plugin_refuses():
    with pytest.raises(sq.SatQECError, match="must measure"):
        generate_preset_pass_manager(1, GRID, init_method="satqec").run(chain(2, 1))
    with pytest.raises(sq.SatQECError, match="no initial_layout"):
        generate_preset_pass_manager(1, GRID, init_method="satqec", initial_layout=[0, 1])


def test_the_command_with_qpy(tmp_path, capsys):
    circuits = [
        transpile(c, **PLAIN) for c in (chain(4, 4, time=Parameter("t")), QuantumCircuit(2))
    ]
    circuits[0].global_phase = 0  # Qiskit 1.4 cannot load the one that it gave this circuit
    with open(tmp_path / "in.qpy", "wb") as file:
        qpy.dump(circuits, file)
    words = ["protect", str(tmp_path / "in.qpy"), "-o", str(tmp_path / "out.qpy"), "--json"]
    assert main([*words, "--max-added-qubits", "1", "--two-qubit", "2e-3", "--seed", "1"]) == 0
    reports = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    with open(tmp_path / "out.qpy", "rb") as file:
        saved = qpy.load(file)
    assert [report["added_qubits"] for report in reports] == [1, 0]
    assert reports[0]["checks"] == saved[0].metadata["satqec"]
    np.testing.assert_allclose(
        kept(saved[0], sq.postselect, [0.2]), ideal(circuits[0], [0.2]), atol=1e-9
    )


@pytest.mark.parametrize(("language", "encoding"), [(qasm2, "utf-8-sig"), (qasm3, "utf-16")])
def test_the_command_with_openqasm(language, encoding, save, capsys):
    if language is qasm3:
        pytest.importorskip("qiskit_qasm3_import")
    circuit = transpile(chain(4, 3), **PLAIN)
    path = save(language.dumps(circuit).replace("\n", "\r\n").encode(encoding), "in.qasm")
    assert main(["protect", str(path), "-o", str(path.with_name("out.qasm")), "--seed", "1"]) == 0
    assert "the number of ones on qubits 0 to 3 is 2" in capsys.readouterr().out
    saved = QuantumCircuit.from_qasm_file(path.with_name("out.qasm"))
    checks = json.loads(path.with_name("out.checks.json").read_text())
    passed = kept(saved, lambda result: sq.postselect(result, checks=checks))
    np.testing.assert_allclose(passed, ideal(circuit), atol=1e-9)


def test_the_command_keeps_a_layout(save, capsys):
    pytest.importorskip("qiskit_ibm_runtime")
    path = save(qasm2.dumps(transpile(chain(2, 1), **PLAIN)), "in.qasm")
    words = "--backend fake_manila --initial-layout 3 4 --max-added-qubits 0 --any-order --json"
    assert main(["protect", str(path), *words.split()]) == 0
    assert sorted(json.loads(capsys.readouterr().out)["data_qubits"]) == [3, 4]


@pytest.mark.parametrize("included", [False, True])
def test_a_gate_means_what_its_file_defines(included, save):
    own = "gate sx a { x a; }"
    save(own, "own.inc")
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', "// not gate p", "qreg q[1];"]
    lines += ['include "own.inc";' if included else own, "sx q[0];", "p(pi) q[0];"]
    (circuit,) = read_circuits(save("\r".join(lines), "in.qasm"))
    assert Operator(circuit).equiv(Operator.from_label("Y"))


def test_openqasm_keeps_the_order_of_parameters(save):
    pytest.importorskip("qiskit_qasm3_import")
    circuit = QuantumCircuit(1)
    for angle in ParameterVector("θ", 12):
        circuit.rx(angle, 0)
    (saved,) = read_circuits(save(circuits_as(Path("out.qasm"), [circuit]), "out.qasm"))
    assert [item.params[0] for item in saved.assign_parameters(range(12)).data] == [*range(12)]
    assert saved.parameters[2].name == "p02_θ_2"


@pytest.mark.parametrize(("name", "file"), [("Out", "a.qasm"), ("x", "a.qasm"), ("x", "a.qasm3")])
def test_openqasm_refuses_a_register_that_it_cannot_name(name, file):
    circuit = QuantumCircuit(1)
    circuit.add_register(ClassicalRegister(1, name))
    with pytest.raises(sq.SatQECError, match=f"does not allow the register name '{name}'"):
        circuits_as(Path(file), [circuit])


BELL = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0],q[1];'


@pytest.mark.parametrize(
    ("contents", "words", "message"),
    [
        ("XZZXI\n", [], "neither QPY nor OpenQASM"),
        (b"QISKIT\x0d\x01\x04", [], "cannot read a circuit from"),
        (BELL + " foo q[0];", [], "'foo' is not defined"),
        (BELL, ["-o", "out.txt"], "must end in one of .qpy"),
        (BELL, ["-o", "in.qasm"], "would replace your circuit"),
        (BELL, ["--two-qubit", "2"], "--two-qubit must be between"),
        (BELL, ["--backend", "FakeTorino", "--readout", "0.1"], "has its own noise"),
    ],
)
def test_the_command_refuses(contents, words, message, save, capsys, monkeypatch):
    monkeypatch.chdir(save(contents, "in.qasm").parent)
    assert main(["protect", "in.qasm", *words]) == 2
    assert message in capsys.readouterr().err
