"""A detector error model as a plain list of distinct faults."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import stim

from ..algebra import gf2
from ..exceptions import SatQECError

MAX_ENTRIES = 3 * 10**9  # faults times detectors: a surface code of distance 21 in 21 rounds fits


def error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """Return a circuit's model as sinter builds it: split into graphlike parts where Stim can."""
    try:
        return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:
        return circuit.detector_error_model(approximate_disjoint_errors=True)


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
    def from_model(cls, model: stim.DetectorErrorModel) -> Faults:
        """Read a model, through its text, which is several times as fast as through its objects."""
        shift = model.num_observables
        if model.num_errors * (model.num_detectors + shift) > MAX_ENTRIES:
            raise SatQECError(
                f"the error model has {model.num_errors} faults and {model.num_detectors} "
                f"detectors, and the limit on their product is {MAX_ENTRIES:.0e}: take fewer "
                "rounds, or give the circuit of memory_circuit to sinter yourself"
            )
        probabilities: dict[int, float] = {}
        parts = set()
        for line in str(model.flattened().without_tags()).splitlines():
            if not line.startswith("error("):
                continue
            number, targets = line[6:].split(")")
            signature = 0
            for piece in targets.split("^"):
                part = 0
                for target in piece.split():
                    part ^= 1 << int(target[1:]) + (shift if target[0] == "D" else 0)
                parts.add(part)
                signature ^= part
            p, q = float(number), probabilities.get(signature, 0.0)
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
