"""Searches the schedules of a CSS code for the lowest error rate."""

import itertools

import numpy as np
from numpy.random import Generator

from ...algebra.gf2 import Bits
from ...runtime.stop import Stop
from ..schedule import Meeting, schedule
from .layers import OrbitFormula
from .orders import OrderJudge, chains
from .tanner import Table, Tanner, translations, with_redundant

_FEW = 64  # orbits of meetings, up to which every proposal is put into layers
_SPARE = 2  # layers beyond the fewest that a symmetric schedule may take
_PROPOSALS, _SETTLED = 14, 3  # at most, and the repeated ones after which no more are made
_TOLERANCES = 1.0001, 1.1, 1.3, 1.7, 2.5, 4, 10, 100, np.inf  # over the score of the best order
_FINALISTS, _THOROUGH = 3, 3  # proposals that get a longer look, and its effort
_BETTER = 0.9  # of the score of the plain schedule, which otherwise stays

Choices = tuple[Table, ...]


def searched(
    tanner: Tanner, table: Bits, least: int, stop: Stop
) -> tuple[Tanner, tuple[Meeting, ...], int] | None:
    """Return checks, their meetings, and the fewest faults that were seen to fail.

    Return ``None`` if the code's distance is under ``least``, or if ``schedule`` does as well on
    the generators, whose letters are in ``table``.
    """
    rng, (count, n) = np.random.default_rng(0), table.shape
    alone = np.arange(n)[None], np.arange(count)[None]
    plain = [OrderJudge(tanner, kind, *alone, rng) for kind in (0, 1)]
    if min(judge.distance for judge in plain) < least:
        return None
    whole = with_redundant(tanner, rng, stop)
    group = translations(whole, rng, stop)
    judges = [OrderJudge(whole, kind, *group, rng) for kind in (0, 1)]
    formula, depth = OrbitFormula(whole, *group), max(whole.supports.sum(a).max() for a in (0, 1))
    depth = int(depth)
    proposals = _proposals(judges, formula, depth + _SPARE, rng, stop)

    def score(choices: Choices) -> float:
        return sum(judge.score(choice) for judge, choice in zip(judges, choices, strict=True))

    finalists, faults = sorted(proposals, key=score)[:_FINALISTS], []
    for choices in finalists:
        stop.check()
        faults.append(
            min(j.look(c, False, _THOROUGH) for j, c in zip(judges, choices, strict=True))
        )
    best = min(range(len(finalists)), key=lambda index: score(finalists[index]))
    allowed = {
        leader: [order]
        for judge, choice in zip(judges, finalists[best], strict=True)
        for leader, order in zip(judge.leaders, choice.tolist(), strict=True)
    }
    if whole.supports.shape == table.shape and len(group[0]) == 1:
        usual = _choices(judges, schedule(np.hstack([table & 1, table >> 1]), False, stop), whole)
        for judge, choice in zip(judges, usual, strict=True):
            judge.look(choice, False, _THOROUGH)
        if score(finalists[best]) > _BETTER * score(usual):
            return None
    symmetric = formula.size <= _FEW
    for layers in range(depth + (not symmetric), 3 * depth, 1 + (not symmetric)):
        if found := formula.solve(layers, allowed, stop):
            return whole, found[0], faults[best]
    return whole, _in_turn(whole, group, allowed), faults[best]


def _proposals(
    judges: list[OrderJudge], formula: OrbitFormula, depth: int, rng: Generator, stop: Stop
) -> list[Choices]:
    """Propose what looks best, look for its failures, and so on."""
    choices = tuple(rng.integers(judge.sizes) for judge in judges)
    found, repeats = dict[bytes, Choices](), 0
    for turn in range(_PROPOSALS):
        stop.check()
        if turn:
            choices = tuple(j.improved(c, rng) for j, c in zip(judges, choices, strict=True))
        if formula.size <= _FEW:
            choices = _within(judges, choices, formula, depth, stop)
        for judge, choice in zip(judges, choices, strict=True):
            judge.look(choice, True, 0.5)
            judge.look(choice, False, 0.5)
        if (key := np.concatenate(choices).tobytes()) in found and (
            repeats := repeats + 1
        ) == _SETTLED:
            break
        found[key] = choices
    return list(found.values())


def _within(
    judges: list[OrderJudge], choices: Choices, formula: OrbitFormula, depth: int, stop: Stop
) -> Choices:
    """Return choices that fit in so many layers, and are about as good as some given ones."""
    scores = {
        leader: judge.scores(choice, orbit) + other.score(others)
        for (judge, choice), (other, others) in itertools.permutations(
            zip(judges, choices, strict=True)
        )
        for orbit, leader in enumerate(judge.leaders)
    }
    for tolerance in _TOLERANCES:
        allowed = {c: np.flatnonzero(s <= tolerance * s.min()).tolist() for c, s in scores.items()}
        if found := formula.solve(depth, allowed, stop):
            return tuple(np.array([found[1][c] for c in judge.leaders]) for judge in judges)
    return choices


def _choices(judges: list[OrderJudge], meetings: tuple[Meeting, ...], tanner: Tanner) -> Choices:
    """Return the orders of a schedule."""

    def number(check: int) -> int:
        places = np.argsort(np.argsort([qubit for own, qubit in meetings if own == check]))
        prefixes, full = np.cumsum(1 << places)[1:-2], (1 << len(places)) - 1
        listed = chains(len(places))[1]
        return int(
            ((listed == prefixes).all(1) | (listed == full ^ prefixes[::-1]).all(1)).argmax()
        )

    return tuple(np.array([number(check) for check in judge.leaders]) for judge in judges)


def _in_turn(
    tanner: Tanner, group: tuple[Table, Table], orders: dict[int, list[int]]
) -> tuple[Meeting, ...]:
    """Return the meetings of one kind and then of the other, which is always valid."""
    found = []
    for leader, (order,) in orders.items():
        support = np.flatnonzero(tanner.supports[leader])
        inside = chains(len(support))[1][order][:, None] >> np.arange(len(support)) & 1
        for time, qubit in enumerate(support[np.argsort(-inside.sum(axis=0), kind="stable")]):
            images = zip(group[1][:, leader].tolist(), group[0][:, qubit].tolist(), strict=True)
            found += [(int(tanner.kinds[leader]), time, meeting) for meeting in images]
    return tuple(meeting for *_, meeting in sorted(found))
