"""What the plots share: axes, colours and legends."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..algebra.gf2 import Bits
from ..codes.display import INK, LETTERS, PAULI_COLORS
from ..exceptions import check_type, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FAINT = "#c4c4c4"


def axes(ax: Axes | None, size: tuple[float, float] = (5.6, 3.8)) -> Axes:
    """Return the caller's axes, or those of a new figure of this size in inches."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "Plotting")
        return pyplot.subplots(figsize=size, layout="compressed")[1]
    check_type("ax", ax, require("matplotlib.axes", "plot", "Plotting").Axes)
    return ax


def inches_per_unit(ax: Axes, width: float, height: float) -> float:
    """Return the scale at which a region of the data fits the axes."""
    box = ax.get_window_extent()
    return float(min(box.width / width, box.height / height) / ax.figure.dpi)


def marker(label: str, shape: str, color: str, edge: str = INK) -> Any:
    """Return a legend entry."""
    from matplotlib.lines import Line2D

    return Line2D([], [], ls="", marker=shape, ms=9, mfc=color, mec=edge, label=label)


def side_legend(ax: Axes, letters: Bits | None, *others: Any) -> None:
    """Put a legend beside the axes, with an entry for each Pauli that occurs."""
    shown = [] if letters is None else [i for i in (1, 3, 2) if (letters == i).any()]
    handles = [*(marker(LETTERS[i], "s", PAULI_COLORS[i], "none") for i in shown), *others]
    if handles:
        ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
