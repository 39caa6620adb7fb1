"""The cost model of a circuit whose unseen faults will be cancelled: its shot cost, and no more."""

import math
from collections.abc import Sequence

import numpy as np

from ...algebra import gf2, symplectic
from ...algebra.tables import to_bits
from ...device.error_rates import ErrorRates
from ..physical.cost_model import CostModel, Forecast, Prices
from ..physical.fault_effects import SKETCH, judge, propagate
from ..physical.faults import list_faults
from ..physical.network import Network
from ..physical.syndromes import checks_reading
from .cones import CANCELLED, Sightings, add_cones

_SAMPLED = 6  # terms by which a circuit is judged, if each has only a part of it in its light cone
_LOCAL = 0.5  # the mean share of the rotations in a light cone, under which that is so


class CancellingModel(CostModel):
    """Judges networks by the shots that some terms need.

    Args:
        plain: The model for postselection alone. It still gives the report its figures.
        supports: The slots of each term.
    """

    def __init__(self, plain: CostModel, supports: Sequence[Sequence[int]]) -> None:
        vars(self).update(vars(plain))
        self.plain, program = plain, plain.program
        count, first = len(self.angles), math.ceil(program.n / 64)
        rotations, axes = (
            to_bits(program.rotations),
            np.zeros((count, 64 * first + count), np.uint8),
        )
        axes[:, program.slots] = symplectic.anticommutation(rotations, to_bits(program.outputs))
        axes[:, 64 * first :] = symplectic.anticommutation(rotations, rotations)
        terms = np.zeros((len(supports), axes.shape[1]), np.uint8)
        for row, slots in zip(terms, supports, strict=True):
            row[list(slots)] = 1
        masks, turning = 0 * gf2.pack(terms), np.abs(np.sin(self.angles)) > 1e-12
        add_cones(gf2.pack(axes), turning, first, gf2.pack(terms), masks)
        cones = gf2.unpack(masks, axes.shape[1])[:, 64 * first :]
        self._sketches = cones.max(axis=0)[:, None] * self.random_words(SKETCH * count).reshape(
            -1, SKETCH
        )
        self.masks = np.append(gf2.pack(terms[:, : program.n].max(axis=0)[None]), np.uint64(1))[
            None
        ]
        self._local = bool(count) and cones.mean() < _LOCAL
        sampled = np.unique(np.linspace(0, len(terms) - 1, _SAMPLED + 2).round().astype(int)[1:-1])
        sampled = np.union1d(sampled, [cones.sum(axis=1).argmax()])
        self._terms, self._cones = terms[sampled, : program.n], cones[sampled]
        if self._local:  # a check that is far wider than a light cone will not pay
            width = np.count_nonzero(program.rotations[self._cones[0] > 0, :-1].any(axis=0))
            self._parities = self._parities[self._parities.sum(axis=1) <= 2 * width]

    def prices(self, network: Network, rates: ErrorRates) -> Prices:
        """Return what each fault adds to the cost, where one that must be cancelled adds 1."""
        faults, syndromes = list_faults(network, rates, self.fixed), self.syndromes(network)
        effects = faults.effects(*self.effects(network))
        low, odds = syndromes.index(effects[:, 0]), syndromes.odds(faults.rates, effects[:, 0])
        lost, seen = 1 / CANCELLED, np.arange(len(odds)) > 0
        hidden, alone = (
            (1 - lost) * odds * seen,
            judge(effects, self.masks)[0] * (effects[:, 0] == 0),
        )
        by_syndrome = hidden + lost * seen
        total = alone + by_syndrome[low]
        return Prices(faults, alone, effects[:, 0], hidden[low], total, by_syndrome, lost)

    def charge(self, cost: float) -> float:
        """Return the cost itself."""
        return cost

    def cost(self, network: Network, rates: ErrorRates) -> float:
        """Return the logarithm of the shot cost."""
        if self._local:
            return self._local_cost(network, rates)
        faults, syndromes = list_faults(network, rates, self.fixed), self.syndromes(network)
        effects = faults.effects(*self.effects(network))
        harms, seen = judge(effects, self.masks)[0], effects[:, 0] != 0
        passing = syndromes.passing(faults.rates, effects[:, 0])
        hidden = passing + faults.rates @ seen
        # Larger sets mostly count against that net rate, yet they too must be inserted.
        hidden += 2 * max(syndromes.pairs_and_triples(faults.rates, effects[:, 0]) - hidden, 0)
        checked = CANCELLED * (faults.rates @ (harms * ~seen) + hidden) - passing
        return float(min(checked, CANCELLED * faults.rates @ harms))

    def _local_cost(self, network: Network, rates: ErrorRates) -> float:
        """Return the mean over the sampled terms, each with the checks that pay for it."""
        count, checks = len(self._terms), checks_reading(network, self._parities)
        own = network.readers(self.program.n) == np.arange(network.width)
        words = self.random_words(count * (1 + len(self.angles))).reshape(-1, count)
        flips = self._terms.T[np.where(own, network.slots, 0)] * own[:, None] * words[0]
        readout = np.hstack([flips, gf2.pack(checks.T)])
        signatures = np.zeros((len(self.angles), readout.shape[1]), np.uint64)
        signatures[:, :count] = self._cones.T * words[1:]
        faults = list_faults(network, rates, self.fixed)
        wires = propagate(network.ops, network.measured, readout, signatures, False)
        effects, every = faults.effects(wires, readout), np.ones(len(checks), bool)
        seen = Sightings(effects[:, count:], faults.rates, len(checks))
        return float(
            np.mean([seen.cost(own, seen.paying(own, every)) for own in effects.T[:count] != 0])
        )

    def estimate(self, network: Network, rates: ErrorRates) -> Forecast:
        """Return a forecast that holds only the cost."""
        return Forecast(1, 1, 1, cost := self.cost(network, rates), cost)

    forecast = estimate
