"""Gadgets that name the check that each ancilla reads, and those that follow a layout's trees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ..algebra.cliffords import CONTROLLED_NAMES, Gate
from ..algebra.symplectic import letters
from ..codes.kinds import Unassisted
from ..noise.rates import Edge
from .gadget import Gadget, Qubits, Reads, layered
from .gauge import Measured, Products, measured_by

Tree = tuple[Edge, ...]  # from the root outwards

MAX_ROUNDS = 10_000
CHECK_REGISTERS = ("syndrome", "flag")
STARTS = ("H", "SQRT_Y_DAG")  # take 0 to + for a positive check, and to - for a negative one


@dataclass(frozen=True, eq=False)
class Stage(Gadget):
    """A gadget that leaves the data in place, and says what it measures if its ancillas start in 0.

    Attributes:
        roots: For each check, the ancilla whose outcome is 0 if it holds.
        flags: The ancillas whose outcome is 0 unless there was a fault.
        layers: Its gates, as they act at the same time.
    """

    roots: dict[int, int] = field(default_factory=dict)
    flags: Qubits = ()
    layers: list[list[Gate]] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        data: Qubits,
        roots: dict[int, int],
        flags: Sequence[int],
        layers: list[list[Gate]],
        products: Products | None = None,
    ) -> Stage:
        """Return a stage. If its checks are gauge generators, ``products`` give the stabilizers."""
        singles = ((place,) for place in range(len(roots), len(roots) + len(flags)))
        gates = tuple(gate for layer in layers for gate in layer)
        sums = None if products is None else (*products, *singles)
        return cls(data, data, gates, sums, roots, tuple(flags), layers)

    @cached_property
    def measured(self) -> Qubits:
        """The roots, then the flags."""
        return *self.roots.values(), *self.flags

    @property
    def fresh(self) -> Qubits:
        """The same ancillas."""
        return self.measured

    @cached_property
    def reads(self) -> Reads:
        """Its checks, and then its flags."""
        checks = self.roots if self.sums is None else range(len(self.sums) - len(self.flags))
        return tuple(zip([*checks, *[None] * len(self.flags)], self.outcome_sums, strict=True))

    @property
    def tracked(self) -> Gadget:
        """The same gates, for ancillas that may start in 1, measured in the order of the qubits."""
        places = (
            [sorted(self.measured).index(qubit) for qubit in self.measured] if self.sums else []
        )
        sums = self.sums and tuple(tuple(places[index] for index in own) for own in self.sums)
        return Gadget(self.before, self.after, self.gates, sums)


@dataclass(frozen=True)
class Round:
    """Every check once: the stages in order, and the qubits on which they run, as in ``Steps``."""

    data: Qubits
    num_qubits: int
    stages: list[Stage]
    resets_by: Literal["gate", "feedback"] = "gate"
    checks: Measured | None = None


def tree_stages(
    code: Unassisted, data: Qubits, trees: Sequence[Tree], together: Sequence[Sequence[int]]
) -> list[Stage]:
    """Return the stages that measure checks along the trees of a ``Layout``."""
    measured, stages = measured_by(code), []
    table, signs = letters(measured.operators), measured.signs
    for checks in together:
        roots: dict[int, int] = {}
        gates: list[Gate] = []
        for check in checks:
            tree = trees[check]
            root = tree[0][0]
            names = {q: CONTROLLED_NAMES.get((2, table[check, i]), "") for i, q in enumerate(data)}
            gates.append((STARTS[signs[check]], root, root))
            if any(parent in names for parent, _ in tree):
                gates += _bridged_gates(tree, dict(zip(data, table[check].tolist(), strict=True)))
            else:
                gates += _cat_gates(tree, names, set(roots.values()))
            gates.append(("H", root, root))
            roots[check] = root
        ancillas = {parent for check in checks for parent, _ in trees[check]}.difference(data)
        flags = sorted(ancillas - set(roots.values()))
        stages.append(Stage.of(data, roots, flags, layered(gates), measured.products))
    return stages


def _cat_gates(tree: Tree, data_gates: dict[int, str], held: set[int]) -> list[Gate]:
    """Spread the root over the tree, deepest branch first, act on the data, and gather it back.

    An ancilla that already holds an outcome passes that on too, so it first passes it on alone,
    and the two cancel.
    """
    height: Counter[int] = Counter()
    for parent, child in reversed(tree):
        height[parent] = max(height[parent], height[child] + 1)
    edges = sorted(tree, key=lambda edge: -height[edge[1]])
    gates = [(data_gates.get(child, "CX"), parent, child) for parent, child in edges]
    gates = [gate for gate in reversed(gates) if gate[1] in held] + gates
    return gates + [gate for gate in reversed(gates) if gate[2] not in data_gates]


def _bridged_gates(tree: Tree, letters: dict[int, int]) -> list[Gate]:
    """Gather a check next to the root, whatever the tree's other qubits hold, and undo that."""
    root, children = tree[0][0], dict(tree)
    turns = [(("H", "H_XY")[letter - 2], q, q) for q, letter in letters.items() if letter > 1]
    spread = [("CX", parent, child) for parent, child in tree if parent != root]
    spread += [("CX", children[q], q) for _, q in tree if not letters.get(q)]
    middle = [("CX", parent, child) for parent, child in tree if parent == root]
    return [*turns, *reversed(spread), *middle, *spread, *turns]
