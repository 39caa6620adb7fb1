"""What added qubits buy: the weights of an encoded Hamiltonian's terms, and of its checks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from qiskit.quantum_info import SparseObservable, SparsePauliOp

from ..algebra import symplectic
from ..codes.display import INK
from ..exceptions import SatQECError, brief
from ..hamiltonians import operators
from ..problems.result import Result
from .curves import Value, labelled_lists, plot_curves, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_term_weights(
    results: Mapping[str, Iterable[Result]],
    hamiltonian: SparsePauliOp | SparseObservable,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the heaviest encoded term and the heaviest new check against the added qubits.

    Args:
        results: For each label, results of extensions. Those without a code are left out, and of
            those of one size, the one with the lightest terms is drawn.
        hamiltonian: The operator to encode. A dotted line marks its own heaviest term.
        ax: The axes to draw on, and to return. The default is a new figure.

    Raises:
        SatQECError: If matplotlib is missing, or a result has no encoding of the operator.

    Example:
        >>> import qiskit_satqec as sq
        >>> ising = SparsePauliOp(["XXI", "IXX", "ZII", "IZI", "IIZ"])
        >>> problem = sq.ExtensionProblem(sq.symmetry_code(ising, state="000"), distance=2)
        >>> plot_term_weights({"distance 2": [sq.solve(problem, seed=1)]}, ising).get_xlabel()
        'Added qubits'
    """
    operator = operators.as_pauli_sum(hamiltonian, "the Hamiltonian")
    present = operators.net_coefficients(operator) != 0

    def heaviest(terms: SparsePauliOp) -> int:
        return int(symplectic.weights(operators.term_rows(terms))[present].max(initial=0))

    curves: dict[str, dict[float, Value]] = {}
    for label, family in labelled_lists("results", results, Result):
        points = []
        for result in family:
            if (encoding := result.encoding) is not None:
                base, code = encoding.base, encoding.code
                check = max(code.weights[base.n - base.k :], default=None)
                points.append(
                    (code.n - base.n, heaviest(encoding.encode_operator(operator)), check)
                )
            elif result.code is not None:
                raise SatQECError(f"results[{brief(label)}] has {result}, which has no encoding")
        if not points:
            raise SatQECError(f"none of results[{brief(label)}] has a code")
        points.sort(key=lambda point: (point[1], point[2] or 0), reverse=True)
        curves[f"{label}: term"] = {added: term for added, term, _ in points}
        curves[f"{label}: check"] = {added: check for added, _, check in points}
    ax = plot_curves(curves, xlabel="Added qubits", ylabel="Largest weight", ax=ax)
    lines = ax.lines[-len(curves) :]
    for index, (term, check) in enumerate(zip(lines[::2], lines[1::2], strict=True)):
        term.set(color=f"C{index}")
        check.set(color=f"C{index}", ls="--", marker=term.get_marker(), mfc="white")
    ax.axhline(heaviest(operator), ls=":", c=INK, label="not encoded: term")
    ax.set_ylim(bottom=0)
    whole_ticks(ax.yaxis)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
