import itertools
import pickle

import brute_force as bf
import numpy as np
import pytest
import scipy.sparse
import stim
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Pauli, PauliList
from reference import FIVE_QUBIT, labels_of_weight, random_code

import qiskit_satqec as sq


@st.composite
def codes(draw, largest=7):
    n = draw(st.integers(1, largest))
    return random_code(n, draw(st.integers(0, n)), draw(st.integers(0, 10**6)))


@given(codes(70))
def test_logical_operators_pair_up_and_commute_with_the_generators(code):
    xs, zs = list(code.logical_x), list(code.logical_z)
    assert len(xs) == len(zs) == code.k
    for i, x in enumerate(xs):
        assert list(code.logical_z.anticommutes(x)) == [j == i for j in range(code.k)]
        assert code.logical_x.commutes(x).all() and code.logical_z.commutes(zs[i]).all()
    for generator in code.generators if code.k else ():
        assert code.logical_x.commutes(generator).all() and code.logical_z.commutes(generator).all()


@given(codes())
def test_every_form_gives_the_same_signed_code(code):
    forms = [code.generators, list(code.generators), code.generators.to_labels(), code.to_stim()]
    assert all(sq.StabilizerCode(form, n=code.n) == code for form in forms)
    assert sq.StabilizerCode.from_check_matrix(code.check_matrix, signs=code.signs) == code
    assert pickle.loads(pickle.dumps(code)) == code


@given(codes(), st.data())
def test_a_product_is_redundant_with_its_own_sign_and_contradictory_with_the_other(code, data):
    chosen = data.draw(st.lists(st.booleans(), min_size=code.n - code.k, max_size=code.n - code.k))
    product = stim.PauliString(code.n)
    for generator in itertools.compress(code.to_stim(), chosen):
        product *= generator
    again = sq.StabilizerCode([*code.to_stim(), product])
    assert (again, hash(again), again.k) == (code, hash(code), code.k)
    with pytest.raises(sq.SatQECError, match="contradicts"):
        sq.StabilizerCode([*code.to_stim(), -product])


@given(codes(4), st.lists(st.integers(0, 255), max_size=5))
def test_detects_and_corrects_agree_with_brute_force(code, numbers):
    errors = [number % 4**code.n for number in numbers]
    group = bf.span(map(bf.number, code.generators.to_labels()))
    harmful = bf.groups(code.n, code.n - code.k)[group] - group
    labels = [bf.label(error, code.n) for error in errors]
    assert code.detects(iter(labels)) == harmful.isdisjoint(errors)
    products = {a ^ b for a in [0, *errors] for b in errors}
    assert code.corrects(labels) == harmful.isdisjoint(products)


def test_qubit_order_and_signs_at_the_edges():
    code = sq.StabilizerCode(["-XYZ"])
    assert code.to_stim() == [stim.PauliString("-ZYX")]
    assert code.check_matrix.tolist() == [[0, 1, 1, 1, 1, 0]]
    assert sq.StabilizerCode.from_stim("-ZYX") == code != sq.StabilizerCode(["XYZ"])
    assert code.generators == PauliList(["-XYZ"])
    assert repr(code) == "StabilizerCode(['-XYZ'])"


def test_a_sparse_matrix_with_dependent_rows_is_accepted():
    rows = scipy.sparse.csr_array([[1, 1, 0, 0], [0, 0, 1, 1], [1, 1, 1, 1]])
    assert sq.StabilizerCode.from_check_matrix(rows) == sq.StabilizerCode(["XX", "ZZ"])


def test_the_five_qubit_code_corrects_weight_one_and_detects_weight_two():
    code = sq.StabilizerCode(FIVE_QUBIT)
    assert code.corrects(labels_of_weight(5, 1)) and code.detects(labels_of_weight(5, 2))
    assert not code.detects(labels_of_weight(5, 3))


def test_a_code_cannot_be_changed_through_what_it_returns():
    code = sq.StabilizerCode(["XXXX", "ZZZZ"])
    code.check_matrix[:] = 0
    code.generators.x[:] = False
    assert code == sq.StabilizerCode(["XXXX", "ZZZZ"])


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        (["XI", "ZI"], "'XI' and 'ZI', anticommute"),
        (["XX", "ZZ", "YY"], "'YY', contradicts"),
        (["-II"], "contradicts"),
        (["XX", "ZZZ"], "unequal lengths"),
        (["iXX"], "not Hermitian"),
        ([Pauli("-iZ")], "not Hermitian"),
        (["XQ"], "'XQ', is not a Pauli"),
        ([7], "7, is not a Pauli"),
        (None, "must be Paulis"),
        ([], "needs a qubit"),
        (["Z" * 10_001], "the limit is 10000"),
    ],
)
def test_bad_generators_name_the_cause(generators, message):
    with pytest.raises(sq.SatQECError, match=message):
        sq.StabilizerCode(generators)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0, 1]], "even width"),
        ([[2, 0]], "is 2"),
        ([[1, 0], [1]], "unequal"),
        (np.ones(2), "two-dim"),
    ],
)
def test_bad_matrices_name_the_cause(matrix, message):
    with pytest.raises(sq.SatQECError, match=message):
        sq.StabilizerCode.from_check_matrix(matrix)
