"""Large codes on all-to-all qubits, against their published circuits; and the speed of decoding."""

from __future__ import annotations

import dataclasses
import time
import warnings
from collections.abc import Iterator

import qiskit_satqec as sq

from .published import bicycle, layers, sampled, stims, superdense
from .report import Options, Row, timed

DECODER = "relay"


def run(options: Options) -> list[Row]:
    warnings.simplefilter("ignore", sq.SatQECWarning)
    sq.memory_circuit(sq.color_code(5), noise=sq.CircuitNoise.uniform(1e-3))  # it compiles
    parts = surfaces(options.quick), bicycles(options.quick), colours(options), decoding()
    return [row for part in parts for row in part]


def both(code, noise, rounds: int, **options) -> list:
    made = (sq.MemoryExperiment(code, noise=noise, rounds=rounds, basis=b, **options) for b in "XZ")
    return [experiment.stim_circuit for experiment in made]


def against_stim(name: str, distance: int, seconds: float, code, p=None, **options) -> Row:
    """The noise grows with the code, or the large ones would never fail."""
    p = 2e-3 if distance < 7 else p or (4e-3 if distance < 13 else 7e-3)
    ours = both(code, sq.CircuitNoise.uniform(p), 4, **options)
    kept = min(len(circuit.shortest_graphlike_error()) for circuit in ours)
    own, theirs = (
        sampled(circuits, "pymatching", 1000, 6)
        for circuits in (ours, [stims(distance, 4, basis, p) for basis in "XZ"])
    )
    depth = layers(ours[0], 4)
    measured = f"Distance {kept}, {depth:g} layers, {seconds:.0f} s. "
    measured += f"At {p}, {own.over(theirs)} of Stim's errors"
    met = kept == distance and depth <= 4 and seconds < 60 and own.value <= 1.1 * theirs.value
    return Row(name, measured, "full, 4, 1.1", met)


def surfaces(quick: bool) -> Iterator[Row]:
    for distance in (5, 9, 11, 13, 25)[: 3 if quick else None]:
        code, noise = sq.surface_code(distance), sq.CircuitNoise.uniform(1e-3)
        seconds = timed(lambda: both(code, noise, 4))[1]  # noqa: B023
        yield against_stim(f"Surface {distance}", distance, seconds, code)


def bicycles(quick: bool) -> Iterator[Row]:
    for n, distance, p in ((72, 6, 2e-3), (144, 12, 5e-3))[: 2 - quick]:
        (code, schedule), noise = bicycle(n), sq.CircuitNoise.uniform(p)
        theirs = sampled(both(code, noise, 4, schedule=schedule), DECODER, 300, 25)
        limits = sq.Constraints(css=True, max_weight=6)
        found = sq.solve(sq.DiscoveryProblem(n, 12, distance=distance, constraints=limits), seed=1)
        for name, own in ("as published", code), ("from solve", found.code):
            circuits, seconds = timed(lambda: both(own, noise, 4))  # noqa: B023
            ours, depth = sampled(circuits, DECODER, 300, 25), layers(circuits[0], 4)
            measured = f"{depth:g} layers, {seconds:.0f} s. "
            measured += f"At {p}, {ours}: {ours.over(theirs)} of the published errors"
            met = depth <= 8 and seconds < 60 and ours.value <= theirs.value
            yield Row(f"[[{n},12,{distance}]], {name}", measured, "8, 1", met)


def colours(options: Options) -> Iterator[Row]:
    for distance, p in ((5, 2e-3), (7, 3e-3), (9, 3e-3))[
        : 0 if options.data is None else 3 - 2 * options.quick
    ]:
        noise = dataclasses.replace(sq.CircuitNoise.uniform(p), one_qubit=0)
        circuits, seconds = timed(lambda: both(sq.color_code(distance), noise, distance))  # noqa: B023
        published = [superdense(options.data, distance, basis, p) for basis in "XZ"]
        ours, theirs = (sampled(own, DECODER, 300, 25) for own in (circuits, published))
        measured = (
            f"{circuits[0].num_qubits} qubits, {layers(circuits[0], distance):g} layers, "
            f"{seconds:.0f} s. At {p}, {ours}: {ours.over(theirs)} of the superdense errors"
        )
        yield Row(f"Colour {distance}", measured, "1", ours.value <= theirs.value)


def decoding() -> Iterator[Row]:
    code, noise = bicycle(72)[0], sq.CircuitNoise.uniform(2e-3)
    circuit = sq.memory_circuit(code, noise=noise, rounds=6)
    rates = {}
    for name in ("bposd", "auto"):
        start = time.perf_counter()
        rates[name] = sampled([circuit], name, 200, 60 if name == "bposd" else 20)
        speed = rates[name].shots / (time.perf_counter() - start)
        measured = f"{speed:.0f} shots a second, {rates[name].errors} errors in {rates[name].shots}"
        target = ("1,000", speed >= 1000) if name == "auto" else ()
        yield Row(f"[[72,12,6]], 6 rounds at 0.002, {name}", measured, *target)
