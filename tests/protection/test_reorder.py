"""``reorder=True``, and fermionic swaps."""

import numpy as np
import pytest
import scipy.linalg
from outcomes import ideal, kept
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter
from qiskit.transpiler import CouplingMap
from timed_noise import device

import qiskit_satqec as sq
from qiskit_satqec.protection.reorder import Reordering
from qiskit_satqec.runtime.stop import Stop

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning")

LADDER = device(list(CouplingMap.from_grid(2, 9, bidirectional=False).get_edges()))


def evolution(operator, synthesis, time=0.6, ones=()):
    circuit = QuantumCircuit(operator.num_qubits)
    for qubit in ones:
        circuit.x(qubit)
    circuit.append(PauliEvolutionGate(operator, time, synthesis=synthesis), circuit.qubits)
    return circuit


def reordered(circuit):
    return Reordering(circuit.num_qubits, 0.05, 1, Stop()).of(circuit)


def matrix(circuit):
    return Operator(transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)).data


def fermions(seed, n=5):
    """Return hops with complex amplitudes between any modes, and interactions."""
    rng, terms = np.random.default_rng(seed), []
    for _ in range(n + 2):
        a, b = sorted(rng.choice(n, 2, replace=False).tolist())
        string, (real, imaginary), on = "Z" * (b - a - 1), rng.normal(size=2), range(a, b + 1)
        terms += [(f"{p}{string}{p}", on, real) for p in "XY"]
        terms += [(f"X{string}Y", on, imaginary), (f"Y{string}X", on, -imaginary)]
        terms.append(("ZZ", rng.choice(n, 2, replace=False).tolist(), rng.normal()))
    return SparsePauliOp.from_sparse_list(terms, n)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("order", [1, 2, 4])
def test_the_order_of_accuracy_and_the_particle_number_stay(seed, order):
    operator, errors = fermions(seed), []
    number = sum(SparsePauliOp.from_sparse_list([("Z", [q], 1)], 5) for q in range(5)).to_matrix()
    for time in (0.04, 0.02):
        formula = LieTrotter(reps=3) if order == 1 else SuzukiTrotter(order)
        source = reordered(given := evolution(operator, formula, time))
        step = matrix(source)
        assert not np.allclose(step, matrix(given), rtol=0, atol=1e-13)
        np.testing.assert_allclose(step @ number, number @ step, atol=1e-10)
        errors.append(np.abs(step - scipy.linalg.expm(-1j * time * operator.to_matrix())).max())
    assert errors[0] / errors[1] > 0.8 * 2 ** (order + 1)


def test_each_step_has_every_term_once():
    operator = sq.hubbard_hamiltonian(2, 3)
    source = reordered(evolution(operator, LieTrotter(reps=4), Parameter("t")))
    steps = [item.operation for item in source.assign_parameters([0.8]).data]
    assert [(step.time, step.synthesis.reps) for step in steps] == [(0.2, 1)] * 4
    assert all(sorted(step.operator.to_list()) == sorted(operator.to_list()) for step in steps)


def test_nested_formulas_are_reordered_and_random_ones_are_not():
    inner, wrapped, looped = (
        evolution(fermions(0), LieTrotter()),
        QuantumCircuit(5),
        QuantumCircuit(5),
    )
    wrapped.append(inner.to_gate(), range(5))
    looped.for_loop(range(1), None, inner, range(5), [])
    np.testing.assert_allclose(matrix(reordered(wrapped)), matrix(reordered(inner)), atol=1e-12)
    assert reordered(looped).data[0].operation.blocks[0] == reordered(inner)
    drawn = evolution(fermions(0), QDrift(reps=3))
    assert reordered(drawn) is drawn


def test_bonds_in_a_row_become_layers():
    terms = [(2 * p, [i, i + 1], 1) for i in range(17) for p in "XYZ"]
    circuit = evolution(
        SparsePauliOp.from_sparse_list(terms, 18), LieTrotter(reps=2), ones=range(0, 18, 2)
    )
    options = {"backend": LADDER, "max_added_qubits": 0, "seed": 1}
    given, free = (sq.protect(circuit, reorder=reorder, **options) for reorder in (False, True))
    assert given.source is circuit and given.depth > 30 and free.depth <= 12
    assert [str(check) for check in free.checks] == ["the number of ones on qubits 0 to 17 is 9"]


def test_natures_lattice_runs_as_a_swap_network():
    ones = [2 * site + site % 2 for site in range(9)]
    circuit = evolution(sq.hubbard_hamiltonian(3, 3), LieTrotter(reps=2), ones=ones)
    protected = sq.protect(circuit, backend=LADDER, reorder=True, seed=1)
    # By hand a step has 12 hops and 2 swaps for each spin, and the first has 9 interactions.
    assert protected.two_qubit_gates <= 2 * (2 * 2 * 14 + 9)
    assert [check.kind for check in protected.checks] == ["number"] * 2


@pytest.mark.parametrize(
    "seed", [0, 3, *(pytest.param(s, marks=pytest.mark.thorough) for s in (1, 2))]
)
def test_the_result_has_the_outcomes_of_its_source(seed):
    circuit = evolution(fermions(seed), LieTrotter(reps=2), ones=[0, 3])
    if seed > 1:  # neither end is then a basis state, where the order of the modes would be free
        circuit.h(1), circuit.cx(1, 4)
        (start := QuantumCircuit(5)).h(2), start.cx(2, 1)
        circuit = start.compose(circuit)
    protected = sq.protect(
        circuit, backend=LADDER, max_added_qubits=1, reorder=seed % 2 == 0, seed=1
    )
    assert (protected.source is circuit) == bool(seed % 2)
    found = kept(protected.circuit, protected.postselect)
    np.testing.assert_allclose(found, ideal(protected.source), atol=1e-9)
