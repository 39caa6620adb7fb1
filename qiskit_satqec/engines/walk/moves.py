"""The walk's moves. ``state.py`` defines its terms.

A move is a transvection along a Pauli v: whatever anticommutes with v is multiplied by v. That is a
Clifford gate, so generators keep commuting and stay independent. In terms of signatures, the errors
that anticommute with v all shift by the signature of v, and only their collisions with the errors
that stay can change. Under CSS a move has an X-type and a Z-type half, and the errors that
anticommute with each half shift by the other, which for single factors is a CNOT.
"""

import numpy as np

from ...algebra.jit import lowest_bit, popcount, random_below, random_unit, step
from .state import SYNDROME, Walk


@step
def _cheap_partner(w: Walk, first: int, second: int) -> int:
    """Scan on from a partner to one with which the move adds no weight, judging by one word."""
    n, fixed = w.scalars[0].n, w.fixed[SYNDROME]
    own = w.signatures[first, SYNDROME]
    other = w.signatures[first - first % 3 + (first + 1) % 3, SYNDROME]
    slack = popcount(w.acting[first // 3, 0]) + random_below(w.random, 4) // 3
    qubit = second // 3
    for scanned in range(min(n, 128)):
        for letter in range(3):
            partner = w.signatures[3 * qubit + letter, SYNDROME]
            shift = own ^ partner
            if not shift & fixed and qubit != first // 3:
                beside = w.signatures[3 * qubit + (letter + 1) % 3, SYNDROME]
                weight = popcount((own | other ^ shift) & ~fixed)
                weight += popcount((partner | beside ^ shift) & ~fixed)
                if weight <= slack + popcount(w.acting[qubit, 0]):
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
    lightening = not s.css and first < 3 * s.n and random_unit(w.random) < s.lighten
    for attempt in range(24):
        second = 3 * s.n if alone and attempt == 0 else pool[random_below(w.random, len(pool))]
        if lightening and second < 3 * s.n:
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
def propose(w: Walk) -> bool:
    """Draw a legal move, often one that shifts a colliding item."""
    s = w.scalars[0]
    lead = random_below(w.random, 1 + s.css)
    first = w.pools[lead, random_below(w.random, w.pools.shape[1])]
    if s.colliding and random_unit(w.random) < s.focus:
        index = w.colliding[random_below(w.random, s.colliding)]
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
            near = first < 3 * s.n and random_unit(w.random) < s.lighten
            wanted = w.acting[first // 3, 0] if near else np.uint64(0)
            for _ in range(16):
                first = w.pools[half, random_below(w.random, w.pools.shape[1])]
                if not wanted or first >= 3 * s.n or w.acting[first // 3, 0] & wanted:
                    break
        legal &= _draw(w, half, first)
    crossings = 0
    for a in range(1, s.css * w.move[0, 0] + 1):
        for b in range(1, w.move[1, 0] + 1):
            crossings += w.move[0, a] // 3 == w.move[1, b] // 3
    return legal != 0 and crossings % 2 == 0


@step
def transvect(w: Walk) -> None:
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
def keeps_light(w: Walk) -> bool:
    """Return whether the new generators, at most 64, are independent on the added qubits."""
    s, rank = w.scalars[0], 0
    for bit in range(s.num_new):
        w.basis[bit] = 0
    for factor in range(3 * s.original, 3 * s.n):
        column = w.signatures[factor, SYNDROME] & ~w.fixed[SYNDROME]
        while column and w.basis[lowest_bit(column)]:
            column ^= w.basis[lowest_bit(column)]
        if column:
            w.basis[lowest_bit(column)] = column
            rank += 1
            if rank == s.num_new:
                break
    s.work += 3 * s.num_new
    return rank == s.num_new
