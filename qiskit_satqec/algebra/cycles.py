"""Faults that each fire at most two detectors, as the edges of a graph.

A fault is a mask with one observable in bit 0, and detectors above. The graph has each detector,
and the boundary, once for each value of the observable. A failure leads from one to the other.
"""

from collections.abc import Iterable

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path


def ends(fault: int) -> tuple[int, int] | None:
    """Return two nodes that a fault joins, if it is an edge. The boundary is 0 and 1."""
    fired = fault >> 1
    high = fired.bit_length()
    low = (rest := fired ^ 1 << high >> 1).bit_length()
    return None if rest & rest - 1 else (2 * low, 2 * high + (fault & 1))


class FaultGraph:
    """Knows the shortest failure through any further fault.

    Attributes:
        distance: The fewest of the given faults that fail unnoticed. It may be infinite.
    """

    def __init__(self, faults: Iterable[int], detectors: int) -> None:
        a, b = np.array([ends(fault) for fault in faults], np.int32).reshape(-1, 2).T
        pairs, size = (np.append(a, a ^ 1), np.append(b, b ^ 1)), 2 * detectors + 2
        graph = scipy.sparse.csr_matrix((np.ones(2 * len(a)), pairs), (size, size))
        self._lengths = shortest_path(graph, directed=False, unweighted=True)
        self.distance = float(self._lengths[::2, 1::2].diagonal().min())

    def through(self, fault: int) -> float:
        """Return the length of the shortest failure with a fault, or 0 if that is not an edge."""
        return 1 + self._lengths[pair[0], pair[1] ^ 1] if (pair := ends(fault)) else 0


def failing_walks(
    nodes: NDArray[np.intp], weights: NDArray[np.float64], detectors: int, beyond: int
) -> tuple[int, float]:
    """Return the fewest edges that lead across, and the summed weight of walks a little longer.

    ``nodes`` has the ``ends`` of each edge. A walk leaves the boundary, and ends when it is back.
    """
    (a, b), size = nodes.T, 2 * detectors + 2
    sources, targets = np.concatenate([a, a ^ 1, b, b ^ 1]), np.concatenate([b, b ^ 1, a, a ^ 1])
    weights, now, fewest, total = np.tile(weights, 4), np.eye(1, size)[0], 0, 0.0
    for length in range(1, size + beyond):
        now = np.bincount(targets, now[sources] * weights, size)
        fewest, total = fewest or length * bool(now[1]), total + now[1]
        now[:2] = 0
        if fewest and length >= fewest + beyond:
            break
    return fewest, float(total)
