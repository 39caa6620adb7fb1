"""Relay-BP (Müller et al., arXiv:2506.01779): min-sum belief propagation with a memory.

Each *leg* starts from the beliefs that the last one reached, with new random strengths of memory.
Detectors are updated one after another, which halves the iterations.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import Bits
from ..algebra.jit import kernel, random_unit, step

Floats = NDArray[np.float32]

_LEGS, _ITERATIONS = 60, 12
_SOLUTIONS = 5  # of which the likeliest is taken, unless the first came at once
_AT_ONCE = 4  # iterations
_FIRST, _LOW, _HIGH = 0.1, -0.24, 0.66  # the strength of memory in the first leg, and its range
_DAMPING = 0.9  # of each message
_CERTAIN = 1e4


class Graph(NamedTuple):
    """For each detector, the faults that fire it, and for each fault log((1 - p) / p)."""

    starts: NDArray[np.uint32]
    faults: NDArray[np.uint32]
    priors: Floats


@step
def _sweep(graph: Graph, syndrome: Bits, beliefs: Floats, messages: Floats) -> None:
    for detector in range(len(syndrome)):
        odd, least, second = syndrome[detector] != 0, np.float32(_CERTAIN), np.float32(_CERTAIN)
        for edge in range(graph.starts[detector], graph.starts[detector + 1]):
            messages[edge] = value = beliefs[graph.faults[edge]] - messages[edge]
            odd ^= value < 0
            second, least = min(second, max(least, abs(value))), min(least, abs(value))
        factor = np.float32(-_DAMPING if odd else _DAMPING)
        for edge in range(graph.starts[detector], graph.starts[detector + 1]):
            value = messages[edge]
            size = (second if abs(value) == least else least) * factor
            messages[edge] = size = -size if value < 0 else size
            beliefs[graph.faults[edge]] = value + size


@step
def _explains(graph: Graph, syndrome: Bits, beliefs: Floats) -> bool:
    for detector in range(len(syndrome)):
        odd = syndrome[detector] != 0
        for edge in range(graph.starts[detector], graph.starts[detector + 1]):
            odd ^= beliefs[graph.faults[edge]] < 0
        if odd:
            return False
    return True


@kernel
def explained(graph: Graph, syndromes: Bits) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return the faults of each shot, and whether they explain it."""
    priors, state = graph.priors, np.zeros(1, np.uint64)
    found, solved = (
        np.zeros((len(syndromes), len(priors)), np.bool_),
        np.zeros(len(syndromes), np.bool_),
    )
    beliefs, biases, memory = priors.copy(), priors.copy(), priors.copy()
    messages = np.zeros(len(graph.faults), np.float32)
    for shot, syndrome in enumerate(syndromes):
        state[0], beliefs[:], memory[:], best, count = 0, priors, _FIRST, np.inf, 0
        for leg in range(_LEGS):
            messages[:], biases[:] = 0, beliefs
            for iteration in range(_ITERATIONS):
                for fault in range(len(priors)):
                    bias = priors[fault] + memory[fault] * (beliefs[fault] - priors[fault])
                    beliefs[fault] += bias - biases[fault]
                    biases[fault] = bias
                _sweep(graph, syndrome, beliefs, messages)
                if _explains(graph, syndrome, beliefs):
                    count += _SOLUTIONS if not leg and iteration < _AT_ONCE else 1
                    cost = (priors * (beliefs < 0)).sum()
                    if cost < best:
                        best, found[shot], solved[shot] = cost, beliefs < 0, True
                    break
            if count >= _SOLUTIONS:
                break
            for fault in range(len(priors)):
                memory[fault] = _LOW + (_HIGH - _LOW) * random_unit(state)
    return found, solved
