"""The faults of a network, and the sets of them that no parity check sees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from ...device.error_rates import ErrorRates
from .cx_gates import waiting_frames
from .fault_effects import Floats, Words
from .network import GATE, Network
from .timing import INSIDE, WHOLE, Flags, schedule

_MAX_DRAWS = 1.2e5  # faults in all the sets of one forecast: more are slower, and less noisy
_COLUMNS = np.array([0, 0, 2, 1])  # of each letter, in a table of X, Y and Z


@dataclass(frozen=True, eq=False)
class FaultList:
    """Every fault that can happen.

    Attributes:
        rates: How often each does.
        first: Its Pauli on one wire, as 4 times the wire plus the Pauli.
        second: Likewise on another. For a fault on one qubit that is the identity.
        misread: The qubits whose readout can fail. Those faults come last, in this order.
    """

    rates: Floats
    first: NDArray[np.intp]
    second: NDArray[np.intp]
    misread: NDArray[np.intp]

    def effects(self, wires: Words, readout: Words) -> Words:
        """Return each fault's effect, from those on the wires and those of misreading."""
        flat = wires.reshape(-1, wires.shape[2])
        return np.vstack([flat[self.first] ^ flat[self.second], readout[self.misread]])


def list_faults(network: Network, rates: ErrorRates, fixed: Flags) -> FaultList:
    """List the faults of gates, waits and measurements, given which angles are plain numbers."""
    ops, pairs = network.ops, np.arange(1, 16)
    gates = np.flatnonzero(ops[:, 0] == GATE)
    qubits = np.append(ops[:, 1:3].ravel(), np.arange(network.width)).astype(np.intp)
    timing, on = schedule(network, rates, fixed), (ops[gates, 1], ops[gates, 2])
    roles = timing.roles[gates]
    errors = np.where(roles == WHOLE, rates.fractional[on], rates.pairs[on]) * (roles != INSIDE)
    singles = timing.pulses * _as_rate(rates.singles, 4)[qubits]
    decay = np.take_along_axis(rates.decay[qubits], _axes(network, rates, timing.letters), axis=1)
    singles = (singles[:, None] + timing.waits[:, None] * decay).ravel()
    paulis = np.flatnonzero(singles)
    misread = np.flatnonzero((rates.readout > 0) & (network.slots >= 0))
    shares = np.ones((len(gates), 15))
    if rates.kinds is not None:
        letters = pairs & 3, pairs >> 2
        a, b = ((p != 0) * (1 + (p != ops[gates, 3 + i, None])) for i, p in enumerate(letters))
        shares = 15 * rates.kinds[on[0][:, None], on[1][:, None], a, b] / a.clip(1) / b.clip(1)
    parts = (
        (_as_rate(errors, 16)[:, None] * shares).ravel(),
        singles[paulis],
        _as_rate(rates.readout[misread], 2),
    )
    first = np.append(8 * gates[:, None] + (pairs & 3), paulis + paulis // 3 + 1)
    second = np.append(8 * gates[:, None] + 4 + (pairs >> 2), np.zeros(len(paulis), np.intp))
    return FaultList(np.concatenate(parts), first, second, misread)


def _axes(network: Network, rates: ErrorRates, letters: np.ndarray) -> NDArray[np.intp]:
    """Return the column of ``rates.decay`` for each letter on each wire.

    A qubit waits as its last gate left it, and after a CZ that gate's letter is its Z.
    """
    x, y, z = rates.decay.T
    if np.array_equal(x, y) and (rates.diagonal or np.array_equal(x, z)):
        return np.where(letters[:, None] == np.arange(1, 4), 2, 0)
    return _COLUMNS[waiting_frames(network, rates.diagonal)]


def _as_rate(probability: Floats, size: int) -> Floats:
    """Return the rate of each of independent Poisson faults that add up to a uniform channel."""
    return -np.log(np.maximum(1 - probability * size / (size - 1), 1e-3)) / size


def undetected_sets(
    rates: Floats, effects: Words, count: int, rng: np.random.Generator
) -> tuple[Words, Floats]:
    """Return the effects of sets of faults that have no syndrome, and how likely each is.

    The empty set comes first. Single faults are all listed. Of the larger sets ``count`` are drawn,
    each with a last fault that cancels the syndrome of the others. The syndrome is the first word.
    """
    total, syndromes = rates.sum(), effects[:, 0]
    sizes = np.arange(int(total + 6 * total**0.5) + 6)
    chances = np.exp(xlogy(sizes, total) - total - gammaln(sizes + 1))
    silent = syndromes == 0
    found = [np.zeros((1, effects.shape[1]), np.uint64), effects[silent]]
    weights = [chances[:1], chances[0] * rates[silent]]
    if (several := chances[2:].sum()) > 0:
        order = np.argsort(syndromes, kind="stable")
        ranked, edges = syndromes[order], np.append(0, np.cumsum(rates[order]))
        count = max(16, min(count, int(_MAX_DRAWS / (1 + total))))
        spread = (np.arange(count) + rng.random()) / count * several
        lengths = 1 + np.searchsorted(np.cumsum(chances[2:-1]), spread)
        picks = np.searchsorted(edges[1:-1], rng.random(lengths.sum()) * edges[-1], "right")
        sums = np.bitwise_xor.reduceat(effects[order[picks]], np.cumsum(lengths) - lengths)
        low, high = (edges[np.searchsorted(ranked, sums[:, 0], side)] for side in ("left", "right"))
        picks = np.searchsorted(edges[1:-1], low + rng.random(count) * (high - low), "right")
        sums ^= effects[order[picks]]
        closed = (high > low) & (sums[:, 0] == 0)
        found.append(sums[closed])
        weights.append((high - low)[closed] / total * several / count)
    return np.vstack(found), np.concatenate(weights)


def thin(weights: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Return weights with the same expectation, of which about ``count`` are not zero."""
    step = weights.sum() / count
    light = weights * (weights < step)
    counts = np.diff(np.floor(np.append(0, np.cumsum(light)) / step + rng.random()))
    return weights - light + counts * step
