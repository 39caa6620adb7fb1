"""Lays out operations on a device's edges: by VF2 if they need no swap, and else by Sabre.

An operation is the pair of qubits that it acts on. One on a single qubit names that qubit twice.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse
from qiskit import QuantumCircuit
from qiskit.circuit import Measure
from qiskit.circuit.library import CXGate
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager, Target
from qiskit.transpiler.passes import RemoveBarriers, SabreLayout, SabreSwap, VF2Layout
from scipy.sparse.csgraph import connected_components

from .device import Device
from .error_rates import Qubits

Operations = Sequence[Sequence[int]]

SWAP = -1
_VF2_CALLS = 300_000  # more find rarer embeddings, and waste longer where there is none
_SCORED_CALLS, _SCORED = 3_000_000, 20_000  # likewise, and the embeddings to compare


class Routing(NamedTuple):
    """Operations on a device.

    Attributes:
        start: The device's qubit that holds each of their qubits at the start.
        end: Likewise at the end.
        steps: In order, each operation's index or ``SWAP``, and its two qubits on the device.
    """

    start: list[int]
    end: list[int]
    steps: list[tuple[int, int, int]]


def largest_part(device: Device) -> Qubits:
    """Return the most qubits that live edges connect. Operations are laid out on these."""
    a, b = np.array(device.edges, np.intp).reshape(-1, 2).T
    graph = scipy.sparse.csr_matrix((np.ones(len(a)), (a, b)), (device.num_qubits,) * 2)
    parts = connected_components(graph, directed=False)[1]
    return np.flatnonzero(parts == np.bincount(parts).argmax())


def embed(operations: Operations, width: int, device: Device) -> Routing | None:
    """Return operations on ``width`` qubits laid out with no swap, if a way is soon found."""
    sites, coupling, outline = _for_qiskit(operations, width, device)
    manager = PassManager([VF2Layout(coupling, seed=-1, call_limit=_VF2_CALLS, max_trials=1)])
    manager.run(outline)
    if not (layout := manager.property_set["layout"]):
        return None
    where = [sites[layout[qubit]] for qubit in outline.qubits]
    return Routing(where, where, [(i, where[a], where[b]) for i, (a, b) in enumerate(operations)])


def best_embedding(operations: Operations, width: int, device: Device) -> list[int] | None:
    """Return the places with no swap that Qiskit expects least error of, if it finds any."""
    sites, coupling, outline = _for_qiskit(operations, width, device)
    rates, target = device.rates, Target(num_qubits=len(sites))
    gates = (rates.pairs + rates.singles + rates.singles[:, None])[np.ix_(sites, sites)]
    errors = {(a, b): gates[a, b] for a, b in coupling.get_edges()}
    misread = {(place,): rates.readout[site] for place, site in enumerate(sites)}
    for gate, table in ((CXGate(), errors), (Measure(), misread)):
        target.add_instruction(
            gate, {on: InstructionProperties(error=min(p, 0.99)) for on, p in table.items()}
        )
    outline.measure_all()
    search = VF2Layout(seed=-1, call_limit=_SCORED_CALLS, max_trials=_SCORED, target=target)
    (manager := PassManager([RemoveBarriers(), search])).run(outline)
    layout = manager.property_set["layout"]
    return [sites[layout[qubit]] for qubit in outline.qubits] if layout else None


def route(
    operations: Operations,
    width: int,
    device: Device,
    trials: int,
    rng: np.random.Generator,
    start: Sequence[int] | None = None,
) -> Routing:
    """Return operations on ``width`` qubits with the fewest swaps that so many trials find.

    With ``start`` they begin on those qubits of the device, which are in its ``largest_part``.
    """
    sites, coupling, outline = _for_qiskit(operations, width, device)
    seed = int(rng.integers(2**31))
    if start is None:
        sabre = SabreLayout(coupling, seed=seed, layout_trials=trials, swap_trials=trials)
        routed = PassManager([sabre]).run(outline)
        start = [sites[i] for i in routed.layout.initial_index_layout(filter_ancillas=True)]
    else:
        wide = QuantumCircuit(len(sites)).compose(outline, np.searchsorted(sites, start).tolist())
        routed = PassManager([SabreSwap(coupling, "decay", seed=seed, trials=trials)]).run(wide)
        start = list(start)
    holders = np.full(device.num_qubits, width)  # the qubit on each site, or one past them all
    holders[start] = range(width)
    queues = [deque[int]() for _ in range(width + 1)]
    for index, qubits in enumerate(operations):
        for qubit in set(qubits):
            queues[qubit].append(index)
    steps = []

    def run_singles(site: int) -> None:
        queue = queues[holders[site]]
        while queue and len(set(operations[queue[0]])) == 1:
            steps.append((queue.popleft(), site, site))

    for item in routed.data:
        a, b = (sites[routed.find_bit(qubit).index] for qubit in item.qubits)
        if item.name == "swap":
            holders[[a, b]], index = holders[[b, a]], SWAP
        else:
            for site in (a, b):
                run_singles(site)
                index = queues[holders[site]].popleft()
        steps.append((index, a, b))
    for site in sites:
        run_singles(site)
    return Routing(start, np.argsort(holders)[:width].tolist(), steps)


def _for_qiskit(
    operations: Operations, width: int, device: Device
) -> tuple[list[int], CouplingMap, QuantumCircuit]:
    """Return the usable qubits, their edges numbered from 0, and a CX for each two-qubit gate."""
    sites, edges = largest_part(device), np.array(device.edges)
    coupling = CouplingMap(np.searchsorted(sites, edges[np.isin(edges[:, 0], sites)]).tolist())
    coupling.make_symmetric()
    outline = QuantumCircuit(width)
    for a, b in operations:
        if a != b:
            outline.cx(a, b)
    return sites.tolist(), coupling, outline
