"""The loss of memories against their distance."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..codes.display import INK
from ..exceptions import check_type
from ..experiments.comparison import MemoryComparison
from .style import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_memories(comparison: MemoryComparison, *, ax: Axes | None = None) -> Axes:
    """Draw each memory's loss in a round, with its 95% interval, beside the best bare qubit.

    Args:
        comparison: From ``compare_memories``.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing.
    """
    check_type("comparison", comparison, MemoryComparison)
    ax, memories = axes(ax), comparison.memories
    table = np.array([(own.distance, own.loss, *own.interval, own.bare) for own in memories])
    distances, losses, low, high, bare = table.T
    seen = losses > 0
    spread = np.abs([losses - low, high - losses])[:, seen]
    ax.errorbar(distances[seen], losses[seen], spread, fmt="o-", capsize=3, label="Corrected")
    if not seen.all():
        ax.plot(distances[~seen], high[~seen], "v", color="C0", label="At most")
    if bare.all():
        ax.plot(distances, bare, "_--", color=INK, ms=16, label="Best bare qubit")
    for index, factor in enumerate(comparison.suppression):
        if not math.isnan(factor):
            middle = (
                distances[index : index + 2].mean(),
                math.sqrt(losses[index : index + 2].prod()),
            )
            beside = 8, 4 if factor > 1 else -12
            ax.annotate(f"Λ = {factor:.2g}", middle, beside, textcoords="offset points")
    names = [
        f"{own.distance}"
        + f"\ncircuit {own.distance_at_most}" * (own.distance_at_most < own.distance)
        for own in memories
    ]
    ax.set_xticks(distances, names)
    ax.set(xlabel="Distance", ylabel="Loss in a round", yscale="log", xmargin=0.15)
    ax.legend(frameon=False)
    return ax
