"""Writes a memory of two folds that take turns. No qubit is ever reset.

A stabilizer is compared with its own last reading. A bridge that was read as 1 stays so, and acts
as a known error, which is followed through the gates and taken off every later outcome.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import xor

import stim

from ...algebra import gf2, symplectic
from ...algebra.cliffords import FROM_Z, then
from ...algebra.gf2 import Bits
from ...device.operations import Operations
from ...noise.circuit import CircuitNoise
from ...runtime.stop import Stop
from ..coordinates import Places
from ..ends import depolarize
from ..lockstep import Lockstep
from ..packed import Packed
from ..states import ProductState
from ..steps import Steps
from ..timeline import Timeline
from ..tracker import Detector
from .folds import Folding
from .gauge_code import X, Z

Outcomes = frozenset[int]
_NONE: Outcomes = frozenset()


def _total(parts: Iterable[Outcomes]) -> Outcomes:
    return reduce(xor, parts, _NONE)


class _Readings:
    """Follows the stabilizers through the rounds.

    Attributes:
        values: The outcomes that add up to each stabilizer whose value is known.
        errors: For X and for Z, the outcomes whose sum says whether each qubit has it.
        read: The outcomes that give the value of each qubit that was measured last.
        side: The fold that was last run.
    """

    def __init__(self, folding: Folding) -> None:
        self.folding, self.side = folding, 0
        self.values, self.read = dict[int, Outcomes](), dict[int, Outcomes]()
        self.errors = [defaultdict[int, Outcomes](frozenset) for _ in (X, Z)]

    def steps(self, rounds: int) -> Steps:
        """Return the gadgets of so many rounds."""
        turns = [self.folding.gadgets[index % 2] for index in range(rounds)]
        return Steps(turns[0].before, turns[-1].after, [[turn] for turn in turns], "never")

    def run(self, timeline: Timeline, count: int, stop: Stop) -> int:
        """Write all rounds, after so many measurements, and return how many there then are."""
        folding, (xs, zs) = self.folding, self.errors
        bridges = {bridge for *_, bridge in folding.bridges}
        for _ in timeline.steps.rounds:
            stop.check()
            gadget, self.side = folding.gadgets[self.side], 1 - self.side
            for name, a, b in gadget.gates if bridges else ():
                if name == "H":
                    xs[a], zs[a] = zs[a], xs[a]
                else:
                    xs[b], zs[a] = xs[b] ^ xs[a], zs[a] ^ zs[b]
            self.read = {q: xs[q] ^ {index} for index, q in enumerate(gadget.measured, count)}
            readers, detectors = folding.readers[self.side], []
            for index, qubit in enumerate(gadget.measured, count):
                if qubit in bridges:
                    detectors += [Detector(self.read[qubit], qubit)] * (
                        qubit not in readers.values()
                    )
                    xs[qubit], zs[qubit] = frozenset([index]), _NONE
            for index, (_, _, pieces) in enumerate(folding.code.stabilizers):
                if all(piece in readers for piece in pieces):
                    now = _total(self.read[readers[piece]] for piece in pieces)
                    detectors += self.compared(index, now, readers[pieces[-1]])
            timeline.run(gadget, detectors)
            timeline.end_round(1)
            count += len(gadget.measured)
        return count

    def compared(self, stabilizer: int, now: Outcomes, qubit: int) -> list[Detector]:
        """Take a new reading of a stabilizer, and return its detector if it has one."""
        before, self.values[stabilizer] = self.values.get(stabilizer, now), now
        return [Detector(now ^ before, qubit)] * (now != before)

    def support(self, kind: int, qubits: int) -> list[int]:
        """Return where an operator is now. On a root it is Z, whatever its kind."""
        return list(gf2.set_bits(self.folding.folds[self.side].moved(kind, qubits)))

    def letters(self, kind: int, qubits: int) -> Iterator[tuple[int, int]]:
        """Yield the kind that an operator now has on each of its qubits, and that qubit."""
        roots = self.folding.roots[self.side]
        return ((Z if qubit in roots else kind, qubit) for qubit in self.support(kind, qubits))

    def known(self, kind: int, qubits: int) -> Outcomes:
        """Return the outcomes that say whether known errors have flipped an operator."""
        return _total(self.errors[1 - own][qubit] for own, qubit in self.letters(kind, qubits))


def between_product_states(
    folding: Folding,
    state: ProductState,
    rounds: int,
    operations: Operations,
    places: Places,
    stop: Stop,
) -> Packed:
    """Return the timeline of an experiment in the basis X or Z."""
    letter = int(state.letters[0])
    if letter == 1 and operations.has_controlled and operations.unbiased:
        folding, letter = folding.dual, 2  # which spares the data a gate at each end
    readings = _Readings(folding)
    timeline, basis = Packed(operations, readings.steps(rounds), places), letter - 1
    if operations.has_reset:
        timeline.reset(timeline.qubits)
    starts = zip(state.flips, timeline.steps.first, strict=True)
    timeline.gates((then("IX"[flip], FROM_Z[letter]), qubit, qubit) for flip, qubit in starts)

    def visible(kind: int, qubits: int) -> bool:
        return kind == basis or folding.roots[readings.side].keys() >= set(
            readings.support(kind, qubits)
        )

    stabilizers = [own[:2] for own in folding.code.stabilizers]
    readings.values = {index: _NONE for index, own in enumerate(stabilizers) if visible(*own)}
    count, data, detectors = readings.run(timeline, 0, stop), timeline.steps.last, []
    timeline.gates((FROM_Z[letter], qubit, qubit) for qubit in data)
    read = readings.read | {
        q: readings.errors[1 - basis][q] ^ {i} for i, q in enumerate(data, count)
    }
    for index, (kind, qubits) in enumerate(stabilizers):
        if kind == basis:
            support = readings.support(kind, qubits)
            detectors += readings.compared(index, _total(read[q] for q in support), support[-1])
    assert folding.code.logicals is not None
    logical = readings.support(basis, folding.code.logicals[basis])
    timeline.finish(data, detectors, [_total(read[qubit] for qubit in logical)])
    return timeline


def between_noiseless_ends(
    folding: Folding, logicals: Bits, rounds: int, noise: CircuitNoise, stop: Stop
) -> stim.Circuit:
    """Return the circuit of ``memory_circuit``, for some operators on the first fold's data."""
    readings, own = _Readings(folding), folding.code.logicals
    assert own is not None
    timeline = Lockstep(Operations(noise), readings.steps(rounds))
    parts = symplectic.anticommutation(logicals, folding.on_data(enumerate(own)))[:, ::-1]

    def targets(kind: int, qubits: int) -> list[str]:
        return [f"{'XZ'[letter]}{qubit}" for letter, qubit in readings.letters(kind, qubits)]

    def measure(kind: int, qubits: int) -> Outcomes:
        timeline.note(f"MPP {'*'.join(targets(kind, qubits))}\n")
        timeline.count += 1
        return readings.known(kind, qubits) ^ {timeline.count - 1}

    def end() -> None:
        for index, row in enumerate(parts):
            both = [(kind, own[kind]) for kind in (X, Z) if row[kind]]
            listed = [target for part in both for target in targets(*part)]
            outcomes = _total(readings.known(*part) for part in both)
            if len(parts) == 1:
                timeline.note(f"MPP {'*'.join(_hermitian(listed))}\n")
                timeline.count, outcomes, listed = (
                    timeline.count + 1,
                    outcomes ^ {timeline.count},
                    [],
                )
            listed.append(timeline.records(sorted(outcomes)))
            timeline.note(f"OBSERVABLE_INCLUDE({index}) {' '.join(listed)}\n")
        for index, (kind, qubits, _) in enumerate(folding.code.stabilizers):
            for outcomes, *_ in readings.compared(index, measure(kind, qubits), 0):
                timeline.note(f"DETECTOR({index}, 0, 0) {timeline.records(sorted(outcomes))}\n")

    end()
    depolarize(timeline, "reset", timeline.steps.first)
    readings.run(timeline, timeline.count, stop)
    depolarize(timeline, "readout", timeline.steps.last)
    end()
    return timeline.to_stim()


def _hermitian(targets: list[str]) -> list[str]:
    """Return a product of Paulis with one letter on each qubit, signs aside."""
    product = stim.PauliString("*".join(targets))
    return [f"{'_XYZ'[product[qubit]]}{qubit}" for qubit in product.pauli_indices()]
