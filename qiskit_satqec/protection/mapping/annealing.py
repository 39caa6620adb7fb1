"""Kernels that anneal where each qubit stays, for a circuit whose qubits never move."""

from typing import NamedTuple

import numpy as np

from ...algebra.jit import kernel, part, random_below, random_unit, step
from ..physical.fault_effects import Floats
from .blocks import Indices
from .builder import HOLE
from .region import Region

_ANYWHERE = 0.03  # the chance that a qubit tries a site that is not near its partners
_COLD = 0.03  # the last temperature, over the first


class Pattern(NamedTuple):
    """The bonds between a circuit's qubits, and what they cost.

    Attributes:
        bonds: The two qubits of each.
        weights: Its gates, more for each hole on the way, and the cost of a qubit there.
        partners: For each qubit in turn, its bonds.
        offsets: Where each qubit's begin.
        own: The cost of a qubit on each site, and in a second row that of a hole that is used.
        seen: The cost of a gate that a hole checks, over that of another.
    """

    bonds: Indices
    weights: Floats
    partners: Indices
    offsets: Indices
    own: Floats
    seen: float


class _Placing(NamedTuple):
    sites: Indices  # of each qubit, or -1 while it is lifted
    holders: Indices
    trees: Indices  # of each bond's path, and in a second row as they were before this move
    loads: Floats  # what a qubit on each site costs the paths through it


@part
def _bond(pattern: Pattern, region: Region, at: _Placing, bond: int, tree: int, sign: int) -> float:
    """Return the cost of a bond's path, and add its load that many times."""
    site, goal = at.sites[pattern.bonds[bond, 0]], at.sites[pattern.bonds[bond, 1]]
    direct, each, blocked = (
        pattern.weights[bond, 0],
        pattern.weights[bond, 1],
        pattern.weights[bond, 2],
    )
    hops, length, cost = 0, 0.0, 0.0
    while site != goal:
        after = region.toward[tree, goal, site]
        hops, length, site = hops + 1, length + region.gates[site, after], after
        if site != goal:
            at.loads[site] += sign * blocked
            cost += pattern.own[1, site] + blocked * (at.holders[site] != HOLE)
    if hops == 1:
        return direct * length
    return cost + pattern.seen * length * (each + (direct - each) / hops)


@part
def _set(
    pattern: Pattern, region: Region, at: _Placing, qubit: int, site: int, sign: int, row: int
) -> float:
    """Put a qubit on a site, or lift it off, and return the change in cost.

    Its paths are those of a row of ``trees``. If it is put down with row 0, they are chosen anew.
    """
    at.sites[qubit], at.holders[site], total = site, qubit, pattern.own[0, site] + at.loads[site]
    for index in range(pattern.offsets[qubit], pattern.offsets[qubit + 1]):
        bond = pattern.partners[index]
        a, b = at.sites[pattern.bonds[bond, 0]], at.sites[pattern.bonds[bond, 1]]
        if a >= 0 and b >= 0:
            if sign > 0 and row == 0:
                other = region.hops[a, b] > 1 and (
                    _bond(pattern, region, at, bond, 1, 0) < _bond(pattern, region, at, bond, 0, 0)
                )
                at.trees[0, bond] = other
            else:
                at.trees[0, bond] = at.trees[row, bond]
            total += _bond(pattern, region, at, bond, at.trees[0, bond], sign)
    if sign < 0:
        at.sites[qubit], at.holders[site] = -1, HOLE
    return sign * total


@part
def _exchange(pattern: Pattern, region: Region, at: _Placing, s: int, t: int, row: int) -> float:
    """Move the qubit on one site to another, and any that is there the other way."""
    u, v = at.holders[s], at.holders[t]
    change = _set(pattern, region, at, u, s, -1, 0)
    if v != HOLE:
        change += _set(pattern, region, at, v, t, -1, 0) + _set(pattern, region, at, v, s, 1, row)
    return change + _set(pattern, region, at, u, t, 1, row)


@step
def _near(region: Region, site: int, steps: int, random: np.ndarray) -> int:
    for _ in range(steps):
        site = region.neighbours[site, random_below(random, region.neighbours.shape[1])]
    return site


@kernel
def anneal(
    pattern: Pattern, region: Region, start: Indices, heat: float, steps: int, random: np.ndarray
) -> tuple[float, Indices]:
    """Return the cheapest sites that are met from a start and a temperature, and their cost."""
    width, size = len(start), len(region.gates)
    trees = np.zeros((2, len(pattern.bonds)), np.int64)
    at, cost = _Placing(np.full(width, -1), np.full(size, HOLE), trees, np.zeros(size)), 0.0
    for qubit in range(width):
        cost += _set(pattern, region, at, qubit, start[qubit], 1, 0)
    trees[1] = trees[0]
    least, best, cooling = cost, start.copy(), _COLD ** (1 / max(steps, 1))
    for _ in range(steps):
        heat, qubit = heat * cooling, random_below(random, width)
        s, first = at.sites[qubit], pattern.offsets[qubit]
        t, degree = random_below(random, size), pattern.offsets[qubit + 1] - first
        if degree and random_unit(random) > _ANYWHERE:
            bond = pattern.partners[first + random_below(random, degree)]
            anchor = at.sites[pattern.bonds[bond, random_below(random, 2)]]
            t = _near(region, anchor, 1 + random_below(random, 2), random)
        if s == t:
            continue
        other, change = at.holders[t], _exchange(pattern, region, at, s, t, 0)
        if change > -heat * np.log(random_unit(random)):
            _exchange(pattern, region, at, t, s, 1)
            continue
        cost += change
        for moved in (qubit, other if other != HOLE else qubit):
            for bond in pattern.partners[pattern.offsets[moved] : pattern.offsets[moved + 1]]:
                trees[1, bond] = trees[0, bond]
        if cost < least:
            least, best[:] = cost, at.sites
    return least, best


@step
def _link(links: Floats, line: Indices, i: int, j: int) -> float:
    """Return the cost between two places of a line, which is none beyond its ends."""
    return links[line[i], line[j]] if i >= 0 and j < len(line) else 0.0


@kernel
def thread(
    links: Floats,
    own: Floats,
    region: Region,
    line: Indices,
    heat: float,
    steps: int,
    random: np.ndarray,
) -> Indices:
    """Anneal a line of sites as a salesman's tour: reverse a stretch, or trade a site."""
    count, places = len(line), np.full(len(own), -1)
    line, cooling = line.copy(), _COLD ** (1 / max(steps, 1))
    places[line] = np.arange(count)
    for _ in range(steps):
        heat, i = heat * cooling, random_below(random, count)
        site = _near(region, line[i], 1 + (random_unit(random) < 0.3), random)
        side, j, limit = random_below(random, 2), places[site], -heat * np.log(random_unit(random))
        if j >= 0 and random_unit(random) < 0.7:
            low, high = min(i, j) + side, max(i, j) + side - 1
            if low >= high:
                continue
            change = _link(links, line, low - 1, high) + _link(links, line, low, high + 1)
            if (
                change - _link(links, line, low - 1, low) - _link(links, line, high, high + 1)
                < limit
            ):
                line[low : high + 1] = line[low : high + 1][::-1].copy()
                places[line[low : high + 1]] = np.arange(low, high + 1)
            continue
        # The site goes in before the place ``gap``, and the one at the place j comes out.
        gap, end = i + side, random_unit(random) < 0.3
        if j < 0:
            j = (count - 1) * random_below(random, 2) if end else random_below(random, count)
        before, after = gap - 1 - (j == gap - 1), gap + (j == gap)
        change = (
            own[site] - own[line[j]] - _link(links, line, j - 1, j) - _link(links, line, j, j + 1)
        )
        change += _link(links, line, j - 1, j + 1) - _link(links, line, before, after)
        change += links[line[before], site] if before >= 0 else 0.0
        change += links[site, line[after]] if after < count else 0.0
        if change < limit:
            places[line[j]], goal = -1, gap - (j < gap)
            way = 1 if goal > j else -1
            for place in range(j, goal, way):
                line[place] = line[place + way]
                places[line[place]] = place
            line[goal], places[site] = site, goal
    return line
