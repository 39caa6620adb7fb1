"""``protect`` on a coupling map: what it finds there, and what it says of that."""

import json
import pickle

import numpy as np
import pytest
import rustworkx
from outcomes import chain, distance, ideal, kept, random_case
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.converters import circuit_to_dag
from qiskit.primitives import BitArray, DataBin, SamplerPubResult
from qiskit.transpiler import CouplingMap, Layout
from timed_noise import device, on_aer, pairs_of, subdivided, used_qubits, with_delays

import qiskit_satqec as sq
from qiskit_satqec.protection import choice, map_search

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")

LINE = device([(i, i + 1) for i in range(29)])
GRID = device(list(CouplingMap.from_grid(3, 4, bidirectional=False).get_edges()))
HEXAGONS = list(rustworkx.generators.hexagonal_lattice_graph(2, 2).edge_list())
HEAVY = device(subdivided(HEXAGONS), cz=1.5e-3, readout=5e-3)


def ising(bonds, steps, zz=-np.pi / 4):
    circuit = QuantumCircuit(max(map(max, bonds)) + 1)
    circuit.h(circuit.qubits)
    for _ in range(steps):
        circuit.rzz(zz, *zip(*bonds, strict=True))
        circuit.rx(3 * np.pi / 8, circuit.qubits)
    circuit.h(circuit.qubits)
    return circuit


def layers_of(circuit):
    """Return the pairs in each layer of two-qubit gates, as Qiskit finds them."""
    parts = [circuit.copy_empty_like()]
    for item in circuit.data:
        if item.name == "barrier":
            parts.append(circuit.copy_empty_like())
        elif len(item.qubits) == 2:
            parts[-1].append(item)
    layers = (layer["partition"] for part in parts for layer in circuit_to_dag(part).layers())
    return [frozenset(map(frozenset, layer)) for layer in layers]


@pytest.fixture(scope="module")
def hexagons():
    return sq.protect(ising(HEXAGONS, 4), backend=HEAVY, seed=1)


def test_the_qubit_on_each_bond_carries_it_and_is_a_check(hexagons):
    assert sorted(hexagons.data_qubits) == list(range(16))
    assert sorted(hexagons.check_qubits) == list(range(16, 35)) and hexagons.added_qubits == 19
    assert {check.kind for check in hexagons.checks} <= {"parity", "mediator", "readout"}
    copies = sum(check.kind == "readout" for check in hexagons.checks)
    assert hexagons.two_qubit_gates == len(pairs_of(hexagons.circuit)) == 4 * 4 * 19 + copies
    assert hexagons.code.n == 35 and hexagons.code.k == 15


def test_the_report_gives_the_depth_the_layers_and_the_duration(hexagons):
    layers = layers_of(hexagons.circuit)
    assert hexagons.depth == len(layers) <= 25 and hexagons.layers == len(set(layers)) <= 6
    timed = transpile(
        hexagons.circuit, target=HEAVY, optimization_level=0, scheduling_method="alap"
    )
    assert hexagons.duration == pytest.approx(max(timed.op_start_times) * 1e-9 + 2e-6, rel=0.02)
    assert hexagons.baseline_depth > 2 * hexagons.depth
    assert hexagons.baseline_shot_cost > 2 * hexagons.shot_cost
    lines = str(hexagons).splitlines()
    assert lines[0].startswith("Against Qiskit's routing")
    (row,) = (line.split() for line in lines if line.startswith("protected"))
    assert row[1:4] == [str(n) for n in (19, hexagons.two_qubit_gates, hexagons.depth)]
    assert json.loads(json.dumps(hexagons.to_json()))["depth"] == hexagons.depth
    assert str(pickle.loads(pickle.dumps(hexagons))) == str(hexagons)


def test_the_picture(hexagons):
    pytest.importorskip("matplotlib").use("Agg")
    ax = sq.plot_layout(hexagons, backend=HEAVY)
    assert ax.get_title() == "16 qubits and 19 checks"
    assert [len(points.get_offsets()) for points in ax.collections[2:]] == [16, 19]
    with pytest.raises(sq.SatQECError, match="generator=0 needs a Layout"):
        sq.plot_layout(hexagons, generator=0)


@pytest.mark.parametrize("limit", [0, 5])
def test_a_number_of_added_qubits_binds(limit):
    protected = sq.protect(ising(HEXAGONS, 2), backend=HEAVY, max_added_qubits=limit, seed=1)
    assert protected.added_qubits <= limit and protected.circuit.num_clbits <= 16 + limit
    assert protected.shot_cost <= protected.baseline_shot_cost


def test_a_chain_that_fits_gets_no_swap_and_no_more_depth():
    protected = sq.protect(chain(24, 4), backend=LINE, max_added_qubits=0, seed=1)
    assert protected.two_qubit_gates <= 3 * 23 * 4 and protected.depth <= 24
    assert len(set(layers_of(protected.circuit))) <= 6


def test_commuting_rotations_run_side_by_side():
    protected = sq.protect(ising([(i, i + 1) for i in range(23)], 3), backend=LINE, seed=1)
    assert protected.depth <= 13 and protected.baseline_depth > 40


def test_a_quarter_turn_of_two_qubits_is_one_gate():
    circuit = ising([(i, i + 1) for i in range(19)], 3, zz=-np.pi / 2)
    assert sq.protect(circuit, backend=LINE, max_added_qubits=0, seed=1).two_qubit_gates <= 3 * 19


def test_with_no_search_the_result_is_qiskits_routing(monkeypatch):
    monkeypatch.setattr(map_search.MapSearch, "designed", lambda *_: [])
    circuit = ising(HEXAGONS, 2)
    protected = sq.protect(circuit, backend=HEAVY, seed=1)
    assert (protected.added_gates, protected.shot_cost) == (0, protected.baseline_shot_cost)
    found = (
        transpile(circuit, target=HEAVY, optimization_level=3, seed_transpiler=s) for s in (0, 1)
    )
    fewest = min(each.count_ops()["cz"] for each in found)
    assert 0.7 * fewest < protected.two_qubit_gates < 1.1 * fewest


@pytest.mark.parametrize("t2", [2e-4, 1e-5])
def test_the_forecast_counts_the_waits_of_qiskits_schedule(t2):
    pytest.importorskip("qiskit_aer")
    circuit, target = chain(4, 4), device([(0, 1), (1, 2), (2, 3), (1, 4), (3, 5)], t2=t2)
    protected = sq.protect(circuit, backend=target, seed=1)
    passed = kept(with_delays(protected.circuit, target), protected.postselect, (), on_aer(target))
    assert protected.expected_kept == pytest.approx(passed.sum(), rel=0.01)
    assert protected.expected_error == pytest.approx(distance(passed, ideal(circuit)), rel=0.1)
    assert protected.expected_error < protected.baseline_error


def test_idle_noise_counts_with_its_bias():
    circuit = QuantumCircuit(4)
    circuit.ry(0.8, 0), circuit.cx([0, 1, 2], [1, 2, 3])
    flips, phases = (
        sq.protect(circuit, noise=sq.CircuitNoise(gate_idle=idle), max_added_qubits=0, seed=1)
        for idle in (sq.PauliNoise(px=0.01), sq.PauliNoise(pz=0.01))
    )
    assert phases.expected_kept == pytest.approx(1) and phases.expected_error < 1e-9
    assert 0.97 < flips.expected_kept < 0.991  # from one to three waits, which the parities see


def test_bits_are_read_twice_where_readout_is_the_worst_fault():
    pytest.importorskip("qiskit_aer")
    circuit, target = QuantumCircuit(2), device([(0, 1), (1, 2), (2, 3)], cz=1e-3, readout=0.03)
    circuit.ry(0.3, 0), circuit.rx(2.5, 1), circuit.rzx(0.4, 0, 1)
    protected = sq.protect(circuit, backend=target, seed=1)
    assert [check.kind for check in protected.checks] == ["readout"] * 2
    passed = kept(with_delays(protected.circuit, target), protected.postselect, (), on_aer(target))
    assert distance(passed, ideal(circuit)) < protected.baseline_error / 5


def test_postselecting_on_the_added_qubits_alone():
    protected = sq.protect(chain(4, 3), backend=GRID, seed=1)
    size, (check, *_) = protected.added_qubits, protected.circuit.metadata["satqec"]["conditions"]
    shots = np.zeros((3, 4 + size), bool)  # no ones, where two are conserved
    shots[2, check["bits"][-1]] = True
    data = {"meas": shots[:, :4], "checks": shots[:, 4:]}
    data = {name: BitArray.from_bool_array(bits, "little") for name, bits in data.items()}
    result = SamplerPubResult(DataBin(**data), {"circuit_metadata": protected.circuit.metadata})
    assert protected.postselect(result).num_shots == 0
    for found in (
        protected.postselect(result, conserved=False),
        sq.postselect(result, conserved=False),
    ):
        assert found.get_counts() == {"0000": 2}
    assert protected.postselect(result.join_data().get_counts(), conserved=False) == {"0000": 2}
    with pytest.raises(sq.SatQECError, match="conserved must be"):
        protected.postselect(result, conserved="no")


def test_saved_checks_that_do_not_say_which_are_added():
    bit = {"weights": [1], "total": 0, "parity": True}
    checks = {"format": "qiskit-satqec-checks", "version": 1, "own_registers": 1}
    checks |= {"registers": [["meas", 1], ["checks", 1]]}
    checks |= {"conditions": [bit | {"bits": [1]}, bit | {"bits": [0]}]}
    assert sq.postselect({"01": 3, "11": 4}, checks=checks, conserved=False) == {"1": 3}


@pytest.mark.parametrize("angle", [0.4, -0.4, 2.0, -2.9, 4.0])
def test_fractional_gates_halve_the_count_and_keep_to_their_range(angle):
    circuit = ising([(0, 1), (1, 2), (2, 3)], 3, zz=angle)
    target = device([(i, i + 1) for i in range(4)], rzz=3e-3)
    protected = sq.protect(circuit, backend=target, max_added_qubits=0, seed=1)
    angles = [item.params[0] for item in protected.circuit.data if item.name == "rzz"]
    assert len(angles) >= 6 and 0 <= min(angles) <= max(angles) <= np.pi / 2
    assert protected.two_qubit_gates == len(pairs_of(protected.circuit)) <= 9
    np.testing.assert_allclose(
        kept(protected.circuit, protected.postselect), ideal(circuit), atol=1e-9
    )


@pytest.mark.parametrize(("angle", "error"), [(Parameter("t"), 3e-3), (0.4, 7e-3)])
def test_no_fractional_gate_takes_a_parameter_or_does_not_pay(angle, error):
    target = device([(0, 1), (1, 2), (2, 3)], rzz=error)
    protected = sq.protect(ising([(0, 1), (1, 2)], 2, zz=angle), backend=target, seed=1)
    gates = [item for item in protected.circuit.data if item.name == "rzz"]
    assert not any(item.is_parameterized() or error > 6e-3 for item in gates)


def layouts():
    qubits, places = chain(3, 1).qubits, [21, 20, 19]
    by_qubit = dict(zip(qubits, places, strict=True))
    return [places, np.array(places), by_qubit, dict(enumerate(places)), Layout(by_qubit)]


@pytest.mark.parametrize("layout", layouts(), ids=range(5))
def test_an_initial_layout_is_kept(layout):
    protected = sq.protect(chain(3, 1), backend=LINE, initial_layout=layout, timeout=0, seed=1)
    assert protected.data_qubits == (21, 20, 19)
    assert protected.circuit.layout.initial_index_layout()[:3] == [21, 20, 19]


def test_a_layout_that_needs_routing_and_one_on_coupled_qubits():
    circuit = chain(3, 2)
    apart = sq.protect(circuit, backend=GRID, initial_layout=[0, 2, 11], seed=1)
    np.testing.assert_allclose(kept(apart.circuit, apart.postselect), ideal(circuit), atol=1e-9)
    noise = sq.CircuitNoise(two_qubit=1e-3, readout=[0.01, 0.2, 0.2, 0.2, 0.01, 0.01])
    coupled = sq.protect(circuit, noise=noise, initial_layout=[3, 1, 2], max_added_qubits=0, seed=1)
    assert used_qubits(coupled.circuit) == [1, 2, 3]


def test_a_circuit_that_is_laid_out_keeps_its_qubits():
    target = device([(i, i + 1) for i in range(7)])
    for pair in (5, 6), (6, 5):
        target["cz"][pair].error = 0.2
    by_hand, plain = QuantumCircuit(8, 2), chain(2, 1).decompose().measure_all(inplace=False)
    by_hand.ry(0.3, 5), by_hand.cx(5, 6), by_hand.measure([5, 6], [0, 1])
    for circuit in (by_hand, transpile(plain, target=target, initial_layout=[5, 6])):
        assert used_qubits(sq.protect(circuit, backend=target, max_added_qubits=0).circuit) == [
            5,
            6,
        ]
    assert not {5, 6} <= set(used_qubits(sq.protect(plain, backend=target, seed=1).circuit))
    with pytest.warns(sq.SatQECWarning, match=r"laid out on the qubits \[5, 6\] of 8, but"):
        sq.protect(transpile(plain, target=target, initial_layout=[5, 6]), backend=GRID, timeout=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial_layout": [0, 1]}, r"has 3 qubits, but initial_layout is \[0, 1\]"),
        ({"initial_layout": [0, 1, 1]}, "names qubit 1 2 times"),
        ({"initial_layout": [0, 1, 30]}, "a qubit of initial_layout must be .* 29, not 30"),
        ({"initial_layout": [0, 1, 2.5]}, "a qubit of initial_layout must be .*2.5"),
        ({"initial_layout": {0: 4, 1: 5}}, r"no place for the qubits \[2\]"),
        ({"initial_layout": "012"}, "must be a list, a mapping or a Layout, not '012'"),
        ({"initial_layout": [0, 1, 2], "backend": None}, "there is no device"),
        ({"initial_layout": [0, 1, 4], "backend": device([(0, 1), (1, 2), (3, 4)])}, r"\[4\]"),
        ({"reorder": "yes"}, "reorder must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(sq.SatQECError, match=message):
        sq.protect(chain(3, 1), **{"backend": LINE} | options)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(s, marks=pytest.mark.thorough) for s in range(6, 40))]
)
def test_every_candidate_has_the_circuits_outcomes(seed, monkeypatch):
    rng = np.random.default_rng(seed)

    def any_of_them(search, found, values):
        own = [search.baseline(task.model) for task in found]
        candidates = [search.forecast(own[0].routed), *search.designed(found, own)]
        return max(candidates, key=lambda c: c.added + 3 * rng.random()), candidates[0]

    monkeypatch.setattr(choice, "_on_a_map", any_of_them)
    bonds = [rng.choice(4, 2, replace=False).tolist() for _ in range(5)]
    circuit, values = random_case(seed // 2) if seed % 2 else (ising([*bonds, (0, 3)], 3), ())
    target = [GRID, device(subdivided([(0, 1), (1, 2), (2, 3), (1, 3)]), rzz=3e-3)][seed % 3 == 0]
    layout = rng.permutation(target.num_qubits)[: circuit.num_qubits] if seed % 4 == 3 else None
    protected = sq.protect(circuit, backend=target, initial_layout=layout, seed=seed)
    found = kept(protected.circuit, protected.postselect, values)
    np.testing.assert_allclose(found, ideal(circuit, values), atol=1e-9)
    assert all(target.instruction_supported("cz", pair) for pair in pairs_of(protected.circuit))
    assert protected.code.n == circuit.num_qubits + len(protected.check_qubits)
