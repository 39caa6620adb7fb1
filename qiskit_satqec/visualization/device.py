"""A code's checks, or a protected circuit, on its device."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit.transpiler import CouplingMap

from ..codes.code import parameters_of
from ..codes.display import INK
from ..device.device import read_device
from ..exceptions import SatQECError, SatQECWarning, check_int, check_type
from ..extraction.layout import Layout
from ..noise.backends import Backend
from ..noise.rates import Edge
from ..protection.result import ProtectedCircuit
from .qubits import DATA, UNUSED, Points, draw_qubits, frame, read_points, spacing_of
from .style import FAINT, axes, marker, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ANCILLA = "#f0cd50"


class _Picture(NamedTuple):
    """The kinds of qubit, the couplers in use and those to highlight, and the device's size."""

    title: str
    groups: list[tuple[str, Collection[int], str, str]]
    couplers: Collection[Edge]
    active: Collection[Edge]
    size: int


def _of_layout(layout: Layout, generator: int | None) -> _Picture:
    title, active = (
        f"{parameters_of(layout.code)} on {len({*layout.data_qubits, *layout.ancillas})} qubits",
        layout.edges,
    )
    if generator is not None:
        active = layout.trees[check_int("generator", generator, 0, len(layout.trees) - 1)]
        title += f", generator {generator}"
    groups: Any = [
        ("data", layout.data_qubits, DATA, "o"),
        ("ancilla", layout.ancillas, _ANCILLA, "s"),
    ]
    return _Picture(title, groups, layout.edges, active, layout.num_qubits)


def _of_circuit(protected: ProtectedCircuit, generator: int | None) -> _Picture:
    if generator is not None:
        raise SatQECError(f"generator={generator} needs a Layout, and not a protected circuit")
    circuit, data, checks = protected.circuit, protected.data_qubits, protected.check_qubits
    pairs = (
        item.qubits for item in circuit.data if len(item.qubits) == 2 and item.name != "barrier"
    )
    edges = {(circuit.find_bit(a).index, circuit.find_bit(b).index) for a, b in set(pairs)}
    others = {qubit for edge in edges for qubit in edge} - {*data, *checks}
    groups: Any = [
        ("data", data, DATA, "o"),
        ("check", checks, _ANCILLA, "s"),
        ("not read", sorted(others), "white", "s"),
    ]
    title = f"{len(data)} qubits and {len(checks)} checks"
    return _Picture(title, groups, edges, sorted(edges), circuit.num_qubits)


def _embed(count: int, edges: NDArray[np.intp]) -> Points:
    """Return points whose distances follow a graph's, by stress majorisation."""
    from scipy.sparse import csgraph

    linked = np.zeros((count, count))
    linked[tuple(edges.T)] = 1
    hops = csgraph.shortest_path(linked, directed=False)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 2
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    points = 0.05 * np.random.default_rng(0).normal(size=(count, 2))  # parts twin nodes
    points[:, : min(2, count)] += (vectors * np.sqrt(np.abs(values)))[:, ::-1][:, :2]
    pull = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    solver = np.linalg.pinv(np.diag(pull.sum(axis=1)) - pull)
    for _ in range(150):
        push = pull * hops / (np.linalg.norm(points[:, None] - points, axis=2) + 1e-9)
        points = solver @ (push.sum(axis=1)[:, None] * points - push @ points)
    return points


def plot_layout(
    layout: Layout | ProtectedCircuit,
    *,
    backend: Backend | CouplingMap | None = None,
    coordinates: ArrayLike | None = None,
    generator: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a code or a protected circuit on its device: the qubits and couplers in use, by number.

    Args:
        layout: The layout, such as ``result.layout``, or a result of ``protect``. Its qubits are
            shown where they are measured.
        backend: Its backend or coupling map, to show the live qubits around the code too.
        coordinates: The (x, y) of every qubit of the device. By default they follow the graph,
            or for a protected circuit are the backend's own if it has any.
        generator: The one generator whose couplers to highlight. The default is all of them.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or an argument does not fit the layout.

    Example:
        >>> from qiskit_satqec import StabilizerCode
        >>> code = StabilizerCode(["ZZ"])
        >>> layout = Layout(code=code, data_qubits=[0, 2], trees=[[(1, 0), (1, 2)]], num_qubits=3)
        >>> plot_layout(layout).get_title()
        '[[2,1]] on 3 qubits'
    """
    check_type("layout", layout, Layout, ProtectedCircuit)
    picture = (
        _of_layout(layout, generator)
        if isinstance(layout, Layout)
        else _of_circuit(layout, generator)
    )
    used = {qubit for _, group, _, _ in picture.groups for qubit in group}
    shown, couplers = set(used), set(picture.couplers)
    if backend is not None:
        with warnings.catch_warnings():  # repairs to the calibration do not touch the picture
            warnings.simplefilter("ignore", SatQECWarning)
            device = read_device(backend)
        if device.num_qubits != picture.size:
            raise SatQECError(
                f"the layout is for {picture.size} qubits, but {device.name} has "
                f"{device.num_qubits}"
            )
        if coordinates is None and not isinstance(layout, Layout):
            coordinates = device.coordinates
        couplers |= set(device.edges)
        for _ in range(2):
            shown |= {qubit for edge in couplers if shown.intersection(edge) for qubit in edge}
    order = np.array(sorted(shown))

    def rows(qubits: Any) -> NDArray[np.intp]:
        return np.searchsorted(order, np.array(list(qubits), int))

    edges = rows(edge for edge in couplers if shown.issuperset(edge)).reshape(-1, 2)
    if coordinates is None:
        points = _embed(
            check_int("the number of qubits to draw without coordinates", len(order), 1, 1000),
            edges,
        )
    else:
        points = read_points(coordinates, picture.size)[order]
    ax = axes(ax, (7.4, 4.8))
    from matplotlib.collections import LineCollection

    size = frame(ax, points, spacing_of(points)) * 1.2
    ax.add_collection(LineCollection(points[edges], colors=FAINT, linewidths=1.2))
    ax.add_collection(
        LineCollection(points[rows(picture.active).reshape(-1, 2)], colors=INK, linewidths=2.5)
    )
    entries = []
    for label, group, color, shape in (
        *picture.groups,
        ("unused", sorted(shown - used), UNUSED, "o"),
    ):
        if group:
            draw_qubits(
                ax, points[rows(group)], group, size * (0.9 if shape == "s" else 1), color, shape
            )
            entries.append(marker(label, shape, color, FAINT if label == "unused" else INK))
    side_legend(ax, None, *entries)
    ax.set_title(picture.title)
    return ax
