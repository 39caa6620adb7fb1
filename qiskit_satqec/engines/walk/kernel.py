"""The walk's compiled loop. ``state.py`` defines its terms.

A move is a transvection along a Pauli v: whatever anticommutes with v is multiplied by v. That is a
Clifford gate, so generators keep commuting and stay independent. In terms of signatures, the errors
that anticommute with v all shift by the signature of v, and only their collisions with the errors
that stay can change. Under CSS a move has an X-type and a Z-type half, and the errors that
anticommute with each half shift by the other, which for single factors is a CNOT.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...algebra.jit import (
    lean_kernel,
    lowest_bit,
    popcount,
    random_below,
    random_unit,
    step,
)
from .state import KEY, MARK, SYNDROME, Walk

_ONE = np.uint64(1)


@step
def _count_collision(w: Walk, index: int, change: int) -> None:
    """Change an item's number of hard collisions, keeping the list of troubled items."""
    s, item = w.scalars[0], w.items[index]
    if item.collisions == 0:
        item.slot = s.troubled
        w.troubled[s.troubled] = index
        s.troubled += 1
    item.collisions += change
    if item.collisions == 0:
        s.troubled -= 1
        last = w.troubled[s.troubled]
        w.troubled[item.slot] = last
        w.items[last].slot = item.slot


@step
def _relink(w: Walk, index: int, change: int) -> None:
    """Put an item in its bucket (+1) or take it out (-1), and account for its collisions."""
    s, item = w.scalars[0], w.items[index]
    mask = np.uint64(len(w.buckets) - 1)
    probe = item.key ^ item.twist
    at = w.buckets[probe & mask]
    s.work += 3
    while at >= 0:
        other = w.items[at]
        if other.key == probe and other.mark != item.mark and other.site != item.site:
            if item.weight < 0:
                s.collisions += change
                for party in (np.int64(index), np.int64(at)):
                    _count_collision(w, party, change)
            else:
                s.soft += change * item.weight * other.weight
        at = other.next
        s.work += 1
    if change > 0:
        item.previous, item.next = -1, w.buckets[item.key & mask]
        w.buckets[item.key & mask] = index
    elif item.previous < 0:
        w.buckets[item.key & mask] = item.next
    else:
        w.items[item.previous].next = item.next
    if item.next >= 0:
        w.items[item.next].previous = index if change > 0 else item.previous


@step
def _gather(w: Walk, half: int, count: int) -> int:
    """Append the items that anticommute with one half of the move, and flag them as moving."""
    start = count
    for position in range(1, w.move[half, 0] + 1):
        factor = w.move[half, position]
        for turn in range(1, 3):
            other = factor - factor % 3 + (factor + turn) % 3
            for entry in range(w.touch_start[other], w.touch_start[other + 1]):
                item = w.items[w.touching[entry]]
                if item.moving == 0:
                    w.affected[count] = w.touching[entry]
                    count += 1
                item.moving = 2 if item.moving == 1 else 1
    kept = start
    for position in range(start, count):
        item = w.items[w.affected[position]]
        item.moving &= 1
        if item.moving:
            w.affected[kept] = w.affected[position]
            kept += 1
    w.scalars[0].work += count - start
    return kept


@step
def _item_energy(w: Walk, count: int, split: int, allowance: float) -> float:
    """Return the change in the collisions' energy, or anything larger once it is too much."""
    s, mask = w.scalars[0], np.uint64(len(w.buckets) - 1)
    energy, work = 0.0, 0
    for arriving in range(2):
        for position in range(count):
            item = w.items[w.affected[position]]
            probe, mark = item.key ^ item.twist, item.mark
            if arriving:
                half = s.css if position < split else 0
                probe ^= w.amounts[half, KEY]
                mark ^= w.amounts[half, MARK]
                if energy > allowance:
                    break
            elif item.weight < 0 and item.collisions == 0:
                continue
            at = w.buckets[probe & mask]
            work += 1
            while at >= 0:
                other = w.items[at]
                if other.key == probe and other.mark != mark and other.site != item.site:
                    cost = s.beta if item.weight < 0 else s.beta_soft * item.weight * other.weight
                    energy += cost * (2 * arriving - 1) * (1 - other.moving)
                at = other.next
                work += 1
    s.work += work
    return energy


@step
def _shortcut_energy(w: Walk) -> float:
    """Return the change in the number of harmful errors of weight under 4, in eight look-ups.

    The move on qubits j and l swaps each error e of weight 1 there that anticommutes with it for
    one of weight 2. That matters only where e has a partner of weight exactly 2 elsewhere.
    """
    s, mask = w.scalars[0], np.uint64(len(w.buckets) - 1)
    first, second = w.move[0, 1] // 3, w.move[0, 2] // 3
    change = 0
    for case in range(8):
        factor = w.move[0, 1 + (case & 1)]
        other = factor - factor % 3 + (factor + 1 + (case >> 1 & 1)) % 3
        probe, mark = w.signatures[other, KEY], w.signatures[other, MARK]
        if case >> 2:
            probe ^= w.amounts[0, KEY]
            mark ^= w.amounts[0, MARK]
        at = w.buckets[probe & mask]  # the family of weight 2 comes first, and has no salt
        while at >= 0:
            if w.items[at].key == probe and w.items[at].mark != mark:
                a, b = w.factors[at, 0] // 3, w.factors[at, 1] // 3
                if b < s.n and a != first and a != second and b != first and b != second:
                    change += 2 * (case >> 2) - 1
            at = w.items[at].next
            s.work += 2
    return change * s.beta


@step
def _cheap_partner(w: Walk, first: int, second: int) -> int:
    """Scan on from a partner to one with which the move adds no weight, judging by one word."""
    n, fixed = w.scalars[0].n, w.fixed[SYNDROME]
    own = w.signatures[first, SYNDROME]
    other = w.signatures[first - first % 3 + (first + 1) % 3, SYNDROME]
    slack = popcount(w.held[first // 3, 0]) + random_below(w.random, 4) // 3
    qubit = second // 3
    for scanned in range(min(n, 128)):
        for letter in range(3):
            partner = w.signatures[3 * qubit + letter, SYNDROME]
            shift = own ^ partner
            if not shift & fixed and qubit != first // 3:
                beside = w.signatures[3 * qubit + (letter + 1) % 3, SYNDROME]
                weight = popcount((own | other ^ shift) & ~fixed)
                weight += popcount((partner | beside ^ shift) & ~fixed)
                if weight <= slack + popcount(w.held[qubit, 0]):
                    w.scalars[0].work += scanned // 2
                    return 3 * qubit + letter
        qubit = qubit + 1 if qubit + 1 < n else 0
    w.scalars[0].work += min(n, 128) // 2
    return second


@step
def _draw(w: Walk, half: int, first: int) -> int:
    """Complete one half of a move. Return 1 if it keeps the base, 2 if it only mutates, or 3."""
    s, width = w.scalars[0], w.signatures.shape[1]
    pool = w.pools[half]
    alone, third = random_unit(w.random) < s.solo, 3 * s.n
    if random_unit(w.random) < s.triple:  # a product on the base's qubits, and an added qubit
        third = 3 * s.original + random_below(w.random, 3 * (s.n - s.original))
        third += s.css * (half - third % 3)
        if 3 * s.original <= first < 3 * s.n:
            first, third = pool[random_below(w.random, len(pool))], first
    thrifty = not s.css and first < 3 * s.n and random_unit(w.random) < s.thrift
    for attempt in range(24):
        second = 3 * s.n if alone and attempt == 0 else pool[random_below(w.random, len(pool))]
        if thrifty and second < 3 * s.n:
            second = _cheap_partner(w, first, second)
        s.work += 1
        if second // 3 == first // 3 and first < 3 * s.n:
            continue
        for word in range(width):
            w.amounts[half, word] = 0
        size, legal = 0, 1 + 2 * s.mutation
        for atom in (np.int64(first), np.int64(second), np.int64(third)):
            for entry in range(w.atom_start[atom], w.atom_start[atom + 1]):
                size += 1
                w.move[half, size] = factor = w.atoms[entry]
                if factor < 3 * s.original:
                    legal &= 1
                for word in range(width):
                    w.amounts[half, word] ^= w.signatures[factor, word]
        w.move[half, 0] = size
        for word in range(SYNDROME, width):
            if w.amounts[half, word] & w.fixed[word]:
                legal &= 2
        if legal:
            return legal
    return 0


@step
def _propose(w: Walk) -> bool:
    """Draw a legal move, often one that shifts an item in trouble."""
    s = w.scalars[0]
    lead = random_below(w.random, 1 + s.css)
    first = w.pools[lead, random_below(w.random, w.pools.shape[1])]
    if s.troubled and random_unit(w.random) < s.focus:
        index = w.troubled[random_below(w.random, s.troubled)]
        factor = w.factors[index, random_below(w.random, w.factors.shape[1])]
        if factor == 3 * s.n:
            factor = w.factors[index, 0]
        if factor < 3 * s.n:
            lead = (1 - factor % 3) * s.css
            letter = lead if s.css else (factor + 1 + random_below(w.random, 2)) % 3
            first = factor - factor % 3 + letter
    legal = 3
    for turn in range(1 + s.css):
        half = lead ^ turn
        if turn:
            near = first < 3 * s.n and random_unit(w.random) < s.thrift
            wanted = w.held[first // 3, 0] if near else np.uint64(0)
            for _ in range(16):
                first = w.pools[half, random_below(w.random, w.pools.shape[1])]
                if not wanted or first >= 3 * s.n or w.held[first // 3, 0] & wanted:
                    break
        legal &= _draw(w, half, first)
    crossings = 0
    for a in range(1, s.css * w.move[0, 0] + 1):
        for b in range(1, w.move[1, 0] + 1):
            crossings += w.move[0, a] // 3 == w.move[1, b] // 3
    return legal != 0 and crossings % 2 == 0


@step
def _transvect(w: Walk) -> None:
    """Apply the move to the signatures of the factors. Applying it again undoes it."""
    css = w.scalars[0].css
    for half in range(1 + css):
        for position in range(1, w.move[half, 0] + 1):
            factor = w.move[half, position]
            for turn in range(1, 3):
                other = factor - factor % 3 + (factor + turn) % 3
                for word in range(w.signatures.shape[1]):
                    w.signatures[other, word] ^= w.amounts[half ^ css, word]


@step
def _light(w: Walk) -> bool:
    """Return whether the new generators, at most 64, are independent on the added qubits."""
    s, rank = w.scalars[0], 0
    for bit in range(s.fresh):
        w.basis[bit] = 0
    for factor in range(3 * s.original, 3 * s.n):
        column = w.signatures[factor, SYNDROME] & ~w.fixed[SYNDROME]
        while column and w.basis[lowest_bit(column)]:
            column ^= w.basis[lowest_bit(column)]
        if column:
            w.basis[lowest_bit(column)] = column
            rank += 1
            if rank == s.fresh:
                break
    s.work += 3 * s.fresh
    return rank == s.fresh


@step
def _hold(w: Walk, qubit: int, present: bool) -> float:
    """Bring the generators' weights up to date with one qubit, and return the energy's change."""
    s, place = w.scalars[0], w.places[qubit]
    energy, violations, before, after = 0.0, 0, 0, 0
    for word in range(w.held.shape[1]):
        acting = (
            w.signatures[3 * qubit, SYNDROME + word] | w.signatures[3 * qubit + 1, SYNDROME + word]
        )
        acting = acting & ~w.fixed[SYNDROME + word] if present else np.uint64(0)
        old, barred = w.held[qubit, word], w.barred[qubit, word]
        w.held[qubit, word] = acting
        before += popcount(old)
        after += popcount(acting)
        violations += popcount(acting & barred) - popcount(old & barred)
        changed = acting ^ old
        while changed:
            bit = lowest_bit(changed)
            changed &= changed - _ONE
            row, sign = 64 * word + bit, 2 * np.int64(acting >> np.uint64(bit) & _ONE) - 1
            weight = w.weights[row]
            w.weights[row] = weight + sign
            energy += w.weight_costs[weight + sign] - w.weight_costs[weight]
            violations += sign * (max(weight, weight + sign) > s.max_weight)
            if s.local:
                w.members[row, place >> 6] ^= _ONE << np.uint64(place & 63)
                for part in range(w.far.shape[1]):
                    violations += sign * popcount(w.members[row, part] & w.far[place, part])
            s.work += 1
    violations += max(after, s.max_degree) - max(before, s.max_degree)
    s.violations += violations
    s.total += after - before
    return energy + s.beta_violation * violations


@step
def _rearrange(w: Walk, swap: bool, a: int, b: int) -> float:
    """Swap two qubits' places, or multiply generator a by generator b. No collision changes."""
    s, energy = w.scalars[0], 0.0
    for turn in range(4 if swap else s.n):
        qubit = (b if turn & 1 else a) if swap else turn
        if not swap:
            if not (b >= s.fresh or w.held[qubit, b >> 6] >> np.uint64(b & 63) & _ONE):
                continue
            for factor in range(3 * qubit, 3 * qubit + 3):
                bit = w.signatures[factor, SYNDROME + (b >> 6)] >> np.uint64(b & 63) & _ONE
                w.signatures[factor, SYNDROME + (a >> 6)] ^= bit << np.uint64(a & 63)
        elif turn == 2:
            w.places[a], w.places[b] = w.places[b], w.places[a]
        energy += _hold(w, qubit, not swap or turn >= 2)
    s.work += 4 if swap else s.n // 4
    return energy


@step
def _try_rearranging(w: Walk, swap: bool, allowance: float) -> bool:
    s = w.scalars[0]
    a = random_below(w.random, s.n if swap else s.fresh)
    b = random_below(w.random, s.n if swap else len(w.types))
    if a == b or not (swap or w.types[a] == w.types[b]):
        return False
    for undoing in range(2):
        if _rearrange(w, swap, a, b) <= allowance and not undoing:
            return True
    return False


@step
def _try_transvection(w: Walk, allowance: float) -> bool:
    s = w.scalars[0]
    if not _propose(w):
        return False
    count = split = 0
    accepted = False
    for undoing in range(2):
        _transvect(w)
        added = False
        for half in range(1 + s.css):
            for position in range(1, w.move[half, 0] + 1):
                added |= w.move[half, position] >= 3 * s.original
                if s.sparse:
                    allowance -= _hold(w, w.move[half, position] // 3, True)
        if undoing or (allowance < 0 and not s.troubled and not s.soft):
            continue
        quick = s.shortcut and w.move[0, 0] == 2 and w.move[0, 1] // 3 != w.move[0, 2] // 3
        if quick and -_shortcut_energy(w) > allowance:  # negated: the factors have moved already
            continue
        for half in range(s.live * (1 + s.css)):
            split = count
            count = _gather(w, half, count)
        split = split if s.css else count
        accepted = quick or _item_energy(w, count, split, allowance) <= allowance
        accepted = accepted and (not (added and s.keep_light) or _light(w))
        if accepted:
            break
    for change in range(-1, 2, 2):
        for position in range(count):
            item = w.items[w.affected[position]]
            item.moving = 0
            if accepted:
                if change > 0:
                    half = s.css if position < split else 0
                    item.key ^= w.amounts[half, KEY]
                    item.mark ^= w.amounts[half, MARK]
                _relink(w, w.affected[position], change)
        if not accepted:
            break
    return accepted


@step
def _record(w: Walk) -> None:
    """Keep the code if it is a solution, and the best so far."""
    s = w.scalars[0]
    if s.collisions or s.violations:
        return
    score = s.soft
    if s.by_weight:
        heaviest = 0
        for row in range(s.fresh):
            heaviest = max(heaviest, w.weights[row])
        score = heaviest + s.total / (s.n * s.fresh + 1)
    if score < s.best:
        s.best, s.solved = score, 1
        for qubit in range(s.n):
            w.best_places[qubit] = w.places[qubit]
        for factor in range(3 * s.n):
            for word in range(w.signatures.shape[1]):
                w.best_signatures[factor, word] = w.signatures[factor, word]


@lean_kernel
def advance(w: Any, work: int) -> None:
    """Take Metropolis steps until ``work`` more units are spent.

    While ``live`` is 0 there are no items, which scrambles the code. Setting it to -1 - i links the
    items from i on instead, so that a long table is filled in slices too.
    """
    s = w.scalars[0]
    limit = s.work + work
    if s.live < 0:
        for index in range(-1 - s.live, len(w.items)):
            if s.work > limit:
                s.live = -1 - index
                return
            item = w.items[index]
            for column in range(w.factors.shape[1]):
                item.key ^= w.signatures[w.factors[index, column], KEY]
                item.mark ^= w.signatures[w.factors[index, column], MARK]
            _relink(w, index, 1)
        for qubit in range(s.sparse * s.n):
            _hold(w, qubit, True)
        s.live, limit = 1, 0
    moved = True
    while True:
        if moved and s.live:
            _record(w)
        if s.work >= limit or (s.solved and s.finish):
            return
        s.work += 8
        allowance, kind = -math.log(random_unit(w.random)), random_unit(w.random)
        if kind < s.combine + s.swap:
            moved = _try_rearranging(w, kind < s.swap, allowance)
        else:
            moved = _try_transvection(w, allowance)
