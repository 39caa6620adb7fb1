"""Shares shots and randomisations among the circuits of one pub, to meet its precision."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from .plans import RunPlan

_SHOT_NOISE = 0.65  # its share of the variance, where inserted faults add theirs
_MARGIN = 0.85  # and where they do not: the noise may be stronger than its model
_USUAL = 4096  # randomisations that are never too many
# The variance of a term over inserted faults, and the share of the variance that it may then have.
# The first pair is aimed for within the usual number, and the second at any number.
_CAUTIOUS, _LIKELY = (1, 0.25), (0.15, 0.35)
_PLAIN, _TWIRLED, _INSERTED = 16, 64, 128  # the fewest runs of each kind, for all circuits together
_EACH = 8  # and for each of many circuits, on average


class Allocation(NamedTuple):
    """The shots of a run of each kind, and how many runs of each kind each circuit gets."""

    shots: list[int]
    rows: list[list[int]]

    @property
    def total(self) -> int:
        """All the shots for one set of the user's values."""
        return sum(n * shots for own in self.rows for n, shots in zip(own, self.shots, strict=True))


def allocate(
    plans: Sequence[RunPlan],
    sizes: Sequence[scipy.sparse.csr_matrix],
    precision: float,
    randomizations: int | None,
    twirled: bool,
) -> Allocation:
    """Return the fewest shots that meet the precision, however the terms of a circuit correlate.

    Args:
        plans: One for each circuit.
        sizes: For each, the magnitude of each observable's coefficient of each of its terms.
        precision: The standard error to reach.
        randomizations: About how many runs there may be, if the user says.
        twirled: Whether each run has a twirl of its own.
    """
    if not plans:
        return Allocation([], [])
    pairs = list(zip(plans, sizes, strict=True))
    spreads = np.array([size @ np.sqrt(plan.variances) for plan, size in pairs])
    scatters = np.array([size @ np.sqrt(plan.scatter) for plan, size in pairs])
    parts = np.maximum(spreads.max(axis=1), 1e-9)
    budget = precision**2 * (_SHOT_NOISE if scatters.any() else _MARGIN)
    shots = parts * (spreads.T**2 @ (1 / parts)).max() / budget
    shots = shots[:, None] * [plan.shares for plan in plans]
    plain = max(_TWIRLED if twirled else _PLAIN, _EACH * len(plans))
    alike = not (twirled or plans[0].template.twirls)  # so that plain runs would all be the same
    plain = 1 if alike and len(plans) == 1 else plain
    counts, inserting = [float(plain)] * shots.shape[1], scatters.any()
    if inserting:
        shares = np.maximum(shots[:, 1] / shots[:, 1].sum(), 1e-9)
        needed = (scatters.T**2 @ (1 / shares)).max() / precision**2
        cautious, likely = (needed * spread / share for spread, share in (_CAUTIOUS, _LIKELY))
        counts[1] = max(min(cautious, max(_USUAL - plain, likely)), _INSERTED, plain)
    if randomizations is not None and inserting:
        counts[0] = min(plain, randomizations / 4)
        counts[1] = randomizations - counts[0] * shots[:, 0].any()
    elif randomizations is not None:
        counts = [min(randomizations / len(counts), plain if alike else math.inf)] * len(counts)
    each = np.maximum(np.ceil(shots.sum(axis=0) / counts), 1)
    rows = np.maximum(2 * np.ceil(shots / each / 2), 4)
    single = slice(alike * (1 if inserting else len(counts)))
    rows[:, single] = np.ceil(shots / each)[:, single]
    rows *= shots > 0
    return Allocation([math.ceil(n) for n in each], [[int(n) for n in own] for own in rows])
