"""What each term of an observable needs of a run: its light cone, and its checks."""

import math
from collections.abc import Sequence

import numpy as np

from ...algebra import gf2
from ...experiments.selection import Selection
from ..physical.fault_effects import Words
from .cones import CANCELLED, Flags, Sightings, add_cones, reached
from .tracing import TracedFaults

_NEARLY_FREE = 0.15  # the share of more faults to cancel, for which a term gets the numbers too


class Views:
    """The terms that one circuit measures, each as it sees the faults.

    A *check* is a parity that holds at any angles, so a fault's effect says whether it fires. The
    other conditions are *numbers*. A term that uses those has their light cone as well as its own.

    Args:
        faults: The circuit's.
        selection: Its conditions.
        supports: The classical bits of each term.
        turning: Whether each rotation's angle is ever other than a multiple of π.

    Attributes:
        checks: Those of the conditions that are checks.
        syndromes: Each fault's, with a bit for each check.
        sightings: The same, for choosing checks.
        terms: Each term's bits, as an effect.
        masks: The rotations in its light cone, and the bits of the numbers if it uses them.
        reaching: For each term, the faults that can change it.
        chosen: For each term, the checks that it uses.
        counting: Whether it uses the numbers.
    """

    def __init__(
        self,
        faults: TracedFaults,
        selection: Selection,
        supports: Sequence[Sequence[int]],
        turning: Flags,
    ) -> None:
        self.faults, conditions = faults, selection.conditions
        self._numbers = len(conditions)
        odd = ([b for b, w in zip(c.bits, c.weights, strict=True) if w % 2] for c in conditions)
        parities, first = faults.packed(odd), math.ceil(faults.bits / 64)
        steady = ~reached(faults.axes, parities, 0 * parities).any(axis=1)
        self.checks = np.flatnonzero(steady & np.array([c.parity for c in conditions], bool))
        parities = parities[self.checks]
        self.syndromes = gf2.pack(
            reached(faults.effects, parities, 0 * parities).T.astype(np.uint8)
        )
        self.sightings = Sightings(self.syndromes, faults.rates, len(self.checks))
        self.terms = faults.packed([*supports, ()])
        counted = {b for i, c in enumerate(conditions) if i not in self.checks for b in c.bits}
        self.masks = faults.packed([()] * len(supports) + [list(counted)])
        add_cones(faults.axes, turning, first, self.terms, self.masks)
        self.reaching = reached(faults.effects, self.terms, self.masks)
        self.terms, (self.masks, numbers) = self.terms[:-1], np.vsplit(self.masks, [-1])
        self.reaching, far = np.vsplit(self.reaching, [-1])
        further, own = (far & ~self.reaching) @ faults.rates, self.reaching @ faults.rates
        self.counting = further <= _NEARLY_FREE * own
        self.masks[self.counting] |= numbers
        self.reaching[self.counting] |= far
        self.chosen = self._chosen()

    def _chosen(self) -> Flags:
        """Choose checks. A term that leaves out a check of others puts faults into their runs."""
        every, rates = np.ones(len(self.checks), bool), self.faults.rates
        alone = np.array([self.sightings.paying(own, every) for own in self.reaching])
        touched = np.array([self.sightings.touching(own) for own in self.reaching])
        common = 2 * alone.sum(axis=0) >= touched.sum(axis=0)
        shared = rates * (self.reaching.sum(axis=0) - 1)
        found = []
        for own, wanted in zip(self.reaching, alone, strict=True):
            others = own @ shared / (own @ rates or 1)
            found.append(self.sightings.paying(own, common | wanted, CANCELLED + others))
        return np.array(found)

    def packed(self) -> Words:
        """Return the checks of each term, in the form of a syndrome."""
        return gf2.pack(self.chosen.astype(np.uint8))

    def used(self) -> list[list[int]]:
        """Return the conditions that each term uses."""
        numbers = np.setdiff1d(np.arange(self._numbers), self.checks).tolist()
        pairs = zip(self.chosen, self.counting.tolist(), strict=True)
        return [self.checks[own].tolist() + numbers * counting for own, counting in pairs]
