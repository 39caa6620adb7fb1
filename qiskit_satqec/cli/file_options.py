"""The options that settle what an ambiguous file means, shared by the subcommands."""

from __future__ import annotations

import argparse

from qiskit.quantum_info import PauliList, SparsePauliOp

from ..adapters import files
from ..adapters.files.source import COLUMNS, QUBIT_ORDERS
from ..codes.stabilizer import StabilizerCode


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that the readers' messages name."""
    group = parser.add_argument_group("files that do not declare their layout")
    group.add_argument(
        "--qubit-order",
        choices=QUBIT_ORDERS,
        help="where a Pauli string has qubit 0: qiskit, on the right, or stim, on the left",
    )
    group.add_argument(
        "--columns",
        choices=COLUMNS,
        help="what a binary matrix is: [X|Z]; x0 z0 x1 z1 ...; or Hx, an empty line and Hz",
    )
    group.add_argument("--z-checks", metavar="FILE", help="Hz, when the code's file is Hx alone")


def _code_options(arguments: argparse.Namespace) -> dict[str, str | None]:
    return {name: getattr(arguments, name) for name in ("z_checks", "qubit_order", "columns")}


def load_code(path: str, arguments: argparse.Namespace) -> StabilizerCode:
    """Read a code as the options say."""
    return files.read_code(path, **_code_options(arguments))


def load_code_or_hamiltonian(
    path: str, arguments: argparse.Namespace
) -> StabilizerCode | SparsePauliOp:
    """Read a code or a Hamiltonian as the options say."""
    return files.read_code_or_hamiltonian(path, **_code_options(arguments))


def load_errors(path: str, arguments: argparse.Namespace, n: int | None = None) -> PauliList:
    """Read errors, on ``n`` qubits if that is known, as the options say."""
    return files.read_errors(path, qubit_order=arguments.qubit_order, n=n)


def save_code(code: StabilizerCode, path: str, arguments: argparse.Namespace) -> None:
    """Write a code in the format of the suffix, and in the order that the input was given in."""
    files.write_code(code, path, qubit_order=arguments.qubit_order or "qiskit")
