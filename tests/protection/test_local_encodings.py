"""``protect`` in a local encoding."""

import numpy as np
import pytest
from fermion_graphs import hubbard, square
from outcomes import ideal, kept, random_case
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

import qiskit_satqec as sq
from qiskit_satqec.protection import choice, search
from qiskit_satqec.protection.design import local_encodings

pytestmark = [
    pytest.mark.usefixtures("compiled_annealer"),
    pytest.mark.filterwarnings("ignore::qiskit_satqec.SatQECWarning"),
]
GRID = GenericBackendV2(12, coupling_map=CouplingMap.from_grid(3, 4), seed=1)


@pytest.fixture
def always_encoded(monkeypatch):
    monkeypatch.setattr(local_encodings, "_STRINGS", 0)
    monkeypatch.setattr(search.DesignSearch, "_checked", lambda *_: [])
    monkeypatch.setattr(choice, "_MARGIN", 1e9)


@pytest.mark.usefixtures("always_encoded")
@pytest.mark.parametrize(
    "first", [0, *(pytest.param(s, marks=pytest.mark.thorough) for s in (12, 24))]
)
def test_without_noise_every_shot_is_kept_and_right(first, count=12):
    encoded = 0
    for seed in range(first, first + count):
        circuit, values = random_case(seed)
        backend = None if seed % 4 else GRID
        protected = sq.protect(circuit, max_added_qubits=4, backend=backend, seed=seed)
        found = kept(protected.circuit, protected.postselect, values)
        np.testing.assert_allclose(found, ideal(circuit, values), atol=1e-9)
        assert protected.code.n - circuit.num_qubits == protected.added_qubits <= 4
        encoded += any(check.kind == "code" for check in protected.checks)
    assert encoded


def test_a_lattice_of_fermions_is_encoded_once_there_are_qubits_for_it():
    circuit, hamiltonian = QuantumCircuit(40), hubbard(square(4, 5))
    circuit.x([2 * site + site % 2 for site in range(19)])
    circuit.append(PauliEvolutionGate(hamiltonian, 0.2), range(40))
    circuit.append(PauliEvolutionGate(hamiltonian, 0.2), range(40))
    protected = sq.protect(circuit, max_added_qubits=12, seed=1)
    assert "- 12 times a check of a local encoding" in str(protected)
    assert protected.expected_error < protected.baseline_error / 2
    base = sq.symmetry_code(hamiltonian, sector=[1, -1])
    assert sq.is_extension(protected.code, base, mutation=True)
