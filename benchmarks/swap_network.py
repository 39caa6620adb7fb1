"""Trotter steps of the Hubbard model: plainly under Jordan-Wigner, and by a fermionic swap network.

Sites are ordered by diagonals. Each diagonal is first interleaved with the next one, so that their
bonds join neighbours, and then with the one before. The next step goes back the same way. That
takes fewer swaps than moving whole columns. Hagge, arXiv:2001.08324, studies such networks.
"""

from __future__ import annotations

import itertools
from math import pi

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

Site = tuple[int, int]


def _order(size: int, phase: int) -> list[Site]:
    sites = itertools.product(range(size), repeat=2)
    return sorted(sites, key=lambda site: ((sum(site) + phase) // 2, site[0] - site[1]))


def _step(size: int) -> list[tuple[str, Site, Site]]:
    """List the hops and swaps of one spin. Where a pair needs both, they are joined."""
    line, moves = _order(size, 0), []

    def hops(phase: int) -> list[tuple[Site, Site]]:
        pairs = itertools.pairwise(_order(size, phase))
        bonds = [(a, b) for a, b in pairs if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
        return [bond for bond in bonds if (min(map(sum, bond)) + phase) % 2 == 0]

    goal = {site: place for place, site in enumerate(_order(size, 1))}
    first = sorted(hops(0), key=lambda bond: goal[bond[0]] > goal[bond[1]])
    for a, b in first:
        crossing = goal[a] > goal[b]
        moves.append(("both" if crossing else "hop", a, b))
        if crossing:
            line[line.index(a) : line.index(a) + 2] = b, a
    before = {site: place for place, site in enumerate(line)}
    last = sorted(hops(1), key=lambda bond: before[bond[0]] < before[bond[1]])
    crossed = [(a, b) for a, b in last if before[a] > before[b]]
    for a, b in crossed:
        goal[a], goal[b] = goal[b], goal[a]
    for place in [*range(len(line) - 1)] * len(line):
        if goal[line[place]] > goal[line[place + 1]]:
            moves.append(("swap", *line[place : place + 2]))
            line[place : place + 2] = line[place + 1], line[place]
    return moves + [("both" if bond in crossed else "hop", *bond) for bond in last]


def _schedule(size: int, steps: int) -> list[list[tuple[str, Site, Site]]]:
    return [_step(size)[:: -1 if step % 2 else 1] for step in range(steps)]


def _start(size: int) -> tuple[QuantumCircuit, dict[Site, int]]:
    """Return spins that alternate, in two blocks, and each site's place in a block."""
    circuit = QuantumCircuit(2 * size**2, 2 * size**2)
    places = {site: place for place, site in enumerate(_order(size, 0))}
    circuit.x([place + size**2 * (sum(site) % 2) for site, place in places.items()])
    return circuit, places


def jordan_wigner(size: int, steps: int, angle: Parameter | float) -> QuantumCircuit:
    """Return the rotations as a user would write them, in the order that the network has."""
    (circuit, places), sites = _start(size), size**2
    for moves in _schedule(size, steps):
        bonds = [sorted(places[site] for site in pair) for kind, *pair in moves if kind != "swap"]
        for shift, (a, b), letter in itertools.product((0, sites), bonds, "XY"):
            term = SparsePauliOp(letter + "Z" * (b - a - 1) + letter, 0.5)
            circuit.append(PauliEvolutionGate(term, angle), range(shift + a, shift + b + 1))
        circuit.rzz(angle, range(sites), range(sites, 2 * sites))
    circuit.measure(circuit.qubits, circuit.clbits)
    return circuit


def hop(circuit: QuantumCircuit, a: int, b: int, turn: Parameter | float) -> None:
    """Append XX + YY in two CX."""
    circuit.sx([a, b])
    circuit.cx(a, b)
    circuit.rx(turn, a)
    circuit.rz(turn, b)
    circuit.cx(a, b)
    circuit.sxdg([a, b])


def swap_network(size: int, steps: int, angle: Parameter | float, line: bool) -> QuantumCircuit:
    """Return the same outcomes by two CX for each hop.

    On a ``line``, a fermionic swap takes two CX. With gates between any qubits it takes one, since
    the qubits can be renamed. The last interactions are left out, as no outcome shows them.
    """
    (circuit, homes), sites = _start(size), size**2
    places = dict(homes)

    for step, moves in enumerate(_schedule(size, steps)):
        for kind, *pair in moves:
            for shift in (0, sites):
                a, b = (shift + places[site] for site in pair)
                if kind == "hop":
                    hop(circuit, a, b, angle)
                elif kind == "both" or line:  # a fermionic swap is a quarter turn more, and phases
                    hop(circuit, a, b, angle * (kind == "both") + pi / 2)
                    circuit.s([a, b])
                else:
                    circuit.h(b)
                    circuit.cx(a, b)
                    circuit.h(b)
            if kind == "both" or (kind == "swap" and line):
                places[pair[0]], places[pair[1]] = places[pair[1]], places[pair[0]]
        for place in range(sites * (step < steps - 1)):
            circuit.cx(place, place + sites)
            circuit.rz(angle, place + sites)
            circuit.cx(place, place + sites)
    for site, shift in itertools.product(homes, (0, sites)):
        circuit.measure(shift + places[site], shift + homes[site])
    return circuit
