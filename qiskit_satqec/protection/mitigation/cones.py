"""Which rotations can reach an observable, and which checks pay for it."""

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ...algebra import gf2
from ...algebra.jit import kernel, popcount, step
from ..physical.fault_effects import Floats, Words

Flags = NDArray[np.bool_]

CANCELLED = 4  # what a fault adds to the logarithm of the shots if it is cancelled. If seen, 1


@step
def reaches(effect: Words, term: Words, mask: Words) -> bool:
    """Return whether an effect flips the product of a term's bits, or has any bit of a mask."""
    flips = 0
    for word in range(len(effect)):
        if effect[word] & mask[word]:
            return True
        flips += popcount(effect[word] & term[word])
    return flips & 1 == 1


@kernel
def reached(effects: Words, terms: Words, masks: Words) -> Flags:
    """Return for each term whether each effect reaches it."""
    found = np.zeros((len(terms), len(effects)), np.bool_)
    for index in range(len(effects)):
        for term in range(len(terms)):
            found[term, index] = reaches(effects[index], terms[term], masks[term])
    return found


@kernel
def add_cones(axes: Words, turning: Flags, first: int, terms: Words, masks: Words) -> None:
    """Add to each mask the rotations whose angles matter: those whose own Pauli would reach it.

    The bits of the rotations begin in the word ``first``. Only those that are ``turning`` count.
    """
    for rotation in range(len(axes) - 1, -1, -1):
        for term in range(len(terms) * turning[rotation]):
            if reaches(axes[rotation], terms[term], masks[term]):
                masks[term, first + rotation // 64] |= np.uint64(1) << np.uint64(rotation % 64)


class Sightings:
    """Which checks see each fault.

    Args:
        syndromes: For each fault, a bit for each check.
        rates: The faults' rates.
        count: The number of checks.

    Attributes:
        exposures: The rate of the faults that each check sees.
    """

    def __init__(self, syndromes: Words, rates: Floats, count: int) -> None:
        keys = gf2.word_keys(syndromes)
        _, first, self._classes = np.unique(keys, return_index=True, return_inverse=True)
        self._seen = scipy.sparse.csr_matrix(gf2.unpack(syndromes[first], count)).astype(float)
        self._seeing, self._rates = self._seen.T.tocsr(), rates
        self._totals = self._summed(rates)
        self._labels = np.random.default_rng(0).integers(1, 2**40, count).astype(float)
        self.exposures = self._seeing @ self._totals

    def _summed(self, rates: Floats) -> Floats:
        return np.asarray(np.bincount(self._classes, rates, self._seen.shape[0]), float)

    def touching(self, reaching: Flags) -> Flags:
        """Return the checks that see any of some faults."""
        return np.asarray(self._seeing @ self._summed(self._rates * reaching) > 0)

    def paying(self, reaching: Flags, allowed: Flags, price: float = CANCELLED) -> Flags:
        """Return the checks to use, given the faults that reach a term and their price unseen.

        A check pays if it saves more of the cancellation than it loses of the shots. It saves the
        faults that it alone sees, and the pairs that it tells apart.
        """
        own = self._summed(self._rates * reaching)
        chosen = allowed & self.touching(reaching)
        doubtful, cost = chosen.copy(), self._cost(own, chosen, price)
        while True:
            alone = self._seen @ chosen == 1
            gains = doubtful * (self._seeing @ (alone * (price * own - self._totals)))
            if gains.min(initial=0) >= 0:
                return chosen & (cost < price * own.sum())
            worst = gains.argmin()
            doubtful[worst] = chosen[worst] = False
            chosen[worst] = (without := self._cost(own, chosen, price)) > cost
            cost = min(cost, without)

    def cost(self, reaching: Flags, chosen: Flags) -> float:
        """Return the log of a term's shot cost, from single faults and those of one syndrome."""
        return self._cost(self._summed(self._rates * reaching), chosen, CANCELLED)

    def _cost(self, own: Floats, chosen: Flags, price: float) -> float:
        labels = self._seen @ (chosen * self._labels)
        seen = labels > 0
        classes = np.unique(labels[seen], return_inverse=True)[1]
        totals, reaching = (np.bincount(classes, rates[seen]) for rates in (self._totals, own))
        even, harmless = (np.logaddexp(x, -x) - np.log(2) for x in (totals, totals - reaching))
        return float(price * own[~seen].sum() + np.sum(totals - even + price * (even - harmless)))
