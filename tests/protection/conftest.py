import pytest
from outcomes import chain
from qiskit import QuantumCircuit

import qiskit_satqec as sq
from qiskit_satqec.protection import map_search, search
from qiskit_satqec.protection.mapping import mapper


@pytest.fixture(scope="package", autouse=True)
def quick_search():
    """Compile the kernels with no time limit, and search less than a user's call does."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_SWEEPS", 12)
        patch.setattr(map_search, "_POLISHED", 1)
        patch.setattr(map_search, "_COLOURINGS", (10, 10_000))
        patch.setattr(map_search, "_RESEEDED", (4, 0.1))
        patch.setattr(mapper, "_STATES", (10_000, 20))
        sq.protect(chain(3, 2), seed=1, timeout=900)
        ring = QuantumCircuit(3)
        ring.rxx(0.3, [0, 1, 2], [1, 2, 0]), ring.ry(0.2, 0), ring.rzz(0.3, [0, 1, 2], [1, 2, 0])
        line = sq.CircuitNoise(two_qubit={(i, i + 1): 1e-3 for i in range(4)})
        sq.protect(ring, noise=line, seed=1, timeout=900)
        yield


@pytest.fixture(scope="package")
def protected_chain():
    return sq.protect(
        chain(6, 5), noise=sq.CircuitNoise(two_qubit=1e-3), max_added_qubits=2, seed=1
    )
