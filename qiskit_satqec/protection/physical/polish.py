"""Anneals a network by rewriting its windows."""

import math

import numpy as np
from numpy.random import Generator

from ...device.error_rates import ErrorRates
from ...runtime.stop import Stop
from .cost_model import LEAST_PRICE, CostModel
from .network import Network
from .rewrite import rewrite
from .window import Pass

_SLICE = 3000  # the gates whose windows are tried between two looks at the clock
_MAX_OVERHEAD = 10  # gates' worth of harm that one gate's one-qubit gates may count for
_REPRICE = 4  # passes that share their prices: fewer follow the network closer, and take longer
_JITTER, _LAST_JITTER = 0.2, 0.01  # of each cost: more escapes local minima, and undoes more gains


def polish(
    network: Network, rates: ErrorRates, model: CostModel, sweeps: float, rng: Generator, stop: Stop
) -> Network:
    """Return the network after some sweeps over its windows, or as many as there is time for."""
    random = rng.integers(2**63, size=1, dtype=np.uint64)
    live = rates.pairs[np.isfinite(rates.pairs)]
    if not len(network.gates) or sweeps <= 0:
        return network
    floor = 1e-3 * live.max() or 1.0  # a perfect gate is still worth saving
    pairs, checks = rates.pairs + floor, network.slots >= model.program.n
    # A gate brings one-qubit gates with it, which a window knows nothing of.
    overhead, times = rates.singles.mean() / (live.mean() + floor), rates.times + rates.pulse
    decay = 15 * rates.idle.sum()  # a gate's cost is summed over its 15 faults
    passes = math.ceil(sweeps * max(1, len(network.gates) / _SLICE))
    for done in range(passes):
        if stop.is_set() or not len(network.gates):
            break
        if done % _REPRICE == 0:
            prices = model.prices(network, rates)
            typical = prices.total.mean() if len(prices.total) else 0
            by_syndrome = prices.by_syndrome + min(overhead, _MAX_OVERHEAD) * typical + LEAST_PRICE
        jitter = _JITTER * max(0.0, 1 - (done + 2) / passes) + _LAST_JITTER
        effects = model.effects(network)[0]
        timing = times, float(decay * (typical + LEAST_PRICE))
        shared = Pass(
            effects, model.masks, by_syndrome, pairs, *timing, jitter, sweeps / passes, random
        )
        network = rewrite(network, checks, shared)
    return network
