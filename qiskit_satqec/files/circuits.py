"""Circuits in QPY and OpenQASM files."""

import io
import re
from pathlib import Path

import qiskit
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import Parameter
from qiskit.exceptions import QiskitError

from ..exceptions import SatQECError, brief, require
from .disk import read_bytes
from .source import decode

SUFFIXES = (".qpy", ".qasm", ".qasm2", ".qasm3")
_VERSION = re.compile(r"^\s*OPENQASM\s+(\d+)", re.M)
_FIRST_SAFE_QPY = 13
_COMMENT = re.compile(r"//.*")
_REGISTER = re.compile(r"^(?:creg|bit\[\d+\]|let) (\w+)", re.M)
_INPUT = re.compile(r"^input \S+ (\w+);", re.M)


def read_circuits(path: Path) -> list[QuantumCircuit]:
    """Return the circuits of a file. Its contents say which format it has."""
    data = read_bytes(path)
    try:
        circuits = _from_qpy(data, path) if data.startswith(b"QISKIT") else [_from_qasm(data, path)]
    except SatQECError:
        raise
    except Exception as error:  # each parser has its own, and a damaged QPY file raises any
        cause = str(getattr(error, "message", error)) or type(error).__name__
        raise SatQECError(f"cannot read a circuit from {path}: {cause[:300]}") from None
    if not circuits or not all(isinstance(circuit, QuantumCircuit) for circuit in circuits):
        raise SatQECError(f"{path} holds no circuit, but {brief(circuits)}")
    return circuits


def _from_qpy(data: bytes, path: Path) -> list[QuantumCircuit]:
    if qiskit.__version__ == "1.4.1" and data[6] < _FIRST_SAFE_QPY:
        raise SatQECError(
            f"{path} has QPY version {data[6]}, whose expressions Qiskit 1.4.1 would run as "
            "Python code; upgrade Qiskit"
        )
    return qpy.load(io.BytesIO(data))


def _from_qasm(data: bytes, path: Path) -> QuantumCircuit:
    text = decode(data).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    version = _VERSION.search(text)
    if version is None and not re.search(r"^\s*(qubit|qreg|include)\b", text, re.M):
        raise SatQECError(f"{path} is neither QPY nor OpenQASM; it begins {brief(text[:60])}")
    if version[1] == "2" if version else "qelib1.inc" in text:
        return _from_qasm2(text, path.parent)
    require("qiskit_qasm3_import", "qasm3", "reading OpenQASM 3")
    return qasm3.loads(text)


def _from_qasm2(text: str, folder: Path) -> QuantumCircuit:
    """Read with Qiskit's further gates, except those that the file defines in its own way."""
    texts, seen = [_COMMENT.sub("", text)], {"qelib1.inc"}
    for each in texts:
        for name in set(re.findall(r'\binclude\s*"([^"]+)"', each)) - seen:
            seen.add(name)
            texts.append(_COMMENT.sub("", decode(read_bytes(folder / name))))
    own = set(re.findall(r"\bgate\s+(\w+)", "\n".join(texts)))
    return qasm2.loads(
        text,
        include_path=[folder],
        custom_instructions=[c for c in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if c.name not in own],
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def check_suffix(path: Path, count: int) -> None:
    """Refuse a path whose format cannot hold so many circuits."""
    if path.suffix.lower() not in SUFFIXES:
        raise SatQECError(f"the name {path.name!r} must end in one of {', '.join(SUFFIXES)}")
    if count > 1 and path.suffix.lower() != ".qpy":
        raise SatQECError(f"there are {count} circuits, and only a .qpy file holds several")


def circuits_as(path: Path, circuits: list[QuantumCircuit]) -> bytes | str:
    """Return a file's contents. ``.qasm`` is OpenQASM 2, or 3 for parameters or delays."""
    suffix, timed = path.suffix.lower(), "delay" in circuits[0].count_ops()
    if timed and suffix == ".qasm2":  # Qiskit would write opaque gates, which no backend takes
        raise SatQECError(f"cannot write {path}: OpenQASM 2 has no delays; save as .qasm3 or .qpy")
    try:
        if suffix == ".qpy":
            qpy.dump(circuits, stream := io.BytesIO())
            return stream.getvalue()
        newer = suffix == ".qasm3" or (suffix == ".qasm" and (timed or circuits[0].num_parameters))
        text = _as_qasm3(circuits[0]) if newer else qasm2.dumps(circuits[0])
    except QiskitError as error:
        raise SatQECError(f"cannot write {path}: {error.message}") from None
    # Qiskit renames some registers, which the checks then miss, and lets others clash with gates.
    gates = {*(c.name for c in qasm2.LEGACY_CUSTOM_INSTRUCTIONS), *circuits[0].count_ops()}
    usable = set(_REGISTER.findall(text)) - (set() if newer else gates)
    for register in circuits[0].cregs:
        if register.name not in usable:
            raise SatQECError(
                f"cannot write {path}: OpenQASM does not allow the register name "
                f"{register.name!r}; rename it, or save as .qpy"
            )
    return text + "\n"


def _as_qasm3(circuit: QuantumCircuit) -> str:
    """Return OpenQASM 3 whose parameters have the same order when it is read.

    That order is by name, and θ[10] would be written under one that comes before that of θ[2].
    """
    text = qasm3.dumps(circuit)
    if (names := _INPUT.findall(text)) == sorted(names):
        return text
    digits = len(str(len(names) - 1))
    numbered = [Parameter(f"p{i:0{digits}}_{name.strip('_')}") for i, name in enumerate(names)]
    return qasm3.dumps(circuit.assign_parameters(numbered))
