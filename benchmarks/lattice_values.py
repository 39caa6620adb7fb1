"""Each site's value on a lattice: through IBM's executor, and as the lattice grows."""

from __future__ import annotations

import math
import warnings

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterVector
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import PauliLindbladMap, SparsePauliOp

import qiskit_satqec as sq

from . import chains, judge, maps, wide
from .report import Options, Row, timed

_CROSSTALK = 2e-5  # the rate of ZZ in a layer, on each edge that has no gate
# The angles of ZZ and X in each step, in units of π/2. The second half undoes the first.
_ECHO = 1, 1, 1, 0, -1, -1, -1, 1


def run(options: Options) -> list[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.SatQECWarning)
        return [*on_hexagons(0.1 if options.quick else 0.02), *growing(options.quick)]


def learned(layer, target) -> PauliLindbladMap:
    """Return what a perfect noise learner would find for a layer, with a little crosstalk."""
    qubits = sorted(qubit._index for qubit in layer.qubits)
    body = layer.operation.body
    place = {inner: outer._index for inner, outer in zip(body.qubits, layer.qubits, strict=True)}
    listed = [(item.name, tuple(place[qubit] for qubit in item.qubits)) for item in body.data]
    terms = [("X", on, target[name][on].error) for name, on in listed if name == "measure"]
    pairs = [on for _, on in listed if len(on) == 2]
    for on in pairs:
        words = [a + b for a in "IXYZ" for b in "IXYZ"][1:]
        terms += [(word, on, 1.25 * target["cz"][on].error / 15) for word in words]
    for qubit in qubits if pairs else ():
        waiting = target["cz"][pairs[0]].duration * all(qubit not in on for on in pairs)
        for letter, rate in zip("XYZ", judge.decay(target, qubit, waiting), strict=True):
            terms.append((letter, (qubit,), rate + target["sx"][qubit,].error))
    edges = {tuple(sorted(on)) for on in target["cz"] if set(on) <= set(qubits)} if pairs else set()
    terms += [("ZZ", on, _CROSSTALK) for on in sorted(edges - {tuple(sorted(p)) for p in pairs})]
    local = [
        (
            word.replace("I", ""),
            [qubits.index(q) for p, q in zip(word, on, strict=True) if p != "I"],
            rate,
        )
        for word, on, rate in terms
    ]
    return PauliLindbladMap.from_sparse_list(local, len(qubits))


def _executor():
    from qiskit_aer import AerSimulator
    from qiskit_ibm_runtime import Executor

    return Executor(AerSimulator(method="stabilizer"), {"simulator": {"seed_simulator": 1}})


def on_hexagons(precision: float) -> list[Row]:
    backend, graph, angles = maps.backends()[0], wide.hexagons(), ParameterVector("θ", 8)
    n, circuit = len(graph), QuantumCircuit(len(graph))
    circuit.h(range(n))
    for step in range(4):
        for bond in graph.edges:
            circuit.rzz(angles[2 * step], *bond)
        circuit.rx(angles[2 * step + 1], range(n))
    sites = [SparsePauliOp.from_sparse_list([("X", [site], 1)], n) for site in range(n)]
    executor, pubs = _executor(), [(circuit, sites, np.multiply(_ECHO, math.pi / 2))]
    estimator = sq.ProtectedEstimator(
        executor, backend=backend, mitigation="pec", randomizations=512, seed=1
    )
    layers = estimator.find_unique_layers(pubs, "all")
    noise = [(layer, learned(layer, backend.target)) for layer in layers]
    executor.options.simulator.layer_noise_model = estimator.layer_noise_model = noise
    (result,) = estimator.run(pubs, precision=precision).result()
    shots, runs = result.metadata["shots"], result.metadata["randomizations"]
    scores = (result.data.evs - 1) / result.data.stds
    values, stds, taken, cost = ibm_recipe(graph, backend, runs, shots // runs)
    ours, theirs = (np.sqrt(np.mean((each - 1) ** 2)) for each in (result.data.evs, values))
    spreads = [np.sqrt(np.mean(each**2)) for each in (result.data.stds, stds)]
    measured = (
        f"{len(layers) - 1} layers of gates, {shots} shots in {runs} runs. Ours: mean "
        f"{result.data.evs.mean():.3f}, error {ours:.3f}, reported {spreads[0]:.3f}, the worst "
        f"site off by {np.abs(scores).max():.1f} of its own. IBM's recipe in {taken} shots: mean "
        f"{values.mean():.3f}, error {theirs:.3f}, reported {spreads[1]:.3f}"
    )
    met = ours < theirs and np.abs(scores).max() < 3.3
    rows = [Row("Ising on hexagons, each X is 1", measured, "no bias, less error", met)]
    for name, at in ("those", pubs[0][2]), ("IBM's", [-math.pi / 4, 3 * math.pi / 8] * 4):
        own = estimator.budget([(circuit, sites, at)])[0].shot_cost
        measured = f"{own.min():.1f} to {own.max():.1f}; IBM's recipe {cost:.1f}"
        rows.append(Row(f"Its shot cost at {name} angles", measured, "lower", own.max() < cost))
    return rows


def ibm_recipe(graph, backend, runs: int, shots: int) -> tuple[np.ndarray, np.ndarray, int, float]:
    """Return each site's value and its error, the shots, and their cost, with a check on each bond.

    It cancels the single faults that no check sees. The parity of all sites sees a misread bit.
    """
    from qiskit.quantum_info import PauliList
    from qiskit_ibm_runtime.quantum_program import QuantumProgram
    from qiskit_mitigation.noise import create_postselected_noise_mask
    from samplomatic import InjectNoise, build
    from samplomatic.transpiler import generate_boxing_pass_manager
    from samplomatic.utils import find_unique_box_instructions, get_annotation

    n, hand = len(graph), wide.ising(graph, 4, wide.ANGLE, wide.ANGLE).rivals["by hand"]
    layout = maps.at_level_3(wide.measured(hand.assign_parameters([0.3])), backend)[0].layout
    places, echo, done = (
        layout.initial_index_layout()[: hand.num_qubits],
        hand.copy_empty_like(),
        {},
    )
    for item in hand.data:
        if item.name == "rx":
            qubit = hand.find_bit(item.qubits[0]).index
            done[qubit] = done.get(qubit, -1) + 1
            echo.rx(_ECHO[2 * done[qubit] + (qubit < n)] * math.pi / 2, qubit)
        else:
            echo.append(item)
    native = transpile(wide.measured(echo), backend, initial_layout=places, optimization_level=1)
    boxed = generate_boxing_pass_manager(
        inject_noise_targets="gates",
        inject_noise_strategy="individual_modification",
        add_tags="unique_box",
    ).run(native)
    layers = [box for box in find_unique_box_instructions(boxed) if box.operation.body.data]
    noise, executor = [(box, learned(box, backend.target)) for box in layers], _executor()
    executor.options.simulator.layer_noise_model = noise
    known = {
        own.ref: each for box, each in noise if (own := get_annotation(box.operation, InjectNoise))
    }
    checks = [[site] for site in range(n, hand.num_qubits)] + [list(range(n))]
    zs = np.array([np.isin(np.arange(native.num_qubits), np.take(places, on)) for on in checks])
    masks, gamma = create_postselected_noise_mask(
        boxed, known, PauliList.from_symplectic(zs, zs & False)
    )
    arguments = {f"pauli_lindblad_maps.{ref}": each for ref, each in known.items()}
    arguments |= {f"local_scales.{ref}": mask for ref, mask in masks.items()}
    arguments |= {f"noise_scales.{ref}": -1.0 for ref in masks}
    program, (template, samplex) = QuantumProgram(shots), build(boxed)
    program.append_samplex_item(
        template, samplex=samplex, samplex_arguments=arguments, shape=(runs,)
    )
    (item,) = executor.run(program).result()
    name = native.cregs[0].name
    bits = item[name] ^ item[f"measurement_flips.{name}"]
    kept = ~bits[..., n:].any(axis=-1) & (bits[..., :n].sum(axis=-1) % 2 == 0)
    weights = (1 - 2 * (item["pauli_signs"].sum(axis=-1) % 2))[:, None] * kept
    sums = np.einsum("rs,rsq->rq", weights, 1 - 2.0 * bits[..., :n])
    values = sums.sum(axis=0) / weights.sum()
    stds = (sums - np.outer(weights.sum(axis=1), values)).std(axis=0) * runs**0.5 / weights.sum()
    return values, stds, runs * shots, gamma / kept.mean()


def growing(quick: bool) -> list[Row]:
    from qiskit.providers.fake_provider import GenericBackendV2
    from qiskit.transpiler import CouplingMap

    grid = GenericBackendV2(
        440, ["cz", "sx", "rz", "x"], coupling_map=CouplingMap.from_grid(20, 22), seed=1
    )
    noise, rows = sq.CircuitNoise(two_qubit=3e-3, readout=0.01), []
    for name, backend in (("all-to-all", None), ("on a grid", grid))[: 2 - quick]:
        found = []
        for n in (50, 200):
            estimator = sq.ProtectedEstimator(
                StatevectorSampler(), backend=backend, noise=noise, mitigation="pec", seed=1
            )
            pubs = [(chains.xxz(3, n), chains.spins(n))]
            (budget,), seconds = timed(lambda: estimator.budget(pubs, precision=0.01))  # noqa: B023
            found.append(budget.shots)
        measured = (
            f"{found[0]} shots for 50 sites and {found[1]} for 200, planned in {seconds:.0f} s"
        )
        met = found[1] <= 1.5 * found[0] and seconds < 60
        rows.append(
            Row(f"Every Z of XXZ to 0.01, 3 steps, {name}", measured, "1.5 times, 60 s", met)
        )
    return rows
