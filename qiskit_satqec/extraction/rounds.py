"""Rounds of checks where all pairs of qubits are coupled: an ancilla for each check, and flags."""

import itertools
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..algebra import symplectic
from ..algebra.cliffords import CONTROLLED_NAMES, Gate
from ..algebra.failures import MAX_PAIRED, code_distance
from ..algebra.gf2 import Bits
from ..codes.code import logicals_of, signs_in
from ..codes.kinds import Unassisted
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, SatQECWarning
from ..runtime.stop import Stop
from .flags import Guard, Order, count_flags
from .gadget import layered
from .gauge import Measured, Products, measured_by
from .given_schedule import Schedule, read_schedule
from .schedule import Meeting, schedule, schedule_in_order
from .stages import STARTS, Round, Stage
from .symmetric.best import better_schedule


def guarded_distance(code: Unassisted) -> int:
    """Return the distance that flags keep: the code's, up to 5, or up to 3 if it is huge."""
    cap = 5 if 3 * code.n <= MAX_PAIRED else 3
    return code_distance(code.check_matrix, cap, np.vstack(logicals_of(code)))


def plain_round(code: Unassisted, flags: bool, stop: Stop) -> Round:
    """Return a round with no flags, or with one on each check of weight 3 or more."""
    measured = measured_by(code)
    return _round(measured, *_plain_orders(measured, flags, stop))


def best_round(code: Unassisted, stop: Stop, least: int = 0) -> Round | None:
    """Return a round with no flags that beats the plain one, and seems to keep some distance."""
    found = None if code.gauge_qubits else better_schedule(code.check_matrix, stop)
    if found is None or found.distance < least:
        return None
    return _listed_round(code, found.operators, found.meetings)


def given_round(code: Unassisted, schedule: Schedule, **others: object) -> Round:
    """Return the round of a user's schedule, unless one of the ``others`` arguments is given."""
    for name in (name for name, value in others.items() if value not in (None, False)):
        raise SatQECError(f"schedule= has an ancilla for each check and no more: leave out {name}=")
    if not isinstance(code, StabilizerCode):
        raise SatQECError("schedule= takes a stabilizer code, and not a subsystem code")
    return _listed_round(code, *read_schedule(code, schedule))


def _listed_round(code: Unassisted, operators: Bits, meetings: Sequence[Meeting]) -> Round:
    signs = signs_in(code, operators)
    assert signs is not None
    measured = Measured([operators], signs)
    return replace(_round(measured, meetings, _orders(meetings, len(signs))), checks=measured)


def guarded_round(code: Unassisted, flags: bool, stop: Stop) -> Round:
    """Return the plain round if it keeps the code's distance, and else one with more flags."""
    checks, measured = code.check_matrix, measured_by(code)
    meetings, orders = _plain_orders(measured, flags, stop)
    if not 0 < code.k < code.n:
        return _round(measured, meetings, orders)
    logicals, words = np.vstack(logicals_of(code)), _words(measured.operators)
    distance = guarded_distance(code)
    if not Guard(checks, logicals, distance).keeps(words, orders):
        orders = _designed(Guard(checks, logicals, distance), words, orders, stop)
        visits = ([qubit for qubit in order if qubit >= 0] for order in orders)
        meetings = _in_turn(
            measured, lambda layer: schedule_in_order(layer, [next(visits) for _ in layer], stop)
        )
    return _round(measured, meetings, orders)


def guarded_reading(checks: Bits, logicals: Bits, distance: int, errors: Bits, stop: Stop) -> Stage:
    """Return a stage that measures commuting logical operators, and keeps a distance for them.

    ``errors`` are those that the rounds of checks can leave on the data with no flag.
    """
    guard = Guard(checks, logicals, distance, errors)
    supports = [np.flatnonzero(row).tolist() for row in symplectic.support(logicals)]
    orders = _designed(guard, _words(logicals), supports, stop)
    meetings = [(index, q) for index, order in enumerate(orders) for q in order if q >= 0]
    return _stage(logicals, np.zeros(len(logicals), np.uint8), meetings, orders)


def _words(operators: Bits) -> list[list[int]]:
    words: list[list[int]] = symplectic.letters(operators).tolist()
    return words


def _designed(guard: Guard, words: list[list[int]], starts: list[Order], stop: Stop) -> list[Order]:
    wanted = guard.distance
    orders = [guard.design(word, start, stop) for word, start in zip(words, starts, strict=True)]
    if guard.distance < wanted:
        message = (
            f"found no flags that keep distance {wanted} on operators of weight up to "
            f"{max(map(np.count_nonzero, words))}, so those keep distance {guard.distance}"
        )
        warnings.warn(message, SatQECWarning, stacklevel=2)
    return orders


def _in_turn(measured: Measured, plan: Callable[[Bits], Sequence[Meeting]]) -> list[Meeting]:
    """Return the meetings of one layer after another."""
    starts = itertools.accumulate(map(len, measured.layers), initial=0)
    pairs = zip(starts, measured.layers, strict=False)
    return [(start + check, qubit) for start, layer in pairs for check, qubit in plan(layer)]


def _orders(meetings: Sequence[Meeting], count: int) -> list[Order]:
    orders = [Order() for _ in range(count)]
    for check, qubit in meetings:
        orders[check].append(qubit)
    return orders


def _plain_orders(measured: Measured, flags: bool, stop: Stop) -> tuple[list[Meeting], list[Order]]:
    meetings = _in_turn(measured, lambda layer: schedule(layer, flags, stop))
    orders = _orders(meetings, len(measured.signs))
    flagged = ([o[0], ~0, *o[1:-1], ~0, o[-1]] if flags and len(o) > 2 else o for o in orders)
    return meetings, list(flagged)


def _round(measured: Measured, meetings: Sequence[Meeting], orders: list[Order]) -> Round:
    n = measured.layers[0].shape[1] // 2
    stage = _stage(measured.operators, measured.signs, meetings, orders, measured.products)
    return Round(stage.before, n + len(stage.measured), [stage] if orders else [])


def _stage(
    operators: Bits,
    signs: Bits,
    meetings: Sequence[Meeting],
    orders: list[Order],
    products: Products | None = None,
) -> Stage:
    """Return the gates of each meeting, each followed by its check's next gates on flags."""
    table, n = symplectic.letters(operators), operators.shape[1] // 2
    roots = {check: n + check for check in range(len(table))}
    counts = [count_flags(order) for order in orders]
    first_flags = (n + len(roots) + np.cumsum([0, *counts])).tolist()
    queues = [deque(order) for order in orders]
    gates: list[Gate] = []

    def flag_gates(check: int) -> None:
        while queues[check] and queues[check][0] < 0:
            gates.append(("CX", roots[check], first_flags[check] + ~queues[check].popleft()))

    for check, qubit in meetings:
        flag_gates(check)
        queues[check].popleft()
        gates.append((CONTROLLED_NAMES[2, table[check, qubit]], roots[check], qubit))
        flag_gates(check)
    first = [(STARTS[signs[check]], root, root) for check, root in roots.items()]
    layers = [first, *layered(gates), [("H", root, root) for root in roots.values()]]
    return Stage.of(
        tuple(range(n)), roots, range(first_flags[0], first_flags[-1]), layers, products
    )
