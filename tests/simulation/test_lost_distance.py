"""A circuit that has lost distance says so, and claims no more than Stim can show."""

import re
import warnings

import numpy as np
import pytest
from qiskit.transpiler import CouplingMap

import qiskit_satqec as sq

NOISE = sq.CircuitNoise.uniform(1e-3)

pytestmark = pytest.mark.filterwarnings("error::qiskit_satqec.SatQECWarning")


def test_a_large_surface_code_says_what_it_loses(monkeypatch):
    code, schedule = sq.surface_code(7), []
    for check, row in enumerate(code.check_matrix.reshape(-1, 2, code.n)):  # with bad hooks
        schedule += [[(check, "XZ"[half], q)] for half, q in np.argwhere(row).tolist()]
    options = {"noise": NOISE, "basis": "X", "rounds": 2, "schedule": schedule}
    with pytest.warns(sq.SatQECWarning) as notes:
        experiment = sq.MemoryExperiment(code, **options)
        circuit = sq.memory_circuit(code, **options)
        result = sq.run_memory(code, **options, shots=10, decoder="pymatching")
        monkeypatch.setattr("qiskit_satqec.simulation.lost_distance.NOISY_TARGETS", 8000)
        sq.memory_circuit(code, **options | {"rounds": 1000})
    found = len(circuit.shortest_graphlike_error())
    assert found == len(experiment.stim_circuit.shortest_graphlike_error())
    assert found == result.distance_at_most == experiment.distance_at_most < 7
    text = f"the experiment has circuit distance at most {found}, where the code has 7"
    assert [(str(note.message), note.filename) for note in notes] == [(text, __file__)] * 4


@pytest.mark.parametrize(
    ("code", "flags", "lost"),
    [
        (sq.surface_code(7), False, False),
        (sq.five_qubit_code(), True, False),
        (sq.five_qubit_code(), False, True),
        (sq.steane_code(), False, True),
    ],
    ids=str,
)
def test_a_loss_that_flags_would_mend_is_only_in_the_result(code, flags, lost):
    options = {"noise": NOISE, "flags": flags, "rounds": 2}
    result = sq.run_memory(code, **options, shots=1, decoder="bposd")
    assert result.circuit == sq.memory_circuit(code, **options, basis="both")
    exact = sq.circuit_distance(result.circuit)
    assert (exact < code.distance()) == lost == ("circuit distance at most" in str(result))
    assert result.distance_at_most == (exact if lost else None)


@pytest.mark.thorough
def test_a_placed_code_says_what_is_known(brief_tuning):
    grid = CouplingMap.from_grid(10, 12)
    problem = sq.ExtensionProblem.from_backend(grid, sq.surface_code(5), added_qubits=0)
    result = sq.solve(problem, seed=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.SatQECWarning)
        circuit = sq.memory_circuit(result.code, noise=NOISE, layout=result.layout, basis="both")
    said = re.search(
        r"circuit distance (?:at most )?(\d)(, where the code has 5)?\.", result.reason
    )
    assert int(said[1]) == sq.circuit_distance(circuit)
