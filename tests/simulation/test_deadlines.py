"""Time limits and Ctrl-C. Each test blocks for ever unless the mechanism works."""

import importlib
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import sinter
import stim
from pysat.examples.genhard import PHP
from reference import random_code

import qiskit_satqec as sq
from qiskit_satqec.engines.rate import circuits as rate
from qiskit_satqec.extraction import schedule
from qiskit_satqec.runtime import isolation
from qiskit_satqec.runtime.stop import Stop, Stopped
from qiskit_satqec.simulation import decoders, error_model

NOISE = sq.CircuitNoise.uniform(0.01 / 3)
FLIPS = {"code": sq.repetition_code(3), "noise": sq.PauliNoise(px=0.1), "basis": "Z"}
STUCK = """
import os, pathlib, time

class Decoder:
    def compile_decoder_for_dem(self, *, dem):
        pathlib.Path(__file__).with_name(f"{os.getpid()}.stuck").touch()
        time.sleep(10**6)
"""


class Blocking(sinter.Decoder):
    """Answers so many calls, and then waits until it is released."""

    def __init__(self, answers):
        self.answers, self.release = answers, threading.Event()

    def _wait(self):
        self.answers -= 1
        if self.answers < 0:
            self.release.wait()

    def compile_decoder_for_dem(self, *, dem):
        self._wait()
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        self._wait()
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)


@pytest.fixture
def unscheduled(monkeypatch):
    monkeypatch.setattr(schedule, "_known", {})


@pytest.fixture
def children(monkeypatch):
    started, start = [], subprocess.Popen

    def record(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    return started


def time_runs_out_when(monkeypatch, condition):
    monkeypatch.setattr(Stop, "from_timeout", lambda timeout: Stop(600, condition))


@pytest.mark.parametrize(("answers", "shots"), [(0, 0), (2, 1)])
def test_a_decoder_that_blocks_is_left_behind(monkeypatch, answers, shots):
    decoder = Blocking(answers)
    time_runs_out_when(monkeypatch, lambda: decoder.answers < 0)
    with pytest.warns(sq.SatQECWarning, match="time limit"):
        result = sq.run_memory(**FLIPS, decoder=decoder)
    decoder.release.set()
    assert (result.shots, result.decoder) == (shots, "Blocking")


def test_workers_that_block_are_killed(tmp_path, monkeypatch, children):
    (tmp_path / "stuck_decoder.py").write_text(STUCK)
    monkeypatch.syspath_prepend(tmp_path)
    decoder = importlib.import_module("stuck_decoder").Decoder()
    time_runs_out_when(monkeypatch, lambda: len(list(tmp_path.glob("*.stuck"))) == 2)
    with pytest.warns(sq.SatQECWarning, match="before the first shot"):
        result = sq.run_memory(**FLIPS, decoder=decoder, workers=2)
    assert str(result).startswith("unknown, since no shot was taken")
    assert [child.poll() is not None for child in children] == [True, True]


def test_a_child_is_killed_and_one_that_dies_is_reported(children):
    with pytest.raises(Stopped):
        isolation.run_script("sum(range(10**15))", Stop(600, lambda: bool(children)))
    assert children[0].poll() is not None
    with pytest.raises(sq.SatQECError, match="code 7"):
        isolation.call_in_child(os._exit, 7, stop=Stop())


def test_easy_runs_start_no_process(children, unscheduled):
    sq.run_memory(sq.surface_code(5), noise=NOISE, shots=100)
    sq.run_memory(sq.steane_code(), noise=NOISE, shots=100, decoder="bposd")
    sq.run_detection(sq.StabilizerCode(["XXXX", "ZZZZ"]), p=0.01, shots=100)
    assert not children


def test_a_child_takes_the_same_shots_of_the_same_task(tmp_path, monkeypatch, children):
    options = {"noise": NOISE, "shots": 3000, "seed": 1, "decoder": "pymatching"}
    with pytest.warns(sq.SatQECWarning, match="hyperedges"):
        here = sq.run_memory(sq.five_qubit_code(), **options, resume=tmp_path / "here.csv")
    monkeypatch.setattr(error_model, "_MAX_QUICK_TARGETS", 0)
    with pytest.warns(sq.SatQECWarning, match="hyperedges"):
        there = sq.run_memory(sq.five_qubit_code(), **options, resume=tmp_path / "there.csv")
    assert (here, len(children)) == (there, 1)
    (first,), (second,) = map(sinter.read_stats_from_csv_files, tmp_path.iterdir())
    assert first.strong_id == second.strong_id


def test_slow_steps_are_sent_to_a_child():
    circuit = sq.memory_circuit(random_code(30, 10, 1), noise=NOISE)
    assert not decoders.is_quick("bposd", error_model.error_model(circuit))
    assert not error_model.is_large(circuit)
    assert error_model.is_large(sq.memory_circuit(sq.surface_code(3), noise=NOISE, rounds=1000))


def test_circuit_distance_gives_its_bounds_when_the_model_takes_too_long(children):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=5000, after_clifford_depolarization=0.01
    )
    with pytest.raises(sq.SatQECError, match=r"time limit.*at least 1"):
        sq.circuit_distance(circuit, timeout=0.2)
    assert all(child.poll() is not None for child in children)


def test_a_schedule_is_the_same_from_a_child_and_after_a_time_limit(monkeypatch, unscheduled):
    code = sq.steane_code()
    expected = sq.memory_circuit(code, noise=NOISE, basis="both")
    schedule._known.clear()
    monkeypatch.setattr(schedule, "call_in_thread", lambda *_, stop: (None, [], 0))
    with monkeypatch.context() as patch:
        patch.setattr(schedule, "layer_clauses", lambda *_: iter(PHP(20).clauses))  # takes for ever
        patch.setattr(schedule, "_CONFLICTS", 2**30)
        with pytest.warns(sq.SatQECWarning, match="before the circuit was built"):
            assert sq.run_memory(code, noise=NOISE, timeout=0.1).circuit == stim.Circuit()
        result = sq.deform_code(code, sq.LogicalErrorRate(NOISE), timeout=0.2)
        assert (result.code, result.value) == (code, None)
    assert sq.memory_circuit(code, noise=NOISE, basis="both") == expected


def test_python_sat_never_runs_on_the_main_thread(monkeypatch, unscheduled):
    from pysat.solvers import Solver

    threads, solve = [], Solver.solve_limited

    def guarded(self):
        threads.append(threading.current_thread())
        return solve(self)

    monkeypatch.setattr(Solver, "solve_limited", guarded)
    sq.syndrome_circuit(sq.steane_code())
    assert threads
    assert threading.main_thread() not in threads


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_interrupts_scheduling_twice():
    script = """
import signal
import qiskit_satqec as sq
from qiskit_satqec.extraction import schedule
signal.signal(signal.SIGINT, signal.default_int_handler)
code = sq.bivariate_bicycle_code(12, 6, "x^3 + y + y^2", "y^3 + x + x^2")
solve = schedule.solve_briefly
schedule.solve_briefly = lambda *arguments: print("solving", flush=True) or solve(*arguments)
for _ in range(2):
    try:
        sq.syndrome_circuit(code)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        for pause in (0.05, 0.8):  # first on the thread, then in the child
            assert process.stdout.readline() == b"solving\n"
            time.sleep(pause)
            process.send_signal(signal.SIGINT)
            assert next(line for line in process.stdout if line != b"solving\n") == b"interrupted\n"
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("shots", "errors", "value", "words"),
    [
        (0, 0, None, "time limit"),
        (6, 0, None, "below 0.39"),
        (6, 3, None, "between 0.188 and 0.812"),
        (100_000, 0, None, "below 3.84e-05"),
        (1000, 10, 0.01, "10 errors in 1000 shots"),
    ],
)
def test_a_value_needs_enough_failures(shots, errors, value, words):
    circuit = stim.Circuit("X_ERROR(0.1) 0")
    found, note = rate.describe(sq.MemoryResult(shots, errors, "ml", NOISE, 1, "Z", circuit))
    assert (found, words in note) == (value, True)


def test_a_search_with_few_shots_has_a_bound_and_no_value():
    objective = sq.LogicalErrorRate(sq.CircuitNoise.uniform(1e-6), rounds=1, shots=6)
    result = sq.solve(sq.DiscoveryProblem(3, 1, minimize=objective), seed=1)
    assert (result.status, result.value, "below 0.39" in result.reason) == ("found", None, True)
