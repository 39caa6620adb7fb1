"""Estimates the loss in a round of some folds, from the paths that their faults make."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...algebra import gf2
from ...algebra.cycles import ends, failing_walks
from ...device.device import Device
from ...noise.circuit import idle_channels, qubit_rates
from .folds import Fold
from .gauge_code import GaugeCode, X, Z, spreading
from .lattice import DeviceLattice

_CLASS = 4 / 15  # of a gate's faults, so many give each of its three errors of one kind
_PATH = 1.5  # on the root of an edge's probability: for long paths it would be 2
_BEYOND = 1  # edges more than the fewest, in the paths that count
_BETTER_BASIS = 0.25  # the weight of its loss, beside the other's
_FLOOR = 1e-7  # for every rate, so that even a perfect gate counts for the distance


class Verdict(NamedTuple):
    """The circuit distance, which is 0 if some fault is no edge, and a measure of the loss."""

    distance: int
    loss: float


def combined(losses: list[float]) -> float:
    """Return one figure for both bases. A patch grows on one side only if the noise is uneven."""
    return max(losses) + _BETTER_BASIS * min(losses)


class FoldJudge:
    """Holds the rates of a lattice's links and qubits."""

    def __init__(self, device: Device, lattice: DeviceLattice) -> None:
        noise, size, self._links = device.noise, device.num_qubits, lattice.links
        self._bridged, singles = lattice.bridged, qubit_rates(noise, "one_qubit", size)
        pairs = device.pair_rates(noise) + device.timed * (singles + singles[:, None])
        waits = idle_channels(noise, tuple(range(size))).reshape(size, 2, 3)
        flips = waits[:, :, [0, 2]] + waits[:, :, [1]] + _FLOOR  # the chances of an X and of a Z
        self._resting = (device.measuring * flips[:, 0] + 4 * self._bridged * flips[:, 1]).tolist()
        self._readout: list[float] = (qubit_rates(noise, "readout", size) + _FLOOR).tolist()
        self._gates = {
            (a, b): _FLOOR + _CLASS * float(pairs[a, b] if c < 0 else 2 * pairs[a, c] + pairs[b, c])
            for (a, b), c in lattice.links.items()
        }
        self._timed = device.timed

    def roughly(self, code: GaugeCode) -> Verdict:
        """Judge a code before it has folds, as if every link had a share of the gates."""
        found, qubits = [], set(code.qubits) - code.spare
        gates = defaultdict[int, list[float]](list)
        for (a, b), rate in self._gates.items():
            gates[a] += [rate] * (a in qubits and b in qubits)
        for kind in (X, Z):
            table, rates = code.signatures[kind], defaultdict[tuple[int, int], float](float)
            for qubit in qubits:
                own = sum(gates[qubit]) / (len(gates[qubit]) or 1)
                rates[table[qubit], 0] += 12 * own + self._resting[qubit][kind]
            misread = [
                sum(
                    np.median([self._readout[q] for q in gf2.set_bits(code.pieces[i].qubits)])
                    for i in own.pieces
                )
                for own in code.seeing(kind)
            ]
            found.append(_walks(rates, misread))
        return Verdict(min(own[0] for own in found), combined([own[1] for own in found]))

    def verdict(self, code: GaugeCode, folds: tuple[Fold, Fold]) -> Verdict:
        """Judge a solution of a ``FoldFormula``.

        Time is rolled up into the two halves of a period. That joins no paths that were apart, so
        the distance is at most the circuit's.
        """
        readers = [self._readers(code, fold) for fold in folds]
        unused = code.spare.difference(*(pair for f in folds for own in f.layers for pair in own))
        found = []
        for kind in (X, Z):
            rates, misread, sides = defaultdict[tuple[int, int], float](float), [], [0, 0]
            for bit, stabilizer in enumerate(code.seeing(kind), 1):
                reading = [side for side in (0, 1) if stabilizer.pieces[0] in readers[side]]
                own = (self._readout[readers[s][i]] for s in reading for i in stabilizer.pieces)
                misread.append(sum(own) / len(reading) ** 3)
                for side in reading:
                    sides[side] |= 1 << bit
            for side, fold in enumerate(folds):
                table, before, after = dict(code.signatures[kind]), [], []
                for layer, pairs in enumerate(fold.layers):
                    for pair in pairs:
                        a, b = spreading(pair, kind)
                        if self._bridged and layer == len(fold.layers) - 1:
                            before += [(table[q], self._gates[pair] / 2) for q in pair]
                            continue
                        own_faults = [
                            (f, self._gates[pair])
                            for f in (table[a], table[b], table[a] ^ table[b])
                        ]
                        before += own_faults
                        after += own_faults
                        table[a] ^= table[b]
                roots = {qubit: code.pieces[i].kind for i, qubit in readers[side].items()}
                for qubit in table.keys() - unused:
                    if qubit not in roots or (self._timed and roots[qubit] != kind):
                        after.append(
                            (table[qubit], self._resting[qubit][kind] / (1 + (qubit in roots)))
                        )
                for half, listed in (side, before), (1 - side, after):
                    for fault, rate in listed:
                        # Between stabilizers that are read at different times, the halves differ.
                        rates[fault, half * bool(fault & sides[0] and fault & sides[1])] += rate
            found.append(_walks(rates, misread))
        return Verdict(min(own[0] for own in found), combined([own[1] for own in found]))

    def _readers(self, code: GaugeCode, fold: Fold) -> dict[int, int]:
        """Return the qubit that reads each piece of a fold."""
        steps = [
            [dict(spreading(pair, kind) for pair in own) for own in fold.layers] for kind in (X, Z)
        ]
        touched, found = {q for own in fold.layers for pair in own for q in pair}, {}
        for index in fold.pieces:
            kind, mask = code.pieces[index]
            qubits = list(gf2.set_bits(mask))
            qubits = [q for q in qubits if q in touched or q not in code.spare] or qubits
            for layer, step in enumerate(steps[kind]):
                if self._bridged and layer == len(fold.layers) - 1 and len(qubits) == 2:
                    qubits = [self._links[qubits[0], qubits[1]]]
                else:
                    gone = [step.get(qubit) for qubit in qubits]
                    qubits = [qubit for qubit in qubits if qubit not in gone]
            found[index] = qubits[0]
        return found


def _walks(rates: dict[tuple[int, int], float], misread: list[float]) -> tuple[int, float]:
    edges = [(ends(fault), rate) for (fault, _), rate in rates.items() if fault]
    nodes, chances = [pair for pair, _ in edges], [rate for _, rate in edges]
    if strays := nodes.count(None):
        return 0, 1e3**strays if strays < 100 else math.inf
    nodes += [(2 * bit, 2 * bit) for bit in range(1, len(misread) + 1)]
    weights = _PATH * np.sqrt(np.minimum(chances + misread, 0.25))
    fewest, total = failing_walks(np.array(nodes), weights, len(misread), _BEYOND)
    return fewest, total if fewest else math.inf
