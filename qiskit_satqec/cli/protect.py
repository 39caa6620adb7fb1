"""``satqec protect``: add checks to the circuits of a file."""

import argparse
import json
from pathlib import Path

from ..exceptions import SatQECError
from ..experiments.selection import METADATA_KEY
from ..files.circuits import check_suffix, circuits_as, read_circuits
from ..files.disk import Contents, PathLike, as_path, write_together
from ..noise.circuit import CircuitNoise
from ..protection.options import DEFAULT_ADDED
from ..protection.protect import protect
from ..protection.result import ProtectedCircuit
from .noise_options import BACKEND_HELP, DEFAULT_RATE, offline_backend
from .output import OK, Commands, check_apart, saved_first


def register(commands: Commands) -> None:
    """Add the subcommand."""
    purpose = "compile a circuit with the checks that make its outcomes most accurate"
    parser = commands.add_parser("protect", help=purpose, description=purpose)
    add = parser.add_argument
    add("file", help="a QPY or OpenQASM file")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="save the circuit as .qpy or .qasm; beside OpenQASM go its checks, as .checks.json",
    )
    add(
        "--max-added-qubits",
        type=int,
        metavar="M",
        help=f"default: as many as pay with --backend, and else {DEFAULT_ADDED}",
    )
    add("--backend", metavar="DEVICE", help=f"compile for {BACKEND_HELP}")
    add(
        "--initial-layout",
        type=int,
        nargs="+",
        metavar="Q",
        help="each qubit's place on the backend",
    )
    add(
        "--any-order",
        dest="reorder",
        action="store_true",
        help="let the terms of each evolution gate change their order",
    )
    add("--two-qubit", type=float, metavar="P", help=f"the error of a CX (default {DEFAULT_RATE})")
    add("--one-qubit", type=float, metavar="P", help="the error of a one-qubit gate (default 0)")
    add("--readout", type=float, metavar="P", help="the error of a measurement (default 0)")
    add("--seed", type=int, help="for a repeatable result")
    add("--timeout", type=float, metavar="S", help="seconds for each circuit (default: a minute)")
    add("--json", action="store_true", help="print JSON, on one line for each circuit")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    rates = {name: getattr(arguments, name) for name in ("two_qubit", "one_qubit", "readout")}
    rates = {name: rate for name, rate in rates.items() if rate is not None}
    if arguments.backend and rates:
        raise SatQECError(
            "--backend has its own noise: leave out --two-qubit, --one-qubit and --readout"
        )
    noise = None if arguments.backend else CircuitNoise(**{"two_qubit": DEFAULT_RATE, **rates})
    circuits = read_circuits(source := as_path(arguments.file))
    if output := arguments.output and as_path(arguments.output):
        check_suffix(output, len(circuits))
        check_apart(output, [source], f"circuit, {source}")
    backend = offline_backend(arguments.backend) if arguments.backend else None
    names = "max_added_qubits", "initial_layout", "reorder", "seed", "timeout"
    options = {name: getattr(arguments, name) for name in names}
    results = [protect(circuit, noise=noise, backend=backend, **options) for circuit in circuits]
    with saved_first(*([lambda: _save(results, output)] if output else [])):
        if arguments.json:
            print("\n".join(json.dumps(result.to_json()) for result in results))
        else:
            print("\n\n".join(map(str, results)))
    return OK


def _save(results: list[ProtectedCircuit], output: Path) -> None:
    contents = circuits_as(output, [result.circuit for result in results])
    files: list[tuple[PathLike, Contents]] = [(output, contents)]
    if isinstance(contents, str):
        checks = json.dumps(results[0].circuit.metadata[METADATA_KEY])
        files.append((output.with_suffix(".checks.json"), checks + "\n"))
    write_together(*files)
