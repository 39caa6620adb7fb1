"""Which [[n,k,d]] codes exist: the bounds, the scaling law's guess and the solver's verdict."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..codes.bounds import gilbert_varshamov_bound, singleton_bound
from ..codes.detection import count_errors
from ..exceptions import Seed, check_int, check_type
from ..files.disk import PathLike
from ..problems.problem import DiscoveryProblem
from ..problems.result import Result, Status
from .scaling import ScalingLaw
from .sweep import sweep

if TYPE_CHECKING:
    from distributed import Client

Cell = tuple[int, int]


@dataclass(frozen=True, kw_only=True, repr=False)
class PhaseDiagram:
    """What ``phase_diagram`` found. A cell is a pair (n, k).

    Attributes:
        distance: The distance asked for.
        guaranteed: The cells where the Gilbert-Varshamov bound promises a code.
        excluded: The cells where the Singleton bound forbids one.
        predictions: For each cell between the two, whether the law expects a code.
        results: The solver's answer for every cell.
    """

    distance: int
    guaranteed: tuple[Cell, ...]
    excluded: tuple[Cell, ...]
    predictions: dict[Cell, bool]
    results: dict[Cell, Result]

    @property
    def decided(self) -> tuple[Cell, ...]:
        """The cells between the bounds that the solver settled."""
        return tuple(c for c in self.predictions if self.results[c].status != Status.UNKNOWN)

    @property
    def wrong(self) -> tuple[Cell, ...]:
        """The cells of ``decided`` where the law says the opposite."""
        return tuple(
            cell
            for cell in self.decided
            if self.predictions[cell] != (self.results[cell].status == Status.FOUND)
        )

    def __repr__(self) -> str:
        return (
            f"<PhaseDiagram of distance {self.distance}: the law is wrong in {len(self.wrong)} of "
            f"{len(self.decided)} decided cells between the bounds, and "
            f"{len(self.predictions) - len(self.decided)} more are undecided>"
        )


def phase_diagram(
    law: ScalingLaw,
    *,
    max_qubits: int = 20,
    distance: int = 3,
    path: PathLike | None = None,
    method: str = "auto",
    seed: Seed = None,
    timeout: float | None = None,
    workers: int | None = None,
    executor: Executor | Client | None = None,
    progress: bool | None = None,
) -> PhaseDiagram:
    """Compare a scaling law with the solver, for every [[n,k]] with 1 ≤ k < n ≤ ``max_qubits``.

    The law expects a code when the errors lighter than the distance are fewer than its critical
    number. The cells are solved as a ``sweep``.

    Args:
        law: From ``fit_scaling_law``.
        max_qubits: The largest n.
        distance: The least distance of a code.
        path: As for ``sweep``.
        method: As for ``solve``.
        seed: As for ``sweep``.
        timeout: Seconds for each cell. The default is a minute.
        workers: As for ``sweep``.
        executor: As for ``sweep``.
        progress: As for ``sweep``.

    Raises:
        SatQECError: If an argument is of the wrong kind or out of range, or as ``sweep`` does.

    Example:
        >>> import qiskit_satqec as sq
        >>> curves = [
        ...     sq.phase_transition(n, n - 1, max_weight=w, instances=5, seed=1, workers=1)
        ...     for n in (2, 3, 4, 5) for w in (1, 2)
        ... ]
        >>> law = sq.fit_scaling_law(curves, published=True)
        >>> diagram = phase_diagram(law, max_qubits=6, workers=1)
        >>> diagram.results[5, 1].status, diagram.results[6, 2].status
        ('found', 'impossible')
    """
    check_type("law", law, ScalingLaw)
    largest = check_int("max_qubits", max_qubits, 2, 1000)
    distance = check_int("distance", distance, 2, 1000)
    cells = [(n, k) for n in range(2, largest + 1) for k in range(1, n)]
    results = sweep(
        (DiscoveryProblem(n, k, distance=distance) for n, k in cells),
        path=path,
        method=method,
        seed=seed,
        timeout=timeout,
        workers=workers,
        executor=executor,
        progress=progress,
    )
    guaranteed, excluded, predictions = [], [], {}
    for n, k in cells:
        if gilbert_varshamov_bound(n, k) >= distance:
            guaranteed.append((n, k))
        elif singleton_bound(n, k) < distance:
            excluded.append((n, k))
        else:
            predictions[n, k] = count_errors(n, distance - 1) - 1 < law.predict(n, k, distance - 1)
    return PhaseDiagram(
        distance=distance,
        guaranteed=tuple(guaranteed),
        excluded=tuple(excluded),
        predictions=predictions,
        results=dict(zip(cells, results, strict=True)),
    )
