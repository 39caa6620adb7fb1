"""When each check's ancilla meets each of its data qubits.

Checks may interleave if every two of them meet an even number of the qubits on which they
anticommute in each order. Light checks are scheduled by SAT, in the fewest layers that it finds
without harmful hooks. Heavy ones follow each other through the data, as in a pipeline.

Budgets count conflicts, not seconds, so a time limit can end the work but never change a schedule.
"""

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ..algebra import gf2
from ..algebra.gf2 import Bits
from ..algebra.symplectic import letters, signatures
from ..noise.exact import observables
from ..runtime.sat_session import Session
from ..runtime.sat_solvers import child_session
from ..runtime.stop import Stop
from ..runtime.threads import call_in_thread
from .hooks import HookLedger, harmful_prefixes, light_logicals

Meeting = tuple[int, int]  # a check and a qubit
Variables = defaultdict[object, int]  # numbered in the order of their first use

MAX_WEIGHT = 8  # of a check whose every subset is judged
_MAX_DEGREE = 12
_MAX_MEETINGS = 3000
_MAX_SHUFFLED = 12  # a heavier check in random order would stall the pipeline
_CONFLICTS = 10_000  # for each depth tried
_QUICK_CONFLICTS = 1000  # a few tenths of a second at most
_SOLVER = "cadical153"
_REMEMBERED = 16
_known: dict[tuple[bytes, tuple[int, ...], bool], tuple[Meeting, ...]] = {}  # the latest last


def schedule(checks: Bits, flags: bool, stop: Stop) -> tuple[Meeting, ...]:
    """Return all meetings in a valid order.

    Generators that differ by single-qubit Cliffords get the same order, so that a comparison of
    such codes is one of the codes and not of their schedules.
    """
    renamed = in_own_letters(checks)
    key = renamed.tobytes(), renamed.shape, flags
    _known[key] = meetings = _known.pop(key, None) or _schedule(renamed, flags, stop)
    for old in list(_known)[:-_REMEMBERED]:
        _known.pop(old, None)
    return meetings


def in_own_letters(checks: Bits) -> Bits:
    """Return the letters of some checks, numbered on each qubit in the order of their first use."""
    renamed = letters(checks)
    for column in renamed.T:
        names = np.zeros(4, np.uint8)
        seen = list(dict.fromkeys(column[column > 0].tolist()))
        names[seen] = range(1, len(seen) + 1)
        column[:] = names[column]
    return renamed


def in_few_layers(table: Bits, harmful: list[np.ndarray], stop: Stop) -> tuple[Meeting, ...] | None:
    """Return meetings in which no check starts with a harmful subset, if SAT soon finds them."""
    least = max(int(np.count_nonzero(table, axis=axis).max()) for axis in (0, 1))
    found = (_interleave(table, harmful, depth, stop) for depth in _depths_from(least))
    return next(filter(None, found), None)


def _schedule(table: Bits, flags: bool, stop: Stop) -> tuple[Meeting, ...]:
    checks = np.hstack([table & 1, table >> 1])
    if not len(checks):
        return ()
    # Behind a flag, what matters is that two hooks of one check differ, as the pipeline sees to.
    if depths := _depths(table, 4 if flags else MAX_WEIGHT):
        logicals = light_logicals(checks, stop)
        harmful = []
        for index in range(len(checks)):
            stop.check()
            harmful.append(harmful_prefixes(checks, index, logicals))
        for depth in depths:
            if (found := _interleave(table, harmful, depth, stop)) is not None:
                return found
    return _pipeline(checks, flags, stop)


def schedule_in_order(checks: Bits, orders: list[list[int]], stop: Stop) -> tuple[Meeting, ...]:
    """Return all meetings in a valid order in which each check visits its qubits as given."""
    table = letters(checks)
    if depths := _depths(table, MAX_WEIGHT):
        harmful = [np.ones(1 << len(order), bool) for order in orders]
        for subsets, order in zip(harmful, orders, strict=True):
            subsets[np.cumsum([0, *1 << np.argsort(np.argsort(order))])] = False
        for depth in depths[2:]:
            if (found := _interleave(table, harmful, depth, stop)) is not None:
                return found
    return tuple((check, qubit) for check, order in enumerate(orders) for qubit in order)


def _depths(table: Bits, max_weight: int) -> list[int]:
    """Return the numbers of layers to try with SAT, or none if the code is too heavy for it."""
    weight, degree = (int(np.count_nonzero(table, axis=axis).max()) for axis in (1, 0))
    if weight > max_weight or degree > _MAX_DEGREE or np.count_nonzero(table) > _MAX_MEETINGS:
        return []
    return _depths_from(max(weight, degree))


def _depths_from(least: int) -> list[int]:
    return [*range(least, least + 4), 2 * least + 2, 4 * least]


def _interleave(
    table: Bits, harmful: list[np.ndarray], depth: int, stop: Stop
) -> tuple[Meeting, ...] | None:
    """Return a schedule with so many layers, if SAT finds one within its budget."""
    meetings = [(int(check), int(qubit)) for check, qubit in np.argwhere(table)]
    pool: Variables = defaultdict(itertools.count(1).__next__)
    clauses: list[list[int]] = []
    formula = layer_clauses(table, harmful, depth, pool)
    while more := list(itertools.islice(formula, 10_000)):
        stop.check()
        clauses += more
    if not (true := set(solve_briefly(clauses, len(pool), stop))):
        return None
    return tuple(sorted(meetings, key=lambda m: sum(pool[m, t] in true for t in range(depth))))


def solve_briefly(clauses: list[list[int]], variables: int, stop: Stop) -> list[int]:
    """Return a model, which is empty if the budget finds none.

    CaDiCaL cannot be interrupted, so a formula that needs more than a moment starts again in a
    child, where the same search goes further.
    """

    def quickly() -> tuple[bool | None, list[int], int]:
        with contextlib.closing(Session(_SOLVER)) as session:
            session.add(clauses)
            return session.solve(_QUICK_CONFLICTS, variables)

    verdict, model, _ = call_in_thread(quickly, stop=stop)
    if verdict is None:
        with child_session(stop, _SOLVER) as session:
            session.add(clauses)
            _, model, _ = session.solve(_CONFLICTS, variables)
    return model


def layer_clauses(
    table: Bits,
    harmful: list[np.ndarray],
    depth: int,
    pool: Variables,
    leaders: Mapping[Meeting, Meeting] | None = None,
) -> Iterator[list[int]]:
    """Yield the formula. The variable (meeting, t) says that it is in layer t or later.

    With ``leaders``, each meeting shares the variables of another.
    """

    def named(meeting: Meeting) -> Meeting:
        return meeting if leaders is None else leaders[meeting]

    def before(first: Meeting, second: Meeting) -> int:
        first, second = named(first), named(second)
        return pool[first, second] if first < second else -pool[second, first]

    by_check = [[(c, int(q)) for q in np.flatnonzero(row)] for c, row in enumerate(table)]
    by_qubit = [[(int(c), q) for c in np.flatnonzero(col)] for q, col in enumerate(table.T)]
    for meeting in dict.fromkeys(map(named, itertools.chain(*by_check))):
        yield [pool[meeting, 0]]
        yield [-pool[meeting, depth]]
        for t in range(depth):
            yield [-pool[meeting, t + 1], pool[meeting, t]]
    for group in dict.fromkeys(tuple(map(named, own)) for own in by_check + by_qubit):
        for first, second in itertools.permutations(group, 2):
            for t in range(depth):
                yield [-before(first, second), -pool[first, t], pool[second, t + 1]]
    for own, subsets in zip(by_check, harmful, strict=False):
        for subset in np.flatnonzero(subsets):
            early = [own[bit] for bit in gf2.set_bits(int(subset))]
            yield [before(late, one) for late in own if late not in early for one in early]
    crossings: dict[tuple[int, int], list[int]] = {}
    for own in by_qubit:
        for first, second in itertools.combinations(own, 2):
            if table[first] != table[second]:
                crossings.setdefault((first[0], second[0]), []).append(before(first, second))
    for orders in crossings.values():
        for signs in itertools.product((1, -1), repeat=len(orders)):
            if signs.count(-1) % 2:
                yield [sign * order for sign, order in zip(signs, orders, strict=True)]


def _pipeline(checks: Bits, flags: bool, stop: Stop) -> tuple[Meeting, ...]:
    """Take the checks in turn, each visiting its qubits as they come free and hooks allow."""
    logicals = observables(checks, "both")
    marks = signatures(np.vstack([logicals, checks]))
    free = [0] * len(marks)
    rng = np.random.default_rng(0)
    meetings: list[Meeting] = []
    for check, row in enumerate(letters(checks).tolist()):
        qubits = sorted((q for q, letter in enumerate(row) if letter), key=free.__getitem__)
        best: tuple[int, list[int]] | None = None
        for _ in range(1 if len(qubits) > _MAX_SHUFFLED else max(1, min(100, 10_000 // len(row)))):
            stop.check()
            attempt = _visit(HookLedger(marks, len(logicals), flags), qubits, row)
            best = attempt if best is None or attempt[0] < best[0] else best
            if not best[0]:
                break
            qubits = rng.permutation(qubits).tolist()
        assert best is not None
        time = 0
        for qubit in best[1]:
            time = free[qubit] = max(time, free[qubit]) + 1
            meetings.append((check, qubit))
    return tuple(meetings)


def _visit(ledger: HookLedger, qubits: list[int], row: list[int]) -> tuple[int, list[int]]:
    """Return the clashes and the order from always taking the best of the next few qubits."""
    waiting, order, clashes = list(qubits), [], 0
    while waiting:
        qubit = min(waiting[:8], key=ledger.cost)
        clashes += ledger.cost(qubit)
        ledger.advance(qubit, row[qubit])
        waiting.remove(qubit)
        order.append(qubit)
    return clashes, order
