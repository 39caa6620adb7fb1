"""Probabilistic cancellation of the faults that pass the checks.

Clusters are inserted at random, each as often as the term that needs it most. A term gives a run
the weight -κ / max |κ| for each inserted cluster that reaches it, and ignores the others.
"""

import functools
import math

import numpy as np
from numpy.random import Generator
from scipy.stats import poisson

from ...algebra import gf2
from ..physical.fault_effects import Floats, Words
from ..physical.faults import thin
from .clusters import LARGEST, FaultClusters, Members
from .cones import CANCELLED
from .runs import Run
from .views import Views

_DRAWS, _ALL_DRAWS = (3000, 400_000), 100_000  # for each term's pool, and for a first look at all
_SURPLUS = 32, 8  # times the clusters that are inserted: so many are drawn, and so many kept
# The rate of the largest clusters, beyond which those that are left out would leave a bias. It
# grows with the root of the shot cost, as the error of any run does.
_TAIL = 1e-3
_RARE = 0.02  # the share of runs with no insertion, under which they are no stratum of their own
MAX_COST = 200  # the logarithm of a cost that is out of the question anyway


class Cancellation:
    """Plans the cancellation for the terms of one circuit. It may take checks from their views.

    Attributes:
        costs: For each term, the shots that stand for a noiseless one.
        variances: A bound on its variance, times the shots.
        scatter: The variance that it gets from the insertions, times their number, if each moved
            it by 1.
        shares: Of the shots: those with no insertion, and those with one or more.
    """

    def __init__(self, views: Views, rng: Generator) -> None:
        self._views, self._clusters = views, FaultClusters(views)
        count = len(views.terms)
        passing, self._masses = np.array([self._settled(t, rng) for t in range(count)]).T
        members, rates = self._events(0, rng)
        loads, squares, reaching = np.zeros((3, count))
        for part, touching, cumulants in self._clusters.judged(members):
            weights = _weights(touching, cumulants)
            loads += rates[part] @ (weights - 1)
            squares += rates[part] @ (weights**2 - 1)
            reaching += rates[part] @ touching
        self.costs = np.exp(np.minimum(squares - 2 * loads - passing, MAX_COST))
        # Shots are spread about the ideal value, from which strong noise moves their own mean.
        self.variances = self.costs * np.maximum(1, 2 - 2 * np.exp(-2 * reaching))
        none = math.exp(-rates.sum())
        self.shares = [none, 1 - none] if none > _RARE else [0.0, 1.0]
        growth = np.exp(np.minimum(-2 * loads, MAX_COST))
        self.scatter = self.shares[1] * (np.exp(squares) - np.exp(-reaching)) * growth

    def _settled(self, term: int, rng: Generator) -> tuple[float, float]:
        """Drop a term's busiest checks while they hide too much.

        Returns:
            The logarithm of the share of shots that passes the rest, and the rate of its clusters.
        """
        views, rates = self._views, self._views.faults.rates
        draws = max(_DRAWS[0], _ALL_DRAWS // max(4, len(views.terms)))
        while True:
            seen = self._clusters.words(term) != 0
            for count in (draws, 10 * draws):  # the largest clusters are rare, and count for much
                pool = self._clusters.pool(term, count, rng)
                passing = min(0.0, pool.rates.sum() - rates[seen].sum())
                sizes = np.abs(pool.rates) * pool.reaching
                saved = rates[seen & views.reaching[term]].sum() - sizes.sum()
                allowed = _TAIL * math.exp(min(2 * sizes.sum() - passing / 2, 3))
                tail = sizes[pool.members[:, LARGEST - 2] >= 0].sum()
                if tail < allowed and CANCELLED * saved >= -passing:
                    return passing, sizes.sum()
            views.chosen[term, np.argmax(views.chosen[term] * views.sightings.exposures)] = False

    def _events(self, rows: int, rng: Generator) -> tuple[Members, Floats]:
        """Return what to insert and how often, finely enough for so many runs."""
        views, rates = self._views, self._views.faults.rates
        single, lists, found = np.zeros(len(rates), bool), [], []
        for term, mass in enumerate(self._masses):
            single |= views.reaching[term] & (self._clusters.words(term) == 0)
            draws = int(np.clip(_SURPLUS[0] * rows * mass, *_DRAWS))
            pool = self._clusters.pool(term, draws, rng)
            if (sizes := np.abs(pool.rates) * pool.reaching).any():
                sizes = thin(sizes, int(max(_DRAWS[0] / 10, _SURPLUS[1] * rows * mass)), rng)
                lists.append(pool.members[sizes > 0])
                found.append(np.column_stack([sizes, np.full(len(sizes), term)])[sizes > 0])
        singles = np.full((single.sum(), LARGEST), -1, np.int32)
        singles[:, 0] = np.flatnonzero(single)
        members, (sizes, owners) = (
            np.vstack([singles[:0], *lists]),
            np.vstack([np.zeros((0, 2)), *found]).T,
        )
        for part, _, cumulants in self._clusters.judged(members):
            sizes[part] *= np.abs(cumulants).argmax(axis=1) == owners[part]
        return np.vstack([singles, members[sizes > 0]]), np.append(rates[single], sizes[sizes > 0])

    def _effects(self, members: Members) -> Words:
        effects = self._views.faults.effects
        padded = np.vstack([effects, np.zeros(effects.shape[1], np.uint64)])
        return functools.reduce(np.bitwise_xor, (padded[column] for column in members.T))

    def runs(self, rows: list[int], rng: Generator) -> list[tuple[Run, gf2.Bits]]:
        """Draw so many runs of each stratum, and say which rotations each reverses.

        Runs come in the order of their number of clusters, and then of the bits that the first one
        flips and of its time. They are spread evenly over that order, so neighbours are alike.
        """
        faults, terms = self._views.faults, len(self._views.terms)
        members, rates = self._events(rows[1], rng)
        effects, first = self._effects(members), math.ceil(faults.bits / 64)
        order = np.lexsort([members.max(axis=1), *effects.T[:first], members[:, 1] >= 0])
        members, effects, rates = members[order], effects[order], rates[order]
        total, found = rates.sum(), []
        none = math.exp(-total) * bool(self.shares[0]) if rows[1] else 1.0
        for count, low, high in zip(rows, (0, none), (none, 1), strict=True):
            spots = low + (high - low) * (np.arange(count) + rng.random(count)) / max(count, 1)
            sizes = np.zeros(count, int)
            if high == 1 and rows[1] and total:
                sizes = np.maximum(poisson.ppf(spots, total), 0).astype(int)
            owners, draws = np.repeat(np.arange(count), sizes), rng.random(sizes.sum())
            if len(draws):
                within = (spots - poisson.cdf(sizes - 1, total)) / poisson.pmf(sizes, total)
                draws[(np.cumsum(sizes) - sizes)[sizes > 0]] = within[sizes > 0]
            picks = np.searchsorted(np.cumsum(rates)[:-1], draws * total, "right")
            drawn = members[picks]
            weights, orders = (
                np.ones((count, terms), np.float32),
                np.zeros((count, terms), np.uint8),
            )
            for part, touching, cumulants in self._clusters.judged(drawn):
                events, own = np.nonzero(touching)
                places = owners[part][events], own
                np.multiply.at(weights, places, _weights(touching, cumulants)[events, own])
                np.add.at(orders, places, (drawn[part] >= 0).sum(axis=1, dtype=np.uint8)[events])
            joined = np.zeros((count, effects.shape[1]), np.uint64)
            np.bitwise_xor.at(joined, owners, effects[picks])
            flips, signs = np.hsplit(joined, [first])
            flipped = gf2.unpack(flips, faults.bits)
            run = Run(0, high - low, 0 * flipped, flipped, weights, orders)
            found.append((run, gf2.unpack(signs, len(faults.parameters))))
        return found


def _weights(touching: np.ndarray, cumulants: np.ndarray) -> np.ndarray:
    largest = np.maximum(np.abs(cumulants).max(axis=1, keepdims=True), 1)
    return np.where(touching, -cumulants / largest, 1)
