"""Run the benchmarks and print a table for each."""

from __future__ import annotations

import argparse
import importlib
import os
import platform
from importlib.metadata import version
from pathlib import Path

from .report import Options, table

SUITES = (
    "protection",
    "maps",
    "public",
    "other_noise",
    "expectations",
    "wrong_models",
    "lattice_values",
    "extension",
    "encodings",
    "hamiltonians",
    "discovery",
    "baseline",
    "records",
    "sparse",
    "kinds",
    "distance",
    "cluster",
    "experiments",
    "hardware",
    "devices",
    "memory",
    "schedules",
    "patches",
    "deadlines",
)


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{name} {version(name)}" for name in ("qiskit", "numba", "python-sat"))
    return (
        f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {packages}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--data", type=Path, help="the folder of the tables and codes")
    parser.add_argument("--quick", action="store_true", help="a small part of each, as a check")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites).difference(SUITES):
        parser.error(f"there is no suite {min(unknown)!r}")
    options = Options(arguments.data, arguments.quick)
    print(_machine(), flush=True)
    for name in arguments.suites or SUITES:
        rows = importlib.import_module(f"{__package__}.{name}").run(options)
        print(f"\n## {name}\n\n{table(rows)}", flush=True)


if __name__ == "__main__":
    main()
