"""Finds the squares or hexagons of a coupling map, which may have dead qubits and couplers.

Hexagons are drawn as a brick wall, which is a square lattice that lacks every second upright edge.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...noise.rates import Edge

Site = tuple[int, int]
Graph = dict[int, set[int]]


class DeviceLattice(NamedTuple):
    """Qubits on the points of a square lattice.

    Attributes:
        sites: The qubit at each point that has one.
        links: For each pair of joined neighbours, in both orders, the qubit between them, which is
            their *bridge*, or else -1.
    """

    sites: dict[Site, int]
    links: dict[Edge, int]

    @property
    def bridged(self) -> bool:
        """Whether its qubits are joined through others, as on heavy hexagons."""
        return max(self.links.values()) >= 0

    def unlinked(self, sites: set[Site]) -> int:
        """Return how many neighbours among some points have qubits, and no link."""
        live = {site: self.sites[site] for site in sites & self.sites.keys()}
        return sum(
            near in live and (qubit, live[near]) not in self.links
            for (x, y), qubit in live.items()
            for near in ((x + 1, y), (x, y + 1))
        )


def lattices(edges: Iterable[Edge]) -> list[DeviceLattice]:
    """Return each way to draw a map on a square lattice. There is none if it has other faces."""
    direct = {pair: -1 for edge in edges for pair in (edge, edge[::-1])}
    graph = _graph(direct)
    if max(map(len, graph.values()), default=5) > 4:
        return []
    if places := _glued(graph, 4):
        return [_drawn({(round(z.real), round(z.imag)): q for q, z in places.items()}, direct)]
    for links in (direct, _over_bridges(graph)):
        if places := _glued(_graph(links), 6):
            return [_drawn(_bricks(places, turn), links) for turn in range(3)]
    return []


def _graph(links: Iterable[Edge]) -> Graph:
    graph: Graph = defaultdict(set)
    for a, b in links:
        graph[a].add(b)
    return graph


def _over_bridges(graph: Graph) -> dict[Edge, int]:
    """Return the links between qubits at an even distance from one with three neighbours."""
    corners = [qubit for qubit in sorted(graph) if len(graph[qubit]) > 2]
    links, known = dict[Edge, int](), set(corners)
    for corner in corners:
        for bridge in graph[corner] - known:
            for other in graph[bridge] - {corner}:
                links[corner, other] = links[other, corner] = bridge
                corners += [other] * (other not in known)
                known.add(other)
    return {pair: bridge for pair, bridge in links.items() if bridge not in known}


def _rings(graph: Graph, size: int) -> Iterator[list[int]]:
    paths = [[qubit] for qubit in sorted(graph)]
    for _ in range(size - 1):
        paths = [[*p, q] for p in paths for q in sorted(graph[p[-1]]) if q > p[0] and q not in p]
    return (path for path in paths if path[0] in graph[path[-1]] and path[1] < path[-1])


def _key(place: complex) -> Site:
    return round(4 * place.real), round(4 * place.imag / math.sqrt(0.75))


def _glued(graph: Graph, size: int) -> dict[int, complex]:
    """Return a point in the plane for each qubit that regular polygons of some size lead to."""
    waiting, best = list(_rings(graph, size)), dict[int, complex]()
    turn = cmath.exp(2j * math.pi / size)
    while waiting:
        places = {waiting[0][0]: 0j, waiting[0][1]: 1 + 0j}
        places[waiting.pop(0)[2]] = 1 + turn
        rings, count = list(_rings(graph, size)), 0
        while count < (count := len(places)):
            for ring in rings:
                _add_ring(places, ring, turn)
            if count == len(places):
                _add_loose(places, graph, turn if size == 4 else turn**2)
        waiting = [ring for ring in waiting if not places.keys() & ring]
        best = max(best, places, key=len)
    return best


def _add_ring(places: dict[int, complex], ring: list[int], turn: complex) -> None:
    """Place a ring that shares an edge with what is placed, if only one side has room."""
    if all(qubit in places for qubit in ring):
        return
    starts = [i for i in range(len(ring)) if ring[i - 1] in places and ring[i] in places]
    if not starts:
        return
    ring, ways = ring[starts[0] - 1 :] + ring[: starts[0] - 1], []
    taken = {_key(place): qubit for qubit, place in places.items()}
    for factor in (turn, 1 / turn):
        points = [places[ring[0]], places[ring[1]]]
        while len(points) < len(ring):
            points.append(points[-1] + factor * (points[-1] - points[-2]))
        way = dict(zip(ring, points, strict=True))
        if all(taken.get(_key(z)) == (q if q in places else None) for q, z in way.items()):
            ways.append(way)
    if len(ways) == 1:
        places.update(ways[0])


def _add_loose(places: dict[int, complex], graph: Graph, turn: complex) -> None:
    """Place each qubit whose placed neighbours leave it one free point."""
    taken = set(map(_key, places.values()))
    for qubit in sorted(graph.keys() - places.keys()):
        options: dict[Site, complex] | None = None
        for near in sorted(graph[qubit] & places.keys()):
            step = places[min(graph[near] & places.keys())] - places[near]
            around = {_key(z): z for z in (places[near] + step * turn**k for k in range(4))}
            options = {
                k: z for k, z in around.items() if k not in taken and k in (options or around)
            }
        if options and len(options) == 1:
            ((key, places[qubit]),) = options.items()
            taken.add(key)


def _bricks(places: dict[int, complex], turn: int) -> dict[Site, int]:
    """Turn hexagons so that one of their three directions is upright, and flatten their rows."""
    turned = {q: z * 1j * cmath.exp(2j * math.pi * turn / 3) for q, z in places.items()}
    # The first edge runs up from 0, or one of its turned copies does.
    return {
        (round(z.real / math.sqrt(0.75)), round((z.imag + 0.25) / 1.5)): q
        for q, z in turned.items()
    }


def _drawn(sites: dict[Site, int], links: dict[Edge, int]) -> DeviceLattice:
    where = {qubit: complex(*site) for site, qubit in sites.items()}
    kept = {(a, b): c for (a, b), c in links.items() if {a, b} <= where.keys()}
    return DeviceLattice(
        sites, {(a, b): c for (a, b), c in kept.items() if abs(where[a] - where[b]) == 1}
    )
