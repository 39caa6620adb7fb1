"""Pauli-Lindblad maps of twirled layers, as IBM's noise learner gives them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, Operation

from ..algebra.tables import X, Y, Z
from ..exceptions import SatQECError, brief
from .device import Device

_LETTERS = {"X": X, "Y": Y, "Z": Z}
_COLUMNS = {X: 0, Y: 1, Z: 2}


class Layer(NamedTuple):
    """All that a twirled box's noise depends on: its qubits, its gates on two, its measurements."""

    qubits: frozenset[int]
    pairs: frozenset[tuple[int, ...]]
    measured: frozenset[int]


class Generator(NamedTuple):
    """A fault after a layer's gates, or before it measures. Each qubit has two bits, x + 2z."""

    rate: float
    qubits: list[int]
    pauli: int


LayerNoise = dict[Layer, list[Generator]]
LayerMaps = Iterable[tuple[CircuitInstruction, Any]]  # each box with its PauliLindbladMap


def contents(
    item: CircuitInstruction, qubits: list[int]
) -> Iterator[tuple[Operation, list[int], Any]]:
    """Yield the operations of a box that is on some qubits, with their qubits and their bits."""
    if item.name != "box":
        yield from [(item.operation, qubits, item.clbits)] * (item.name != "barrier")
        return
    body = item.operation.body
    place = dict(zip([*body.qubits, *body.clbits], [*qubits, *item.clbits], strict=True))
    for inner in body.data:
        if inner.name != "barrier":
            yield (
                inner.operation,
                [place[q] for q in inner.qubits],
                [place[c] for c in inner.clbits],
            )


def layer_key(item: CircuitInstruction, qubits: list[int]) -> Layer:
    """Return what a box on some qubits is as a layer."""
    listed = [(operation.name, on) for operation, on, _ in contents(item, qubits)]
    pairs = (tuple(sorted(on) if name == "cz" else on) for name, on in listed if len(on) == 2)
    measured = (on[0] for name, on in listed if name == "measure")
    return Layer(frozenset(qubits), frozenset(pairs), frozenset(measured))


def read_layer_noise(name: str, given: object) -> list[tuple[CircuitInstruction, Any]]:
    """Return an argument as a list of pairs of a box and its ``PauliLindbladMap``."""
    listed: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    for pair in listed:
        paired = isinstance(pair, tuple | list) and len(pair) == 2
        if not (paired and getattr(pair[0], "name", "") == "box" and hasattr(pair[1], "rates")):
            raise SatQECError(
                f"{name} must be pairs of a layer and its PauliLindbladMap, as zip(layers, maps) "
                f"gives them, not {brief(pair)}"
            )
        box, noise = pair
        if noise.num_qubits != len(box.qubits):
            raise SatQECError(
                f"{name} gives a map on {noise.num_qubits} qubits for a layer on {len(box.qubits)}"
            )
        if not np.isfinite(noise.rates).all():
            raise SatQECError(f"{name} has a rate that is no number: {brief(noise)}")
    return [(box, noise) for box, noise in listed]


def layer_noise(pairs: LayerMaps) -> LayerNoise:
    """Return each layer's faults. A fit may give a rate just under 0, which counts as 0."""
    found: LayerNoise = {}
    for box, noise in pairs:
        qubits = [qubit._index for qubit in box.qubits]  # Qiskit has no other way without a circuit
        if None in qubits:
            raise SatQECError(f"a layer must be on a device's qubits, not on {brief(box.qubits)}")
        ordered = sorted(qubits)
        found[layer_key(box, qubits)] = [
            Generator(
                rate,
                [ordered[i] for i in on],
                sum(_LETTERS[p] << 2 * i for i, p in enumerate(word)),
            )
            for word, on, rate in noise.to_sparse_list()
            if rate > 0 and word
        ]
    return found


def under_layers(device: Device, layers: LayerNoise) -> Device:
    """Return a device with the rates that its layers show.

    A generator on one gate's qubits is that gate's. Any other is shared among its qubits as their
    decay. Edges and qubits that no layer has keep their rates, times the factor of those that do.
    """
    rates, size = device.rates, device.num_qubits
    if device.unlimited or max((max(layer.qubits) for layer in layers), default=0) >= size:
        raise SatQECError(f"the layers are not on the qubits of {device.name}: give their backend")
    gates, decays = defaultdict(list), defaultdict(list)
    readout = rates.readout.copy()
    for layer, generators in layers.items():
        owners = {qubit: pair for pair in layer.pairs for qubit in pair}
        own = {pair: np.zeros((3, 3)) for pair in layer.pairs}
        loose = {qubit: np.zeros(3) for qubit in layer.qubits}
        for rate, qubits, pauli in generators:
            letters = {qubit: pauli >> 2 * i & 3 for i, qubit in enumerate(qubits)}
            if (pair := owners.get(qubits[0])) and set(qubits) <= set(pair):
                a, b = (letters.get(qubit, 0) for qubit in pair)
                own[pair][_kind(a ^ Z * (b & 1)), _kind(b ^ Z * (a & 1))] += rate
                continue
            for qubit, letter in letters.items():
                loose[qubit][_COLUMNS[letter]] += rate / (1 if layer.measured else len(qubits))
        for qubit in layer.measured:
            readout[qubit] = -np.expm1(-2 * loose[qubit][:2].sum()) / 2
        for (a, b), table in own.items():
            table[1:, 0] += loose[a][2], loose[a][:2].sum()
            table[0, 1:] += loose[b][2], loose[b][:2].sum()
            gates[min(a, b), max(a, b)].append(table if a < b else table.T)
        for qubit in layer.qubits - owners.keys() if layer.pairs else ():
            decays[qubit].append(loose[qubit])
    tables = {pair: np.mean(own, axis=0) for pair, own in gates.items() if pair in device.edges}
    waits = {qubit: np.mean(own, axis=0) for qubit, own in decays.items()}
    pairs = rates.pairs * _factor([(t.sum(), rates.pairs[pair]) for pair, t in tables.items()])
    decay = rates.decay * _factor([(row.sum(), rates.idle[qubit]) for qubit, row in waits.items()])
    kinds = np.full((size, size, 3, 3), (np.outer([1, 1, 2], [1, 1, 2]) - np.diag([1, 0, 0])) / 15)
    for (a, b), table in tables.items():
        pairs[a, b] = pairs[b, a] = -np.expm1(-table.sum())
        if table.any():
            kinds[a, b], kinds[b, a] = table / table.sum(), table.T / table.sum()
    for qubit, row in waits.items():
        decay[qubit] = row
    singles = rates.singles * (not tables)  # the layers' own rates include them
    learned = replace(rates, pairs=pairs, decay=decay, readout=readout, singles=singles)
    return replace(device, learned=replace(learned, kinds=kinds) if rates.diagonal else learned)


def _kind(letter: int) -> int:
    return {0: 0, Z: 1}.get(letter, 2)


def _factor(pairs: list[tuple[float, float]]) -> float:
    ratios = [learned / known for learned, known in pairs if known > 0]
    return max(float(np.median(ratios)), 1e-6) if ratios else 1.0
