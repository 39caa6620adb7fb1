"""Fast scores for the single-qubit Clifford deformations of one code.

A deformation renames X, Y and Z on each qubit. Scoring the deformed code is scoring the code itself
with each qubit's three rates permuted, so all that depends on the code is worked out once.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable

import numpy as np
import stim
from numpy.typing import NDArray

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..algebra.symplectic import letters
from ..experiments.error_model import Faults, is_large
from ..noise import cosets
from ..noise.circuit import CircuitNoise
from ..noise.exact import echelon, observables, signatures
from ..noise.pauli import PauliNoise, Rates
from ..stop import Stop

Choice = NDArray[np.intp]  # a row of RENAMINGS for each qubit

RENAMINGS = np.array(list(itertools.permutations(range(3))))  # what X, Y and Z become

_MAX_TRELLIS_BITS = 18
_MAX_PAIRED_FAULTS = 2500
_PROBE = 1e-9  # so small that the probabilities of a probe's faults simply add


@dataclasses.dataclass(frozen=True)
class Score:
    """A function to minimise, and about how many microseconds a call takes."""

    of: Callable[[Choice], float]
    cost: float


def deformed(checks: Bits, choice: Choice) -> Bits:
    """Return the checks with their letters renamed."""
    to_bits, to_axis = np.array([1, 3, 2], np.uint8), np.array([0, 0, 2, 1])
    old = letters(checks)
    new = to_bits[RENAMINGS[choice][np.arange(len(choice)), to_axis[old]]] * (old > 0)
    return np.hstack([new & 1, new >> 1])


def _renamed(values: Rates) -> Callable[[Choice], Rates]:
    """Return the function that gives each qubit's three values as the undeformed code sees them."""
    table, qubits = values[:, RENAMINGS], np.arange(len(values))
    return lambda choice: table[qubits, choice]


def exact_score(checks: Bits, rates: Rates) -> Score:
    """Score by the exact probability of any logical error."""
    kept = observables(checks, "both")
    observers = np.vstack([kept, echelon(checks)])
    marks, table = np.array(signatures(observers)), np.empty(1 << len(observers))
    seen = _renamed(rates)
    return Score(
        lambda choice: cosets.rate_of(marks, seen(choice), 1 << len(kept), table),
        5 + len(table) * len(rates) / 1200,
    )


def overlap_score(checks: Bits, rates: Rates) -> Score | None:
    """Score by the Bhattacharyya bound, if the code's trellis is narrow enough.

    Two errors that differ by a logical operator are confused about as often as the product, over
    its letters, of the overlap between a qubit's noise and that noise shifted by the letter. The
    bound counts equivalent operators many times, which raising it to a power makes up for.
    """
    kept = observables(checks, "both")
    support = symplectic.support(checks)
    last = [int(np.flatnonzero(row)[-1]) for row in support]
    slots: dict[int, int] = {}
    marks, width = [], len(kept)
    both = zip(signatures(kept), signatures(checks), strict=True)
    for qubit, (logical, fired) in enumerate(both):
        for check in np.flatnonzero(support[:, qubit]).tolist():
            if check not in slots:
                slots[check] = next(
                    b for b in itertools.count(len(kept)) if b not in slots.values()
                )
                width = max(width, slots[check] + 1)
        x, z = (
            low + sum(1 << slots[check] for check in gf2.set_bits(mask))
            for low, mask in zip(logical, fired, strict=True)
        )
        marks.append((x, z, sum(1 << slots.pop(c) for c in list(slots) if last[c] == qubit)))
    if width > _MAX_TRELLIS_BITS:
        return None
    roots, idle = np.sqrt(rates), np.sqrt(np.maximum(0, 1 - rates.sum(axis=1, keepdims=True)))
    seen = _renamed((2 * (idle * roots + roots[:, [1, 2, 0]] * roots[:, [2, 0, 1]])) ** 1.5)
    table, (old, new) = np.array(marks), np.empty((2, 1 << width))
    return Score(
        lambda choice: cosets.logical_sum(table, seen(choice), 1 << len(kept), old, new),
        5 + len(old) * len(rates) / 700,
    )


class PairEstimate:
    """The failure of a maximum-likelihood decoder, counting shots with at most two faults.

    Odds stand in for probabilities, so the estimate is meant for ranking and is high at high noise.
    """

    def __init__(self, faults: list[int], observables: int, stop: Stop) -> None:
        syndromes = _fingerprints([s >> observables for s in faults])
        classes = _fingerprints([s & (1 << observables) - 1 for s in faults])
        first, second = np.triu_indices(len(faults) + 1, 1)  # the last fault is none at all
        first, second = (np.append(side, len(faults)) for side in (first, second))
        syndrome, kind = syndromes[first] ^ syndromes[second], classes[first] ^ classes[second]
        order = np.arange(len(kind))
        for key in (kind, syndrome):  # a lexical sort, in two steps that each take a while
            stop.check()
            order = order[np.argsort(key[order], kind="stable")]
        stop.check()
        new_syndrome = _changes(syndrome[order])
        new_class = new_syndrome | _changes(kind[order])
        group = np.cumsum(new_syndrome) - 1
        ambiguous = (np.bincount(group, new_class) > 1)[group]
        self._first, self._second = first[order[ambiguous]], second[order[ambiguous]]
        self._classes = np.flatnonzero(new_class[ambiguous])
        self._syndromes = np.flatnonzero(new_syndrome[ambiguous][self._classes])

    def __len__(self) -> int:
        return len(self._first)

    def __call__(self, probabilities: Rates) -> float:
        """Return the estimate, given the probability of each fault."""
        odds = np.append(probabilities / np.maximum(0.5, 1 - probabilities), 1)
        sums = np.add.reduceat(odds[self._first] * odds[self._second], self._classes)
        totals = np.add.reduceat(sums, self._syndromes)
        return float((totals - np.maximum.reduceat(sums, self._syndromes)).sum())


def _fingerprints(masks: list[int]) -> NDArray[np.uint64]:
    """Hash bit masks linearly to 64 bits, and append the hash of zero."""
    width = max(masks, default=0).bit_length() + 1
    matrix = np.random.default_rng(0).integers(2, size=(width, 64), dtype=np.uint8)
    return gf2.pack(gf2.matmul(gf2.from_ints([*masks, 0], width), matrix))[:, 0]


def _changes(values: NDArray[np.uint64]) -> NDArray[np.bool_]:
    return np.append(True, values[1:] != values[:-1])


def _faults(circuit: stim.Circuit, stop: Stop | None = None) -> Faults:
    return Faults.from_model(circuit.detector_error_model(approximate_disjoint_errors=True), stop)


def circuit_estimate(circuit: stim.Circuit, stop: Stop | None = None) -> float | None:
    """Return a circuit's ``PairEstimate``, or ``None`` if it has too many faults to pair."""
    if is_large(circuit):
        return None
    faults = _faults(circuit, stop)
    if len(faults.probabilities) > _MAX_PAIRED_FAULTS:
        return None
    estimate = PairEstimate(list(faults.probabilities), faults.observables, stop or Stop())
    return estimate(np.array(list(faults.probabilities.values()))) if len(estimate) else 0.0


def circuit_score(
    build: Callable[[CircuitNoise], stim.Circuit],
    noise: CircuitNoise,
    data: tuple[int, ...],
    stop: Stop | None = None,
) -> Score | None:
    """Score by ``PairEstimate``, if the circuit is small enough and two faults can defeat it.

    Deformations share a schedule, and gate noise treats all letters alike, so only the data
    qubits' idle errors move. Probes find the faults that each of those causes.
    """
    whole, stop = build(noise), stop or Stop()
    if not circuit_estimate(whole, stop):
        return None
    size = whole.num_qubits
    idle = {
        name: getattr(noise, name).rates(getattr(noise, name).num_qubits or size)
        for name in ("idle", "gate_idle")
    }
    elsewhere = {name: rates.copy() for name, rates in idle.items()}
    for rates in elsewhere.values():
        rates[list(data)] = 0
    rest = {name: PauliNoise._from_rates(rates) for name, rates in elsewhere.items()}
    fixed = _faults(build(dataclasses.replace(noise, **rest)))  # type: ignore[arg-type]
    index = {signature: i for i, signature in enumerate(fixed.probabilities)}
    entries = []  # the fault, the qubit, the letter, and its probability under each renaming
    for name, rates in idle.items():
        for (place, qubit), letter in itertools.product(enumerate(data), range(3)):
            stop.check()
            if rates[qubit].any():
                probe = np.zeros_like(rates)
                probe[qubit, letter] = _PROBE
                only = CircuitNoise(**{name: PauliNoise._from_rates(probe)})  # type: ignore[arg-type]
                for signature, p in _faults(build(only), stop).probabilities.items():
                    options = round(p / _PROBE) * rates[qubit, RENAMINGS[:, letter]]
                    entries.append((index.setdefault(signature, len(index)), place, options))
    if not entries:
        return None
    fault, places, table = (np.array(column) for column in zip(*entries, strict=True))
    base = np.pad(list(fixed.probabilities.values()), (0, len(index) - len(fixed.probabilities)))
    estimate, rows = PairEstimate(list(index), fixed.observables, stop), np.arange(len(table))
    return Score(
        lambda choice: estimate(base + np.bincount(fault, table[rows, choice[places]], len(base))),
        30 + len(estimate) / 80,
    )
