"""A code's generators as a grid and as a Tanner graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..algebra import symplectic
from ..codes.code import parameters_of, sign_bits_of
from ..codes.display import INK, LETTERS, PAULI_COLORS
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, check_type
from .style import axes, inches_per_unit, marker, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_EDGES = 50_000


def plot_generators(
    code: StabilizerCode, *, base: StabilizerCode | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the generators as a grid, with a row for each and qubit 0 on the left.

    Args:
        code: The code.
        base: The code that it extends. Its qubits and generators are framed.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or ``base`` is larger than ``code``.

    Example:
        >>> plot_generators(StabilizerCode(["XXXX", "-ZZZZ"])).get_xlabel()
        'Qubit'
    """
    check_type("code", code, StabilizerCode)
    letters = symplectic.letters(code.check_matrix)
    count, n = max(1, len(letters)), code.n
    if base is not None:
        check_type("base", base, StabilizerCode)
        if base.n > n or len(base.check_matrix) > len(letters):
            raise SatQECError(
                f"the base, {parameters_of(base)}, does not fit in {parameters_of(code)}"
            )
    ax = axes(ax, (min(11, 2.6 + 0.33 * n), min(7, 1.3 + 0.3 * count)))
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Rectangle
    from matplotlib.ticker import MaxNLocator

    ax.imshow(
        letters if len(letters) else np.zeros((1, n)),
        cmap=ListedColormap(PAULI_COLORS),
        vmin=-0.5,
        vmax=3.5,
        aspect="auto",
        interpolation="nearest",
    )
    cell = 72 * inches_per_unit(ax, n, count)
    if cell >= 10:
        for row, qubit in np.argwhere(letters):
            text = LETTERS[letters[row, qubit]]
            ax.text(qubit, row, text, ha="center", va="center", size=min(11, 0.7 * cell), c=INK)
    if cell >= 4:
        ax.hlines(np.arange(1, count) - 0.5, -0.5, n - 0.5, "white", linewidth=1)
        ax.vlines(np.arange(1, n) - 0.5, -0.5, count - 0.5, "white", linewidth=min(1, cell / 12))
    ax.xaxis.set_major_locator(MaxNLocator(min(n + 1, 16), integer=True, steps=[1, 2, 5, 10]))
    rows = range(0, len(letters), -(-count // 24))
    ax.set_yticks(rows, [f"{'−' * int(sign_bits_of(code)[row])}$g_{{{row}}}$" for row in rows])
    frames = []
    if base is not None:
        size = base.n, len(base.check_matrix)
        frame = Rectangle((-0.5, -0.5), *size, fill=False, ec=INK, lw=2.5, label="base code")
        frames.append(ax.add_patch(frame))
        frame.set(clip_on=False, zorder=3)
    side_legend(ax, letters, *frames)
    ax.set(xlabel="Qubit", ylabel="Generator", title=parameters_of(code))
    return ax


def plot_tanner_graph(code: StabilizerCode, *, ax: Axes | None = None) -> Axes:
    """Draw the Tanner graph: an edge, in the Pauli's colour, from each generator to its qubits.

    Generators with an X come above the qubits. Z-type ones come below.

    Args:
        code: The code.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or the graph has over 50,000 edges.

    Example:
        >>> plot_tanner_graph(StabilizerCode(["XXXX", "ZZZZ"])).get_title()
        'Tanner graph of [[4,2]]'
    """
    check_type("code", code, StabilizerCode)
    if sum(code.weights) > _MAX_EDGES:
        raise SatQECError(
            f"the graph has {sum(code.weights)} edges, and the limit is {_MAX_EDGES}; "
            "plot_generators has none"
        )
    letters, n = symplectic.letters(code.check_matrix), code.n
    ax = axes(ax, (min(11, 3 + 0.45 * n), 3.6))
    from matplotlib.collections import LineCollection

    centres = (letters > 0) @ np.arange(n) / np.array(code.weights)
    checks = np.zeros((len(letters), 2))
    upper = (letters & 1).any(axis=1)
    for side, height in ((np.flatnonzero(upper), 1), (np.flatnonzero(~upper), -1)):
        ordered = side[np.argsort(centres[side], kind="stable")]  # fewer edges cross
        checks[ordered, 0] = (np.arange(len(side)) + 0.5) * n / max(1, len(side)) - 0.5
        checks[ordered, 1] = height
    qubits = np.column_stack([np.arange(n), np.zeros(n)])
    rows, columns = np.nonzero(letters)
    radius = min(22, 0.7 * 72 * inches_per_unit(ax, n, 1))
    ax.add_collection(
        LineCollection(
            np.stack([checks[rows], qubits[columns]], axis=1),
            colors=[PAULI_COLORS[letter] for letter in letters[rows, columns]],
            linewidths=max(0.3, radius / 12),
            zorder=1,
        )
    )
    for points, shape in ((qubits, "o"), (checks, "s")):
        ax.scatter(
            *points.T,
            s=radius**2,
            c="white",
            marker=shape,
            edgecolors=INK,
            linewidths=min(1, radius / 8),
        )
        for index, point in enumerate(points if radius >= 11 else ()):
            ax.text(*point, str(index), ha="center", va="center_baseline", size=radius / 2.1)
    ax.margins(0.06, 0.12)
    ax.set_axis_off()
    side_legend(ax, letters, marker("qubit", "o", "white"), marker("generator", "s", "white"))
    ax.set_title(f"Tanner graph of {parameters_of(code)}")
    return ax
