"""Wide circuits, each as a user would give it to ``protect``, and as its rivals would write it."""

from __future__ import annotations

import functools
import itertools
from math import pi
from typing import NamedTuple

import networkx as nx
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Parameter

from . import models, swap_network

ANGLE = Parameter("t")  # at π/2 every gate is a Clifford, and each bit has one right value


class Case(NamedTuple):
    """A circuit, its conserved parities and numbers, and other ways to write the same physics."""

    circuit: QuantumCircuit
    rivals: dict[str, QuantumCircuit]
    parities: tuple = ()
    numbers: tuple = ()
    reorder: bool = False


def exchange(circuit: QuantumCircuit, a: int, b: int, angle) -> None:
    """Append XX + YY + ZZ in three CX."""
    circuit.rz(-pi / 2, b), circuit.cx(b, a)
    circuit.rz(angle - pi / 2, a), circuit.z(b), circuit.ry(angle, b), circuit.cz(a, b)
    circuit.z(b), circuit.ry(angle, b), circuit.cx(b, a), circuit.rz(pi / 2, a)


def heisenberg(bonds, steps: int, angle=ANGLE) -> Case:
    n = max(map(max, bonds)) + 1
    plain, by_hand = QuantumCircuit(n), QuantumCircuit(n)
    for circuit in (plain, by_hand):
        circuit.x(range(0, n, 2))
    for a, b in bonds * steps:
        plain.rxx(angle, a, b), plain.ryy(angle, a, b), plain.rzz(angle, a, b)
        exchange(by_hand, a, b, angle)
    return Case(plain, {"Qiskit": by_hand}, numbers=((range(n), (n + 1) // 2),))


def chain(n: int) -> list[tuple[int, int]]:
    return [(a, a + 1) for a in [*range(0, n - 1, 2), *range(1, n - 1, 2)]]


def in_colours(graph: nx.Graph) -> list[tuple[int, int]]:
    """Return a bipartite graph's edges, one matching after another."""
    import rustworkx

    edges, copy = list(graph.edges), rustworkx.PyGraph()
    copy.extend_from_edge_list(edges)
    colours = rustworkx.graph_bipartite_edge_color(copy)
    return [edges[index] for index in sorted(colours, key=lambda index: (colours[index], index))]


def hexagons(rows: int = 2, columns: int = 3) -> nx.Graph:
    return nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(rows, columns))


def ising(graph: nx.Graph, steps: int = 4, zz=-ANGLE, x=2 * ANGLE) -> Case:
    """From |+⟩, and read in X. By hand, a qubit on each bond carries it, and is a check."""
    n, bonds = len(graph), list(graph.edges)
    plain, coloured = QuantumCircuit(n), QuantumCircuit(n)
    for circuit, order in ((plain, bonds), (coloured, in_colours(graph))):
        circuit.h(range(n))
        for _ in range(steps):
            for bond in order:
                circuit.rzz(zz, *bond)
            circuit.rx(x, range(n))
        circuit.h(range(n))
    links = in_colours(nx.Graph((site, n + i) for i, bond in enumerate(bonds) for site in bond))
    hand = QuantumCircuit(n + len(bonds))
    hand.h(hand.qubits)
    for step in range(steps):
        hand.cz(*zip(*links, strict=True))
        hand.rx(zz, range(n, hand.num_qubits))
        hand.cz(*zip(*links, strict=True))
        for site in range(n * (step < steps - 1)):
            hand.rx(x, site)
    hand.h(hand.qubits)
    return Case(
        plain, {"Qiskit": plain, "Qiskit, in colours": coloured, "by hand": hand}, (range(n),)
    )


def qaoa(n: int = 20, layers: int = 2, angle=ANGLE) -> Case:
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for _ in range(layers):
        for bond in nx.random_regular_graph(3, n, seed=1).edges:
            circuit.rzz(angle, *bond)
        circuit.rx(angle, range(n))
    return Case(circuit, {"Qiskit": circuit})


def kicked_ising(edges, n: int = 60, steps: int = 6) -> Case:
    """On the first qubits of a device that its live edges reach, with RZZ(-π/2) on each edge."""
    device = nx.Graph(edges)
    sites = list(
        itertools.islice(nx.bfs_tree(device, min(max(nx.connected_components(device), key=len))), n)
    )
    bonds = in_colours(
        nx.convert_node_labels_to_integers(device.subgraph(sites), ordering="sorted")
    )
    plain, by_hand = QuantumCircuit(n), QuantumCircuit(n)
    for _ in range(steps):
        plain.rx(2 * ANGLE, range(n)), by_hand.rx(2 * ANGLE, range(n))
        for bond in bonds:
            plain.rzz(-pi / 2, *bond)
            by_hand.cz(*bond), by_hand.sdg(bond)
    plain.rx(2 * ANGLE, range(n)), by_hand.rx(2 * ANGLE, range(n))
    return Case(plain, {"Qiskit": by_hand})


def _spins(sites: int) -> tuple:
    return (range(sites), (sites + 1) // 2), (range(sites, 2 * sites), sites // 2)


def hubbard_chain(sites: int, steps: int, angle=ANGLE) -> Case:
    """With the spins in blocks. By hand a hop takes two CX, and the last interactions none."""
    plain, by_hand = QuantumCircuit(2 * sites), QuantumCircuit(2 * sites)
    for circuit in (plain, by_hand):
        circuit.x([site + sites * (site % 2) for site in range(sites)])
    for step in range(steps):
        for shift, (a, b) in itertools.product((0, sites), chain(sites)):
            plain.rxx(angle, a + shift, b + shift), plain.ryy(angle, a + shift, b + shift)
            swap_network.hop(by_hand, a + shift, b + shift, angle)
        for circuit in (plain, by_hand)[: 1 + (step < steps - 1)]:
            circuit.rzz(angle, range(sites), range(sites, 2 * sites))
    return Case(plain, {"Qiskit": by_hand}, numbers=_spins(sites))


def hubbard_square(size: int, steps: int) -> Case:
    """In Jordan-Wigner terms, in the order of the swap network that is its rival."""
    circuit = swap_network.jordan_wigner(size, steps, ANGLE)
    rivals = {"swap network": swap_network.swap_network(size, steps, ANGLE, line=True)}
    return Case(circuit, rivals, numbers=_spins(size**2))


def natures(rows: int, columns: int, steps: int = 4) -> Case:
    """Qiskit Nature's operator, which ``protect`` may reorder. Its rivals are written by hand."""
    rival = hubbard_chain(rows, steps) if columns == 1 else hubbard_square(rows, steps)
    circuit = models.nature_hubbard(rows, columns, steps, ANGLE)
    return rival._replace(circuit=circuit, reorder=True)


@functools.cache
def lucj() -> Case:
    """ffsim's ansatz for N₂ on 16 qubits, from CCSD, with the pairs that suit heavy hexagons."""
    import ffsim
    import pyscf.cc

    molecule = pyscf.gto.M(atom="N 0 0 0; N 0 0 1.0", basis="sto-6g", symmetry="Dooh", verbose=0)
    solved = pyscf.cc.CCSD(pyscf.scf.RHF(molecule).run(), frozen=[0, 1]).run()
    pairs = [(p, p + 1) for p in range(7)], [(0, 0), (4, 4)]
    ansatz = ffsim.UCJOpSpinBalanced.from_t_amplitudes(
        solved.t2, t1=solved.t1, n_reps=1, interaction_pairs=pairs
    )
    circuit = QuantumCircuit(16)
    circuit.append(ffsim.qiskit.PrepareHartreeFockJW(8, (5, 5)), circuit.qubits)
    circuit.append(ffsim.qiskit.UCJOpSpinBalancedJW(ansatz), circuit.qubits)
    circuit = ffsim.qiskit.PRE_INIT.run(circuit)
    return Case(circuit, {"ffsim": circuit}, numbers=((range(8), 5), (range(8, 16), 5)))


def measured(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return a circuit that measures, with no barrier."""
    if circuit.num_clbits:
        return circuit
    circuit = circuit.copy()
    circuit.add_register(register := ClassicalRegister(circuit.num_qubits, "meas"))
    circuit.measure(circuit.qubits, register)
    return circuit
