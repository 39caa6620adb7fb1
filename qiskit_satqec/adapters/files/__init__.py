"""Codes, Hamiltonians and error lists in the files that people keep them in."""

from .disk import atomic_write, check_writable
from .read import (
    code_from_json,
    read_code,
    read_code_or_hamiltonian,
    read_errors,
    read_hamiltonian,
    read_weighted_errors,
)
from .write import code_to_json, write_code, write_errors, write_hamiltonian

__all__ = [
    "atomic_write",
    "check_writable",
    "code_from_json",
    "code_to_json",
    "read_code",
    "read_code_or_hamiltonian",
    "read_errors",
    "read_hamiltonian",
    "read_weighted_errors",
    "write_code",
    "write_errors",
    "write_hamiltonian",
]
