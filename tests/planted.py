"""Problems read off real codes of 5 to 14 qubits, so that each is known to have a solution.

Generators are Stim Pauli strings, and nothing here uses the package's algebra. A new constraint
needs one entry in ``LIMITS``.
"""

import dataclasses
import functools
import itertools
import math
import random

import numpy as np
import stim
from reference import FIVE_QUBIT, STEANE, random_code, stim_distance

import qiskit_satqec as sq

SHOR = ["ZZ".rjust(2 + q, "I").ljust(9, "I") for q in (0, 1, 3, 4, 6, 7)]
SHOR += ["XXXXXXIII", "IIIXXXXXX"]
SURFACE = ["XXIXXIIII", "IIIIXXIXX", "IIXIIXIII", "IIIXIIXII"]
SURFACE += ["IZZIZZIII", "IIIZZIZZI", "ZZIIIIIII", "IIIIIIIZZ"]
FOURS = [(2 * "IIII" + 4 * p + 2 * "IIII")[4 * b : 4 * b + 12] for p in "XZ" for b in range(3)]
CSS_CODES = [
    STEANE,
    SHOR,
    SURFACE,
    ["XXXX", "ZZZZ"],
    ["XXXXXX", "ZZZZZZ"],
    ["XXXXI", "ZZIIZ", "IIZZZ", "IXIXX"],
    ["XXXXXXXX", "ZZZZIIII", "ZZIIZZII", "ZIZIZIZI", "ZZZZZZZZ"],
    [*FOURS, "XXIIXXIIXXII", "ZZIIZZIIIIII", "IIIIZIZIZIZI"],
]
OTHER_CODES = [
    FIVE_QUBIT,
    [*FIVE_QUBIT, "ZZZZZ"],
    ["XXZZXI", "IIXZZX", "XXIXZZ", "ZIXIXZ", "ZZIIII"],  # degenerate, and not by padding
    ["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "IYXZXZIY"],
]


@dataclasses.dataclass
class Plant:
    """A code, whose first ``old`` generators extend a base on its first ``original`` qubits."""

    generators: list
    original: int = 0
    old: int = 0
    mutation: bool = False

    @property
    def n(self):
        return len(self.generators[0])

    @property
    def new(self):
        return self.generators[self.old :]

    @functools.cached_property
    def code(self):
        return sq.StabilizerCode(self.generators)

    @functools.cached_property
    def decode(self):
        return stim.Tableau.from_stabilizers(self.generators, allow_underconstrained=True).inverse()

    def detects(self, error, pure):
        (x, z), r = self.decode(error).to_numpy(), len(self.generators)
        return x[:r].any() or not (error.weight and (pure or np.any(x[r:] | z[r:])))


def _padded(labels, rng):
    """Sometimes add qubits in a product state, or in Bell pairs."""
    while (n := len(labels[0])) < 5 or (n < 13 and rng.random() < 0.3):
        extra = rng.choice([["Z"], ["X"], ["XX", "ZZ"]])
        labels = [label + "I" * len(extra[0]) for label in labels] + ["I" * n + e for e in extra]
    return labels


def _disguised(labels, css, rng):
    """Permute the qubits, rotate them unless the code must stay CSS, and mix and sign the rows."""
    n = len(labels[0])
    order = rng.sample(range(n), n)
    letters = [["I", *("XYZ" if css else rng.sample("XYZ", 3))] for _ in range(n)]
    rows = [
        stim.PauliString("".join(letters[q]["IXYZ".index(label[q])] for q in order))
        for label in labels
    ]
    for _ in range(rng.choice([0, 0, 3])):
        a, b = rng.sample(range(len(rows)), 2)
        if not css or ("X" in str(rows[a])) == ("X" in str(rows[b])):
            rows[a] = rows[a] * rows[b]
    return [row * rng.choice([1, -1]) for row in rng.sample(rows, len(rows))]


def _as_extension(rows, rng):
    """Cut a base out of the code, if some of its generators make one on the first qubits."""
    n, added = len(rows[0]), rng.randint(1, len(rows) - 1)
    heads, old = [], []
    for row in sorted(rows, key=lambda row: row[n - added :].weight):
        try:
            stim.Tableau.from_stabilizers([*heads, row[: n - added]], allow_underconstrained=True)
        except ValueError:
            continue
        heads.append(row[: n - added])
        old.append(row)
        if len(old) == len(rows) - added:
            mutation = any(row[n - added :].weight for row in old) or rng.random() < 0.3
            return Plant([*old, *(r for r in rows if r not in old)], n - added, len(old), mutation)
    return None


def _as_plain_extension(rows, rng):
    """Take as the base some generators that leave enough qubits alone to be the added ones."""
    old = rng.randint(1, len(rows) - 1)
    used = {qubit for row in rows[:old] for qubit in row.pauli_indices()}
    n, added = len(rows[0]), len(rows) - old
    order = sorted(range(n), key=lambda qubit: qubit not in used)
    moved = [stim.PauliString([row[qubit] for qubit in order]) * row.sign for row in rows]
    return Plant(moved, n - added, old) if len(used) <= n - added else None


def plant(rng, css):
    if css or rng.random() < 0.75:
        labels = rng.choice(CSS_CODES + OTHER_CODES * (0 if css else 3))
    else:
        n = rng.randint(5, 12)
        code = random_code(n, rng.randint(0, n - 3), rng.randrange(10**6))
        labels = [label.lstrip("-") for label in code.generators.to_labels()]
    labels = _padded(labels, rng)
    cut = rng.choice([None, None, _as_extension, _as_plain_extension])
    for _ in range(30 * bool(cut)):
        if found := cut(_disguised(labels, css, rng), rng):
            return found
    return Plant(_disguised(labels, css, rng))


def _random_error(n, rng):
    error = stim.PauliString(n)
    for qubit in rng.sample(range(n), min(n, rng.choice([1, 1, 2, 2, 3, 4]))):
        error[qubit] = rng.choice("XYZ")
    return error


def _degree(planted, _):
    counts = np.bincount([qubit for row in planted.new for qubit in row.pauli_indices()])
    return {"max_degree": int(counts.max())}


def _supports(planted, rng):
    faces = ({*row.pauli_indices(), rng.randrange(planted.n)} for row in planted.new)
    return {"supports": list(faces)}


def _geometry(planted, rng):
    points = [(rng.randint(0, 3), rng.randint(0, 3)) for _ in range(planted.n)]
    pairs = (itertools.product(row.pauli_indices(), repeat=2) for row in planted.new)
    widest = max(math.dist(points[a], points[b]) for a, b in itertools.chain(*pairs))
    return {"coordinates": points, "max_diameter": widest}


def _candidates(planted, rng):
    paulis = planted.new + [_random_error(planted.n, rng) for _ in range(15)]
    return {"candidates": rng.sample(paulis, len(paulis))}


# Each reads the tightest value of some arguments of ``Constraints`` off a planted code.
LIMITS = {
    "css": lambda planted, _: {"css": True},
    "pure": lambda planted, _: {"pure": True},
    "max_weight": lambda planted, _: {"max_weight": max(row.weight for row in planted.new)},
    "max_degree": _degree,
    "supports": _supports,
    "max_diameter": _geometry,
    "candidates": _candidates,
}
MIXES = [mix for size in range(len(LIMITS) + 1) for mix in itertools.combinations(LIMITS, size)]


def _targets(planted, pure, rng):
    distance = stim_distance(planted.code, below=4)
    while pure and not all(
        planted.detects(error, pure)
        for error in stim.PauliString.iter_all(planted.n, max_weight=distance - 1)
    ):
        distance -= 1
    errors = [_random_error(planted.n, rng) for _ in range(40)] + planted.generators
    correct = [stim.PauliString(planted.n)]
    for error in errors[20:]:
        if all(planted.detects(error * other, pure) for other in correct):
            correct.append(error)
    lists = {"detect": [e for e in errors if planted.detects(e, pure)], "correct": correct}
    chosen = {name: paulis for name, paulis in lists.items() if rng.random() < 0.25}
    return chosen | ({} if chosen and rng.random() < 0.5 else {"distance": distance})


def planted_problem(seed, mix):
    """Return a problem under a mix of ``LIMITS``, and the code that solves it."""
    rng = random.Random(f"{seed} {mix}")
    planted = plant(rng, "css" in mix)
    limits = {key: value for name in mix for key, value in LIMITS[name](planted, rng).items()}
    errors = [_random_error(planted.n, rng) for _ in range(25)]
    weighted = sq.UndetectedErrors(errors=errors, weights=[rng.randint(1, 9) for _ in errors])
    options = _targets(planted, "pure" in mix, rng) | {
        "constraints": sq.Constraints(**limits),
        "minimize": rng.choice([None, None, None, sq.Weight(), weighted]),
    }
    open_size = planted.original and "distance" in options and rng.choice([True, False])
    return _posed(planted, None if open_size else len(planted.new), **options), planted


def _posed(planted, added, **options):
    if not planted.original:
        return sq.DiscoveryProblem(planted.n, planted.code.k, **options)
    base = sq.StabilizerCode([row[: planted.original] for row in planted.generators[: planted.old]])
    return sq.ExtensionProblem(base, added_qubits=added, mutation=planted.mutation, **options)


def _reed_muller(m, degree, shortened):
    """The monomials of m bits as lists of bits, perhaps without the constant and the origin."""
    sets = [
        s for size in range(shortened, degree + 1) for s in itertools.combinations(range(m), size)
    ]
    return [[all(point >> bit & 1 for bit in s) for point in range(shortened, 2**m)] for s in sets]


def _css(x_rows, z_rows):
    sides = zip(("IX", "IZ"), (x_rows, z_rows), strict=True)
    return ["".join(letters[bit] for bit in row) for letters, rows in sides for row in rows]


CUBE = _css(_reed_muller(3, 0, False), _reed_muller(3, 1, False))
TETRAHEDRON = _css(_reed_muller(4, 1, True), _reed_muller(4, 2, True))
# Codes, their distances, and gates that they are known to have together.
GATED = [
    (STEANE, 3, ["H", "S", "SH", "CX"]),
    (["XXXXII", "IIXXXX", "ZZZZII", "IIZZZZ"], 2, ["H", "S", "SH", "CX"]),
    (FIVE_QUBIT, 3, ["SH"]),
    (SURFACE, 3, ["CX"]),
    (["ZZI", "IZZ"], 1, ["S", "CX", "T"]),
    (CUBE, 2, ["CCZ", "CX"]),
    (TETRAHEDRON, 3, ["S", "CX", "T"]),
]
# The letters that X, Y and Z may become on each qubit, if the code is to keep one gate.
FRAMES = {"H": ["XYZ", "ZYX"], "S": ["XYZ", "YXZ"], "SH": ["XYZ", "XZY", "YZX", "ZYX"]}
BACON_SHOR = [
    "".join(letter if q in (a, a + step) else "I" for q in range(9))
    for letter, step, starts in (("X", 1, (0, 1, 3, 4, 6, 7)), ("Z", 3, range(6)))
    for a in starts
]


def _read_limits(planted, css, rng):
    names = [name for name in LIMITS if name not in ("css", "pure") and rng.random() < 0.25]
    return {"css": css} | {k: v for name in names for k, v in LIMITS[name](planted, rng).items()}


def planted_gates(seed):
    """Return a problem with transversal gates, and the code that solves it."""
    rng = random.Random(seed)
    labels, distance, names = GATED[seed % len(GATED)]
    gates = rng.sample(names, rng.randint(1, len(names)))
    css = labels is not FIVE_QUBIT and (bool({"T", "CCZ"} & set(gates)) or rng.random() < 0.4)
    labels = _padded(labels, rng)
    if len(gates) == 1 and not css:
        frames = [
            dict(zip("IXYZ", "I" + rng.choice(FRAMES.get(gates[0], ["XYZ"])), strict=True))
            for _ in labels[0]
        ]
        labels = ["".join(frame[p] for frame, p in zip(frames, row, strict=True)) for row in labels]
    rows = _disguised(labels, True, rng)
    planted = (rng.random() < 0.5 and _as_extension(rows, rng)) or Plant(rows)
    limits = sq.Constraints(transversal=gates, **_read_limits(planted, css, rng))
    return _posed(planted, len(planted.new), distance=distance, constraints=limits), planted


def planted_pairs(seed):
    """Return a problem with gauge qubits or ebits, and the generators that solve it."""
    rng = random.Random(seed)
    css = rng.random() < 0.5
    if seed % 3 == 0:
        labels, k, distance, sizes = BACON_SHOR, 1, 3, {"gauge_qubits": 4}
    elif seed % 3 == 1:  # the second logical qubit of [[n,n-2,2]] is given up
        n = rng.choice([4, 6, 8])
        labels = ["X" * n, "Z" * n, "XX".ljust(n, "I"), "IZZ".ljust(n, "I")]
        k, distance, sizes = n - 3, 2, {"gauge_qubits": 1}
    else:  # the receiver holds up to two qubits of a pure code of distance 3
        whole, ebits = (
            STEANE if css else rng.choice([FIVE_QUBIT, OTHER_CODES[3]]),
            rng.randint(1, 2),
        )
        labels, distance, sizes = [label[ebits:] for label in whole], 3, {"ebits": ebits}
        k = len(whole[0]) - len(whole)
    planted = Plant([_unsigned(row) for row in _disguised(labels, css, rng)])
    limits = sq.Constraints(**_read_limits(planted, css, rng))
    return sq.DiscoveryProblem(
        planted.n, k, distance=distance, constraints=limits, **sizes
    ), planted


def _unsigned(row):
    return stim.PauliString(list(row))


def false_claim(problem, planted, result):
    """Say what a result claims that the planted code disproves, if anything."""
    if result.status == "impossible":
        return f"it is called impossible: {result.reason}"
    if not result.optimal or result.code.n < planted.n:
        return None
    if result.code.n > planted.n:
        return f"{result.added_qubits} added qubits are called the fewest"
    if isinstance(problem.minimize, sq.Weight):
        ours, theirs = result.code.weights[planted.old :], [row.weight for row in planted.new]
        if (max(ours), sum(ours)) > (max(theirs), sum(theirs)):
            return f"the weights {ours} are called the least, beside {theirs}"
    elif problem.minimize is not None:
        weighted = zip(problem.minimize.errors, problem.minimize.weights, strict=True)
        missed = sum(
            w for e, w in weighted if not planted.detects(stim.PauliString(e[::-1]), False)
        )
        if result.value > missed:
            return f"{result.value} is called the least, beside {missed}"
    return None
