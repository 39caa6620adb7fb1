"""One round of checks as layers of gates, from which Stim and Qiskit circuits are both written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..algebra.symplectic import letters
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, check_flag, check_type
from ..noise.circuit import Edge
from ..problems.layout import Layout
from ..stop import Stop
from .schedule import schedule

Gate = tuple[str, int, int]  # Stim's name, the control and the target, or one qubit twice

_CONTROLLED = ("", "CX", "CZ", "CY")
_STARTS = ("H", "SQRT_Y_DAG")  # take 0 to + for a positive check, and to - for a negative one


@dataclass(frozen=True)
class Stage:
    """Checks that are measured together.

    All ancillas start in 0 and are measured at the end.

    Attributes:
        roots: For each check, the ancilla whose outcome is 0 if it holds.
        flags: The ancillas whose outcome is 0 unless there was a fault.
        layers: Gates that act at the same time.
    """

    roots: dict[int, int]
    flags: list[int]
    layers: list[list[Gate]]

    @property
    def ancillas(self) -> list[int]:
        """The roots, then the flags."""
        return [*self.roots.values(), *self.flags]


@dataclass(frozen=True)
class Round:
    """Every check once: the stages in order, and the qubits on which they run."""

    data: tuple[int, ...]
    num_qubits: int
    stages: list[Stage]
    reset: bool = True


def plan_round(
    code: StabilizerCode, flags: bool, layout: Layout | None, stop: Stop | None = None
) -> Round:
    """Return a round on a layout, or else with an ancilla for each check and all pairs coupled."""
    check_type("code", code, StabilizerCode)
    check_flag("flags", flags)
    if layout is None:
        return _free_round(code, flags, stop or Stop())
    check_type("layout", layout, Layout)
    if not np.array_equal(layout.code._checks, code._checks):
        raise SatQECError(f"the layout measures the generators of {layout.code}, not of {code}")
    return _device_round(code, layout)


def layered(gates: Iterable[Gate]) -> list[list[Gate]]:
    """Put each gate in the earliest layer that keeps the order on its qubits."""
    layers: list[list[Gate]] = []
    free: Counter[int] = Counter()
    for gate in gates:
        time = max(free[gate[1]], free[gate[2]])
        if time == len(layers):
            layers.append([])
        layers[time].append(gate)
        free[gate[1]] = free[gate[2]] = time + 1
    return layers


def _free_round(code: StabilizerCode, flags: bool, stop: Stop) -> Round:
    table, weights = letters(code._checks), code.weights
    roots = {check: code.n + check for check in range(len(table))}
    guarded = [check for check in roots if flags and weights[check] > 2]
    guards = {check: code.n + len(roots) + index for index, check in enumerate(guarded)}
    gates: list[Gate] = []
    done: Counter[int] = Counter()
    for check, qubit in schedule(code._checks, flags, stop):
        gates.append((_CONTROLLED[table[check, qubit]], roots[check], qubit))
        done[check] += 1
        if check in guards and done[check] in (1, weights[check] - 1):
            gates.append(("CX", roots[check], guards[check]))
    first = [(_STARTS[code._signs[check]], root, root) for check, root in roots.items()]
    layers = [first, *layered(gates), [("H", root, root) for root in roots.values()]]
    stages = [Stage(roots, list(guards.values()), layers)] if roots else []
    return Round(tuple(range(code.n)), code.n + len(roots) + len(guards), stages)


def _device_round(code: StabilizerCode, layout: Layout) -> Round:
    table, stages = letters(code._checks), []
    for checks in layout.stages:
        roots: dict[int, int] = {}
        gates: list[Gate] = []
        for check in checks:
            tree = layout.trees[check]
            root = tree[0][0]
            names = {q: _CONTROLLED[table[check, i]] for i, q in enumerate(layout.data_qubits)}
            gates.append((_STARTS[code._signs[check]], root, root))
            gates += _cat_gates(tree, names, set(roots.values()))
            gates.append(("H", root, root))
            roots[check] = root
        ancillas = {parent for check in checks for parent, _ in layout.trees[check]}
        stages.append(Stage(roots, sorted(ancillas - set(roots.values())), layered(gates)))
    return Round(layout.data_qubits, layout.num_qubits, stages, layout.reset)


def _cat_gates(tree: tuple[Edge, ...], data_gates: dict[int, str], held: set[int]) -> list[Gate]:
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
