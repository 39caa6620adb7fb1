"""Draws qubits as numbered points."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..codes.display import INK
from ..exceptions import SatQECError, brief
from .style import FAINT, inches_per_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Points = NDArray[np.float64]

DATA, UNUSED = "#2f5d8a", "#fafafa"


def read_points(coordinates: Any, count: int) -> Points:
    """Return the argument ``coordinates``, of so many qubits."""
    try:
        points = np.array(list(coordinates), float).reshape(count, -1)
        valid = (
            len(coordinates) == count and points.shape[1] in (1, 2) and np.isfinite(points).all()
        )
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise SatQECError(f"coordinates must be {count} points (x, y), not {brief(coordinates)}")
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))


def spacing_of(points: Points) -> float:
    """Return the usual distance from a point to its nearest neighbour."""
    from scipy.spatial import KDTree

    distinct = np.unique(points, axis=0)
    return (
        float(np.median(KDTree(distinct).query(distinct, 2)[0][:, 1])) if len(distinct) > 1 else 1
    )


def frame(ax: Axes, points: Points, spacing: float) -> float:
    """Fit the axes to the points, and return the diameter of a qubit's marker."""
    low, high = points.min(axis=0) - 0.6 * spacing, points.max(axis=0) + 0.6 * spacing
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    return min(24, 0.5 * 72 * spacing * inches_per_unit(ax, *(high - low)))


def draw_qubits(
    ax: Axes, points: Points, names: Iterable[object], size: float, color: str, shape: str = "o"
) -> None:
    """Draw markers of a diameter, with their names if those fit."""
    edge = FAINT if color == UNUSED else INK
    ax.scatter(
        *points.T,
        s=size**2,
        c=color,
        marker=shape,
        edgecolors=edge,
        linewidths=min(1, size / 10),
        zorder=4,
    )
    ink = {INK: "white", DATA: "white", UNUSED: "#888888"}.get(color, INK)
    for point, name in zip(points, names, strict=True) if size >= 13 else ():
        ax.text(
            *point, str(name), ha="center", va="center_baseline", size=size / 2.2, c=ink, zorder=5
        )
