"""The pictures of the phase transition: one curve, the scaling law, and the phase diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..codes.display import INK
from ..exceptions import check_choice, check_flag, check_type
from ..problems.result import Status
from ..studies.diagram import PhaseDiagram
from ..studies.logistic import logistic
from ..studies.scaling import ScalingLaw
from ..studies.transition import Transition
from .style import axes, marker

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLUE, _PALE_BLUE, _PALE_RED, _RED, _PURPLE = "#2f74b5", "#bcd9f0", "#f8cbb8", "#c8483a", "#8a4fb0"
_DENSITY = "Errors per generator, m / (n − k)"
_PROBABILITY = "Probability that a code exists"


def _title(transition: Transition) -> str:
    sizes = f"n = {transition.n}, k = {transition.k}, w = {transition.max_weight}"
    return sizes + ", pure" * transition.pure


def plot_transition(
    transition: Transition, *, times: bool = True, legend: bool = True, ax: Axes | None = None
) -> Axes:
    """Draw the probability of satisfiability with its 95% intervals and logistic fit.

    Args:
        transition: From ``phase_transition``.
        times: Also draw the median solve time and its middle 90%, on a second y axis.
        legend: Whether to draw the legend, which a grid of panels needs only once.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or an argument is of the wrong kind.

    Example:
        >>> from qiskit_satqec import phase_transition
        >>> plot_transition(phase_transition(2, 1, instances=5, workers=1)).get_title()
        'n = 2, k = 1, w = 2'
    """
    check_type("transition", transition, Transition)
    times, legend = check_flag("times", times), check_flag("legend", legend)
    ax = axes(ax, (6.4, 4.2))
    generators = transition.n - transition.k
    x = transition.error_counts / generators
    ax.vlines(x, *transition.probability_interval.T, color=_BLUE, alpha=0.6)
    handles = ax.plot(x, transition.probability, "o", ms=4, c=_BLUE, label="Measured, 95% interval")
    if transition.critical_errors is not None and transition.width is not None:
        critical, dense = transition.critical_errors, np.linspace(x[0], x[-1], 300)
        fitted = logistic(dense * generators, critical, transition.width)
        label = f"Fit, half at {critical / generators:.1f} (m = {critical:.1f})"
        handles += ax.plot(dense, fitted, c=_BLUE, lw=1.2, label=label)
        ax.axvline(critical / generators, c=INK, ls=":", lw=1)
    if transition.undecided.any():
        share = transition.undecided / transition.statuses.shape[1]
        handles += ax.plot(x, share, "x--", c=INK, lw=1, label="Share undecided")
    ax.set(xlabel=_DENSITY, ylabel=_PROBABILITY, ylim=(-0.04, 1.04), title=_title(transition))
    if times:
        twin = ax.twinx()
        twin.fill_between(x, *1e3 * transition.seconds_interval.T, color=_PURPLE, alpha=0.15, lw=0)
        label = "Median time, middle 90%"
        handles += twin.plot(x, 1e3 * transition.median_seconds, "s-", ms=3, c=_PURPLE, label=label)
        twin.set_ylabel("Solve time (ms)", color=_PURPLE)
        twin.set_ylim(bottom=0)
    if legend:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17), "ncols": 2}
        ax.legend(handles=handles, frameon=False, fontsize="small", **place)
    return ax


def plot_clause_density(
    transition: Transition, *, color: str = "status", instances: int = 10, ax: Axes | None = None
) -> Axes:
    """Draw the clause density of the paper's formula for each instance, beside random 3-SAT's.

    Args:
        transition: From ``phase_transition``.
        color: Colour instances by ``"status"`` or by ``"seconds"``.
        instances: How many to draw for each number of errors.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or an argument is of the wrong kind.

    Example:
        >>> from qiskit_satqec import phase_transition
        >>> plot_clause_density(phase_transition(2, 1, instances=5, workers=1)).get_ylabel()
        'Clauses per variable'
    """
    check_type("transition", transition, Transition)
    check_choice("color", color, ("status", "seconds"))
    y = transition.clause_densities(instances=instances)
    ax = axes(ax)
    x = np.broadcast_to(transition.error_counts[:, None] / (transition.n - transition.k), y.shape)
    if color == "seconds":
        points = ax.scatter(x, y, c=1e3 * transition.seconds[:, :instances], s=14)
        ax.figure.colorbar(points, ax=ax, label="Solve time (ms)")
    else:
        for status, shape, shade in zip(Status, "ox+", (_BLUE, _RED, INK), strict=True):
            if (chosen := transition.statuses[:, :instances] == status.value).any():
                ax.plot(x[chosen], y[chosen], shape, ms=4, c=shade, label=status.value.capitalize())
    ax.axhline(4.267, c=INK, ls="--", lw=1, label="Threshold of random 3-SAT")
    ax.set(xlabel=_DENSITY, ylabel="Clauses per variable", title=_title(transition))
    ax.legend(loc="center right", frameon=False, fontsize="small")
    return ax


def plot_scaling_law(law: ScalingLaw, *, ax: Axes | None = None) -> Axes:
    """Draw the law's critical numbers against the measured ones, as fitted and as held out.

    Args:
        law: From ``fit_scaling_law``.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or an argument is of the wrong kind.

    Example:
        >>> import qiskit_satqec as sq
        >>> curves = [
        ...     sq.phase_transition(n, n - 1, max_weight=w, instances=5, seed=1, workers=1)
        ...     for n in (2, 3, 4, 5) for w in (1, 2)
        ... ]
        >>> law = sq.fit_scaling_law(curves, published=True)
        >>> plot_scaling_law(law).get_xscale()
        'log'
    """
    check_type("law", law, ScalingLaw)
    ax = axes(ax, (4.8, 4.2))
    observed = [curve.critical_errors for curve in law.transitions]
    fitted = [law.predict(curve.n, curve.k, curve.max_weight) for curve in law.transitions]
    ax.loglog(observed, fitted, "o", ms=4, c=_BLUE, label=f"Fitted, error {law.fit_error:.3f}")
    label = f"Held out, error {law.fold_errors.mean():.3f}"
    ax.loglog(observed, law.held_out, "s", mfc="none", c=_RED, label=label)
    ends = [0.8 * min(fitted), 1.25 * max(fitted)]
    ax.plot(ends, ends, "--", c=INK, lw=1, label="Equality")
    ax.set(xlabel="Measured critical number of errors", ylabel="Predicted by the law")
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_data_collapse(law: ScalingLaw, *, ax: Axes | None = None) -> Axes:
    """Draw each of the law's curves against m over its predicted critical value.

    Args:
        law: From ``fit_scaling_law``.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or an argument is of the wrong kind.

    Example:
        >>> import qiskit_satqec as sq
        >>> curves = [
        ...     sq.phase_transition(n, n - 1, max_weight=w, instances=5, seed=1, workers=1)
        ...     for n in (2, 3, 4, 5) for w in (1, 2)
        ... ]
        >>> law = sq.fit_scaling_law(curves, published=True)
        >>> plot_data_collapse(law).get_ylabel()
        'Probability that a code exists'
    """
    check_type("law", law, ScalingLaw)
    ax = axes(ax)
    ranks = sorted({curve.n - curve.k for curve in law.transitions})
    for curve in law.transitions:
        x = curve.error_counts / law.predict(curve.n, curve.k, curve.max_weight)
        shade = f"C{ranks.index(curve.n - curve.k)}"
        ax.plot(x, curve.probability, "o-", ms=2.5, lw=0.8, alpha=0.7, c=shade)
    ax.axvline(1, c=INK, ls=":", lw=1)
    ax.set(xlabel="Errors over the predicted critical number", ylabel=_PROBABILITY)
    handles = [marker(f"n − k = {rank}", "o", f"C{i}", "none") for i, rank in enumerate(ranks)]
    ax.legend(handles=handles, frameon=False, fontsize="small")
    return ax


def plot_phase_diagram(diagram: PhaseDiagram, *, ax: Axes | None = None) -> Axes:
    """Colour each [[n,k]] by the bounds and the law, and mark the solver's verdict on it.

    Args:
        diagram: From ``phase_diagram``.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or an argument is of the wrong kind.

    Example:
        >>> import qiskit_satqec as sq
        >>> curves = [
        ...     sq.phase_transition(n, n - 1, max_weight=w, instances=5, seed=1, workers=1)
        ...     for n in (2, 3, 4, 5) for w in (1, 2)
        ... ]
        >>> law = sq.fit_scaling_law(curves, published=True)
        >>> plot_phase_diagram(sq.phase_diagram(law, max_qubits=5, workers=1)).get_title()
        'Is there an [[n, k, 3]] code?'
    """
    check_type("diagram", diagram, PhaseDiagram)
    ax = axes(ax, (6.4, 6.2))
    expected = diagram.predictions.items()
    regions = [
        ("Gilbert-Varshamov: exists", _BLUE, diagram.guaranteed),
        ("Law: exists", _PALE_BLUE, [cell for cell, exists in expected if exists]),
        ("Law: does not exist", _PALE_RED, [cell for cell, exists in expected if not exists]),
        ("Singleton: does not exist", _RED, diagram.excluded),
    ]
    for _, shade, cells in regions:
        for n, k in cells:
            ax.add_patch(_square(n, k, 1, fc=shade, ec="white", lw=0.5))
    for n, k in diagram.wrong:
        ax.add_patch(_square(n, k, 0.86, fill=False, ec=INK, lw=1.2))
    handles = [marker(label, "s", shade, "none") for label, shade, _ in regions]
    largest = max(n for n, _ in diagram.results)
    for status, shape in zip(Status, ("o", "x", "$?$"), strict=True):
        if cells := [cell for cell, result in diagram.results.items() if result.status == status]:
            style = {"ls": "", "marker": shape, "ms": min(6, 100 / largest), "c": INK}
            handles += ax.plot(*np.transpose(cells), label=f"Solver: {status}", **style)
    wrong = f"Law wrong: {len(diagram.wrong)} of {len(diagram.decided)}"
    ax.legend(
        handles=[*handles, marker(wrong, "s", "none")],
        loc="upper left",
        frameon=False,
        fontsize="small",
    )
    ax.set(xlim=(1.5, largest + 0.5), ylim=(0.5, largest - 0.5), aspect="equal")
    ax.set(xlabel="Physical qubits, n", ylabel="Logical qubits, k")
    ax.set_title(f"Is there an [[n, k, {diagram.distance}]] code?")
    ax.locator_params(integer=True)
    return ax


def _square(x: int, y: int, side: float, **style: Any) -> Any:
    from matplotlib.patches import Rectangle

    return Rectangle((x - side / 2, y - side / 2), side, side, **style)
