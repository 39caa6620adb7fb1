"""Patches that are cut from a map, judged by Stim's own error model and by Aer."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.transpiler import CouplingMap

import qiskit_satqec as sq
from qiskit_satqec.device.device import read_device
from qiskit_satqec.extraction.folding import search
from qiskit_satqec.extraction.folding.lattice import lattices
from qiskit_satqec.extraction.layout import folding_of
from qiskit_satqec.search import patches

NOISE = sq.CircuitNoise.uniform(1e-3)

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")


@pytest.fixture(scope="module", autouse=True)
def quick_search():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_CUT", 5000)
        patch.setattr(search, "_FOLDED", 300)
        patch.setattr(search, "_STAGES", ((2, 6000),))
        patch.setattr(patches, "_TUNED", 0)
        yield


def grid(size, couplers=(), qubits=()):
    edges = CouplingMap.from_grid(size, size).get_edges()
    return CouplingMap(
        [e for e in edges if tuple(sorted(e)) not in couplers and not {*e} & {*qubits}]
    )


def designed(coupling, distance, seed=1):
    return sq.solve(sq.DiscoveryProblem.from_backend(coupling, k=1, distance=distance), seed=seed)


def experiments(result, rounds=3):
    options = {"layout": result.layout, "noise": NOISE, "rounds": rounds}
    return [sq.MemoryExperiment(result.code, basis=basis, **options) for basis in "XZ"]


def kept(result, rounds=3):
    return min(sq.circuit_distance(own.stim_circuit) for own in experiments(result, rounds))


def pairs(circuit):
    items = (item for item in circuit.data if len(item.qubits) == 2 and item.name != "barrier")
    return {tuple(circuit.find_bit(qubit).index for qubit in item.qubits) for item in items}


@pytest.fixture(scope="module")
def around_a_hole():
    return designed(grid(7, qubits=[24]), 3)


@pytest.fixture(scope="module")
def on_heavy_hexagons():
    return designed(CouplingMap.from_heavy_hex(7), 3)


@pytest.mark.parametrize(
    ("coupling", "count", "bridged"),
    [
        (grid(5, [(11, 12), (7, 12)]), 1, False),
        (CouplingMap.from_hexagonal_lattice(3, 3), 3, False),
        (CouplingMap.from_heavy_hex(5), 3, True),
        (CouplingMap.from_ring(9), 0, None),
        (CouplingMap.from_full(6), 0, None),
    ],
)
def test_a_map_is_drawn_with_all_its_links(coupling, count, bridged):
    shuffled = np.random.default_rng(1).permutation(coupling.size()).tolist()
    edges = [(shuffled[a], shuffled[b]) for a, b in read_device(coupling).edges]
    drawn = lattices(edges)
    assert [own.bridged for own in drawn] == [bridged] * count
    for own in drawn:
        assert len(own.links) == 2 * len(edges) or (bridged and len(own.links) > 0.7 * len(edges))


def test_a_perfect_grid_gives_the_surface_code_in_four_layers():
    result = designed(grid(9), 5)
    assert (result.code.n, result.code.k, result.code.distance(), kept(result)) == (25, 1, 5, 5)
    assert "circuit distance 5." in result.reason
    circuit = experiments(result, 1)[0].circuit
    assert circuit.depth(lambda item: len(item.qubits) == 2) == 4


@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_the_distance_that_is_claimed_holds_with_any_dead_parts(seed):
    rng, edges = np.random.default_rng(seed), read_device(grid(7)).edges
    coupling = grid(7, [edges[i] for i in rng.choice(len(edges), 4)], rng.choice(48, 1).tolist())
    result = designed(coupling, 3, seed)
    if folding_of(result.layout):
        claimed = int(result.reason.split("circuit distance ")[1][0])
        assert result.code.distance() >= 3 and kept(result, 1 + seed % 4) >= claimed
        assert pairs(experiments(result)[0].circuit) <= set(coupling.get_edges())


def test_gauge_checks_go_round_a_dead_qubit(around_a_hole):
    assert any(len(own.pieces) > 1 for own in folding_of(around_a_hole.layout).code.stabilizers)
    assert kept(around_a_hole, 2) == kept(around_a_hole, 5) == 3


def test_bridges_carry_the_gates_on_heavy_hexagons(on_heavy_hexagons):
    assert folding_of(on_heavy_hexagons.layout).bridges and kept(on_heavy_hexagons, 4) == 3
    edges = set(CouplingMap.from_heavy_hex(7).get_edges())
    assert pairs(experiments(on_heavy_hexagons)[1].circuit) <= edges


@pytest.mark.parametrize("name", ["around_a_hole", "on_heavy_hexagons"])
def test_every_way_to_run_a_patch(name, request):
    result = request.getfixturevalue(name)
    layout = sq.Result.from_dict(json.loads(json.dumps(result.to_dict()))).layout
    assert layout == result.layout and layout.to_dict()["version"] == 3
    for basis, rounds in ("X", 1), ("Y", 2), ("Z", 4), ("both", 3):
        circuit = sq.memory_circuit(
            result.code, noise=NOISE, layout=layout, basis=basis, rounds=rounds
        )
        assert sq.circuit_distance(circuit) >= 3
    aer = pytest.importorskip("qiskit_aer")
    for experiment in experiments(result):
        run = aer.AerSimulator(method="stabilizer").run(experiment.circuit, shots=10).result()
        analysis = experiment.analyze(run.get_counts(), postselect=True)
        assert (analysis.kept, analysis.errors) == (10, 0)
    assert folding_of(dataclasses.replace(layout)) is None
    with pytest.raises(sq.SatQECError, match="never reset"):
        sq.MemoryExperiment(result.code, layout=layout, noise=NOISE, reset=True)


def test_damaged_folds_are_refused(around_a_hole):
    text = json.dumps(around_a_hole.layout.to_dict())
    changes = [
        lambda own: own["folds"][1]["layers"][0].pop(),
        lambda own: own["folds"][1]["pieces"].clear(),
        lambda own: own["pieces"].pop(0),
        lambda own: own["folds"].pop(),
        lambda own: own["folds"].reverse(),
        lambda own: own["bridges"].append([0, 1, 1000]),
        lambda own: own.update(pieces=[["Y", [0]]]),
    ]
    for change in changes:
        change((data := json.loads(text))["folding"])
        with pytest.raises(sq.SatQECError, match="damaged"):
            sq.Layout.from_dict(data)


def test_a_patch_keeps_off_bad_qubits():
    from released_circuits import CZGate, InstructionProperties, Measure, QubitProperties, Target

    target, bad = Target(num_qubits=60), set(range(24))
    edges = CouplingMap.from_grid(10, 6).get_edges()
    target.add_instruction(CZGate(), {e: InstructionProperties(7e-8, 2e-3) for e in edges})
    reads = {(q,): InstructionProperties(1e-6, 0.2 if q in bad else 0.005) for q in range(60)}
    target.add_instruction(Measure(), reads)
    target.qubit_properties = [QubitProperties(t1=2e-4, t2=2e-4)] * 60
    assert bad.isdisjoint(folding_of(designed(target, 3).layout).readers[0].values())


def test_with_no_lattice_the_smallest_code_is_placed():
    result = sq.solve(sq.DiscoveryProblem.from_backend(CouplingMap.from_line(8), k=2, distance=2))
    assert (result.code.n, result.code.k) == (4, 2) and result.layout
    assert designed(CouplingMap.from_line(4), 3).status == "impossible"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 1}, "give a distance"),
        ({"k": 0, "distance": 3}, "give a k"),
        ({"k": 1, "distance": 3, "detect": ["XI"]}, "detect= needs a code of one size"),
        ({"k": 1, "distance": 3, "gauge_qubits": 1}, "gauge_qubits= needs"),
    ],
)
def test_an_open_size_takes_only_a_distance(options, message):
    with pytest.raises(sq.SatQECError, match=message):
        sq.DiscoveryProblem.from_backend(grid(3), **options)


def test_a_given_code_is_embedded_where_it_fits():
    problem = sq.ExtensionProblem.from_backend(grid(11), sq.surface_code(5), added_qubits=0)
    assert kept(sq.solve(problem, seed=1)) == 5


@pytest.mark.parametrize("coupling", [grid(5), CouplingMap.from_heavy_hex(5)])
def test_a_subsystem_code_runs_on_a_device(coupling):
    from qiskit.providers.fake_provider import GenericBackendV2

    code = sq.SubsystemCode(["IIXX", "XXII", "IZIZ", "ZIZI"])
    backend = GenericBackendV2(coupling.size(), coupling_map=coupling, seed=1)
    for basis in "XZ":
        experiment = sq.MemoryExperiment(code, backend=backend, basis=basis, seed=1)
        assert pairs(experiment.circuit) <= set(coupling.get_edges())
        assert experiment.distance_at_most == sq.circuit_distance(experiment.stim_circuit)
        assert experiment.distance_at_most == 2 or coupling.size() > 25
    layout = sq.Layout.from_dict(json.loads(json.dumps(experiment.layout.to_dict())))
    assert sq.run_memory(code, noise=sq.CircuitNoise(), layout=layout, shots=50).errors == 0
