"""Chooses the search for a code's schedule, and remembers its result."""

from typing import NamedTuple

import numpy as np

from ...algebra import symplectic
from ...algebra.gf2 import Bits
from ...runtime.stop import Stop
from ..schedule import MAX_WEIGHT, Meeting, in_own_letters
from .matchable import without_short_cuts
from .tanner import Tanner, two_kinds

LEAST_DISTANCE = 5  # below it, the plain schedule and its flags are as good
_FEWEST_QUBITS, _MOST_QUBITS = 17, 800  # of a CSS code of that distance, and of one not matchable
_HEAVIEST = 6  # check of the latter: it has 90 orders, where one of weight 8 has 5,040
_REMEMBERED = 16
_known: dict[tuple[bytes, tuple[int, ...]], tuple[Tanner, tuple[Meeting, ...], int] | None] = {}


class Scheduled(NamedTuple):
    """The generators and then any redundant checks, their meetings, and a guess of the distance."""

    operators: Bits
    meetings: tuple[Meeting, ...]
    distance: int


def better_schedule(checks: Bits, stop: Stop) -> Scheduled | None:
    """Return a better round than ``schedule`` gives, if the code is a large and sparse CSS one."""
    n, weights = checks.shape[1] // 2, symplectic.weights(checks)
    if not _FEWEST_QUBITS <= n > len(checks) > 0 or weights.max() > MAX_WEIGHT:
        return None
    table = in_own_letters(checks)
    key = table.tobytes(), table.shape
    _known[key] = found = _known.pop(key) if key in _known else _searched(table, stop)
    for old in list(_known)[:-_REMEMBERED]:
        _known.pop(old, None)
    if found is None:
        return None
    (supports, kinds), letters = found[0], symplectic.letters(checks)
    words = np.array([letters[kinds[: len(checks)] == kind].max(axis=0) for kind in (0, 1)])
    letters = supports * words[kinds]
    return Scheduled(np.hstack([letters & 1, letters >> 1]), *found[1:])


def _searched(table: Bits, stop: Stop) -> tuple[Tanner, tuple[Meeting, ...], int] | None:
    if table.max() > 2 or (tanner := two_kinds(table)) is None:
        return None
    if tanner.matchable:
        return without_short_cuts(tanner, table, LEAST_DISTANCE, stop)
    if table.shape[1] > _MOST_QUBITS or tanner.supports.sum(axis=1).max() > _HEAVIEST:
        return None
    from .search import searched

    return searched(tanner, table, LEAST_DISTANCE, stop)
