import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from reference import random_code

import qiskit_satqec as sq
from qiskit_satqec.algebra import gf2, symplectic
from qiskit_satqec.codes.css import css_letters, pure_checks


@given(st.integers(2, 4), st.integers(1, 2), st.integers(0, 9999))
def test_a_deformed_css_code_is_recognised_exactly_when_some_rotation_shows_it(n, k, seed):
    checks = random_code(n, k, seed).check_matrix
    turns = itertools.product(range(6), repeat=n)
    letters = css_letters(checks)
    assert (letters is not None) == any(
        symplectic.is_css(symplectic.rotate(checks, turn)) for turn in turns
    )
    if letters is not None:
        pure = pure_checks(checks, letters)
        assert len(pure) == len(checks) == gf2.rank(np.vstack([pure, checks]))
        for word in symplectic.letters(pure):
            assert any(((word == 0) | (word == row)).all() for row in letters)


def test_the_listed_generators_decide_between_two_splittings():
    checks = sq.surface_code(3, variant="XY").check_matrix
    assert css_letters(checks).tolist() == [[1] * 9, [3] * 9]
    assert css_letters(sq.five_qubit_code().check_matrix) is None
