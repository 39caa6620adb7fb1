"""The readers."""

from __future__ import annotations

import json
import warnings

import numpy as np
from qiskit.quantum_info import PauliList, SparsePauliOp

from ...algebra import gf2
from ...algebra.paulis import to_pauli_list
from ...codes.stabilizer import StabilizerCode
from ...exceptions import MAX_QUBITS, SatQECWarning, check_choice, check_int
from . import arrays, sparse
from .assemble import build_code, term_rows, term_signs
from .disk import PathLike
from .json_files import load_json, read_json
from .matrices import Matrix, first_clash, stack_css, to_rows
from .matrix_text import is_numeric, read_matrix_text
from .pauli_text import holds_paulis, read_pauli_text
from .source import COLUMNS, KINDS, QUBIT_ORDERS, Source, option
from .terms import Term

_SAMPLE = 200


def _start_of(line: str) -> str:
    """Return enough whole words of a line to tell what it is."""
    return line if len(line) < 400 else line[:400].rsplit(" ", 1)[0]


def _parse(source: Source, kind: str | None) -> Matrix | list[Term]:
    """Recognise the format by the contents; only an alist needs its suffix."""
    if source.data.startswith(arrays.MAGIC):
        return arrays.read_array(source)
    if not source.text.strip():
        raise source.error("it is empty")
    suffix = source.path.suffix.lower()
    if suffix == ".mtx" or "%%matrixmarket" in source.text[:1000].lower():
        return sparse.read_mtx(source)
    if suffix == ".alist":
        return sparse.read_alist(source)
    if (value := load_json(source)) is not None:
        return read_json(source, value, kind)
    sample = [_start_of(text) for _, text in source.lines[:_SAMPLE] if text]
    if len(sample) > 1 and is_numeric(sample[0]) and set(sample[0]) & set("23456789"):
        del sample[0]  # a title such as [[5,1,3]] may stand over either kind
    others = [text for text in sample if "[]" in text or not is_numeric(text)]
    numeric = len(sample) - len(others)
    if kind != "hamiltonian" and numeric and numeric >= sum(map(holds_paulis, others)):
        return read_matrix_text(source)
    return read_pauli_text(source, kind)


def _open(
    path: PathLike, kind: str | None, qubit_order: str | None, columns: str | None = None
) -> tuple[Source, Matrix | list[Term]]:
    if qubit_order is not None:
        check_choice("qubit_order", qubit_order, QUBIT_ORDERS)
    if columns is not None:
        check_choice("columns", columns, COLUMNS)
    source = Source(path)
    contents = _parse(source, kind)
    holds = source.declared.get("kind", kind)
    wanted = ("code", "hamiltonian", None) if kind is None else (kind,)
    if holds not in wanted:
        asked = KINDS[kind] if kind else "a code or a Hamiltonian"
        raise source.error(f"it holds {KINDS[str(holds)]}, not {asked}")
    return source, contents


def _warn(source: Source) -> None:
    for note in dict.fromkeys(source.notes):
        warnings.warn(note, SatQECWarning, stacklevel=3)


def _join_halves(source: Source, x_checks: Matrix | list[Term], path: PathLike) -> Matrix:
    """Return Hx, which has been read, over the Hz in another file."""
    other, z_checks = _open(path, "code", None)
    halves = []
    for file, half, name in ((source, x_checks, "hx"), (other, z_checks, "hz")):
        if file.declared.get("half", name) != name:
            raise file.error(f"it holds {file.declared['half'].title()}, not {name.title()}")
        if not isinstance(half, Matrix) or "columns" in file.declared:
            raise file.error(f"with {option('z_checks')}, each file must hold Hx or Hz alone")
        halves.append(half)
    if source.path.suffix.lower() == ".alist" and _transposed(*(half.bits for half in halves)):
        source.note("the two alists fit only with their rows first, so they were read that way")
        halves = [Matrix(half.bits.T) for half in halves]
    halves[1].places = [
        f"{f'line {place}' if isinstance(place, int) else place} of {other.path}"
        for place in halves[1].places
    ]
    if "signs" in source.declared or "signs" in other.declared:
        source.declared["signs"] = "".join(
            file.declared.get("signs", "+" * len(half.bits))
            for file, half in zip((source, other), halves, strict=True)
        )
    return stack_css(source, *halves)


def _transposed(x_checks: gf2.Bits, z_checks: gf2.Bits) -> bool:
    """Return whether two matrices are a CSS code's only once both are transposed."""

    def fit(x: gf2.Bits, z: gf2.Bits) -> bool:
        return x.shape[1] == z.shape[1] and not gf2.matmul(x, z.T).any()

    return not fit(x_checks, z_checks) and fit(x_checks.T, z_checks.T)


def _code(
    source: Source,
    contents: Matrix | list[Term],
    z_checks: PathLike | None,
    qubit_order: str | None,
    columns: str | None,
) -> StabilizerCode:
    if z_checks is not None:
        contents, columns = _join_halves(source, contents, z_checks), None
    elif "half" in source.declared:
        raise source.error(
            f"it holds {source.declared['half'].title()} alone; read the file of Hx, and give "
            f"that of Hz as {option('z_checks')}"
        )
    if isinstance(contents, Matrix):
        return build_code(source, to_rows(source, contents, columns), None, contents.places)
    rows = term_rows(source, contents, qubit_order, None)
    return build_code(source, rows, term_signs(source, contents), [t.place for t in contents])


def _hamiltonian(
    source: Source, contents: Matrix | list[Term], qubit_order: str | None, n: int | None
) -> SparsePauliOp:
    if isinstance(contents, Matrix):
        raise source.error("it holds a binary matrix, not a Hamiltonian")
    if all(term.pauli is None for term in contents):
        raise source.error("it holds no Paulis")
    rows = term_rows(source, contents, qubit_order, n)
    bare = [term for term in contents if term.coefficient is None]
    if 0 < len(bare) < len(contents):
        source.note(f"a term with no coefficient, {_at(bare[0])}, was given 1")
    values = [t.phase * (1 if t.coefficient is None else t.coefficient) for t in contents]
    return SparsePauliOp(to_pauli_list(rows), np.array(values, complex), copy=False)


def _at(term: Term) -> str:
    return f"in line {term.place}" if isinstance(term.place, int) else f"in {term.place}"


def read_code(
    path: PathLike,
    *,
    z_checks: PathLike | None = None,
    qubit_order: str | None = None,
    columns: str | None = None,
) -> StabilizerCode:
    """Read a code, in any format that ``write_code`` writes or as people type and print one.

    The contents tell the format. Whatever had to be assumed is reported in a ``SatQECWarning``
    that names the option which settles it. What a file declares overrides the options.

    Args:
        path: Pauli strings, dense or indexed, or a binary matrix: text, CSV, JSON, Matrix Market,
            alist, .npy or .npz.
        z_checks: The file of Hz, when ``path`` holds Hx alone.
        qubit_order: Where a dense label has qubit 0: ``"qiskit"``, on the right, or ``"stim"``,
            on the left. Column j of a matrix is always qubit j.
        columns: What a matrix is: ``"blocks"`` for [X|Z], ``"interleaved"`` for x0 z0 x1 z1 and
            so on, or ``"css"`` for Hx, an empty line and Hz.

    Raises:
        SatQECError: If the file is missing, broken, past a limit or not a code. The message has
            its name, the line and the cause.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "code.txt")
        ...     _ = path.write_text("+ZZ_, -_ZZ")
        ...     read_code(path, qubit_order="stim")
        StabilizerCode(['IZZ', '-ZZI'])
    """
    source, contents = _open(path, "code", qubit_order, columns)
    code = _code(source, contents, z_checks, qubit_order, columns)
    _warn(source)
    return code


def read_hamiltonian(
    path: PathLike, *, qubit_order: str | None = None, n: int | None = None
) -> SparsePauliOp:
    """Read a sum of Paulis from text, CSV or JSON, keeping every term as it is written.

    Args:
        path: Terms such as ``0.5 XIZ``, ``XIZ,0.5``, ``0.5 X0 Z3`` or OpenFermion's
            ``0.5 [X0 Z3] +``.
        qubit_order: Where a dense label has qubit 0, as in ``read_code``.
        n: The number of qubits. Without it, indexed terms reach as far as their highest index.

    Raises:
        SatQECError: If the file is missing, broken or past a limit.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "ising.txt")
        ...     _ = path.write_text("0.5 [Z0 Z1] + -2 [X0]")
        ...     read_hamiltonian(path).paulis
        PauliList(['ZZ', 'IX'])
    """
    n = None if n is None else check_int("n", n, 1, MAX_QUBITS)
    source, contents = _open(path, "hamiltonian", qubit_order)
    hamiltonian = _hamiltonian(source, contents, qubit_order, n)
    _warn(source)
    return hamiltonian


def read_errors(
    path: PathLike, *, qubit_order: str | None = None, n: int | None = None
) -> PauliList:
    """Read a list of Paulis from text, CSV or JSON, for ``detect=`` or ``correct=``.

    Args:
        path: Paulis such as ``XIZ`` or ``X0 Z3``, or rows [X|Z]. Signs are kept. A number beside
            a Pauli, such as its probability, is ignored.
        qubit_order: Where a dense label has qubit 0, as in ``read_code``.
        n: The number of qubits. Without it, indexed Paulis reach as far as their highest index.

    Raises:
        SatQECError: If the file is missing, broken or past a limit.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "errors.txt")
        ...     _ = path.write_text("X0, Z1 Z2")
        ...     read_errors(path, n=4)
        PauliList(['IIIX', 'IZZI'])
    """
    n = None if n is None else check_int("n", n, 1, MAX_QUBITS)
    source, contents = _open(path, "errors", qubit_order)
    if isinstance(contents, Matrix):
        if "columns" not in source.declared:
            source.note("the matrix was read as [X|Z]; to settle it, add '# columns: blocks'")
        rows, signs = to_rows(source, contents, source.declared.get("columns", "blocks")), None
        if n not in (None, rows.shape[1] // 2):
            raise source.error(f"it is for {rows.shape[1] // 2} qubits, but {n} were expected")
    else:
        for term in contents:
            if term.pauli is None:
                raise source.error("a Pauli is missing", term.place)
        if not contents and "kind" not in source.declared:
            raise source.error("it holds no Paulis")
        if any(term.coefficient not in (None, 1, -1) for term in contents):
            source.note("the numbers beside the errors were ignored")
        rows = term_rows(source, contents, qubit_order, n)
        signs = np.array([t.phase * (t.coefficient or 1) == -1 for t in contents], np.uint8)
    _warn(source)
    return to_pauli_list(rows, signs)


def code_from_json(value: object) -> StabilizerCode:
    """Undo ``code_to_json``."""
    source = Source("the saved code", json.dumps(value, default=repr).encode())
    return _code(source, _parse(source, "code"), None, None, None)


def read_code_or_hamiltonian(
    path: PathLike,
    *,
    z_checks: PathLike | None = None,
    qubit_order: str | None = None,
    columns: str | None = None,
) -> StabilizerCode | SparsePauliOp:
    """Read a file that may hold either. Unless it says which, coefficients make a Hamiltonian."""
    source, contents = _open(path, None, qubit_order, columns)
    kind = source.declared.get("kind")
    terms = [] if isinstance(contents, Matrix) else contents
    result: StabilizerCode | SparsePauliOp
    if kind is None and z_checks is None and any(term.coefficient is not None for term in terms):
        result = _hamiltonian(source, contents, qubit_order, None)
        rows = np.hstack([result.paulis.x, result.paulis.z]).astype(np.uint8)
        numbered = (
            len(rows) > 1 and result.coeffs[0] in (0, 1) and (np.diff(result.coeffs) == 1).all()
        )
        if (numbered or np.isin(result.coeffs, (1, -1)).all()) and first_clash(rows) is None:
            source.note(
                "it has coefficients, so it was read as a Hamiltonian; for a code, write only "
                "+ or - before each generator"
            )
    elif kind == "hamiltonian":
        result = _hamiltonian(source, contents, qubit_order, None)
    else:
        result = _code(source, contents, z_checks, qubit_order, columns)
    _warn(source)
    return result
