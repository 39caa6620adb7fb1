"""What a code costs the walk: colliding errors, and generators that are heavy or out of place.

``state.py`` defines the terms.
"""

import numpy as np

from ...algebra.jit import lowest_bit, popcount, step
from .state import KEY, MARK, SYNDROME, Walk

_ONE = np.uint64(1)


@step
def _count_collision(w: Walk, index: int, change: int) -> None:
    """Change an item's number of hard collisions, keeping the list of colliding items."""
    s, item = w.scalars[0], w.items[index]
    if item.collisions == 0:
        item.slot = s.colliding
        w.colliding[s.colliding] = index
        s.colliding += 1
    item.collisions += change
    if item.collisions == 0:
        s.colliding -= 1
        last = w.colliding[s.colliding]
        w.colliding[item.slot] = last
        w.items[last].slot = item.slot


@step
def relink(w: Walk, index: int, change: int) -> None:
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
def gather(w: Walk, half: int, count: int) -> int:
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
def item_energy(w: Walk, count: int, split: int, allowance: float) -> float:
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
def shortcut_energy(w: Walk) -> float:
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
def update_weights(w: Walk, qubit: int, present: bool) -> float:
    """Bring the generators' weights up to date with one qubit, and return the energy's change."""
    s, place = w.scalars[0], w.places[qubit]
    energy, violations, before, after = 0.0, 0, 0, 0
    for word in range(w.acting.shape[1]):
        acting = (
            w.signatures[3 * qubit, SYNDROME + word] | w.signatures[3 * qubit + 1, SYNDROME + word]
        )
        acting = acting & ~w.fixed[SYNDROME + word] if present else np.uint64(0)
        old, barred = w.acting[qubit, word], w.barred[qubit, word]
        w.acting[qubit, word] = acting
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
