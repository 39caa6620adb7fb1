"""A code on its lattice."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..algebra import symplectic
from ..codes.code import parameters_of
from ..codes.display import INK, PAULI_COLORS
from ..codes.extension import placement
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, check_type
from .qubits import Points, draw_qubits, frame, read_points, spacing_of
from .style import axes, marker, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MAX_WEDGES = 50_000


def _wedges(corners: Points, middle: Points, spacing: float) -> tuple[list[Points], Points]:
    """Return a face's share for each of its qubits, and its outline.

    Qubits in a line get a rounded flap, on the side away from the middle of the lattice.
    """
    centre = corners.mean(axis=0)
    _, spread, (along, across) = np.linalg.svd(np.vstack([corners, centre]) - centre)
    if spread[0] < 1e-6 * spacing:
        turn = np.linspace(0, 2 * np.pi, 24)
        ring = centre + 0.35 * spacing * np.column_stack([np.cos(turn), np.sin(turn)])
        return [ring] * len(corners), ring
    wedges = [corners] * len(corners)
    if spread[1] < 1e-6 * spread[0]:
        across = across if across @ (centre - middle) >= 0 else -across
        offsets = (corners - centre) @ along
        order = np.argsort(offsets)
        line = offsets[order]
        ends = np.concatenate([line[:1], (line[1:] + line[:-1]) / 2, line[-1:]])

        def arc(start: float, end: float) -> Points:
            steps = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 24))) / 2
            rise = np.sqrt(np.abs((steps - line[0]) * (line[-1] - steps))) / np.ptp(line)
            return centre + np.outer(steps, along) + np.outer(0.9 * spacing * rise, across)

        for qubit, start, end in zip(order, ends, ends[1:], strict=False):
            wedges[qubit] = np.vstack([arc(start, end), centre + np.outer([end, start], along)])
        return wedges, arc(line[0], line[-1])
    order = np.argsort(np.arctan2(*(corners - centre).T))
    ring = corners[order]
    for qubit, before, here, after in zip(
        order, np.roll(ring, 1, 0), ring, np.roll(ring, -1, 0), strict=True
    ):
        wedges[qubit] = np.array([centre, (before + here) / 2, here, (here + after) / 2])
    return wedges, ring


def plot_lattice(
    code: StabilizerCode,
    coordinates: ArrayLike,
    *,
    base: StabilizerCode | None = None,
    qubits: Iterable[int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each generator as a face, with each corner in the colour of its Pauli.

    Generators on the same qubits are nested.

    Args:
        code: The code.
        coordinates: The (x, y) of each qubit, such as ``lattice_coordinates`` gives.
        base: A smaller code to show inside it, with black qubits and outlined faces.
        qubits: Where the qubits of ``base`` sit, as in ``is_extension``.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or there is not one point for each qubit.

    Example:
        >>> from qiskit_satqec import color_code, lattice_coordinates
        >>> ax = plot_lattice(color_code(5), lattice_coordinates("color", 5), base=color_code(3))
        >>> ax.get_title()
        '[[7,1]] inside [[19,1]]'
    """
    check_type("code", code, StabilizerCode)
    if sum(code.weights) > _MAX_WEDGES:
        raise SatQECError(f"the faces have {sum(code.weights)} corners; the limit is {_MAX_WEDGES}")
    points, letters = read_points(coordinates, code.n), symplectic.letters(code.check_matrix)
    if base is not None:
        check_type("base", base, StabilizerCode)
    elif qubits is not None:
        raise SatQECError("qubits= places a base code, so it needs base=")
    inside = np.array([] if base is None else placement(code, base, qubits), int)
    ax = axes(ax, (5.8, 4.6))
    from matplotlib.collections import PolyCollection
    from matplotlib.lines import Line2D

    spacing, middle = spacing_of(points), points.mean(axis=0)
    shapes, colors, outlines = [], [], []
    drawn: Counter[bytes] = Counter()
    for row in sorted(letters, key=lambda row: -np.count_nonzero(row)):
        support = np.flatnonzero(row)
        wedges, outline = _wedges(points[support], middle, spacing)
        centre, scale = points[support].mean(axis=0), 0.58 ** drawn[support.tobytes()]
        drawn[support.tobytes()] += 1
        shapes += [centre + scale * (wedge - centre) for wedge in wedges]
        colors += [PAULI_COLORS[letter] for letter in row[support]]
        outlines.append(centre + scale * (outline - centre))
    size = frame(ax, points, spacing)
    ax.add_collection(PolyCollection(shapes, facecolors=colors, edgecolors="face", linewidths=0.3))
    ax.add_collection(
        PolyCollection(outlines, facecolors="none", edgecolors="white", linewidths=size / 12)
    )
    title, extras = parameters_of(code), []
    if base is not None:
        own = points[inside]
        faces = [
            _wedges(own[row > 0], own.mean(axis=0), spacing)[1]
            for row in symplectic.letters(base.check_matrix)
        ]
        ax.add_collection(
            PolyCollection(faces, facecolors="none", edgecolors=INK, linewidths=size / 9)
        )
        title = f"{parameters_of(base)} inside {title}"
        extras = [marker("base qubit", "o", INK), Line2D([], [], c=INK, lw=2, label="base check")]
    outside = np.setdiff1d(np.arange(code.n), inside)
    draw_qubits(ax, points[outside], outside, size, "white")
    draw_qubits(ax, points[inside], inside, size, INK)
    side_legend(ax, letters, *extras)
    ax.set_title(title)
    return ax
