"""The syndromes of a network's parity checks, each as one word, and how likely each is."""

import math

import numpy as np
from numpy.typing import NDArray

from ...algebra.gf2 import Bits
from .fault_effects import Floats, Words
from .network import Network

# The low bits of a word hold the whole syndrome, or a hash of it if there are more checks than
# bits. The middle ones hold that of the added qubits alone, and the top ones that of the others.
_BITS, _MIDDLE, _TOP = 14, 16, 46
_MANY = 8  # added qubits, beyond which random sets of faults too rarely pass all their checks


class Syndromes:
    """Gives each check a word, so that a syndrome is the XOR of the words of those that fire.

    Args:
        network: The network.
        parities: The bits of the user's that each free check sums.
        seed: For the words.

    Attributes:
        words: The syndrome of flipping each qubit's outcome.
    """

    def __init__(self, network: Network, parities: Bits, seed: int) -> None:
        free, n = parities.shape
        added, readers = network.checks(n), network.readers(n)
        self._added, self._checks = len(added), free + len(added)
        rng = np.random.default_rng(seed)
        words = _labels(self._checks, _BITS, rng)
        words[:free] |= _labels(free, 64 - _TOP, rng) << np.uint64(_TOP)
        words[free:] |= _labels(len(added), _TOP - _MIDDLE, rng) << np.uint64(_MIDDLE)
        by_slot = np.bitwise_xor.reduce(parities * words[:free, None], axis=0)
        own = readers == np.arange(network.width)
        self.words = np.zeros(network.width, np.uint64)
        self.words[own], self.words[added] = by_slot[network.slots[own]], words[free:]
        copies = added[readers[added] >= 0]
        np.bitwise_xor.at(self.words, readers[copies], self.words[copies])

    def index(self, syndromes: Words) -> NDArray[np.intp]:
        """Return the place of each syndrome in the table of ``odds``."""
        return _low(syndromes, self._checks)

    def odds(self, rates: Floats, syndromes: Words) -> Floats:
        """Return how often a shot has each syndrome, for each shot that has none."""
        return _chances(rates, syndromes, self._checks)[0]

    def passing(self, rates: Floats, syndromes: Words) -> float:
        """Return the logarithm of the share of shots that has no syndrome."""
        return _chances(rates, syndromes, self._checks)[1]

    def pairs_and_triples(self, rates: Floats, syndromes: Words) -> float:
        """Return the rate of the sets of two or three seen faults that hide each other."""
        seen, size = syndromes != 0, 2 ** min(self._checks, _BITS)
        spectrum = _walsh(np.bincount(self.index(syndromes), rates * seen, size))
        return float(np.mean(spectrum**2 * (3 + spectrum)) / 6)

    def screened(self, rates: Floats, syndromes: Words) -> tuple[Floats, Words]:
        """Return faults with fewer checks, whose undetected sets are about the same.

        If many qubits are added, a fault that they see is kept as often as others would hide it.
        """
        if self._added <= _MANY:
            return rates, syndromes
        middle = syndromes >> np.uint64(_MIDDLE) & np.uint64(2 ** (_TOP - _MIDDLE) - 1)
        odds = _chances(rates, middle, self._added)[0]
        return rates * odds[_low(middle, self._added)], syndromes >> np.uint64(_TOP)


def checks_reading(network: Network, parities: Bits) -> Bits:
    """Return for each check, the free ones first, the qubits whose outcomes it sums."""
    added, readers = network.checks(n := parities.shape[1]), network.readers(n)
    own = np.flatnonzero(readers == np.arange(network.width))
    table = np.zeros((len(parities) + len(added), network.width + 1), np.uint8)
    table[: len(parities), own], rows = parities[:, network.slots[own]], np.arange(len(added))
    table[len(parities) + rows, added] = table[len(parities) + rows, readers[added]] = 1
    return table[:, :-1]


def passing(rates: Floats, seen: Bits) -> float:
    """Return the logarithm of the share of shots that passes, given each fault's checks."""
    labels = _labels(seen.shape[1], 64, np.random.default_rng(0))
    return _chances(rates, np.bitwise_xor.reduce(seen * labels, axis=1), seen.shape[1])[1]


def _labels(count: int, bits: int, rng: np.random.Generator) -> Words:
    """Return words of some bits, as independent as they can be, in their lowest ``_BITS`` too."""
    words = rng.integers(1, 2**bits, size=count, dtype=np.uint64)
    words[:_BITS] = 1 << np.arange(min(count, _BITS))
    return words


def _low(syndromes: Words, checks: int) -> NDArray[np.intp]:
    return (syndromes & np.uint64(2 ** min(checks, _BITS) - 1)).astype(np.intp)


def _chances(rates: Floats, syndromes: Words, checks: int) -> tuple[Floats, float]:
    """Return each syndrome's chance over that of none, and the logarithm of that of none.

    These are means over all products of the checks. Beyond ``_BITS`` checks the hash takes a random
    sample of those, in which the empty product is given its true weight.
    """
    spectrum = _walsh(np.bincount(_low(syndromes, checks), rates, 2 ** min(checks, _BITS)))
    means = np.exp(spectrum - spectrum[0])
    if checks <= _BITS:
        chances = _walsh(means)
        return np.clip(chances / chances[0], 0, 1), math.log(chances[0] / len(means))
    means[0] = 0
    if not (scale := means.max()):
        return np.ones(len(means)), -checks * math.log(2)
    chances = _walsh(means / scale)
    sampled = math.log(chances[0] / len(means)) + math.log(scale)
    # A sample misses rare large terms, but any syndrome passes that comes in pairs.
    classes = np.bincount(np.unique(syndromes, return_inverse=True)[1], rates * (syndromes != 0))
    even = float(np.log1p(np.expm1(-2 * classes) / 2).sum())
    passing = max(float(np.logaddexp(sampled, -checks * math.log(2))), even)
    return np.clip(chances / chances[0], 0, 1), min(passing, 0)


def _walsh(values: np.ndarray) -> Floats:
    """Return the Walsh-Hadamard transform."""
    for _ in range(len(values).bit_length() - 1):
        values = np.concatenate([values[::2] + values[1::2], values[::2] - values[1::2]])
    return np.asarray(values, float)
