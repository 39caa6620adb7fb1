"""Every stabilizer group on a few qubits, and whether it solves a problem, in plain Python.

A Pauli is an integer with two bits a qubit: X is 1, Z is 2 and Y is 3.
"""

import functools
import itertools
import math

LETTERS = "IXZY"
LOW = 0x5555


@functools.cache
def number(label):
    return sum(LETTERS.index(c) << 2 * q for q, c in enumerate(reversed(label.lstrip("+-"))))


def label(pauli, n):
    return "".join(LETTERS[pauli >> 2 * q & 3] for q in reversed(range(n)))


@functools.cache
def qubits(pauli):
    return frozenset(q for q in range(8) if pauli >> 2 * q & 3)


def commute(a, b):
    return not ((a >> 1 & b ^ a & b >> 1) & LOW).bit_count() & 1


@functools.lru_cache(maxsize=100_000)
def _grow(group, pauli):
    return group | {pauli ^ member for member in group}


def span(paulis):
    return functools.reduce(_grow, paulis, frozenset([0]))


@functools.cache
def groups(n, r):
    """Each group of rank r, with its normalizer."""
    if r == 0:
        return {frozenset([0]): frozenset(range(4**n))}
    found = {}
    for group, normalizer in groups(n, r - 1).items():
        for pauli in normalizer - group:
            if (larger := group | {pauli ^ member for member in group}) not in found:
                found[larger] = frozenset(p for p in normalizer if commute(p, pauli))
    return found


def solutions(problem, n, only=None):
    """Yield the groups on n qubits that solve a problem, each with its lists of new generators."""
    base = getattr(problem, "base", None)
    old = [] if base is None else [number(g) for g in base.generators.to_labels()]
    k = problem.k if base is None else base.k
    kept = 4 ** (base.n if base is not None and problem.mutation else n) - 1
    given = problem.constraints
    light = {p for p in range(1, 4**n) if len(qubits(p)) < (problem.distance or 1)}
    correct = [0, *map(number, problem.correct.to_labels())]
    listed = {*map(number, problem.detect.to_labels())} | {a ^ b for a in correct for b in correct}
    listed.discard(0)
    for group, normalizer in groups(n, n - k).items():
        if only not in (None, group):
            continue
        if (light & normalizer) - (set() if given.pure or k == 0 else group):
            continue
        if (listed & normalizer) - (set() if given.pure else group):
            continue
        if given.css and any(p & LOW not in group for p in group):
            continue
        choices = [[p for p in group if p & kept == generator] for generator in old]
        lists = (
            (*mutated, *new)
            for mutated in itertools.product(*choices)
            for new in _new_generators(group, span(mutated), given, n - k - len(old))
        )
        if (first := next(lists, None)) is not None:
            yield group, itertools.chain([first], lists)


def _new_generators(group, inherited, given, count):
    allowed = [p for p in group - inherited if _allowed(p, given)]
    if given.supports is None:
        lists = itertools.combinations(allowed, count)
    else:
        faces = [[p for p in allowed if qubits(p) <= set(face)] for face in given.supports]
        lists = itertools.product(*faces)
    for new in lists:
        if (
            given.max_degree
            and max(sum(q in qubits(p) for p in new) for q in range(8)) > given.max_degree
        ):
            continue
        if len(functools.reduce(_grow, new, inherited)) == len(group):
            yield new


def _allowed(pauli, given):
    if given.css and pauli & LOW not in (0, pauli):
        return False
    if given.candidates is not None and pauli not in map(number, given.candidates):
        return False
    if given.max_diameter is not None:
        points = [given.coordinates[q] for q in qubits(pauli)]
        if any(math.dist(a, b) > given.max_diameter for a in points for b in points):
            return False
    return len(qubits(pauli)) <= (given.max_weight or 8)
