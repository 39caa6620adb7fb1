"""Finds a site for each qubit, such that its partners are beside it, or have only holes between."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import depth_first_order

from ...device.error_rates import ErrorRates
from ...device.fitting import beam_fit
from .annealing import Pattern, anneal, thread
from .blocks import Blocks, Indices, levels
from .region import Region

_PAST = 6  # gates that take a block past a qubit that is in its way, and back
_SEEN = 0.3  # the cost of a fault of a hole's own, which its check sees, over that of another
_SKIPPED, _GROWN = 2.5, (1, 2.5)  # factors on a link that is no edge: in a line, and elsewhere
_HOT, _WARM, _THREADED = 1.2, 0.15, 0.6  # first temperatures, in costs of a typical bond


class Places:
    """Searches for sites.

    Args:
        blocks: The circuit.
        costs: Each block's gates, as ``Templates.costs`` has them.
        region: The sites.
        rates: Their rates.
        rng: The source of all randomness.
    """

    def __init__(
        self,
        blocks: Blocks,
        costs: Indices,
        region: Region,
        rates: ErrorRates,
        rng: np.random.Generator,
    ) -> None:
        self._region, self._rng, self._width = region, rng, blocks.network.width
        self._random = rng.integers(2**63, size=1, dtype=np.uint64)
        bonds, which = blocks.distinct
        columns = costs[:, 0], costs[:, 2], np.full(len(costs), _PAST * region.typical)
        weights = np.column_stack([np.bincount(which, column) for column in columns]).astype(float)
        order = np.argsort(bonds.ravel(), kind="stable")
        offsets = np.searchsorted(bonds.ravel()[order], np.arange(self._width + 1))
        load = np.bincount(bonds.ravel(), np.repeat(weights[:, 0], 2)).max()
        depth = max(load, (levels(blocks.pairs, blocks.groups).max() + 1) * costs[:, 0].mean())
        own = rates.readout + rates.idle * depth * (1 + rates.pulse) / 2
        self._pattern = Pattern(
            bonds, weights, order // 2, offsets, np.array([own, _SEEN * own]), 1.0
        )
        self._unit = float(weights[:, 0].mean()) * region.typical
        self._edges = np.zeros((self._width, self._width))
        self._edges[bonds[:, 0], bonds[:, 1]] = self._edges[bonds[:, 1], bonds[:, 0]] = weights[
            :, 0
        ]

    def annealed(self, start: Indices | None, seen: float, steps: float) -> Indices:
        """Improve a start a little, or anneal from none. ``seen`` is as in a ``Pattern``."""
        return self._annealed(self._pattern._replace(seen=seen), start, steps)

    def packed(self, steps: float) -> Indices:
        """Return sites at which partners are near, whatever lies between, for qubits that move."""
        weights = self._pattern.weights * [1, 0, 0]
        weights[:, 1] = 1.5 * weights[:, 0]
        own = self._pattern.own * [[1], [0]]
        return self._annealed(self._pattern._replace(weights=weights, own=own), None, steps)

    def _annealed(self, pattern: Pattern, start: Indices | None, steps: float) -> Indices:
        heat = self._unit * (_HOT if start is None else _WARM)
        start = np.array(self._compact() if start is None else start, np.int64)
        return anneal(pattern, self._region, start, heat, int(steps), self._random)[1]

    def _compact(self) -> Indices:
        around = np.sort(self._region.lengths)[:, : self._width].sum(axis=1)
        middle = np.argmin(around * self._rng.uniform(1, 1.5, len(around)))
        return self._rng.permutation(np.argsort(self._region.lengths[middle])[: self._width])

    def grown(self) -> Indices:
        """Place one qubit after another, by a beam search."""
        own = np.tile(self._pattern.own[0], (self._width, 1))
        links = self._links(self._rng.uniform(*_GROWN))
        return np.asarray(beam_fit(self._edges, own, links)[0], np.int64)

    def _links(self, skipped: float) -> np.ndarray:
        region = self._region
        return np.minimum(region.gates, skipped * region.lengths)

    def threaded(self, steps: float) -> Indices:
        """Return sites along one line, for qubits that have two partners at most."""
        graph, line = scipy.sparse.csr_matrix(self._edges), list[int]()
        for root in np.argsort(np.count_nonzero(self._edges, axis=1), kind="stable").tolist():
            line += [] if root in line else depth_first_order(graph, root)[0].tolist()
        links = self._links(_SKIPPED) * self._unit / self._region.typical
        arguments = self._compact(), _THREADED * self._unit, int(steps), self._random
        sites = thread(links, self._pattern.own[0], self._region, *arguments)
        return np.asarray(sites[np.argsort(line)])
