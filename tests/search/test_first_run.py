"""What happens before any kernel is in the cache."""

import os
import subprocess
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import random_code, stim_distance

import qiskit_satqec as sq
from qiskit_satqec.engines.attempt import Attempt
from qiskit_satqec.engines.walk import plain
from qiskit_satqec.problems.problem import spec_of
from qiskit_satqec.stop import CLOCK, Stop

EASY = """
import sys
from qiskit_satqec.cli.main import main
for command in sys.argv[1:]:
    main([*command.split(), "--seed", "1"])
print([name for name in ("numba", "qiskit_nature") if name in sys.modules])
"""
# An engine whose kernel takes longer to compile than the timeout allows, on any machine.
SLOW = """
import time
from numba.extending import overload
import qiskit_satqec as sq
from qiskit_satqec.algebra.jit import kernel
from qiskit_satqec.engines.attempt import Engine, Outcome, Share
from qiskit_satqec.search.engines import ENGINES

def one(): ...
overload(one)(lambda: time.sleep(6.5) or (lambda: 1))
def uses_one(): return one()
uses_one.__module__ = "qiskit_satqec.slow"
compiled = kernel(uses_one)

def find(attempt, stop):
    compiled()
    stop.check()
    return Outcome(sq.steane_code().check_matrix, how="it")
def share(spec, round): return Share(1, 0)
ENGINES.append(Engine(find, "slow", share=share, compiled=True))

if __name__ == "__main__":
    import sys
    from concurrent.futures import ProcessPoolExecutor
    with ProcessPoolExecutor(1) as pool:
        pool.submit(share, None, None).result()
        problem, executor = sq.DiscoveryProblem(7, 1, distance=3), pool if sys.argv[1:] else None
        result = sq.solve(problem, method="slow", timeout=6, executor=executor)
    print(result.status, result.seconds > 6)
"""


def cold(folder, *arguments):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    return subprocess.check_output([sys.executable, *arguments], env=environment, text=True)


def test_easy_problems_need_neither_numba_nor_qiskit_nature(tmp_path):
    commands = [
        "extend --hubbard 5x10 --distance 3",
        "extend --hubbard 2x3 --distance 3 --mutation -m 6",
        "extend --hubbard 5x10 --distance 3 --mapper parity",
        "extend --hubbard 4x4 --distance 2",
        "discover -n 5 -k 1 -d 3",
        "discover -n 7 -k 1 -d 3 --css --max-weight 4",
        "discover -n 14 -k 1 -d 4",
    ]
    printed = cold(tmp_path, "-c", EASY, *commands)
    assert printed.count("status      found") == len(commands) and "[[107,98,3]]" in printed
    assert printed.endswith("[]\n")


@pytest.mark.parametrize("where", [[], ["on an executor"]])
def test_compiling_does_not_use_up_the_timeout(tmp_path, where):
    (script := tmp_path / "slow.py").write_text(SLOW)
    assert cold(tmp_path, script, *where) == "found True\n"


def test_the_limit_of_a_minute_runs_on_while_a_timeout_waits():
    default, given = Stop.from_timeout(None), Stop.from_timeout(30)
    CLOCK.pause()
    try:
        before = default.remaining(), given.remaining()
        time.sleep(0.05)
        assert default.remaining() < before[0] and given.remaining() == before[1]
    finally:
        CLOCK.resume()
    time.sleep(0.05)
    assert given.remaining() < before[1]


@given(st.integers(4, 9), st.integers(1, 2), st.integers(2, 4), st.booleans(), st.integers(0, 99))
def test_the_plain_engine_extends_any_base(n, r, distance, mutation, seed):
    base, added = random_code(n, n - r, seed), 3 * distance + 2 * (distance - 3)
    problem = sq.ExtensionProblem(base, added_qubits=added, distance=distance, mutation=mutation)
    checks = Attempt(plain.ENGINE, spec_of(problem), seed, 0.05).run(Stop()).checks
    if checks is not None:
        code = sq.StabilizerCode.from_check_matrix(checks)
        assert stim_distance(code, distance) == distance
        assert spec_of(problem).is_light(checks)
