import os

import pytest
from hypothesis import HealthCheck, settings

import qiskit_satqec as sq

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Compile the search kernels first, so that no test's timeout is spent on that."""
    for method in ("walk", "symmetric"):
        sq.solve(sq.DiscoveryProblem(5, 1, distance=3), method=method, timeout=600)


@pytest.fixture
def save(tmp_path):
    def save(contents, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return save
