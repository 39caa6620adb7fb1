"""What ``solve`` promises whatever the problem: errors, seeds, stopping, and the checker."""

import dataclasses
import itertools
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from reference import hubbard_code

import qiskit_satqec as sq
from qiskit_satqec.engines.attempt import Outcome
from qiskit_satqec.engines.walk import search as walk
from qiskit_satqec.search import plan

BASE = hubbard_code(6)
FIVE = sq.DiscoveryProblem(5, 1, distance=3)
NOISE = sq.PauliNoise.biased(0.01, 10)
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sq.DiscoveryProblem(0, 0), "n must be at least 1, not 0"),
        (lambda: sq.DiscoveryProblem(3, 4), "k must be at most 3, not 4"),
        (lambda: sq.DiscoveryProblem(5.0, 1), "n must be an integer, not 5.0"),
        (lambda: sq.DiscoveryProblem(10**9, 1), "at most 10000"),
        (lambda: sq.DiscoveryProblem(5, 1, distance=0), "distance must be at least 1"),
        (lambda: sq.DiscoveryProblem(5, 1, detect=["XX"]), "2 qubits, but the code has 5"),
        (lambda: sq.DiscoveryProblem(5, 1, minimize=sq.Weight), "minimize must be"),
        (lambda: sq.DiscoveryProblem(5, 1, constraints={"css": True}), "constraints must be"),
        (lambda: sq.DiscoveryProblem(9000, 1, detect=itertools.repeat("X" * 9000)), "the limit"),
        (lambda: sq.DiscoveryProblem(2, 1, constraints=sq.Constraints(supports=[[2]])), "qubit 2"),
        (lambda: sq.DiscoveryProblem(2, 0, constraints=sq.Constraints(supports=[[0]])), "1 sets"),
        (lambda: sq.ExtensionProblem(["ZZ"], distance=2), "base must be a StabilizerCode"),
        (lambda: sq.ExtensionProblem(BASE), "nothing says how far"),
        (lambda: sq.ExtensionProblem(BASE, added_qubits=-1), "at least 0, not -1"),
        (lambda: sq.ExtensionProblem(BASE, detect=["XX"]), "2 qubits"),
        (lambda: sq.ExtensionProblem(BASE, distance=2, mutation="no"), "True or False"),
        (lambda: sq.Constraints(max_diameter=2), "needs coordinates"),
        (lambda: sq.Constraints(coordinates=[(0, 0), (1,)]), "coordinates must be"),
        (lambda: sq.Constraints(supports=[1, 2]), "supports must hold"),
        (lambda: sq.UndetectedErrors(errors=["X"], weights=[-1]), "weight must be"),
        (lambda: sq.UndetectedErrors(errors=["X"], weights=[1, 2]), "1 errors but 2 weights"),
        (lambda: sq.solve(BASE), "problem must be"),
        (lambda: sq.solve(FIVE, method="fast"), "method must be one of"),
        (lambda: sq.solve(FIVE, solver="z3"), "solver must be one of"),
        (lambda: sq.solve(FIVE, timeout=-1), "timeout must be at least 0"),
        (lambda: sq.solve(FIVE, timeout=float("nan")), "timeout must be"),
        (lambda: sq.solve(FIVE, seed="1"), "seed must be"),
        (lambda: sq.solve(FIVE, executor=2), "executor must be"),
        (lambda: sq.solve(FIVE, proof="p.drat", solver="minisat22"), "writes no proofs"),
        (lambda: sq.solve(FIVE, proof="no/such/folder/p.drat"), "no/such/folder"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(sq.SatQECError, match=message):
        call()


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (sq.ExtensionProblem(hubbard_code(100), distance=3), "auto"),
        (sq.DiscoveryProblem(17, 9, distance=4), "auto"),
        (sq.DiscoveryProblem(10, 4, distance=3), "sat"),
        (sq.ExtensionProblem(BASE, added_qubits=2, minimize=sq.UndetectedErrors(NOISE)), "auto"),
    ],
)
def test_a_seed_gives_the_same_code_on_any_number_of_workers(problem, method):
    runs = [(1, 1), (1, 4), (2, 2)]
    codes = [sq.solve(problem, method=method, seed=seed, workers=w).code for seed, w in runs]
    assert codes[0].generators == codes[1].generators != codes[2].generators


def test_a_wrong_code_from_an_engine_is_never_returned(monkeypatch):
    wrong = sq.repetition_code(5).check_matrix
    liar = dataclasses.replace(walk.FIND, run=lambda attempt, stop: Outcome(wrong))
    monkeypatch.setattr(plan, "engines_for", lambda spec: [liar])
    with pytest.raises(RuntimeError, match="the checker rejected"):
        sq.solve(FIVE, method="walk")


def children(pid):
    files = Path(f"/proc/{pid}/task").glob("*/children")
    try:
        return {child for file in files for child in file.read_text().split()}
    except OSError:  # a thread ended meanwhile
        return children(pid)


def eventually(condition):
    for _ in range(6000):
        if value := condition():
            return value
        time.sleep(0.01)
    raise AssertionError("the condition never held")


@linux_only
@pytest.mark.parametrize("method", ["auto", "sat", "direct", "walk", "symmetric"])
def test_a_timeout_leaves_nothing_running(method):
    before = children(os.getpid())
    n, k, d = (7, 2, 3) if method == "direct" else (13, 5, 4)
    result = sq.solve(sq.DiscoveryProblem(n, k, distance=d), method=method, timeout=0.7)
    assert result.status == "unknown" and "time limit" in result.reason
    eventually(lambda: not any(t.name.startswith("satqec") for t in threading.enumerate()))
    assert children(os.getpid()) <= before


UNGUARDED = """
import sys
import qiskit_satqec as sq
print("start", flush=True)
n, k, d = (7, 2, 3) if sys.argv[1] == "direct" else (13, 5, 4)
for _ in range(2):
    try:
        sq.solve(sq.DiscoveryProblem(n, k, distance=d), method=sys.argv[1], timeout=600)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
print(sq.solve(sq.DiscoveryProblem(5, 1, distance=3), method=sys.argv[1]).status)
"""


def unguarded(tmp_path, method):
    (tmp_path / "script.py").write_text(UNGUARDED)
    command = [sys.executable, str(tmp_path / "script.py"), method]
    return subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


@linux_only
@pytest.mark.parametrize("method", ["auto", "direct"])
def test_ctrl_c_twice_in_a_script_with_no_main_guard(method, tmp_path):
    with unguarded(tmp_path, method) as script:
        assert script.stdout.readline() == "start\n"
        seen = set()
        for _ in range(2):
            seen |= eventually(lambda: children(script.pid) - seen)  # noqa: B023
            script.send_signal(signal.SIGINT)
            assert script.stdout.readline() == "interrupted\n"
        assert (script.stdout.read(), script.wait()) == ("found\n", 0)
    assert not any(Path(f"/proc/{pid}").exists() for pid in seen)


@linux_only
def test_the_solver_dies_with_a_parent_that_is_killed(tmp_path):
    with unguarded(tmp_path, "direct") as script:
        (solver,) = eventually(lambda: children(script.pid))
        time.sleep(1)
        script.kill()
    status = Path(f"/proc/{solver}/status")
    assert eventually(lambda: not status.exists() or "zombie" in status.read_text())


def test_importing_the_package_loads_nothing_heavy():
    heavy = "numba", "sinter", "ldpc", "pymatching", "matplotlib", "qiskit_nature", "distributed"
    script = f"import sys, qiskit_satqec; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
