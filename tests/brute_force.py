"""Every code of each kind on a few qubits, and whether it solves a problem, in plain Python.

A Pauli is an integer with two bits a qubit: X is 1, Z is 2 and Y is 3.
"""

import functools
import itertools
import math

import numpy as np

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


@functools.cache
def paired_groups(n, stabilizers, pairs):
    """Each group of so many stabilizers and anticommuting pairs, with its centre and its dual."""
    if not pairs:
        return {group: (group, dual) for group, dual in groups(n, stabilizers).items()}
    found = {}
    for group, (centre, dual) in paired_groups(n, stabilizers, pairs - 1).items():
        classes = {min(p ^ s for s in centre) for p in dual}
        for x, z in itertools.combinations(sorted(classes), 2):
            if not commute(x, z) and z < min(x ^ z ^ s for s in centre):
                larger = group | {p ^ q for p in group for q in (x, z, x ^ z)}
                if larger not in found:
                    found[larger] = centre, dual & _commutant(x, n) & _commutant(z, n)
    return found


@functools.cache
def _commutant(pauli, n):
    return frozenset(p for p in range(4**n) if commute(p, pauli))


def codes(n, k, gauge_qubits=0, ebits=0):
    """Yield each group, the errors without a syndrome, and those of them that do no harm."""
    count = n - k - gauge_qubits - ebits
    for group, (centre, dual) in paired_groups(n, count, gauge_qubits + ebits).items():
        yield (group, groups(n, count)[centre], group) if gauge_qubits else (group, dual, centre)


# What each power of a gate makes of I, X, Z and Y.
POWERS = {
    "H": [(0, 1, 2, 3), (0, 2, 1, 3)],
    "S": [(0, 1, 2, 3), (0, 3, 2, 1)],
    "SH": [(0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2)],
}


@functools.cache
def _maps(name, n):
    """List every way to put powers of a gate on the qubits, as the image of each Pauli."""
    return [
        [sum(turn[p >> 2 * q & 3] << 2 * q for q, turn in enumerate(turns)) for p in range(4**n)]
        for turns in itertools.product(POWERS[name], repeat=n)
    ]


def _bases(pairs, k):
    """Yield the lists of k of the pairs that commute with each other."""
    if not k:
        yield ()
    for pair in pairs if k else ():
        rest = [other for other in pairs if all(commute(a, b) for a in pair for b in other)]
        yield from ((pair, *more) for more in _bases(rest, k - 1))


@functools.cache
def has_gates(group, n, names, css):
    """Try every choice of powers, with every choice of logical operators."""
    normalizer, k = groups(n, r := len(group).bit_length() - 1)[group], n - r
    classes = {min(p ^ s for s in group) for p in normalizer}
    xs, zs = (
        {p for p in normalizer if p & side == p} if css else classes for side in (LOW, 2 * LOW)
    )
    pairs = [(x, z) for x in xs for z in zs if not commute(x, z)]

    def kept(name):
        """Yield, for each choice that keeps the group, the pairs on which it acts as the gate."""
        if name == "CX":  # the control keeps its Pauli, and the target gains its X part
            for x_mask in {mask & LOW for mask in range(4**n)}:
                if all(p & mask in group for p in group for mask in (x_mask, 2 * x_mask)):
                    yield {
                        (x, z)
                        for x, z in pairs
                        if {x & x_mask ^ x, z & x_mask, z & 2 * x_mask ^ z, x & 2 * x_mask} <= group
                    }
            return
        for images in _maps(name, n):
            if all(images[p] in group for p in group):
                to_x, to_z = POWERS[name][1][1:3]
                yield {
                    (x, z)
                    for x, z in pairs
                    if images[x] ^ (0, x, z, x ^ z)[to_x] in group
                    and images[z] ^ (0, x, z, x ^ z)[to_z] in group
                }

    diagonal = [name for name in names if name in ("T", "CCZ")]
    for sets in itertools.product(*(kept(name) for name in names if name not in diagonal)):
        for basis in _bases(sorted(set(pairs).intersection(*sets)), k):
            if all(_has_phases(group, n, tuple(x for x, _ in basis), name) for name in diagonal):
                return True
    return False


@functools.lru_cache(maxsize=100_000)
def _has_phases(group, n, xs, name):
    """Return whether some powers of T give every word of each logical state the gate's phase."""
    powers = np.indices([8] * n).reshape(n, -1)
    for bits in itertools.product((0, 1), repeat=len(xs)):
        triples = sum(map(math.prod, zip(bits[::3], bits[1::3], bits[2::3], strict=False)))
        start = functools.reduce(int.__xor__, itertools.compress(xs, bits), 0)
        for word in {start ^ p & LOW for p in group}:
            phases = powers[sorted(qubits(word))].sum(axis=0)
            powers = powers[:, (phases - (sum(bits) if name == "T" else 4 * triples)) % 8 == 0]
    return powers.size > 0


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
    gauge, ebits = getattr(problem, "gauge_qubits", 0), getattr(problem, "ebits", 0)
    for group, silent, harmless in codes(n, k, gauge, ebits):
        if only not in (None, group):
            continue
        if (light & silent) - (set() if given.pure or k == 0 else harmless):
            continue
        if (listed & silent) - (set() if given.pure else harmless):
            continue
        if given.css and any(p & LOW not in group for p in group):
            continue
        choices = [[p for p in group if p & kept == generator] for generator in old]
        lists = (
            (*mutated, *new)
            for mutated in itertools.product(*choices)
            for new in _new_generators(
                group, span(mutated), given, n - k + gauge + ebits - len(old)
            )
        )
        if (first := next(lists, None)) is None:
            continue
        if not given.transversal or has_gates(group, n, given.transversal, given.css):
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
