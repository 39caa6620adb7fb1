"""The steps that lay a network out, each against a slow and obvious version."""

import itertools

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap
from timed_noise import device

from qiskit_satqec.algebra.packed_gates import carried
from qiskit_satqec.device.device import device_for
from qiskit_satqec.protection.design.chains import as_written
from qiskit_satqec.protection.design.symmetry_checks import hidden_symmetry
from qiskit_satqec.protection.logical.reader import read_circuit
from qiskit_satqec.protection.mapping.fermions import without_strings
from qiskit_satqec.protection.mapping.layering import commuted, in_layers
from qiskit_satqec.protection.mapping.mapper import Mapper
from qiskit_satqec.protection.mapping.plans import staying, tidied
from qiskit_satqec.protection.mapping.region import region_of
from qiskit_satqec.protection.physical.network import Network
from qiskit_satqec.protection.physical.syndromes import Syndromes
from qiskit_satqec.protection.verify.clifford_angles import check_network
from qiskit_satqec.runtime.stop import Stop

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")

SEEDS = st.integers(0, 10**6)


@pytest.fixture(scope="module")
def grid():
    return device_for(
        device(list(CouplingMap.from_grid(3, 5, bidirectional=False).get_edges())), None
    )


def random_program(rng, n=5):
    circuit, names = QuantumCircuit(n), ["rzz", "rzz", "rxx", "rzx", "cx", "cz", "cy", "crx"]
    step = [(rng.choice(names), rng.choice(n, 2, replace=False).tolist()) for _ in range(7)]
    for qubit in range(n):
        getattr(circuit, rng.choice(["h", "x", "id", "sx"]))(qubit)
    for _ in range(rng.integers(1, 4)):
        for name, pair in step:
            getattr(circuit, name)(*[0.3] * ("r" in name), *pair)
        circuit.rx(0.2, rng.choice(n, 2, replace=False).tolist())
    return read_circuit(circuit).program


@settings(max_examples=25)
@given(SEEDS)
def test_any_plan_in_any_order_runs_the_program(grid, seed):
    rng = np.random.default_rng(seed)
    program = random_program(rng)
    mapper = Mapper(as_written(program), grid, np.ones(len(program.angles), bool), None, 10)
    if not len(mapper.costs):
        return
    start = rng.permutation(15)[:5]
    plans = [
        tidied(mapper.blocks, staying(mapper.blocks, region_of(grid.rates, 0, rng), start.tolist()))
    ]
    for tour in (False, True):
        plans += mapper.moving([start], tour, False, 1e-3, Stop(), rng)
    for plan in plans:
        network, sites, rounds = mapper.built(plan, ends=bool(seed % 2))
        assert np.isfinite(
            grid.rates.pairs[sites[network.gates[:, 1]], sites[network.gates[:, 2]]]
        ).all()
        others = in_layers(network, rounds, 6, lambda _: rng.random(), 2, rng, Stop())
        for each in [network, *([commuted(network), *others] if len(network.gates) else [])]:
            check_network(program, each, rng)


def test_equal_gates_cancel_only_where_all_between_them_commute():
    rng = np.random.default_rng(0)
    for _ in range(150):
        circuit = QuantumCircuit(3)
        circuit.ry(0.3, range(3))
        for name, a, b in zip(
            rng.choice(["cx", "cz"], 24), *rng.integers(2, size=(2, 24)), strict=True
        ):
            getattr(circuit, name)(a + 1 if b else 0, 0 if b else a + 1)
        circuit.ry(0.3, range(3))
        program = read_circuit(circuit).program
        check_network(program, as_written(program), rng)


@settings(max_examples=25)
@given(SEEDS)
def test_fermionic_swaps_leave_every_rotation_on_two_qubits(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(7)
    circuit.x([1, 4])
    for a, b in [(0, 5), *(sorted(rng.choice(7, 2, replace=False).tolist()) for _ in range(9))]:
        hop = SparsePauliOp([p + "Z" * (b - a - 1) + p for p in "XY"])
        circuit.append(PauliEvolutionGate(hop, 0.3), range(a, b + 1))
    program = read_circuit(circuit).program
    swapped = without_strings(program, program, None, 0.01, seed, Stop())
    rows = carried(swapped.rotations, swapped.gates, in_turn=True)
    assert (np.count_nonzero(rows[:, :-1], axis=1) == 2).all()
    check_network(program, as_written(swapped), rng)
    if (symmetry := hidden_symmetry(program)) is not None:
        check_network(program, as_written(swapped, symmetry, 3), rng)


def test_the_best_line_is_found_among_bad_edges():
    edges = list(CouplingMap.from_grid(4, 4, bidirectional=False).get_edges())
    target, rng = device(edges), np.random.default_rng(3)
    errors = dict(zip(map(frozenset, edges), rng.uniform(1e-3, 3e-2, len(edges)), strict=True))
    for pair, known in target["cz"].items():
        known.error = errors[frozenset(pair)]
    lines = [[site] for site in range(16)]
    for _ in range(9):
        lines = [
            [*line, s]
            for line in lines
            for s in range(16)
            if s not in line and frozenset((line[-1], s)) in errors
        ]

    def total(line):
        return sum(errors.get(frozenset(pair), 1) for pair in itertools.pairwise(line))

    circuit = QuantumCircuit(10)
    circuit.rxx(0.3, range(9), range(1, 10))
    network = as_written(read_circuit(circuit).program)
    mapper = Mapper(network, device_for(target, None), np.ones(9, bool), None, 0)
    (poor,) = mapper.by_qiskit(rng, 1)
    ways = mapper.staying_ways(poor._replace(start=max(lines, key=total)), 1)
    found = min(total(plan.start) for way in ways for plan in way(rng))
    assert found == pytest.approx(min(map(total, lines)), rel=0.02)


@pytest.mark.parametrize("checks", [6, 40])
def test_the_share_that_passes_is_stims(checks):
    rng, ends = np.random.default_rng(checks), np.full(checks + 1, 2, np.int32)
    network = Network(np.zeros((0, 5), np.int32), ends, ends, np.arange(checks + 1, dtype=np.int32))
    syndromes = Syndromes(network, np.zeros((0, 1), np.uint8), 1)
    fired = [{*((rng.integers(checks) + rng.integers(3, size=3)) % checks + 1)} for _ in range(200)]
    rates = rng.uniform(0, 0.03, len(fired))
    words = np.array([np.bitwise_xor.reduce(syndromes.words[list(own)]) for own in fired])
    errors = zip(-np.expm1(-2 * rates) / 2, fired, strict=True)
    model = stim.DetectorErrorModel(
        "\n".join(f"error({p}) " + " ".join(f"D{d}" for d in own) for p, own in errors)
    )
    passed = 1 - model.compile_sampler(seed=1).sample(200_000)[0].any(axis=1).mean()
    assert np.exp(syndromes.passing(rates, words)) == pytest.approx(passed, rel=0.04)
