"""The SAT formula whose solutions are two folds of a few layers each.

A gate may take a qubit off a piece that is being gathered, and may never add one.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from ...algebra import gf2
from ...algebra.cycles import FaultGraph
from ...noise.rates import Edge
from ..schedule import Variables
from .folds import Fold, Folding
from .gauge_code import GaugeCode, Piece, X, Z, clashes, spreading
from .lattice import DeviceLattice

_SIDES = 0, 1


class FoldFormula:
    """With bridges, the last layer is not run: its pairs are read on their bridges instead.

    Attributes:
        clauses: The formula.
        gates: The variable of each gate, by its fold, its layer, its control and its target.
        used: The variable that says of each spare qubit whether it takes part.
        choices: The first so many variables decide a solution.
    """

    def __init__(self, code: GaugeCode, lattice: DeviceLattice, depth: int) -> None:
        self._depth, self._run = depth, depth - lattice.bridged
        self.code, self._lattice, qubits = code, lattice, set(code.qubits)
        self._links = [pair for pair in lattice.links if qubits.issuperset(pair)]
        self._near: dict[int, list[int]] = defaultdict(list)
        for a, b in self._links:
            self._near[a].append(b)
        self._pool: Variables = defaultdict(itertools.count(1).__next__)
        self.gates = {
            key: self._pool[key]
            for key in itertools.product(_SIDES, range(self._depth), self._links)
        }
        self._read = [
            [self._pool["read", side, i] for i in range(len(code.pieces))] for side in _SIDES
        ]
        self.used = {qubit: self._pool["used", qubit] for qubit in code.spare}
        self.choices = len(self._pool)
        self.clauses = [*self._turns(), *self._gathering()]

    def _turns(self) -> Iterator[list[int]]:
        for side, layer, (qubit, near) in itertools.product(
            _SIDES, range(self._depth), self._near.items()
        ):
            own = [self.gates[side, layer, p] for q in near for p in ((qubit, q), (q, qubit))]
            yield from ([-a, -b] for a, b in itertools.combinations(own, 2))
            yield from ([-gate, self.used[qubit]] for gate in own if qubit in self.used)
        for index, clash in enumerate(clashes(self.code.pieces)):
            yield [read[index] for read in self._read]
            yield from ([-r[index], -r[other]] for r in self._read for other in gf2.set_bits(clash))
        for read, stabilizer in itertools.product(self._read, self.code.stabilizers):
            yield from (
                [-read[a], read[b]] for a, b in itertools.permutations(stabilizer.pieces, 2)
            )

    def _gathering(self) -> Iterator[list[int]]:
        pool, uses = self._pool, defaultdict[int, list[int]](list)
        for side, (index, (kind, mask)) in itertools.product(_SIDES, enumerate(self.code.pieces)):
            read, qubits = self._read[side][index], list(gf2.set_bits(mask))
            holds = [
                {q: pool["holds", side, index, time, q] for q in qubits}
                for time in range(self._depth + 1)
            ]
            for qubit, first in holds[0].items():
                needs = (
                    [read, *[self.used[qubit]] * (qubit in self.used)]
                    if qubit in self.used
                    else [read]
                )
                yield [first, *(-each for each in needs)]
                yield from ([-first, each] for each in needs)
            for layer, (now, later) in enumerate(itertools.pairwise(holds)):
                for qubit in qubits:
                    leaving = []
                    for other in self._near[qubit]:
                        # Errors of this kind spread from the first qubit of a pair to the second.
                        gate = self.gates[side, layer, spreading((qubit, other), kind)]
                        yield [-gate, -now[qubit], *([now[other]] if other in now else [])]
                        if other in now:
                            gate = self.gates[side, layer, spreading((other, qubit), kind)]
                            leaving.append(taken := pool["taken", side, index, layer, qubit, other])
                            yield from ([-taken, gate], [-taken, now[other]])
                            yield [-gate, -now[other], -later[qubit]]
                            uses[gate].append(taken)
                    yield [-later[qubit], now[qubit]]
                    yield [-now[qubit], later[qubit], *leaving]
            yield from ([-a, -b] for a, b in itertools.combinations(holds[-1].values(), 2))
        yield from ([-gate, *uses[gate]] for gate in self.gates.values())
        if self._lattice.bridged:  # a bridge reads one piece at a time
            for side, pair in itertools.product(_SIDES, self._links):
                both = 1 << pair[0] | 1 << pair[1]
                own = [i for i, piece in enumerate(self.code.pieces) if piece.qubits & both == both]
                for a, b in itertools.combinations(own, 2):
                    yield [
                        -pool["holds", side, i, self._depth - 1, qubit]
                        for i in (a, b)
                        for qubit in pair
                    ]

    def periodic(self) -> tuple[int, list[int], list[list[int]]]:
        """Return a switch, the variables of one cell's gates, and clauses that repeat that cell.

        A cell is two points wide and high. Gates beside a dead part are left free.
        """
        sites, switch = self._lattice.sites, self._pool["periodic"]
        where, steps = (
            {qubit: site for site, qubit in sites.items()},
            ((1, 0), (0, 1), (-1, 0), (0, -1)),
        )
        most, qubits = max(map(len, self._near.values())), set(self.code.qubits)
        inner = (
            q
            for q in qubits
            if all(sites.get((where[q][0] + a, where[q][1] + b), -1) in qubits for a, b in steps)
        )
        hurt = {qubit for qubit in inner if len(self._near[qubit]) < most}
        hurt |= {
            q for own in self.code.stabilizers if own.pieces[1:] for q in gf2.set_bits(own.qubits)
        }
        hurt |= {other for qubit in hurt for other in self._near[qubit]}
        cell: dict[tuple[int, ...], set[int]] = defaultdict(set)
        clauses = []
        for (side, layer, (a, b)), gate in self.gates.items():
            (x, y), (u, v) = where[a], where[b]
            own = self._pool["cell", side, layer, x % 2, y % 2, u - x, v - y]
            clauses += [[-switch, -gate, own]] * hurt.isdisjoint((a, b))
            for each in ((x % 2, y % 2), (u % 2, v % 2)):
                cell[(side, layer, *each)].add(own)
        clauses += [[-a, -b] for own in cell.values() for a, b in itertools.combinations(own, 2)]
        return switch, sorted(set().union(*cell.values())), clauses

    def short_cuts(self, graphs: list[FaultGraph], distance: int) -> list[list[int]]:
        """Forbid each fault of the first two layers that would bring the distance under this."""
        clauses = []
        for kind, side in itertools.product((X, Z), _SIDES):
            table, graph = self.code.signatures[kind], graphs[kind]
            spread: dict[int, list[tuple[int, list[int]]]] = {}  # and why an error is not that
            for qubit, near in self._near.items():
                first = {q: self.gates[side, 0, spreading((qubit, q), kind)] for q in near}
                own = [(table[qubit] ^ table[q], [-gate]) for q, gate in first.items()]
                clauses += [
                    unless for fault, unless in own if fault and graph.through(fault) < distance
                ]
                spread[qubit] = [*own, (table[qubit], list(first.values()))]
            for a, b in self._links if self._run > 1 else ():
                gate = self.gates[side, 1, spreading((a, b), kind)]
                for (one, unless), (two, other) in itertools.product(spread[a], spread[b]):
                    if one != two and graph.through(one ^ two) < distance:
                        clauses.append([-gate, *unless, *other])
        return clauses

    def folds(self, model: list[int]) -> tuple[Fold, Fold]:
        """Return the folds of a solution, whose pieces may hold spare qubits that it leaves out."""
        layers: list[list[list[Edge]]] = [[[] for _ in range(self._depth)] for _ in _SIDES]
        for (side, layer, pair), gate in self.gates.items():
            if model[gate - 1] > 0:
                layers[side][layer].append(pair)
        first, second = (
            Fold(tuple(map(tuple, own)), tuple(i for i, v in enumerate(read) if model[v - 1] > 0))
            for own, read in zip(layers, self._read, strict=True)
        )
        return first, second

    def folding(self, folds: tuple[Fold, Fold]) -> Folding:
        """Return those folds as they are run, without the spare qubits that no gate touches."""
        pairs = {pair for fold in folds for own in fold.layers for pair in own}
        unused = sum(1 << qubit for qubit in self.code.spare.difference(*pairs))
        kept = {
            i: Piece(k, on & ~unused) for i, (k, on) in enumerate(self.code.pieces) if on & ~unused
        }
        places = {index: place for place, index in enumerate(kept)}
        first, second = (
            Fold(fold.layers[: self._run], tuple(places[i] for i in fold.pieces if i in places))
            for fold in folds
        )
        bridges = {(min(pair), max(pair), self._lattice.links[pair]) for pair in pairs}
        listed = tuple(sorted(bridges)) if self._lattice.bridged else ()
        return Folding(GaugeCode(tuple(kept.values())), (first, second), listed)
