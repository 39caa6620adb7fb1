"""Codes that are designed with their circuits, on grids, heavy hexagons and IBM's devices."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator

import numpy as np
import rustworkx
from qiskit.transpiler import CouplingMap

import qiskit_satqec as sq
from qiskit_satqec.device.device import read_device

from .published import layers, sampled, stims
from .report import Options, Row
from .schedules import against_stim, both

NOISE, MATCHING = sq.CircuitNoise.uniform(1e-3), "pymatching-correlated"
SMALL = {"decoder": "tesseract", "rounds": (2, 6), "shots": 40_000}  # matching is unfair to some
DEVICES = (
    "Miami",
    "Berlin",
    "Boston",
    "Kingston",
    "Pittsburgh",
    "Aachen",
    "Fez",
    "Marrakesh",
    "Torino",
)


def run(options: Options) -> list[Row]:
    warnings.simplefilter("ignore", sq.SatQECWarning)
    parts = (
        grids(options.quick),
        dead_parts(options.quick),
        heavy_hexagons(),
        devices(options.quick),
    )
    return [row for part in parts for row in part]


def designed(backend, distance: int) -> sq.Result:
    return sq.solve(sq.DiscoveryProblem.from_backend(backend, k=1, distance=distance), seed=1)


def grids(quick: bool) -> Iterator[Row]:
    for distance in (5, 7, 11)[: 1 if quick else None]:
        grid = CouplingMap.from_grid(2 * distance + 1, 2 * distance + 1)
        given = sq.ExtensionProblem.from_backend(grid, sq.surface_code(distance), added_qubits=0)
        for name, own in (
            ("the map", designed(grid, distance)),
            ("generators", sq.solve(given, seed=1)),
        ):
            what = f"Surface {distance} on a grid, from {name}"
            yield against_stim(what, distance, own.seconds, own.code, 6e-3, layout=own.layout)


def damaged(size: int, couplers=(), qubits=()) -> CouplingMap:
    edges = CouplingMap.from_grid(size, size).get_edges()
    return CouplingMap(
        [e for e in edges if tuple(sorted(e)) not in couplers and not set(e) & set(qubits)]
    )


def _rate(result: sq.Result, rounds: int = 6):
    circuits = both(result.code, NOISE, rounds, layout=result.layout)
    kept = min(sq.circuit_distance(circuit, timeout=120) for circuit in circuits)
    return kept, sampled(circuits, MATCHING, 200, 8), layers(circuits[0], rounds)


def dead_parts(quick: bool) -> Iterator[Row]:
    intact = sampled([stims(5, 6, basis, 1e-3) for basis in "XZ"], MATCHING, 200, 8)
    cases = {
        "11×11, a dead coupler": (damaged(11, [(60, 61)]), 5, 2),
        "11×11, two dead couplers": (damaged(11, [(60, 61), (48, 59)]), 5, 2),
        "11×11, a dead qubit": (damaged(11, qubits=[60]), 5, 5),
        "9×9, two dead couplers": (damaged(9, [(40, 41), (30, 39)]), 5, 2),
        "9×9, a dead qubit": (damaged(9, qubits=[40]), 4, 5),
    }
    for name, (grid, distance, factor) in list(cases.items())[: 1 if quick else None]:
        kept, rate, depth = _rate(result := designed(grid, distance))
        measured = (
            f"[[{result.code.n},1]], distance {kept}, {depth:g} layers, {result.seconds:.0f} s. "
            f"{rate.over(intact)} of the errors of Stim's intact distance 5"
        )
        met = kept >= distance and rate.value <= factor * intact.value
        yield Row(name, measured, f"{distance}, {factor}", met)


def heavy_hexagons() -> Iterator[Row]:
    results = [designed(CouplingMap.from_heavy_hex(11), distance) for distance in (3, 5)]
    (_, small, _), (kept, large, depth) = map(_rate, results)
    measured = (
        f"[[{results[1].code.n},1]], distance {kept}, {depth:g} layers, "
        f"{results[1].seconds:.0f} s. {large}: {large.over(small)} of the errors of "
        f"our [[{results[0].code.n},1,3]]"
    )
    yield Row(
        "Heavy hexagons, distance 5",
        measured,
        "5, 0.5",
        kept == 5 and large.value <= small.value / 2,
    )


def textbook_patches(backend) -> Iterator[sq.Layout]:
    """Yield Stim's distance-3 round in every place and orientation, with X and Z either way."""
    circuit = stims(3, 1, "Z", 0)
    gates = [
        [t.value for t in pair] for i in circuit if i.name == "CX" for pair in i.target_groups()
    ]
    turned = {t.value for i in circuit if i.name == "H" for t in i.targets_copy()}
    meetings = [(a, b, True) if a in turned else (b, a, False) for a, b in gates]
    ancillas, data = (sorted({meeting[side] for meeting in meetings}) for side in (0, 1))
    names, device = [*data, *ancillas], read_device(backend)
    pattern, graph = rustworkx.PyGraph(), rustworkx.PyGraph()
    pattern.extend_from_edge_list([(names.index(a), names.index(b)) for a, b, _ in meetings])
    graph.extend_from_edge_list(list(device.edges))
    found = rustworkx.vf2_mapping(graph, pattern, subgraph=True, induced=False)
    for mapping, swapped in itertools.product(found, (False, True)):
        place, table = {names[own]: qubit for qubit, own in mapping.items()}, np.zeros((8, 18), int)
        for a, b, x in meetings:
            table[ancillas.index(a), data.index(b) + 9 * (x == swapped)] = 1
        body = [["CX" if x != swapped else "CZ", place[a], place[b]] for a, b, x in meetings]
        ends = [["H", place[a], place[a]] for a in ancillas]
        layout = sq.Layout(
            code=sq.StabilizerCode.from_check_matrix(table),
            data_qubits=[place[q] for q in data],
            trees=[[(place[a], place[b]) for own, b, _ in meetings if own == a] for a in ancillas],
            num_qubits=device.num_qubits,
            stages=[range(8)],
        )
        tuned = {"after": list(layout.data_qubits), "gates": [*ends, *body, *ends]}
        yield sq.Layout.from_dict(layout.to_dict() | {"version": 2, "tuned": tuned})


def best_textbook_patch(backend) -> sq.Layout:
    """Rank them all by pairs of faults, and sample the best few."""
    from qiskit_satqec.simulation.estimate import circuit_estimate

    noise = sq.CircuitNoise.from_backend(backend, reset=False)

    def estimate(layout: sq.Layout) -> float:
        options = {"noise": noise, "layout": layout, "rounds": 1, "basis": "both"}
        return circuit_estimate(sq.memory_circuit(layout.code, **options))

    few = sorted(textbook_patches(backend), key=estimate)[:4]
    losses = sq.compare_memories(few, backend=backend, seed=1, **SMALL | {"shots": 10_000}).memories
    return few[int(np.argmin([own.loss for own in losses]))]


def devices(quick: bool) -> Iterator[Row]:
    from qiskit_ibm_runtime import fake_provider

    for name in DEVICES[: 1 if quick else None]:
        backend, square = getattr(fake_provider, f"Fake{name}")(), name in DEVICES[:2]
        results = [designed(backend, distance) for distance in (3, 5)]
        small, large = (
            sq.compare_memories([own], backend=backend, seed=1, timeout=30, **options).memories[0]
            for own, options in zip(results, (SMALL, {"shots": 20_000}), strict=True)
        )
        measured = "; ".join(
            f"[[{own.code.n},1,{own.distance}]], circuit distance {own.distance_at_most}, "
            f"{result.seconds:.0f} s, loss {own.loss:.1e} ± {np.ptp(own.interval) / 2:.0e}"
            for own, result in zip((small, large), results, strict=True)
        )
        measured += f". Suppression {small.loss / large.loss:.2f}. Bare qubit {small.bare:.1e}"
        yield Row(f"Fake{name}", measured, "5", large.distance_at_most >= 5)
        if square:
            patch = best_textbook_patch(backend)
            (rival,) = sq.compare_memories([patch], backend=backend, seed=2, **SMALL).memories
            measured = f"{rival.loss:.1e}, or {rival.loss / small.loss:.2f} times ours"
            yield Row("Its best textbook patch", measured, "1", small.loss <= rival.loss)
