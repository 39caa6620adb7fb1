"""Concatenation, classical extension and the reduction from set cover."""

import itertools

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import random_code, stim_distance

import qiskit_satqec as sq

FOUR = sq.StabilizerCode(["XXXX", "-ZZZZ"])


def test_concatenation_gives_shors_code():
    shor = sq.concatenate(sq.repetition_code(3), sq.repetition_code(3, basis="X"))
    assert (shor.n, shor.k, stim_distance(shor)) == (9, 1, 3)
    assert sorted(shor.weights) == [2] * 6 + [6] * 2


def test_a_code_with_itself_squares_every_parameter():
    code = sq.concatenate(FOUR, FOUR)
    assert (code.n, code.k, stim_distance(code)) == (16, 4, 4)
    assert sq.is_extension(code, FOUR)


@given(seed=st.integers(0, 10**6), k=st.integers(1, 2), packed=st.booleans())
def test_outer_generators_are_products_of_logicals_with_their_signs(seed, k, packed):
    inner, outer = random_code(4, k, seed), random_code(4, 1, seed + 1)
    blocks = 4 // k if packed else 4
    xs, zs = (
        [stim.PauliString(label[::-1]) for label in half.to_labels()]
        for half in (inner.logical_x, inner.logical_z)
    )

    def in_block(pauli, block):
        return stim.PauliString(4 * block) + pauli + stim.PauliString(4 * (blocks - block - 1))

    expected = [in_block(g, block) for block in range(blocks) for g in inner.to_stim()]
    for generator, copy in itertools.product(outer.to_stim(), range(1 if packed else k)):
        product = generator.sign * stim.PauliString(4 * blocks)
        for qubit, letter in enumerate(generator):
            block, j = divmod(qubit, k) if packed else (qubit, copy)
            logical = [stim.PauliString(4), xs[j], 1j * xs[j] * zs[j], zs[j]][letter]
            product *= in_block(logical, block)
        expected.append(product)
    assert sq.concatenate(inner, outer, packed=packed).to_stim() == expected


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_a_found_outer_code_keeps_k_and_doubles_the_distance(k):
    inner = random_code(k + 1, k, seed=k)
    code = sq.concatenate(inner, seed=1)
    assert (code.n, code.k) == ((4 if k == 1 else 3) * inner.n, k)
    assert stim_distance(code, below=2) == 2
    assert sq.is_extension(code, inner)
    assert code.generators == sq.concatenate(inner, seed=1).generators


def test_an_outer_code_for_a_distance_two_code():
    assert stim_distance(sq.concatenate(FOUR, seed=1), below=4) == 4


def test_bad_concatenations():
    with pytest.raises(sq.SatQECError, match="no logical qubit"):
        sq.concatenate(sq.StabilizerCode(["Z"]), FOUR)
    with pytest.raises(sq.SatQECError, match="5 qubits do not fill blocks of k = 2"):
        sq.concatenate(FOUR, sq.five_qubit_code(), packed=True)
    with pytest.raises(sq.SatQECError, match="at most 10000"):
        sq.concatenate(sq.repetition_code(101), sq.repetition_code(100))


def words(checks):
    every = np.array(list(itertools.product((0, 1), repeat=checks.shape[1])))
    return every[~(every @ checks.T % 2).any(axis=1)]


def fewest_added_bits(checks, distance):
    """Try every multiset of parities of the old bits as the added ones."""
    old = words(checks)[1:]
    every = np.array(list(itertools.product((0, 1), repeat=checks.shape[1])))
    parities = np.unique(every @ old.T % 2, axis=0)
    for added in itertools.count():
        for chosen in itertools.combinations_with_replacement(parities, added):
            if (old.sum(axis=1) + sum(chosen) >= distance).all():
                return added


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), distance=st.integers(2, 4))
def test_classical_extension_against_brute_force(seed, distance):
    checks = np.random.default_rng(seed).integers(0, 2, (3, 5))
    checks[:, :3] = np.eye(3)
    result = sq.extend_classical_code(checks, distance=distance, seed=1)
    x, z = np.hsplit(result.code.check_matrix, 2)
    assert not x.any()
    assert (result.added_qubits, result.optimal) == (fewest_added_bits(checks, distance), True)
    assert np.array_equal(words(z)[:, :5], words(checks))
    assert words(z)[1:].sum(axis=1).min() >= distance


def test_the_hamming_code_gains_its_parity_bit():
    hamming = sq.steane_code().check_matrix[:3, :7]
    code = sq.extend_classical_code(hamming, distance=4, added_bits=1, seed=1).code
    assert set(words(code.check_matrix[:, 8:]).sum(axis=1)) == {0, 4, 8}
    assert sq.extend_classical_code(hamming, distance=5, added_bits=2).status == "impossible"


@settings(max_examples=25)
@given(
    subsets=st.lists(st.frozensets(st.integers(0, 4)), min_size=3, max_size=6),
    size=st.integers(1, 3),
)
def test_set_cover_through_candidates(subsets, size):
    n = 5 + len(subsets)
    candidates = [
        stim.PauliString("*".join(f"Z{q}" for q in [*subset, 5 + j])) * stim.PauliString(n)
        for j, subset in enumerate(subsets)
    ]
    errors = [stim.PauliString(f"X{q}") * stim.PauliString(n) for q in range(5)]
    constraints = sq.Constraints(candidates=candidates)
    result = sq.solve(
        sq.DiscoveryProblem(n, n - size, detect=errors, constraints=constraints), seed=1
    )
    covers = [
        set(chosen)
        for chosen in itertools.combinations(range(len(subsets)), size)
        if len(frozenset().union(*(subsets[j] for j in chosen))) == 5
    ]
    assert result.status == ("found" if covers else "impossible")
    if covers:
        assert {candidates.index(g) for g in result.code.to_stim()} in covers
