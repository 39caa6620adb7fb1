"""A problem's targets and objective, as families of errors that ought not to collide."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...codes import detection
from ...problems.objectives import Objective, UndetectedErrors, error_odds, list_errors
from ...problems.spec import Spec
from .state import HARD, ITEM

Factors = NDArray[np.int32]

MAX_ENTRIES = 6_000_000  # items times their factors, which keeps a walker under 300 MB


@dataclass(frozen=True)
class _Family:
    factors: Factors
    weights: NDArray[np.float64] | float = HARD
    sites: NDArray[np.int32] | None = None


@dataclass(frozen=True)
class Items:
    """The items before any code is known: their keys hold only their families' salts."""

    records: np.ndarray
    factors: Factors
    touch_start: NDArray[np.int64]
    touching: NDArray[np.int32]


def count_entries(spec: Spec, objective: Objective | None) -> int:
    """Return about how many factors the items will have, without listing them."""
    half, letters = spec.distance // 2, 1 if spec.constraints.css else 3
    count, width = detection.count_errors(spec.n, half, letters) * (1 + spec.constraints.css), half
    for errors in (spec.detect, spec.correct):
        count += len(errors)
        width = max(width, int(errors.sum(axis=1).max(initial=0)))
    if objective and (weighted := objective.weighted_errors):
        if weighted.errors is not None:
            count, width = count + len(weighted.errors), spec.n
        elif weighted.max_weight > 2:
            count += detection.count_errors(spec.n, weighted.max_weight)
            width = max(width, weighted.max_weight)
    return count * max(1, min(width, spec.n))


def build_items(spec: Spec, objective: Objective | None, rng: np.random.Generator) -> Items:
    """List the items. Each pair of families collides across, and each lone one within itself."""
    n = spec.n
    identity = _Family(np.full((1, 1), 3 * n, np.int32))
    groups: list[tuple[_Family, ...]] = _distance_families(spec)
    if spec.k or spec.constraints.pure:  # else every error is harmless
        if len(spec.detect):
            groups.append((_Family(detection.rows_to_factors(spec.detect)), identity))
        if len(spec.correct):
            errors = np.vstack([spec.correct, np.zeros_like(spec.correct[:1])])
            groups.append((_Family(detection.rows_to_factors(errors)),))
    if objective and objective.weighted_errors:
        groups.append(_objective_families(objective.weighted_errors, n))
    families = [family for group in groups for family in group]
    count = sum(len(family.factors) for family in families)
    width = max([2, *(family.factors.shape[1] for family in families)])
    records, factors = np.zeros(count, ITEM), np.full((count, width), 3 * n, np.int32)
    records["site"] = np.arange(count)
    start = 0
    for group in groups:
        salts = rng.integers(2**64, size=len(group), dtype=np.uint64)
        salts[0] *= np.uint64(start > 0)
        for family, salt in zip(group, salts, strict=True):
            part = slice(start, start := start + len(family.factors))
            factors[part, : family.factors.shape[1]] = family.factors
            records["key"][part], records["twist"][part] = salt, salts[0] ^ salts[-1]
            records["weight"][part] = family.weights
            if family.sites is not None:
                records["site"][part] = family.sites
    flat = factors.ravel()
    order = np.argsort(flat.astype(np.uint16), kind="stable")
    touch_start = np.append(0, np.cumsum(np.bincount(flat, minlength=3 * n + 1)))
    return Items(records, factors, touch_start, (order // width).astype(np.int32))


def _distance_families(spec: Spec) -> list[tuple[_Family, ...]]:
    """Split each error lighter than the distance into two halves."""
    if spec.distance == 1:
        return []
    n, halves = spec.n, sorted({spec.distance // 2, (spec.distance - 1) // 2}, reverse=True)
    if not spec.constraints.css:
        return [tuple(_Family(detection.light_errors(n, half)) for half in halves)]
    subsets = [detection.light_errors(n, half, letters=1) for half in halves]
    return [
        tuple(_Family(np.minimum(factors + letter, 3 * n)) for factors in subsets)
        for letter in (0, 1)
    ]


def _objective_families(objective: UndetectedErrors, n: int) -> tuple[_Family, ...]:
    if objective.errors is None and objective.max_weight == 2:
        # The weight of an error on two qubits is the product of its factors' weights.
        odds, idle = error_odds(objective, n)
        factors = np.arange(3 * n + 1, dtype=np.int32)
        return (_Family(factors[:, None], odds * idle**0.5, -1 - factors // 3),)
    return _Family(*list_errors(objective, n)), _Family(np.full((1, 1), 3 * n, np.int32), 1.0)
