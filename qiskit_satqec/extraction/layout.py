"""Where a code and its checks sit on a device."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from ..algebra import gf2, symplectic
from ..codes.kinds import UNASSISTED, Unassisted
from ..codes.stabilizer import StabilizerCode
from ..device.device import Device
from ..exceptions import SatQECError, brief, check_flag, check_int, check_saved, check_type
from ..files.read import code_from_json
from ..files.write_codes import code_to_json
from ..noise.rates import Coordinates, Edge, check_coordinates
from ..runtime.stop import Stop
from .bare_rounds import checks_in_qiskit
from .folding.folds import Folding
from .gadget import Gadget, Qubits, check_round, layered, with_signs
from .gauge import measured_by
from .rounds import guarded_round, plain_round
from .stages import Round, Stage, tree_stages

_FORMAT, _VERSION = "qiskit-satqec-layout", 3
_FIRST_KEYS = "code", "data_qubits", "trees", "num_qubits", "stages", "reset"  # of version 1


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where a code's qubits sit on a device, and the tree of ancillas that measures each check.

    A tree's ancillas are entangled into a cat state, each acts on the data qubits next to it, and
    the cat is undone. The root then holds the check's value and the other ancillas are flags.
    A round is a series of stages, each of which ends by measuring its ancillas. Within a stage,
    trees may share ancillas, and pass through earlier roots or data at the cost of more gates.

    A layout from ``solve`` also holds a tuned round, with far fewer gates and no resets. Memory
    experiments run that and its mirror image in turn. One whose size was left open may hold two
    folds instead. ``to_qiskit`` does what the trees do.

    Args:
        code: The code. A ``SubsystemCode`` has a tree for each gauge generator, all in one stage.
        data_qubits: The device qubit of each qubit of the code.
        trees: For each generator, its edges as (parent, child), from the root outwards. The
            root is an ancilla, and each leaf that is a data qubit is one of the generator's.
        num_qubits: The size of the device.
        stages: The generators of each stage, in order. Their roots must differ. By default each
            generator has a stage to itself.
        reset: Whether ancillas are reset. If not, their last outcomes are tracked instead.
        coordinates: The (x, y) of each qubit of the device, for Stim circuits.

    Raises:
        SatQECError: If a tree is not connected, or does not end on the qubits of its generator.

    Example:
        >>> code = StabilizerCode(["ZZ"])
        >>> layout = Layout(code=code, data_qubits=[0, 2], trees=[[(1, 0), (1, 2)]], num_qubits=3)
        >>> layout.ancillas, layout.edges
        ((1,), ((0, 1), (1, 2)))
    """

    code: StabilizerCode | Any = field(repr=False)
    data_qubits: tuple[int, ...]
    trees: tuple[tuple[Edge, ...], ...] = field(repr=False)
    num_qubits: int
    stages: tuple[tuple[int, ...], ...] = ()
    reset: bool = True
    coordinates: Coordinates | None = field(default=None, repr=False)
    _tuned: Gadget | None = field(default=None, init=False, repr=False)
    _shortened: Gadget | None = field(default=None, init=False, repr=False)
    _folding: Folding | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        check_type("code", self.code, *UNASSISTED)
        check_flag("reset", self.reset)
        size, qubit = check_int("num_qubits", self.num_qubits, 1), self._qubit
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
        if self.coordinates is not None:
            object.__setattr__(self, "coordinates", check_coordinates(self.coordinates, size))
        supports = symplectic.support(measured_by(self.code).operators)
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

        if self.code.gauge_qubits and self.stages != (tuple(range(len(trees))),):
            raise SatQECError(
                f"a subsystem code's trees must be in one stage, in order, not {brief(stages)}"
            )

    @property
    def ancillas(self) -> tuple[int, ...]:
        """The device qubits that serve as ancillas."""
        used = {q for edge in self.edges for q in edge}.union(
            self._tuned.qubits if self._tuned else ()
        )
        return tuple(sorted(used.difference(self.data_qubits)))

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The device edges on which gates act, lower qubit first."""
        pairs = [edge for tree in self.trees for edge in tree]
        folded = self._folding.gadgets if self._folding else ()
        for gadget in filter(None, (self._tuned, self._shortened, *folded)):
            pairs += [(a, b) for _, a, b in gadget.gates if a != b]
        return tuple(sorted({(min(pair), max(pair)) for pair in pairs}))

    def to_dict(self) -> dict[str, Any]:
        """Return the layout and its code as versioned data that ``json`` can write."""
        later: dict[str, Any] = {}
        if self.coordinates:
            later["coordinates"] = [list(place) for place in self.coordinates]
        if self._tuned:
            gates = [list(gate) for gate in self._tuned.gates]
            later["tuned"] = {"after": list(self._tuned.after), "gates": gates}
        if self._shortened:
            later["shortened"] = [list(gate) for gate in self._shortened.gates]
        if self._folding:
            later["folding"] = self._folding.to_dict()
        newest = self._folding or self.code.gauge_qubits
        bridged = any(parent in self.data_qubits for tree in self.trees for parent, _ in tree)
        return {
            "format": _FORMAT,
            "version": _VERSION if newest else 2 if later or bridged else 1,
            "code": code_to_json(self.code),
            "data_qubits": list(self.data_qubits),
            "trees": [[list(edge) for edge in tree] for tree in self.trees],
            "num_qubits": self.num_qubits,
            "stages": [list(stage) for stage in self.stages],
            "reset": self.reset,
            **later,
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Layout:
        """Undo ``to_dict``.

        Raises:
            SatQECError: If the data is not a layout that this release can read.
        """
        check_saved(data, "layout", _VERSION)
        if missing := set(_FIRST_KEYS) - set(data):
            raise SatQECError(f"this is not a saved layout: it lacks {', '.join(sorted(missing))}")
        values = {name: data[name] for name in _FIRST_KEYS}
        values["code"] = code_from_json(data["code"])
        layout = cls(**values, coordinates=data.get("coordinates"))
        if (tuned := data.get("tuned")) is None and "folding" not in data:
            return layout
        try:
            if tuned is None:
                return with_folding(layout, Folding.from_dict(data["folding"], layout.num_qubits))
            after = tuple(map(layout._qubit, tuned["after"]))
            short = data.get("shortened")
            shortened = short and layout._gadget(layout.data_qubits, short)
            return with_tuned(layout, layout._gadget(after, tuned["gates"]), shortened or None)
        except (KeyError, TypeError, ValueError, SatQECError) as error:
            raise SatQECError(f"the layout's tuned round is damaged: {error}") from None

    def _gadget(self, after: Qubits, saved: list[list[Any]]) -> Gadget:
        gates = tuple((str(name), self._qubit(a), self._qubit(b)) for name, a, b in saved)
        return Gadget(self.data_qubits, after, gates)

    def _qubit(self, value: object) -> int:
        return check_int("a qubit of the layout", value, 0, self.num_qubits - 1)

    def to_qiskit(self, *, rounds: int = 1) -> QuantumCircuit:
        """Return the checks as a circuit on the whole device, as ``syndrome_circuit`` does."""
        if self.code.gauge_qubits:
            raise SatQECError(
                "a subsystem code has no bit for each generator: use MemoryExperiment"
            )
        return checks_in_qiskit(self.code, plan_round(self.code, False, self), rounds)


def with_tuned(layout: Layout, tuned: Gadget, shortened: Gadget | None) -> Layout:
    """Return a layout with a tuned round, and with fewer gates that do what its trees do.

    Raises:
        SatQECError: If they do not.
    """
    check_round(tuned, layout.code)
    if shortened is not None:
        check_round(shortened, layout.code)
        checks = layout.code.check_matrix
        roots = np.equal.outer(shortened.measured, [tree[0][0] for tree in layout.trees])
        unchanged = symplectic.normalizer(checks)
        expected = np.vstack([gf2.matmul(roots.astype(np.uint8), checks), unchanged])
        if not np.array_equal(shortened.pull_back(unchanged)[0], expected):
            raise SatQECError("its gates do not do what the trees do")
    layout = replace(layout)
    object.__setattr__(layout, "_tuned", tuned)
    object.__setattr__(layout, "_shortened", shortened)
    return layout


def with_folding(layout: Layout, folding: Folding) -> Layout:
    """Return a layout whose memory runs two folds in turn.

    Raises:
        SatQECError: If they do not keep its code.
    """
    folding.check()
    if folding.data(0) != layout.data_qubits or not np.array_equal(
        folding.checks(), layout.code.check_matrix
    ):
        raise SatQECError("its folds are those of another code")
    object.__setattr__(layout := replace(layout), "_folding", folding)
    return layout


def folding_of(layout: Layout | None) -> Folding | None:
    """Return a layout's folds, if it has any."""
    return None if layout is None else layout._folding


def tuned_round(layout: Layout | None) -> Gadget | None:
    """Return a layout's tuned round, if it has one."""
    return None if layout is None else layout._tuned


def misfit(layout: Layout, device: Device) -> str | None:
    """Say why a device cannot run a layout, if it cannot."""
    if layout.num_qubits != device.num_qubits:
        return f"it is for {layout.num_qubits} qubits, not {device.num_qubits}"
    if strays := set(layout.edges).difference(device.edges):
        return f"it uses the edges {brief(sorted(strays))}, which are not live"
    return None


def plan_round(
    code: Unassisted, flags: bool, layout: Layout | None, stop: Stop | None = None
) -> Round:
    """Return a round on a layout, or else with an ancilla for each check and all pairs coupled."""
    check_flag("flags", flags)
    if layout is None:
        return (guarded_round if flags else plain_round)(code, flags, stop or Stop())
    check_type("layout", layout, Layout)
    own, given = ((each.check_matrix, measured_by(each).operators) for each in (layout.code, code))
    if not all(map(np.array_equal, own, given)):
        raise SatQECError(f"the layout measures the generators of {layout.code}, not of {code}")
    if layout._shortened is None or not isinstance(code, StabilizerCode):
        stages = tree_stages(code, layout.data_qubits, layout.trees, layout.stages)
    else:
        gadget, roots = with_signs(layout._shortened, code), [tree[0][0] for tree in layout.trees]
        flags_used = [qubit for qubit in gadget.measured if qubit not in roots]
        stages = [
            Stage.of(layout.data_qubits, dict(enumerate(roots)), flags_used, layered(gadget.gates))
        ]
    return Round(
        layout.data_qubits, layout.num_qubits, stages, "gate" if layout.reset else "feedback"
    )


def _check_tree(index: int, tree: tuple[Edge, ...], data: set[int], support: set[int]) -> None:
    reached = {parent for parent, _ in tree[:1]}
    if reached & data:
        raise SatQECError(f"tree {index} passes through the data qubit {tree[0][0]}, as its root")
    for parent, child in tree:
        if parent not in reached or child in reached:
            raise SatQECError(
                f"tree {index} is not listed from its root outwards: see edge {(parent, child)}"
            )
        reached.add(child)
    parents = {parent for parent, _ in tree}
    leaves = reached - parents
    if not leaves & data <= support <= reached or (parents & data and leaves - data):
        raise SatQECError(
            f"tree {index} reaches the data qubits {brief(sorted(reached & data))}, but its "
            f"generator acts on {brief(sorted(support))}"
        )
