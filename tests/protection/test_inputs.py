"""What ``protect`` reads, refuses and warns of."""

import warnings

import numpy as np
import pytest
from outcomes import bell, chain, ideal, kept
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit, Gate, Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target

import qiskit_satqec as sq

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")

LINE = GenericBackendV2(8, coupling_map=CouplingMap.from_line(8), seed=1)


def refused():
    def built(*steps):
        circuit = QuantumCircuit(3, 1)
        circuit.h(2)
        for step in steps:
            step(circuit)
        return circuit

    def branch(circuit):
        with circuit.if_test((0, 1)):
            circuit.x(0)

    loose = QuantumCircuit(QuantumRegister(1), [Clbit()])
    loose.measure(0, 0)
    swept = chain(2, 1, time=Parameter("t"))
    yield "H 0", {}, "circuit must be a QuantumCircuit, not 'H 0'"
    yield QuantumCircuit(), {}, "no qubits"
    yield (
        built(lambda c: c.measure(2, 0), lambda c: c.x(2)),
        {},
        "'x' acts on qubit 2 after it is measured",
    )
    yield built(lambda c: c.reset(2)), {}, "qubit 2 is reset after it is used"
    yield built(branch), {}, "classical control, as in 'if_else'"
    yield (
        built(lambda c: c.append(Gate("secret", 1, []), [2])),
        {},
        r"'secret' on qubits \[2\] has no def",
    )
    yield built(lambda c: c.rx(np.nan, 2)), {}, "finite real number, not nan"
    yield loose, {}, "classical bit 0 is in no register"
    yield chain(9, 1), {"backend": LINE}, "uses 9 qubits, but generic_backend_8q has 8"
    yield swept, {"max_added_qubits": -1}, "max_added_qubits must be at least 0, not -1"
    yield swept, {"noise": 1e-3}, "noise must be a CircuitNoise, not 0.001"
    yield swept, {"backend": "torino"}, "backend must be a BackendV2 or Target, not 'torino'"
    yield swept, {"parameter_values": [1, 2]}, r"has 1 parameters, but parameter_values is \[1, 2\]"
    yield swept, {"parameter_values": {"u": 1}}, "names 'u', which the circuit lacks"
    yield (
        swept,
        {"backend": LINE, "noise": sq.CircuitNoise(readout=[0.1] * 3)},
        "describes 3 qubits",
    )


@pytest.mark.parametrize(("circuit", "options", "message"), list(refused()))
def test_refusals(circuit, options, message):
    with pytest.raises(sq.SatQECError, match=message):
        sq.protect(circuit, **options)


def wrapped_bells():
    outer = QuantumCircuit(2, 2)
    outer.append(bell(2, 2), [0, 1], [0, 1])
    yield outer
    inner, outer = bell(2, 2), QuantumCircuit(2, 2)
    inner.measure([0, 1], [0, 1])
    outer.append(inner, [1, 0], [0, 1])
    yield outer
    variable = bell(2)
    variable.add_var("unused", True)
    yield variable
    loop = QuantumCircuit(2)
    with loop.for_loop(range(1, 3)) as turn:
        loop.ry(turn * np.pi / 6, 0)
    with loop.for_loop(range(3)):
        loop.cx(0, 1)
    yield loop
    if hasattr(boxed := QuantumCircuit(2, 2), "box"):
        with boxed.box():
            boxed.h(1)
            with boxed.box():
                boxed.cx(1, 0)
        with boxed.box():
            boxed.measure([0, 1], [0, 1])
        yield boxed


@pytest.mark.parametrize("circuit", list(wrapped_bells()))
def test_nested_circuits_boxes_loops_and_variables(circuit):
    protected = sq.protect(circuit, seed=1)
    values = [0] * circuit.num_parameters  # Qiskit 1.4 counts a loop's counter among them
    passed = kept(protected.circuit, protected.postselect, values)
    np.testing.assert_allclose(passed, [0.5, 0, 0, 0.5], atol=1e-9)
    assert protected.verified == ("algebra", "stim", "statevector")


@pytest.mark.parametrize("values", [np.array(0.3), 0.3, np.array([0.3]), {"t": np.array(0.3)}])
def test_one_parameter_takes_its_value_in_any_form(values):
    circuit = chain(2, 1, time=Parameter("t"))
    found, wanted = (sq.protect(circuit, parameter_values=v, seed=1) for v in (values, [0.3]))
    assert found.expected_error == wanted.expected_error


@pytest.mark.parametrize("extra", [[], ["t"]])
def test_a_target_without_rotations(extra):
    target = Target.from_configuration(
        ["cx", "h", "s", "measure", *extra], coupling_map=CouplingMap.from_line(4)
    )
    circuit = bell(3)
    circuit.sx(2), circuit.cy(2, 0), circuit.ry(np.pi / 2, 1)
    if extra:
        circuit.h(0), circuit.t(0), circuit.h(0), circuit.ry(-np.pi / 4, 1)
    protected = sq.protect(circuit, backend=target, seed=1)
    assert set(protected.circuit.count_ops()) <= set(target.operation_names)
    np.testing.assert_allclose(
        kept(protected.circuit, protected.postselect), ideal(circuit), atol=1e-9
    )
    circuit = bell(2)
    circuit.rx(0.3, 1)
    with pytest.raises(sq.SatQECError, match=r"by -?0\.3, and the backend has no gate that takes"):
        sq.protect(circuit, backend=target, seed=1)


def warnings_of(circuit, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sq.SatQECWarning)
        sq.protect(circuit, max_added_qubits=0, timeout=0, seed=1, **options)
    return " ".join(str(w.message) for w in caught if w.category is sq.SatQECWarning)


def test_folds_get_a_warning_and_other_barriers_do_not():
    step = chain(3, 1).decompose()
    whole, local, plain = step.copy(), QuantumCircuit(2), step.copy()
    for part in (step.inverse(), step):
        whole.barrier(), whole.compose(part, inplace=True)
        plain.barrier(), plain.compose(step, inplace=True)
    local.h(0)
    for _ in range(3):
        local.cx(0, 1), local.barrier()
    for folded in (whole, local):
        assert "fold the protected circuit" in warnings_of(folded)
    assert not warnings_of(plain) and not warnings_of(step.compose(step.inverse()))


def test_what_cannot_end_in_time_or_fit_in_memory_is_refused():
    layer, ghz, loop = QuantumCircuit(2000), QuantumCircuit(20_000), QuantumCircuit(1)
    layer.rzz(0.3, range(0, 2000, 2), range(1, 2000, 2))
    ghz.h(0), ghz.cx(range(19_999), range(1, 20_000))
    with loop.for_loop(range(10**9)):
        loop.x(0)
    for circuit, message in (
        (layer, r"on 2000 qubits takes about \d+ s, and the time limit is 5 s"),
        (ghz, "uses 20000 qubits; the limit is 4000"),
        (loop, "1000000001 instructions; the limit is"),
    ):
        with pytest.raises(sq.SatQECError, match=message):
            sq.protect(circuit, timeout=5)
