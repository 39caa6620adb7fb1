"""A detector error model as a plain list of distinct faults."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate
from operator import or_

import numpy as np
import stim

from ..algebra import gf2
from ..exceptions import SatQECError
from ..runtime.stop import Stop

MAX_ENTRIES = 3 * 10**9  # faults times detectors: a surface code of distance 21 in 21 rounds fits
_MAX_QUICK_TARGETS = 25_000  # of a circuit whose model Stim derives and prints in half a second


def is_large(circuit: stim.Circuit) -> bool:
    """Return whether work on a circuit's model, which cannot be interrupted, may take long."""
    return count_targets(circuit) > _MAX_QUICK_TARGETS


def may_outlast(circuit: stim.Circuit, stop: Stop) -> bool:
    """Return whether such work may take more than a small part of the time that is left."""
    return count_targets(circuit) > _MAX_QUICK_TARGETS * max(1, stop.remaining() / 5)


def count_targets(circuit: stim.Circuit) -> int:
    """Return about how many targets a circuit's instructions have, with its loops unrolled."""
    repeats, targets = [1], 0
    for line in map(str.strip, str(circuit).splitlines()):
        if line.startswith("REPEAT"):
            repeats.append(repeats[-1] * int(line.split()[-2]))
        elif line == "}":
            repeats.pop()
        else:
            targets += repeats[-1] * (line.count(" ") + line.count("*"))
    return targets


def error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """Return a circuit's model as sinter builds it: split into graphlike parts where Stim can."""
    try:
        return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:
        return circuit.detector_error_model(approximate_disjoint_errors=True)


def _errors(model: stim.DetectorErrorModel) -> Iterator[tuple[float, str]]:
    """Yield probabilities and targets from the text, several times as fast as from the objects."""
    for line in str(model.flattened().without_tags()).splitlines():
        if line.startswith("error("):
            number, targets = line[6:].split(")")
            yield float(number), targets


def _signature(targets: str, observables: int) -> int:
    signature = 0
    for target in targets.split():
        signature ^= 1 << int(target[1:]) + (observables if target[0] == "D" else 0)
    return signature


def expect_likely_faults(model: stim.DetectorErrorModel) -> tuple[stim.DetectorErrorModel, int]:
    """Return an equal model in which no fault is likelier than not, and the usual signature.

    A fault of probability p over 1/2 is taken to occur always, and to be undone with probability
    1 − p. Shots of the new model differ from the old by the signature of all such faults.
    """
    errors, usual = list(_errors(model)), 0
    if all(p <= 0.5 for p, _ in errors):
        return model, usual
    lines = [f"detector D{index}" for index in range(model.num_detectors)]
    lines += [f"logical_observable L{index}" for index in range(model.num_observables)]
    for p, targets in errors:
        if p > 0.5:
            usual ^= _signature(targets.replace("^", " "), model.num_observables)
        if 0 < p < 1:
            lines.append(f"error({min(p, 1 - p)}){targets}")
    return stim.DetectorErrorModel("\n".join(lines)), usual


@dataclass(frozen=True)
class Faults:
    """Independent faults. A signature has observables in its low bits and detectors above.

    Attributes:
        detectors: How many there are.
        observables: How many there are.
        probabilities: For each signature. Faults with the same one are merged.
        parts: The signatures into which Stim has split the faults.
    """

    detectors: int
    observables: int
    probabilities: dict[int, float]
    parts: frozenset[int]

    @classmethod
    def from_model(cls, model: stim.DetectorErrorModel, stop: Stop | None = None) -> Faults:
        """Read a model."""
        shift = model.num_observables
        if model.num_errors * (model.num_detectors + shift) > MAX_ENTRIES:
            raise SatQECError(
                f"the error model has {model.num_errors} faults and {model.num_detectors} "
                f"detectors, and the limit on their product is {MAX_ENTRIES:.0e}: take fewer "
                "rounds, or give the circuit of memory_circuit to sinter yourself"
            )
        probabilities: dict[int, float] = {}
        parts = set()
        for p, targets in _errors(model):
            if stop is not None:
                stop.check()
            signature = 0
            for piece in targets.split("^"):
                parts.add(part := _signature(piece, shift))
                signature ^= part
            q = probabilities.get(signature, 0.0)
            if signature and p:
                probabilities[signature] = p + q - 2 * p * q
        return cls(model.num_detectors, shift, probabilities, frozenset(parts))

    def likeliest(self) -> dict[int, float]:
        """Keep one fault for each syndrome: the likeliest, with the chance that any occurs."""
        best: dict[int, tuple[int, float]] = {}
        for signature, p in sorted(self.probabilities.items(), key=lambda item: -item[1]):
            leader, q = best.get(signature >> self.observables, (signature, 0.0))
            best[signature >> self.observables] = leader, p + q - 2 * p * q
        best.pop(0, None)
        return dict(best.values())

    def fired(self, signature: int) -> list[int]:
        """Return the detectors of a signature."""
        return list(gf2.set_bits(signature >> self.observables))

    def windows(self) -> Iterator[tuple[list[int], dict[int, int]]]:
        """Yield for each detector the faults that fire it first, and what is then undecided.

        That is a reduced basis, by lowest bit, of what the faults so far can do to this detector
        and the later ones.
        """
        groups: list[list[int]] = [[] for _ in range(self.detectors)]
        for signature in self.probabilities:
            if syndrome := signature >> self.observables:
                groups[next(gf2.set_bits(syndrome))].append(signature)
        basis: dict[int, int] = {}
        for bit, group in enumerate(groups, self.observables):
            for signature in group:
                row = signature >> bit << bit
                for pivot, other in basis.items():
                    row ^= other * (row >> pivot & 1)
                if row:
                    pivot = next(gf2.set_bits(row))
                    basis = {p: other ^ row * (other >> pivot & 1) for p, other in basis.items()}
                    basis[pivot] = row
            yield group, {bit: 1 << bit, **basis}
            basis.pop(bit, None)

    def trellis_fits(self, limit: int) -> bool:
        """Return whether the trellis decoder goes through at most so many states for a shot."""
        sizes = (1 << self.observables + len(basis) for _, basis in self.windows())
        return all(total <= limit for total in accumulate(sizes, initial=1 << self.observables))

    @property
    def graphlike(self) -> bool:
        """Whether no fault fires more than two detectors."""
        return all((s >> self.observables).bit_count() <= 2 for s in self.probabilities)

    @property
    def overwhelming(self) -> bool:
        """Whether some fault is likelier than not."""
        return any(p > 0.5 for p in self.probabilities.values())

    @property
    def decomposed(self) -> bool:
        """Whether no part of a fault fires more than two detectors."""
        return all((part >> self.observables).bit_count() <= 2 for part in self.parts)

    @cached_property
    def graphs(self) -> list[int] | None:
        """Label each detector with its matching graph, if no fault fires three of one graph.

        That is how the X and Z checks of a surface code are, and then matching loses no distance.
        """
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        if not self.decomposed:
            return None
        pairs = np.array([f for f in map(self.fired, self.parts) if len(f) == 2], int)
        links = (np.ones(len(pairs)), tuple(pairs.reshape(-1, 2).T))
        graph = coo_matrix(links, shape=(self.detectors, self.detectors))
        labels: list[int] = connected_components(graph, directed=False)[1].tolist()
        for signature in self.probabilities:
            own = [labels[detector] for detector in self.fired(signature)]
            if any(own.count(label) > 2 for label in own):
                return None
        return labels

    @cached_property
    def sectors(self) -> list[int]:
        """Masks of the detectors, and observables, that are worth decoding each by themselves.

        A Y error is an X error and a Z error, so it does not join the two halves of a CSS code. Any
        fault that is not such a sum joins its detectors. Sectors with no observable are left out.
        """
        shift = self.observables
        groups = {bit: 1 << bit for bit in range(shift, shift + self.detectors)}
        syndromes = {signature >> shift << shift for signature in self.probabilities}
        for syndrome in sorted(syndromes - {0}, key=int.bit_count):
            parts = {groups[bit] for bit in gf2.set_bits(syndrome)}
            if len(parts) > 1 and any(syndrome & part not in syndromes for part in parts):
                groups.update(dict.fromkeys(gf2.set_bits(sum(parts)), sum(parts)))
        owned = dict.fromkeys(groups.values(), 0)
        for signature in self.probabilities:
            if (syndrome := signature >> shift << shift) and not syndrome & ~(
                own := groups[syndrome.bit_length() - 1]
            ):
                owned[own] |= signature ^ syndrome
        whole = [detectors | flips for detectors, flips in owned.items() if flips]
        if sum(owned.values()) != reduce(or_, owned.values(), 0):  # they share an observable
            return [(1 << shift + self.detectors) - 1]
        return whole

    def within(self, mask: int) -> Faults:
        """Return what some detectors and observables see of the faults."""
        probabilities: dict[int, float] = {}
        for signature, p in self.probabilities.items():
            if own := signature & mask:
                probabilities[own] = p + (q := probabilities.get(own, 0.0)) - 2 * p * q
        return Faults(self.detectors, self.observables, probabilities, frozenset(probabilities))

    def to_model(self, probabilities: dict[int, float]) -> stim.DetectorErrorModel:
        """Return a model of the same size with the given faults."""
        lines = [f"detector D{index}" for index in range(self.detectors)]
        lines += [f"logical_observable L{index}" for index in range(self.observables)]
        for signature, p in probabilities.items():
            targets = (
                f"L{bit}" if bit < self.observables else f"D{bit - self.observables}"
                for bit in gf2.set_bits(signature)
            )
            lines.append(f"error({p}) {' '.join(targets)}")
        return stim.DetectorErrorModel("\n".join(lines))
