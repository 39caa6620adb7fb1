"""The standard families, and the extension test."""

import itertools
import math

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from reference import SURFACE_FACES, random_code, stim_distance

import qiskit_satqec as sq

BICYCLE = (6, 6, "x^3 + y + y^2", "y^3 + x + x^2")


@pytest.mark.parametrize(
    ("code", "parameters"),
    [
        (sq.repetition_code(1), (1, 1, 1)),
        (sq.repetition_code(4), (4, 1, 1)),
        (sq.five_qubit_code(), (5, 1, 3)),
        (sq.steane_code(), (7, 1, 3)),
        (sq.color_code(3), (7, 1, 3)),
        (sq.bivariate_bicycle_code(3, 3, "1 + x", "1 + y"), (18, 2, 3)),
        *(
            (sq.surface_code(d, variant=variant), (d * d, 1, d))
            for d in (2, 3, 4)
            for variant in ("CSS", "XZZX", "XY")
        ),
    ],
)
def test_parameters_agree_with_stim(code, parameters):
    assert (code.n, code.k, stim_distance(code)) == parameters


def test_larger_members():
    for code, parameters in [
        (sq.surface_code(5), (25, 1, 5)),
        (sq.color_code(5), (19, 1, 5)),
        (sq.color_code(7), (37, 1, 7)),
        (sq.bivariate_bicycle_code(*BICYCLE), (72, 12, 6)),
    ]:
        assert (code.n, code.k, code.distance()) == parameters
    assert sq.bivariate_bicycle_code(15, 3, "x^9 + y + y^2", "1 + x^2 + x^7").k == 8


def test_surface_generators_follow_the_faces():
    assert sq.surface_faces(3) == SURFACE_FACES
    squares = {"CSS": {"XXXX", "ZZZZ"}, "XZZX": {"XZZX"}, "XY": {"XXXX", "YYYY"}}
    for d, (variant, words) in itertools.product((3, 4), squares.items()):
        generators = sq.surface_code(d, variant=variant).to_stim()
        assert [g.pauli_indices() for g in generators] == sq.surface_faces(d)
        assert {str(g)[1:].replace("_", "") for g in generators if g.weight == 4} == words


@pytest.mark.parametrize(
    ("variant", "rate"), [("CSS", 0.1418892), ("XZZX", 0.0979938), ("XY", 0.0775216)]
)
def test_variants_under_dominant_z_errors(variant, rate):
    code, noise = sq.surface_code(3, variant=variant), sq.PauliNoise(px=0.01, py=0.01, pz=0.1)
    assert sq.logical_error_rate(code, noise) == pytest.approx(rate, abs=1e-7)


def test_faces_are_local_at_their_coordinates():
    for lattice, code, diameter in [
        ("surface", sq.surface_code(5), math.sqrt(2)),
        ("color", sq.color_code(5), 2),
    ]:
        points = sq.lattice_coordinates(lattice, 5)
        assert min(math.dist(*pair) for pair in itertools.combinations(points, 2)) == pytest.approx(
            1
        )
        assert max(
            math.dist(points[i], points[j])
            for generator in code.to_stim()
            for i, j in itertools.combinations(generator.pauli_indices(), 2)
        ) == pytest.approx(diameter)


def test_repetition_bases_and_polynomial_spellings():
    assert sq.repetition_code(2, basis="Y") == sq.StabilizerCode(["YY"])
    assert sq.repetition_code(2, basis="X") == sq.StabilizerCode(["XX"])
    spelled = sq.bivariate_bicycle_code(
        6, 6, [(3, 0), (0, 1), (0, -4)], "y**3 + x*y^6 + x x + 1 + 1"
    )
    assert spelled == sq.bivariate_bicycle_code(*BICYCLE)


@pytest.mark.parametrize(
    "call",
    [
        lambda: sq.repetition_code(0),
        lambda: sq.surface_code(1),
        lambda: sq.surface_code(101),
        lambda: sq.surface_code(3, variant="toric"),
        lambda: sq.color_code(4),
        lambda: sq.lattice_coordinates("square", 3),
        lambda: sq.bivariate_bicycle_code(100, 100, "x", "y"),
        *(
            lambda a=a: sq.bivariate_bicycle_code(3, 3, a, "y")
            for a in ("", "x+", "z", "2x", [], 3, [(1.5, 0)])
        ),
        lambda: sq.is_extension(sq.steane_code(), "ZZ"),
        *(
            lambda q=q: sq.is_extension(sq.steane_code(), sq.repetition_code(2), qubits=q)
            for q in ([0], [1, 1], [0, 7], 2)
        ),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(sq.SatQECError):
        call()


def test_lattice_codes_grow_with_mutation_only():
    corner = [5 * row + column for row in range(3) for column in range(3)]
    pairs = [(sq.color_code(5), sq.color_code(3), None)] + [
        (sq.surface_code(5, variant=v), sq.surface_code(3, variant=v), corner)
        for v in ("CSS", "XZZX", "XY")
    ]
    for large, small, qubits in pairs:
        assert sq.is_extension(large, small, qubits=qubits, mutation=True)
        assert not sq.is_extension(large, small, qubits=qubits)
        assert not sq.is_extension(small, large, mutation=True)


def test_the_bicycle_extension_is_disjoint_copies():
    base, code = (sq.bivariate_bicycle_code(*BICYCLE, stretch=t) for t in (1, 3))
    assert code == sq.bivariate_bicycle_code(6, 18, "x^3 + y^3 + y^6", "y^9 + x + x^2")
    assert code.k == 3 * base.k
    for copy in range(3):
        assert sq.is_extension(code, base, qubits=range(copy, code.n, 3))
    assert not sq.is_extension(code, base)


def test_signs_and_logical_qubits_count():
    base = sq.StabilizerCode(["ZZ"])
    for mutation in (False, True):
        assert sq.is_extension(sq.StabilizerCode(["-ZZZ", "-ZII"]), base, mutation=mutation)
        assert not sq.is_extension(sq.StabilizerCode(["-ZZZ", "ZII"]), base, mutation=mutation)
        assert not sq.is_extension(sq.StabilizerCode(["ZZ", "XX"]), base, mutation=mutation)


def group(code):
    elements = [stim.PauliString(code.n)]
    for generator in code.to_stim():
        elements += [element * generator for element in elements]
    return elements


@given(seed=st.integers(0, 10**6), added=st.integers(1, 2), mutation=st.booleans())
def test_is_extension_against_whole_groups(seed, added, mutation):
    rng = np.random.default_rng(seed)
    base = random_code(2, 1, seed)
    (generator,) = base.to_stim()
    for attempt in range(8):
        code = random_code(2 + added, 1, seed + attempt)
        qubits = rng.permutation(code.n)[:2].tolist()
        matches = [e for e in group(code) if [e[q] for q in qubits] == list(generator)]
        unchanged = [e for e in matches if e.weight == generator.weight]
        expected = unchanged[0].sign == generator.sign if unchanged else mutation and bool(matches)
        assert sq.is_extension(code, base, qubits=qubits, mutation=mutation) == expected
