"""Round trips, what other programs see, atomic writes, and fuzzing."""

import argparse
import contextlib
import csv
import os
import random
import warnings

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import stim
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import Parameter
from qiskit.quantum_info import PauliList, SparsePauliOp
from reference import random_code

import qiskit_satqec as sq
from qiskit_satqec.cli import file_options
from qiskit_satqec.files.disk import atomic_write
from qiskit_satqec.files.read import read_code_or_hamiltonian

pytestmark = pytest.mark.filterwarnings("error::qiskit_satqec.exceptions.SatQECWarning")

ORDERS = st.sampled_from(["qiskit", "stim"])
LABELS = st.integers(1, 6).flatmap(
    lambda n: st.lists(st.text("IXYZ", min_size=n, max_size=n), min_size=1, max_size=6)
)
CODES = st.integers(1, 7).flatmap(
    lambda n: st.builds(random_code, st.just(n), st.integers(0, n), st.integers(0, 999))
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@given(code=CODES, order=ORDERS)
def test_codes_come_back_with_their_generators_and_signs(folder, code, order):
    for format in ("json", "text", "csv", "codetables", "mtx", "npz"):
        sq.write_code(code, folder / "code", format=format, qubit_order=order)
        for read in (sq.read_code, read_code_or_hamiltonian):
            assert read(folder / "code").to_stim() == code.to_stim()
            assert read(folder / "code").n == code.n


@given(code=CODES)
def test_formats_without_signs(folder, code):
    plain = sq.StabilizerCode.from_check_matrix(code.check_matrix)
    for format in ("alist", "npy", "qecdb", "mqt"):
        path = folder / f"code.{format}"
        sq.write_code(plain, path)
        assert sq.read_code(path, columns="blocks") == plain
        if code != plain and format != "mqt":
            with pytest.raises(sq.SatQECError, match="minus sign"):
                sq.write_code(code, path)


def test_signed_mqt_file_is_in_stim_order(tmp_path):
    with pytest.warns(sq.SatQECWarning, match="qubit_order='stim'"):
        sq.write_code(sq.StabilizerCode(["-IZX"]), tmp_path / "code.txt", format="mqt")
    assert stim.PauliString((tmp_path / "code.txt").read_text().strip()) == stim.PauliString("-XZ_")


@pytest.mark.parametrize("suffix", ["mtx", "alist", "npy", "npz"])
def test_css_halves(tmp_path, suffix):
    x, z = tmp_path / f"hx.{suffix}", tmp_path / f"hz.{suffix}"
    codes = [sq.surface_code(3), sq.repetition_code(3), sq.StabilizerCode(["XXXX", "YYYY"])]
    if suffix in ("mtx", "npz"):
        codes += [sq.StabilizerCode(["-XXXX", "YYYY"]), sq.StabilizerCode(["XX", "YY"])]
    for code in codes:
        sq.write_code(code, x, z_checks=z)
        assert sq.read_code(x, z_checks=z) == code
    with pytest.raises(sq.SatQECError, match="only a CSS code"):
        sq.write_code(sq.five_qubit_code(), x, z_checks=z)
    with pytest.raises(sq.SatQECError, match="two files"):
        sq.write_code(sq.steane_code(), x, z_checks=x)
    sq.write_code(sq.StabilizerCode(["XXXX", "ZZZZ"]), x, z_checks=z)
    if suffix in ("mtx", "npz"):
        with pytest.raises(sq.SatQECError, match=r"holds Hx.*z_checks"):
            sq.read_code(x)
        with pytest.raises(sq.SatQECError, match="holds Hz"):
            sq.read_code(z, z_checks=x)


def test_scipy_reads_what_is_written(tmp_path):
    code = random_code(6, 2, seed=1)
    sq.write_code(code, tmp_path / "code.mtx")
    sq.write_code(code, tmp_path / "code.npz")
    entries = scipy.io.mmread(tmp_path / "code.mtx").toarray()
    assert np.array_equal(np.hstack([entries.real, entries.imag]), code.check_matrix)
    assert np.array_equal(scipy.sparse.load_npz(tmp_path / "code.npz").toarray(), code.check_matrix)


@given(labels=LABELS, order=ORDERS, data=st.data())
def test_hamiltonians_and_errors_come_back_exactly(folder, labels, order, data):
    finite = {"allow_nan": False, "allow_infinity": False}
    number = st.floats(**finite) | st.complex_numbers(max_magnitude=1e300, **finite)
    hamiltonian = SparsePauliOp(labels, [data.draw(number) for _ in labels])
    errors = PauliList([data.draw(st.sampled_from(["", "-"])) + label for label in labels])
    for format in ("json", "text", "csv", "openfermion"):
        idle = format == "openfermion" and all(label[0] == "I" for label in labels)
        with pytest.warns(sq.SatQECWarning, match="n=") if idle else contextlib.nullcontext():
            sq.write_hamiltonian(hamiltonian, folder / "h", format=format, qubit_order=order)
        n = len(labels[0]) if format == "openfermion" else None
        read = sq.read_hamiltonian(folder / "h", n=n)
        assert read.to_list() == hamiltonian.to_list()
    for format in ("json", "text", "csv"):
        sq.write_errors(errors, folder / "e", format=format, qubit_order=order)
        assert sq.read_errors(folder / "e") == errors
        sq.write_errors(errors[:0], folder / "e", format=format)
        assert sq.read_errors(folder / "e").shape == (0, errors.num_qubits)


def test_no_cell_is_a_formula(tmp_path):
    sq.write_code(sq.StabilizerCode(["-XX", "+ZZ"]), tmp_path / "code.csv")
    sq.write_errors(["-XX", "+ZZ"], tmp_path / "errors.csv")
    for name in ("code.csv", "errors.csv"):
        header, *rows = csv.reader((tmp_path / name).read_text().splitlines())
        assert "qubit_order=qiskit" in header[0]
        assert rows == [["XX", "-1"], ["ZZ", "1"]]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "code.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(sq.SatQECError, match=r"code\.json: No space left"):
        sq.write_code(sq.steane_code(), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_write_keeps_links_and_modes(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    atomic_write(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_bad_requests_write_nothing(tmp_path):
    code, path = sq.steane_code(), tmp_path / "out.txt"
    symbolic = SparsePauliOp(["X"], np.array([Parameter("t")]))
    for message, write in {
        "no folder": lambda: sq.write_code(
            code, tmp_path / "a.npy", z_checks=tmp_path / "no/b.npy"
        ),
        "is a folder": lambda: sq.write_code(code, tmp_path),
        "format": lambda: sq.write_code(code, path, format="yaml"),
        "suffix": lambda: sq.write_code(code, tmp_path / "code.xlsx"),
        "StabilizerCode": lambda: sq.write_code(path, code),
        "parameters": lambda: sq.write_hamiltonian(symbolic, path),
        "finite": lambda: sq.write_hamiltonian(SparsePauliOp(["X"], [np.nan]), path),
        "empty": lambda: sq.write_errors([], path),
    }.items():
        with pytest.raises(sq.SatQECError, match=message):
            write()
    assert not list(tmp_path.iterdir())


def test_command_line_options_reach_the_readers(tmp_path):
    parser = argparse.ArgumentParser()
    file_options.add_file_options(parser)
    arguments = parser.parse_args(["--qubit-order", "stim", "--columns", "interleaved"])
    path = tmp_path / "input.txt"
    path.write_text("YI")
    assert file_options.load_errors(path, arguments, 2) == PauliList(["IY"])
    path.write_text("1 1 0 0")
    assert file_options.load_code_or_hamiltonian(path, arguments) == sq.StabilizerCode(["IY"])
    arguments = parser.parse_args(["--z-checks", str(path)])
    assert file_options.load_code(path, arguments) == sq.StabilizerCode(["IIXX", "IIZZ"])


def samples(folder):
    hamiltonian = SparsePauliOp(["IZX", "YII"], [0.5, -1j])
    for format in ("json", "text", "csv", "openfermion"):
        sq.write_hamiltonian(hamiltonian, folder / "sample", format=format)
        yield "txt", (folder / "sample").read_bytes()
    for format in (
        "json",
        "text",
        "csv",
        "codetables",
        "mqt",
        "qecdb",
        "mtx",
        "alist",
        "npy",
        "npz",
    ):
        sq.write_code(sq.five_qubit_code(), folder / "sample", format=format)
        yield format, (folder / "sample").read_bytes()
    yield "txt", b"Hx\n[[1 1 1 1]]\n\nHz\n[[1 1 0 0]\n [0 0 1 1]]"
    yield "txt", b'{"hx": [[1, 1]], "hz": [[1, 1]], "signs": [1, -1], "n": 2}'
    yield "txt", b'{"terms": [["XZ", [0, 1], 0.5], {"label": "IX", "coeff": [1, 2]}]}'
    yield "txt", b"x0,z0,x1,z1\n1,0,1,0\n0,1,0,1"
    yield "txt", b"Title;\npauli;qubits;real\nXZ;0 1;0,5\n"
    yield "txt", str(hamiltonian).encode()


def mutate(data, rng):
    pieces = [
        *(bytes([c]) for c in b'01259-+.,;|[](){}"#:= \n\tXZIeij\0\xff'),
        b"null",
        b"[]",
        b"9" * 12,
    ]
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(data))
        end = start + rng.choice([0, 0, 1, 1, 3, 10, len(data)])
        copied = data[rng.randint(0, len(data)) :][: rng.randint(0, 20)]
        data = data[:start] + rng.choice([b"", copied, *rng.choices(pieces, k=3)]) + data[end:]
    return data


def test_damaged_files_are_read_or_refused_by_name(folder, rounds=60):
    rng, refused = random.Random(1), 0
    for suffix, sample in samples(folder):
        path = folder / f"fuzz.{suffix}"
        for _ in range(rounds):
            path.write_bytes(mutate(sample, rng))
            for read in (
                sq.read_code,
                sq.read_hamiltonian,
                sq.read_errors,
                read_code_or_hamiltonian,
            ):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    try:
                        read(path)
                    except sq.SatQECError as error:
                        assert path.name in str(error) and len(str(error)) < 700
                        refused += 1
    assert refused > 20 * rounds
