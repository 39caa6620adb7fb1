"""Finds the best qubits for a network as it is, and idle neighbours to serve as its flags."""

from dataclasses import replace

import numpy as np

from ...algebra.tables import Z
from ...device.device import Device
from ...device.error_rates import ErrorRates, Qubits
from ...device.fitting import beam_fit, best_fit, fit_costs
from ..physical.cost_model import LEAST_PRICE, CostModel
from ..physical.network import Network
from ..physical.timing import schedule
from .readout import copy_gains

_FLAG_READOUT = 20  # gates over which the readout error of a flag is spread
_HOSTS, _OFTEN = 6, 0.7  # neighbours that may take a copy, and how often the best is free
_FLOOR = 1e-6  # on every rate, so that noiseless qubits can still be ranked


def with_flags(
    network: Network, qubits: Qubits, rates: ErrorRates, first: int, count: int
) -> tuple[Network, Qubits]:
    """Add up to so many idle neighbours of the busiest qubits, with the slots from ``first`` on."""
    load = np.bincount(network.gates[:, 1:3].ravel(), minlength=network.width)
    appeal = load @ (1 / (rates.pairs[qubits] + rates.readout / _FLAG_READOUT + _FLOOR))
    appeal[qubits] = 0
    new = np.argsort(-appeal, kind="stable")[: np.clip(count, 0, np.count_nonzero(appeal))]
    zs, slots = np.full(len(new), Z, np.int32), first + np.arange(len(new), dtype=np.int32)
    ends = (np.append(network.prepared, zs), np.append(network.measured, zs))
    return Network(network.ops, *ends, np.append(network.slots, slots)), np.append(qubits, new)


def relocate(
    network: Network, qubits: Qubits, device: Device, model: CostModel, copies: bool
) -> Qubits:
    """Return the qubits on which the same gates cost least, of those that a beam search meets.

    With ``copies``, a qubit also gains by a free neighbour that can read its bit again.
    """
    if device.unlimited:
        return qubits
    width, gates, rates = network.width, network.gates, device.rates
    even = rates.on(qubits).typical(width)
    floors = {
        name: getattr(even, name) + _FLOOR for name in ("pairs", "singles", "readout", "decay")
    }
    even = replace(even, **floors)
    prices = model.prices(network, even)
    costs, faults = prices.total + LEAST_PRICE, prices.faults
    edges, readout = np.zeros((width, width)), np.zeros(width)
    by_gate = costs[: 15 * len(gates)].reshape(-1, 15).mean(axis=1)
    np.add.at(edges, (gates[:, 1], gates[:, 2]), by_gate)
    edges += edges.T
    readout[faults.misread] = costs[len(faults.first) :]
    timing = schedule(network, even, model.fixed)
    wires = np.append(network.ops[:, 1:3], range(width))
    pulses, waits = (np.bincount(wires, table, width) for table in (timing.pulses, timing.waits))
    singles = np.outer(pulses, rates.singles) + np.outer(waits, rates.idle)
    own = np.outer(readout, rates.readout) + costs.sum() / max(len(costs), 1) * singles
    own[:, ~np.isfinite(rates.pairs).any(axis=1)] += 1  # a qubit with no live gate may be dead
    if not copies:
        return best_fit(edges, own, rates.pairs, qubits)
    live = np.isfinite(rates.pairs)
    hosts = np.argsort(~live, axis=1, kind="stable")[:, : min(live.sum(axis=1).max(), _HOSTS)]
    harms = readout * (network.readers(model.program.n) >= 0)
    sites = np.arange(len(hosts))[:, None]
    gains = copy_gains(rates, prices, harms[:, None, None], sites, hosts, np.array(True))
    rows = np.vstack([qubits, beam_fit(edges, own - _OFTEN * gains.max(axis=2), rates.pairs)])
    taken, index = np.zeros((len(rows), len(hosts)), bool), np.arange(len(rows))[:, None]
    taken[index, rows] = True
    gained = (gains[np.arange(width), rows] * ~taken[index[..., None], hosts[rows]]).max(axis=2)
    totals = fit_costs(edges, own, rates.pairs, rows) - gained.sum(axis=1)
    return np.asarray(rows[totals.argmin()])
