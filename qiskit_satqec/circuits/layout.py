"""Where a code and its checks sit on a device."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..algebra import symplectic
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, brief, check_flag, check_int, check_saved, check_type
from ..files.read import code_from_json
from ..files.write import code_to_json
from ..noise.rates import Edge
from ..stop import Stop
from .extraction import Round, free_round, tree_stages

_FORMAT, _VERSION = "qiskit-satqec-layout", 1


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where a code's qubits sit on a device, and the tree of ancillas that measures each check.

    A tree's ancillas are entangled into a cat state, each acts on the data qubits next to it, and
    the cat is undone. The root then holds the check's value and the other ancillas are flags.
    A round is a series of stages, each of which ends by measuring its ancillas. Within a stage,
    trees may share ancillas, and pass through earlier roots at the cost of more gates.

    Args:
        code: The code.
        data_qubits: The device qubit of each qubit of the code.
        trees: For each generator, its edges as (parent, child), from the root outwards. The
            generator's data qubits are leaves.
        num_qubits: The size of the device.
        stages: The generators of each stage, in order. Their roots must differ. By default each
            generator has a stage to itself.
        reset: Whether ancillas are reset. If not, their last outcomes are tracked instead.

    Raises:
        SatQECError: If a tree is not connected, passes through a data qubit, or does not reach
            exactly the qubits of its generator.

    Example:
        >>> code = StabilizerCode(["ZZ"])
        >>> layout = Layout(code=code, data_qubits=[0, 2], trees=[[(1, 0), (1, 2)]], num_qubits=3)
        >>> layout.ancillas, layout.edges
        ((1,), ((0, 1), (1, 2)))
    """

    code: StabilizerCode = field(repr=False)
    data_qubits: tuple[int, ...]
    trees: tuple[tuple[Edge, ...], ...] = field(repr=False)
    num_qubits: int
    stages: tuple[tuple[int, ...], ...] = ()
    reset: bool = True

    def __post_init__(self) -> None:
        check_type("code", self.code, StabilizerCode)
        check_flag("reset", self.reset)
        last = check_int("num_qubits", self.num_qubits, 1) - 1

        def qubit(value: object) -> int:
            return check_int("a qubit of the layout", value, 0, last)

        try:
            data = tuple(map(qubit, self.data_qubits))
            trees = tuple(tuple((qubit(a), qubit(b)) for a, b in tree) for tree in self.trees)
            stages = tuple(tuple(check_int("a check", c) for c in stage) for stage in self.stages)
        except (TypeError, ValueError):
            raise SatQECError(
                "a layout takes a list of qubits, lists of edges and lists of generators, not "
                f"{brief(self.data_qubits)}, {brief(self.trees)} and {brief(self.stages)}"
            ) from None
        object.__setattr__(self, "data_qubits", data)
        object.__setattr__(self, "trees", trees)
        object.__setattr__(self, "stages", stages or tuple((c,) for c in range(len(trees))))
        supports = symplectic.support(self.code.check_matrix)
        if not len(set(data)) == len(data) == self.code.n or len(trees) != len(supports):
            raise SatQECError(
                f"the code needs {self.code.n} distinct data qubits and {len(supports)} trees, "
                f"not {brief(data)} and {len(trees)}"
            )
        for index, (tree, support) in enumerate(zip(trees, supports, strict=True)):
            _check_tree(index, tree, set(data), {data[q] for q in np.flatnonzero(support)})
        if sorted(c for stage in self.stages for c in stage) != list(range(len(trees))) or any(
            not 0 < len(stage) == len({trees[c][0][0] for c in stage}) for stage in self.stages
        ):
            raise SatQECError(
                f"the stages {brief(stages)} must list each generator once, and the trees of a "
                "stage must have different roots"
            )

    @property
    def ancillas(self) -> tuple[int, ...]:
        """The device qubits that serve as ancillas."""
        return tuple(sorted({q for edge in self.edges for q in edge} - set(self.data_qubits)))

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The device edges on which gates act, lower qubit first."""
        return tuple(sorted({(min(edge), max(edge)) for tree in self.trees for edge in tree}))

    def to_dict(self) -> dict[str, Any]:
        """Return the layout and its code as versioned data that ``json`` can write."""
        return {
            "format": _FORMAT,
            "version": _VERSION,
            "code": code_to_json(self.code),
            "data_qubits": list(self.data_qubits),
            "trees": [[list(edge) for edge in tree] for tree in self.trees],
            "num_qubits": self.num_qubits,
            "stages": [list(stage) for stage in self.stages],
            "reset": self.reset,
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Layout:
        """Undo ``to_dict``.

        Raises:
            SatQECError: If the data is not a layout that this release can read.
        """
        check_saved(data, "layout", _VERSION)
        names = [item.name for item in fields(cls)]
        if missing := set(names) - set(data):
            raise SatQECError(f"this is not a saved layout: it lacks {', '.join(sorted(missing))}")
        values = {name: data[name] for name in names}
        values["code"] = code_from_json(data["code"])
        return cls(**values)

    def to_qiskit(self, *, rounds: int = 1) -> QuantumCircuit:
        """Return the checks as a circuit on the whole device, as ``syndrome_circuit`` does."""
        return plan_round(self.code, False, self).to_qiskit(rounds)


def plan_round(
    code: StabilizerCode, flags: bool, layout: Layout | None, stop: Stop | None = None
) -> Round:
    """Return a round on a layout, or else with an ancilla for each check and all pairs coupled."""
    check_type("code", code, StabilizerCode)
    check_flag("flags", flags)
    if layout is None:
        return free_round(code, flags, stop or Stop())
    check_type("layout", layout, Layout)
    if not np.array_equal(layout.code.check_matrix, code.check_matrix):
        raise SatQECError(f"the layout measures the generators of {layout.code}, not of {code}")
    stages = tree_stages(code, layout.data_qubits, layout.trees, layout.stages)
    return Round(layout.data_qubits, layout.num_qubits, stages, layout.reset)


def _check_tree(index: int, tree: tuple[Edge, ...], data: set[int], support: set[int]) -> None:
    reached = {parent for parent, _ in tree[:1]}
    for parent, child in tree:
        if parent in data:
            raise SatQECError(f"tree {index} passes through the data qubit {parent}")
        if parent not in reached or child in reached:
            raise SatQECError(
                f"tree {index} is not listed from its root outwards: see edge {(parent, child)}"
            )
        reached.add(child)
    if reached & data != support:
        raise SatQECError(
            f"tree {index} reaches the data qubits {brief(sorted(reached & data))}, but its "
            f"generator acts on {brief(sorted(support))}"
        )
