"""Chooses what is read at the end: which holes, and which of the user's bits twice."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...algebra import gf2
from ...algebra.packed_gates import as_ops
from ...algebra.tables import MINUS, X, Z
from ...device.error_rates import ErrorRates, Qubits
from ..physical.cost_model import CostModel, Prices
from ..physical.fault_effects import Floats, propagate
from ..physical.faults import list_faults
from ..physical.network import GATE, UNREAD, Network

_LEAST_KEPT = 1e-3  # holes are read only while their checks alone would keep this share of shots
_WORTH = 2.5  # a fault that is seen and was not makes up for so many false alarms


def with_useful_checks(
    network: Network, rates: ErrorRates, model: CostModel, first: int, limit: int
) -> Network:
    """Leave unread those checks from a slot on that do not pay, and all beyond a number."""
    optional = np.flatnonzero(network.slots >= first)
    if not len(optional):
        return network
    marks = gf2.pack(np.eye(network.width, dtype=np.uint8)[:, optional])
    none = np.zeros((len(model.angles), marks.shape[1]), np.uint64)
    faults = list_faults(network, rates, model.fixed)
    effects = faults.effects(
        propagate(network.ops, network.measured, marks, none, False), 0 * marks
    )
    _, examples, classes = np.unique(gf2.word_keys(effects), return_index=True, return_inverse=True)
    fired = gf2.unpack(effects[examples], len(optional))
    seen = (np.bincount(classes, faults.rates) / np.maximum(fired.sum(axis=1), 1)) @ fired
    alarms = rates.readout[optional]
    best = np.argsort((alarms + 1e-9) / (seen + 1e-12), kind="stable")
    lost = np.cumsum(-np.log1p(np.expm1(-2 * (seen + alarms)[best]) / 2))
    useful = best[(_WORTH * seen[best] > alarms[best]) & (lost < -math.log(_LEAST_KEPT))][:limit]
    slots = network.slots.copy()
    slots[np.delete(optional, useful)] = UNREAD
    return replace(network, slots=slots)


def copy_gains(
    rates: ErrorRates, prices: Prices, harms: Floats, sites: Qubits, hosts: Qubits, new: np.ndarray
) -> Floats:
    """Return what is gained by copying bits from some sites onto others, which are broadcast.

    ``harms`` are the prices of misreading those bits, and a ``new`` host is not read anyway.
    """
    saved, added = rates.readout[sites], rates.readout[hosts]
    lost = prices.lost + (harms - prices.lost) * np.minimum(saved + added, 1)
    # Of a gate's 15 faults, 8 flip one of the two bits, 4 both and 3 neither.
    gate = (8 * lost + 4 * harms + 3 * prices.by_syndrome[0]) / 15
    faults = rates.pairs[sites, hosts] + 2 * rates.singles[hosts]
    gains = saved * (harms - lost) - added * new * lost - np.minimum(faults, 1) * gate
    return np.asarray(np.maximum(gains, 0) * np.isfinite(faults))


def with_copies(
    network: Network, qubits: Qubits, rates: ErrorRates, model: CostModel, first: int, room: int
) -> tuple[Network, Qubits] | None:
    """Copy bits onto neighbours just before they are read, wherever that pays.

    A copy goes onto one of up to ``room`` unused qubits of the device, whose ``rates`` these are,
    or onto a check from the slot ``first`` on, which then serves both ends.
    """
    n, prices = model.program.n, model.prices(network, rates.on(qubits))
    misread = prices.faults.misread
    own = network.readers(n)[misread] == misread
    data, harms = misread[own], prices.total[len(prices.faults.first) :][own, None]
    free = np.ones(len(rates.readout), bool)
    free[qubits] = False
    hosts = np.append(qubits[network.slots >= first], np.flatnonzero(free & (room > 0)))
    gains = copy_gains(rates, prices, harms, qubits[data][:, None], hosts, free[hosts])
    rows, columns = linear_sum_assignment(gains, maximize=True)
    best = np.argsort(-gains[rows, columns], kind="stable")[: np.sum(gains[rows, columns] > 0)]
    new = free[hosts[columns[best]]]
    best = best[~new | (np.cumsum(new) <= room)]
    if not len(best):
        return None
    data, hosts = data[rows[best]], hosts[columns[best]]
    qubits = np.append(qubits, hosts[free[hosts]])
    prepared, measured, slots = (
        np.append(table, np.full(len(qubits) - network.width, Z, np.int32))
        for table in (network.prepared, network.measured, network.slots)
    )
    copies = np.argmax(qubits == hosts[:, None], axis=1)
    letters = measured[data] & 3, np.where(measured[copies] & 3 == X, Z, X)
    gates = as_ops(np.column_stack([np.full(len(data), GATE), data, copies, *letters]))
    measured[copies] ^= measured[data] & MINUS
    slots[copies] = slots[data]
    ops = np.vstack([network.ops, gates])
    return Network(ops, prepared, measured, slots, network.barriers), qubits
