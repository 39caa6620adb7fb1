"""Seeded problems on at most four qubits, and the check of their solutions by brute force."""

import random

import brute_force as bf
from reference import random_code

import qiskit_satqec as sq


def random_problem(seed, kind=None, **more):
    """Return a problem that mixes targets, constraints, bases and mutation, and its size.

    The kind is ``None``, "transversal", "gauge_qubits" or "ebits".
    """
    rng = random.Random(seed)
    n = rng.choice([2, 3, 3, 4, 4, 4])
    original = rng.choice([0, 0, rng.randint(1, n - 1), rng.randint(1, n)])
    k = rng.randint(0, original or n - 1)
    if kind == "transversal":
        k = k or 1
    elif kind:
        n = rng.choice([2, 3, 3, 3, 3, 3, 4])
        original, k = 0, rng.randint(1, n - 1)
        more[kind] = rng.randint(1, n - k if n < 4 else 1)
    fresh = n - original if original else n - k + more.get(kind, 0)

    def paulis(most, width=n):
        return [bf.label(rng.randrange(4**width), width) for _ in range(rng.randint(1, most))]

    def sometimes(chance, **options):
        return options if rng.random() < chance else {}

    limits = sometimes(0.25, css=True) | sometimes(0.2, pure=True)
    limits |= sometimes(0.2, max_weight=rng.randint(1, 3)) | sometimes(
        0.15, max_degree=rng.randint(1, 2)
    )
    limits |= sometimes(
        0.15, supports=[rng.sample(range(n), rng.randint(1, n)) for _ in range(fresh)]
    )
    points = [(rng.randint(0, 2), rng.randint(0, 2)) for _ in range(n)]
    limits |= sometimes(0.15, coordinates=points, max_diameter=rng.choice([1, 1.5, 2.1]))
    limits |= sometimes(0.15, candidates=[rng.choice("+-") + p for p in paulis(40)])
    targets = sometimes(0.45, distance=rng.choice([2, 2, 2, 3]))
    targets |= sometimes(0.5, detect=paulis(5 * 2**fresh, rng.choice([n, original or n])))
    targets |= sometimes(0.3, correct=paulis(2 + 2**fresh // 2))
    if kind in more:  # so many more generators meet few of those limits
        limits = {key: value for key, value in limits.items() if key != "max_degree" or value > 1}
        if kind == "gauge_qubits":
            targets = {"distance": 2} if n == 4 and rng.random() < 0.5 else {}
            targets[rng.choice(["detect", "correct"])] = paulis(2 ** (n - k - more[kind]) + 1)
    if kind == "transversal":
        names = ["H", "S", "SH", "CX"] + ["T", "T", *["CCZ"] * 3 * (k > 2)] * (rng.random() < 0.4)
        limits["transversal"] = rng.sample(names, rng.choice([1, 1, 1, 2, 2, 3]))
        limits |= {"css": True} if {"T", "CCZ"} & set(limits["transversal"]) else {}
    targets |= {"constraints": sq.Constraints(**limits), **more}
    if not original:
        return sq.DiscoveryProblem(n, k, **targets), n
    base = random_code(original, k, seed)
    if rng.random() < 0.4:
        rows = [("X" if rng.random() < 0.3 else "Z") * original] if k < original else []
        base = sq.StabilizerCode(rows, n=original)
    return sq.ExtensionProblem(base, added_qubits=fresh, mutation=rng.random() < 0.5, **targets), n


def generators(code):
    """Return the generators that a problem's limits bind."""
    name = "gauge_" if code.gauge_qubits else "sender_" if code.ebits else ""
    return tuple(map(bf.number, getattr(code, name + "generators").to_labels()))


def assert_solves(code, problem, n):
    mine = generators(code)
    lists = next(bf.solutions(problem, n, only=bf.span(mine)))[1]
    old = len(problem.base.signs) if isinstance(problem, sq.ExtensionProblem) else 0
    assert any(them[:old] == mine[:old] and set(them) == set(mine) for them in lists)
    if old:
        assert sq.is_extension(code, problem.base, mutation=problem.mutation)
        assert problem.mutation or code.signs[:old] == problem.base.signs
