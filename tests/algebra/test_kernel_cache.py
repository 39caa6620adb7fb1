"""A cached kernel is never used after a file that went into it has changed."""

import os
import subprocess
import sys

KERNEL = """
from qiskit_satqec.algebra.jit import kernel

from .moves import move


@kernel
def run(x):
    return move(x)
"""
MOVES = """
from qiskit_satqec.algebra.jit import step

from . import (
    sizes,
)


@step
def move(x):
    return x + sizes.STRIDE
"""
PROGRAM = "from walker.kernel import run; print(run(10), sum(run.stats.cache_hits.values()))"


def test_a_change_two_imports_away_is_noticed(tmp_path):
    (package := tmp_path / "walker").mkdir()
    for name, text in {"__init__": "", "kernel": KERNEL, "moves": MOVES}.items():
        (package / f"{name}.py").write_text(text)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-B", "-c", PROGRAM]
    for stride, expected in (1, "11 0"), (1, "11 1"), (2, "12 0"):
        (package / "sizes.py").write_text(f"STRIDE = {stride}\n")
        printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        assert printed.strip() == expected
