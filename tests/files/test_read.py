"""Files as other programs and people write them."""

import io
import json
import pickle
import re
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from qiskit.quantum_info import PauliList, SparsePauliOp

import qiskit_satqec as sq
from qiskit_satqec.files import disk
from qiskit_satqec.files.read import code_from_json, read_code_or_hamiltonian
from qiskit_satqec.files.write_codes import code_to_json

pytestmark = pytest.mark.filterwarnings("error::qiskit_satqec.exceptions.SatQECWarning")

SIGNED = sq.StabilizerCode.from_stim(["+XZZX_", "-_XZZX", "+X_XZZ"])
HX, HZ = (
    np.array([[1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1]]),
    np.array([[1, 1, 0, 0, 0, 0], [1, 0, 1, 0, 1, 0]]),
)
CSS = sq.StabilizerCode.from_stim(["XXXX__", "__XXXX", "ZZ____", "Z_Z_Z_"])
XZ = np.block([[HX, 0 * HX], [0 * HZ, HZ]])
HAMILTONIAN = SparsePauliOp(["IZX", "YII", "III"], [0.5, -1.25, 2])


def rows(matrix, between=" "):
    return "".join(between.join(map(str, row)) + "\n" for row in matrix)


@pytest.mark.parametrize(
    "text",
    [
        "XZZXI\n-IXZZX\nXIXZZ\n",
        "+XZZX_\r\n-_XZZX\r\n+X_XZZ",
        "xzzxi\r-ixzzx\rxixzz",
        "XZZX.\n−.XZZX\nX.XZZ\n",
        "# a comment\n\nXZZXI  # first\n\n\n- IXZZX // second\n% third\nXIXZZ\n\n",
        "Part of the five-qubit code\n[[5,2,2]]\n=======\nXZZXI\n-IXZZX\nXIXZZ\n",
        "XZZX code\nStabilizers:\nXZZXI\n-IXZZX\nXIXZZ\n",
        "X Z Z X I\n-I X Z Z X\nX I X Z Z\n",
        "q0,q1,q2,q3,q4\nX,Z,Z,X,I\n-I,X,Z,Z,X\nX,I,X,Z,Z\n",
        "X⊗Z⊗Z⊗X⊗I\n-I⊗X⊗Z⊗Z⊗X\nX⊗I⊗X⊗Z⊗Z\n",
        "g1 = XZZXI\ng2 = -IXZZX\ng3 = XIXZZ\n",
        "3 generators\n1) XZZXI\n2) -IXZZX\n3) XIXZZ\n",
        "S = ⟨XZZXI, -IXZZX, XIXZZ⟩",
        "S1: XZZXI\nS2: -IXZZX\nS3: XIXZZ\n",
        "XZZXI -IXZZX XIXZZ",
        "['XZZXI', '-IXZZX',\n 'XIXZZ']",
        '[stim.PauliString("+XZZX_"), stim.PauliString("-_XZZX"), stim.PauliString("+X_XZZ")]',
        "X0 Z1 Z2 X3\n-X1*Z2*Z3*X4\nx0x2z3z4\n",
        "X₀Z₁Z₂X₃\n−X_1 Z_2 Z_3 X_4\nX(0) @ X(2) @ Z(3) @ Z(4)\n",
        'generator\nXZZXI\n\'-IXZZX\n"XIXZZ"\n',
        "My code;;\n;;\nsign;generator;weight\n+;XZZXI;4\n-;IXZZX;4\n;;\n+;XIXZZ;4\n",
        ",stabilizer\n0,XZZXI\n1,-IXZZX\n2,XIXZZ\n",
        "| name | Pauli |\n|---|---|\n| a | XZZXI |\n| b | -IXZZX |\n| c | XIXZZ |\n",
        "+1 XZZXI\n-1 IXZZX\n+1 XIXZZ\n",
        '["XZZXI", "-IXZZX", "XIXZZ"]',
        '{"Stabilizers": ["XZZXI", "IXZZX", "XIXZZ"], "signs": [1, -1, 1], "n": 5}',
        "# signs: + - +\n[1 0 0 1 0|0 1 1 0 0]\n[0 1 0 0 1|0 0 1 1 0]\n[1 0 1 0 0|0 0 0 1 1]\n",
    ],
)
def test_spellings_of_one_code(save, text):
    assert sq.read_code(save(text), qubit_order="stim").generators == SIGNED.generators


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(save, encoding):
    text = "# für Zoë\r\nXZZXI\r\n–IXZZX\r\nXIXZZ\r\n"
    assert sq.read_code(save(text.encode(encoding)), qubit_order="stim") == SIGNED
    assert sq.read_code(save(json.dumps(code_to_json(SIGNED)).encode(encoding))) == SIGNED


@pytest.mark.parametrize(
    "text",
    [
        "0.5 IZX\n-1.25 YII\n2 III\n",
        "H2, R = 0.735\nIZX 0.5\nYII -1.25\nIII 2",
        "H = 0.5*IZX - 1.25*YII + 2*III",
        "+ 0.5 * izx\n− 1.25 * yii\n+ 2e0 * iii\n",
        "5e-1IZX\n1.25 -YII\n2 I\n",
        "0.5 [X0 Z1] +\n-1.25 [Y2] +\n2.0 []",
        "QubitOperator:\n(0.5+0j) [X0 Z1] +\n(-1.25-0j) [Y2] +\n(2+0j) []\n",
        "0.5 X0 Z1 - 1.25 Y2 + 2",
        "Ising chain, 3 sites\n0,5 X0 Z1\n-1,25 Y2\n2\n",
        "IZX,0.5\nYII,-1.25\nIII,2\n",
        "IZX;0,5\nYII;-1,25\nIII;2\n",
        'pauli,coefficient\nIZX,"0,5"\nYII,"-1,25"\nIII,2\n',
        "sep=;\nCoefficient (Ha);Pauli string\n0,5;X0 Z1\n−1,25;Y2\n2;\n",
        "term\treal\timag\nIZX\t0.5\t0\nYII\t-1.25\t\nIII\t2\t0\n",
        'pauli,qubits,weight\nXZ,"0,1",0.5\nY,2,-1.25\nI,0,2\n',
        str(HAMILTONIAN),
        str(HAMILTONIAN.to_list()),
        '{"IZX": 0.5, "YII": "-1.25", "III": [2, 0]}',
        '{"X0 Z1": 0.5, "Y2": -1.25, "": {"real": 2, "imag": 0}}',
        '[["IZX", 0.5], [-1.25, "YII"], ["III", 2, 0]]',
        '[["XZ", [0, 1], 0.5], ["Y", [2], -1.25], ["", [], 2]]',
        '{"paulis": ["IZX", "YII", "III"], "coeffs": [0.5, -1.25, 2]}',
        '{"paulis": [{"label": "IZX", "coeff": 0.5}, {"label": "YII", "coeff": -1.25},'
        '{"label": "III", "coeff": {"real": 2}}]}',
    ],
)
def test_spellings_of_one_hamiltonian(save, text):
    assert sq.read_hamiltonian(save(text), qubit_order="qiskit") == HAMILTONIAN
    assert read_code_or_hamiltonian(save(text), qubit_order="qiskit") == HAMILTONIAN


def test_terms_are_kept_as_written(save):
    read = sq.read_hamiltonian(save('{"XX": 1e-12, "ZZ": 0, "XX": "0.5-2j", "-iYY": 1}'))
    assert read.to_list() == [("XX", 1e-12), ("ZZ", 0), ("XX", 0.5 - 2j), ("YY", -1j)]


@pytest.mark.parametrize(
    "text",
    [
        "IIX\nZZI\n",
        "X0\nZ1 Z2\n",
        "X0, Z1 Z2",
        '{"errors": ["X0", "Z1 Z2"]}',
        str(PauliList(["IIX", "ZZI"])),
        "100|000\n000|011\n",
    ],
)
def test_spellings_of_errors(save, text):
    assert sq.read_errors(save(text), qubit_order="qiskit") == PauliList(["IIX", "ZZI"])


def test_a_title_with_other_sizes_is_pointed_out(save):
    for text in ("[[4,2,2]]\nXXXXX", "4,2,2\n11111|00000"):
        with pytest.warns(sq.SatQECWarning, match=r"says \[\[4,2\]\], but it holds \[\[5,4"):
            sq.read_code(save(text))


def test_number_of_qubits(save):
    assert sq.read_errors(save("X0"), n=3) == PauliList(["IIX"])
    assert sq.read_hamiltonian(save("# qubits: 3\n1 X0")).num_qubits == 3
    with pytest.warns(sq.SatQECWarning, match="nothing acts on qubit 0"):
        assert sq.read_hamiltonian(save("1 X1 X2")).num_qubits == 3
    with pytest.raises(sq.SatQECError, match=r"line 2: there is no qubit 3.*count from 0"):
        sq.read_errors(save("X1\nX3"), n=3)
    with pytest.raises(sq.SatQECError, match="line 1: 'XX' acts on 2 qubits, but 3"):
        sq.read_errors(save("XX"), n=3)


def test_qubit_order_is_stated_or_settled(save):
    for read in (sq.read_code, sq.read_errors, sq.read_hamiltonian):
        with pytest.warns(sq.SatQECWarning, match=r"input.txt.*qubit_order=") as seen:
            read(save("ZZI"))
        assert seen[0].filename == __file__
    assert sq.read_code(save("ZZI"), qubit_order="qiskit").check_matrix.tolist() == [
        [0, 0, 0, 0, 1, 1]
    ]
    assert sq.read_code(save("ZZI"), qubit_order="stim").check_matrix.tolist() == [
        [0, 0, 0, 1, 1, 0]
    ]
    with pytest.warns(sq.SatQECWarning, match="declares qubit_order='stim'"):
        code = sq.read_code(save("# Qubit order: Stim\nZZI"), qubit_order="qiskit")
    assert code == sq.StabilizerCode(["IZZ"])
    assert sq.read_code(save("XXXX\nZZZZ")).k == 2  # the order makes no difference


def savetxt(matrix):
    buffer = io.StringIO()
    np.savetxt(buffer, matrix)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        rows(XZ),
        rows(XZ, ""),
        "6,2,2\n" + rows(XZ, ""),
        rows(XZ, ","),
        "X | Z\n" + rows(XZ),
        "Check matrix;;\n" + rows(XZ, ";"),
        savetxt(XZ),
        str(XZ),
        repr(XZ.astype(bool)),
        np.array2string(XZ, max_line_width=12),
        str(XZ.tolist()),
        "H = [" + rows(XZ).replace("\n", ";\n") + "]",
        "," + rows([range(12), *np.c_[range(4), XZ]], ","),
        json.dumps({"check_matrix": XZ.tolist()}),
    ],
)
def test_spellings_of_a_matrix(save, text):
    assert np.array_equal(sq.read_code(save(text), columns="blocks").check_matrix, XZ)


@pytest.mark.parametrize(
    "text",
    [
        rows(HX) + "\n" + rows(HZ),
        f"{HX}\n\n{HZ}",
        f"{HX.tolist()}\n\n{HZ.tolist()}",
        (rows(HX) + "\n" + rows(HZ)).replace("\n", "\n\n"),
        "Hz:\n" + rows(HZ) + "Hx:\n" + rows(HX),
        "# Hx\n" + rows(HX) + "# Hz\n" + rows(HZ),
        f"hx = {HX.tolist()}\nhz = {HZ.tolist()}",
        json.dumps({"Hx": HX.tolist(), "H_z": HZ.tolist()}),
        rows(
            [
                [f"{a}{q}" for q in range(6) for a in "xz"],
                *XZ[:, np.arange(12).reshape(2, 6).T.ravel()],
            ],
            ",",
        ),
        '{"_id": "a", "n": 6, "k": 2, "d": 2, "H": "XXXXII IIXXXX\\nZZIIII ZIZIZI"}',
        "Construction of a [[6,2,2]] quantum code:\n[1]:  [[6, 2, 2]] quantum code over GF(2^2)\n"
        "    stabilizer matrix:\n\n"
        + "".join(f"  [{rows([r[:6]])[:-1]}|{rows([r[6:]])[:-1]}]\n" for r in XZ)
        + "\nlast modified: 2006-04-03\n",
    ],
)
def test_layouts_that_the_file_settles(save, text):
    assert sq.read_code(save(text)) == CSS


def test_ambiguous_columns_are_stated(save):
    path = save("1 1 0 0\n")
    with pytest.warns(sq.SatQECWarning, match=r"\[X\|Z\].*columns="):
        assert sq.read_code(path) == sq.StabilizerCode(["XX"])
    assert sq.read_code(path, columns="interleaved") == sq.StabilizerCode(["IY"])
    with pytest.warns(sq.SatQECWarning, match="read as Hx, an empty line and Hz"):
        assert sq.read_code(save("1 1 1 1\n\n1 1 1 1")) == sq.StabilizerCode(["XXXX", "ZZZZ"])
    with pytest.warns(sq.SatQECWarning, match=r"read as \[X\|Z\]"):
        assert sq.read_code(save(rows(XZ[:2]) + "\n" + rows(XZ[2:]))) == CSS


def test_matrix_market(tmp_path):
    def write(name, matrix):
        scipy.io.mmwrite(tmp_path / name, matrix)
        return tmp_path / name

    sparse = scipy.sparse.coo_matrix
    dependent = np.vstack([HX, HX.sum(axis=0) % 2])
    assert sq.read_code(write("x.mtx", sparse(dependent)), z_checks=write("z.mtx", HZ)) == CSS
    assert sq.read_code(write("c.mtx", sparse(XZ[:, :6] - 1j * XZ[:, 6:]))) == CSS
    square = write("square.mtx", sparse(np.ones((2, 2), int)))  # SciPy stores half of it
    assert sq.read_code(square, z_checks=square) == sq.StabilizerCode(["XX", "ZZ"])
    either = write("either.mtx", sparse([[1, 1, 0, 0]]))
    with pytest.raises(sq.SatQECError, match=r"columns='blocks' or 'interleaved'"):
        sq.read_code(either)
    assert sq.read_code(either, columns="interleaved") == sq.StabilizerCode(["IY"])
    with pytest.warns(sq.SatQECWarning, match="alternating"):
        code = sq.read_code(write("one.mtx", sparse([[1, 0, 0, 0], [0, 0, 1, 0]])))
    assert code == sq.StabilizerCode(["IX", "XI"])


def test_numpy_and_scipy_files(tmp_path):
    x, z = tmp_path / "hx.npy", tmp_path / "hz.npz"
    np.save(x, HX.astype(float))
    scipy.sparse.save_npz(z, scipy.sparse.csc_matrix(HZ))
    assert sq.read_code(x, z_checks=z) == CSS
    np.savez(z, Hz=HZ, Hx=HX, lx=HX)
    assert sq.read_code(z) == CSS
    with pytest.raises(sq.SatQECError, match="Hx or Hz alone"):
        sq.read_code(x, z_checks=z)
    np.save(x, XZ.astype(bool))
    assert sq.read_code(x, columns="blocks") == CSS


def test_alists_from_ldpc(tmp_path):
    from ldpc.alist import save_alist

    x, z = tmp_path / "hx.alist", tmp_path / "hz.alist"
    save_alist(x, HX)
    save_alist(z, HZ)
    with pytest.warns(sq.SatQECWarning, match="rows first"):
        assert sq.read_code(x, z_checks=z) == CSS


def test_command_output_and_guessing_the_kind(save):
    assert code_from_json(code_to_json(SIGNED)).generators == SIGNED.generators
    path = save(json.dumps({"status": "found", "n": 5, "code": code_to_json(SIGNED)}))
    assert sq.read_code(path) == read_code_or_hamiltonian(path) == SIGNED
    assert read_code_or_hamiltonian(save("XX\n-ZZ")) == sq.StabilizerCode(["XX", "-ZZ"])
    for text in ("1 XX\n-1 ZZ", "1. XX\n2. ZZ"):
        with pytest.warns(sq.SatQECWarning, match="read as a Hamiltonian"):
            assert isinstance(read_code_or_hamiltonian(save(text)), SparsePauliOp)


MTX = "%%MatrixMarket matrix coordinate complex general\n"


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (sq.read_code, "", ": it is empty"),
        (sq.read_code, "# nothing\n", ": it holds no Paulis"),
        (sq.read_code, "XXXX\n\nZZQZ", "line 3: 'ZZQZ' is not"),
        (sq.read_code, "XXQX\nZZZZ", "line 1: 'XXQX' is not"),
        (sq.read_code, "ABCD\nZZZZ", "line 1: 'ABCD' is not"),
        (sq.read_code, "XXXX first check\nZZZZ", "line 1: 'first' is not"),
        (sq.read_code, "XXXX\nZZZ", "line 2: 'ZZZ' acts on 3 qubits"),
        (sq.read_code, "XX\n# c\nZZ\nXI", "line 3 and line 4: these generators anticommute"),
        (sq.read_code, "XX\nZZ\nYY", "line 3: the generators before this one imply"),
        (sq.read_code, "iXX", "line 1: a generator's factor"),
        (sq.read_code, "0.5 XX", "line 1: a generator's factor"),
        (sq.read_code, "XXX XXX\nZZI III", "line 1: 'XXX XXX' could be one Pauli or several"),
        (sq.read_code, "XX…XX", "line 1: "),
        (sq.read_code, "XXXX\n#NAME?\n", "line 2: '#NAME?'"),
        (sq.read_code, "# qubit_order: left\nXX", "line 1: qubit_order must be"),
        (sq.read_code, "11|00\n00|12", "line 2: expected 0 or 1, not '2'"),
        (sq.read_code, "1 2 0 0\n0 0 1 1", "line 1: expected 0 or 1, not '2'"),
        (sq.read_code, "1,1,0,0\n0,0,1", "line 1 and line 2: the rows have 4 and 3"),
        (sq.read_code, "1,,1,0,0\n0,0,,1,1", "line 1: a cell is empty"),
        (sq.read_code, "[[1 1 0 0]\n [0 0 1 1]", "line 1: a bracket"),
        (sq.read_code, "1 1 0\n0 1 1", "give Hz as z_checks="),
        (sq.read_code, MTX + "1 2 2\n1 1 1 0\n", "line 2: it announces 2 entries but has 1"),
        (sq.read_code, MTX + "1 2 1\n0 1 1 0\n", "line 3: (0, 1) is outside"),
        (sq.read_code, MTX + "% Field: GF(7)\n1 1 1\n1 1 1 0\n", "GF(7)"),
        (sq.read_code, '{"generators": ["XX",\n]}', "line 2: it is not valid JSON"),
        (sq.read_code, '{"generators": ["XX", 3]}', "entry 2: expected the text of a Pauli"),
        (sq.read_code, '{"generators": ["XX"], "k": 0}', "states k = 0, but its generators give 1"),
        (sq.read_code, '{"format": "qiskit-satqec-code", "version": 2, "words": 1}', "version 2"),
        (sq.read_code, "# qiskit-satqec code v2\nXX", "line 1: its format has version 2"),
        (
            sq.read_code,
            '{"status": "impossible", "code": null}',
            "no code: its status is 'impossible'",
        ),
        (sq.read_code, '{"errors": ["XX"]}', "holds a list of errors, not a code"),
        (sq.read_code, pickle.dumps(["XX"], protocol=4), "it is a pickle"),
        (sq.read_code, b"\x93NUMPY\x01\x00", "not a readable array"),
        (sq.read_hamiltonian, "nan XX\n1 ZZ", "line 1: 'nan' is not"),
        (sq.read_hamiltonian, "abc XX\n1 ZZ", "line 1: 'abc' is not"),
        (sq.read_hamiltonian, "1e999 XX", "line 1: '1e999' is not a finite"),
        (sq.read_hamiltonian, "1 XX\n0.5", "line 2: a number stands without a Pauli"),
        (sq.read_hamiltonian, "1 [X0] +\n", "line 1: the sum ends in +"),
        (sq.read_hamiltonian, "1 [X0] +\n0.5 [X0 Z", "line 2: "),
        (sq.read_hamiltonian, "1 [X0] +\n0.5 [X0 Z1", "line 2: a bracket"),
        (sq.read_hamiltonian, "1 X0 Z0", "line 1: 'X0 Z0' names a qubit twice"),
        (sq.read_hamiltonian, "1.0 [0^ 1]", "line 1: "),
        (sq.read_hamiltonian, "10⁻³ XX", "line 1: "),
        (sq.read_hamiltonian, "XX,(0.5)", "line 1: (0.5) could be positive or negative"),
        (sq.read_hamiltonian, "oops,0.5\nZZ,1", "line 1: 'oops' is not"),
        (sq.read_code, "generator\noops\nZZ", "line 2: 'oops' is not"),
        (sq.read_code, "about 1,1,0,0\n0,0,1,1", "line 1: expected 0 or 1, not 'about'"),
        (sq.read_hamiltonian, "XX,0,5", "line 1: cannot tell which number"),
        (sq.read_hamiltonian, "XX 0.5 -1", "line 1: cannot tell which number"),
        (sq.read_hamiltonian, "0 -0.5 X0\n1 -0.5 Z0", "line 1: cannot tell which number"),
        (sq.read_hamiltonian, "pauli,coeff\nXX,0,5", "line 2: 'XX,0,5' has 3 cells"),
        (sq.read_hamiltonian, "pauli,coeff\nXX,", "line 2: '' is not a finite number"),
        (sq.read_hamiltonian, 'pauli,coeff\nXX,"1,234"', "line 2: 1,234 could be a decimal or"),
        (sq.read_hamiltonian, "XX;0,5\nZZ;1.234", "line 2: 1.234 could be a decimal or"),
        (sq.read_hamiltonian, "pauli,J\nXX,0.5", "line 1: cannot tell whether 'J'"),
        (sq.read_errors, "X0\nX10000", "line 2: 10001 qubits are too many; the limit is 10000"),
        (sq.read_errors, "X" * 10_001, "the limit is 10000"),
        (sq.read_errors, "X9999\n" * 20_001, "more than 20000 rows"),
        (sq.read_code, MTX + "999999999 5000 0\n", "line 2: there are more than"),
        (sq.read_code, '{"a":' * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(getattr(value, "__name__", value))[:30],
)
def test_broken_files_get_name_line_and_cause(save, read, text, message):
    with pytest.raises(sq.SatQECError, match=rf"input\.txt.*{re.escape(message)}"):
        read(save(text))


def test_files_that_cannot_be_opened(tmp_path):
    for path, message in [(tmp_path / "no.txt", "no.txt"), (tmp_path, "cannot read"), (3, "path")]:
        with pytest.raises(sq.SatQECError, match=message):
            sq.read_code(path)
    with open(tmp_path / "large.txt", "wb") as file:
        file.truncate(disk.MAX_FILE_BYTES + 1)
    with pytest.raises(sq.SatQECError, match="larger than 256 MiB"):
        sq.read_code(tmp_path / "large.txt")


def test_arrays_are_not_trusted(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([[{}]], object))
    with pytest.raises(sq.SatQECError, match="not a readable array"):
        sq.read_code(tmp_path / "objects.npy")
    fields = {"format": "csr", "data": [1], "indptr": [0, 1]}
    for shape, index, message in [((1, 2), 10**8, "not a readable"), ((1, 10**9), 0, "the limit")]:
        np.savez(tmp_path / "sparse.npz", shape=shape, indices=[index], **fields)
        with pytest.raises(sq.SatQECError, match=message):
            sq.read_code(tmp_path / "sparse.npz")
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
    with pytest.raises(sq.SatQECError, match="save the sheet as CSV"):
        sq.read_code(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "Z0 Z1 - (X0 + X1)",
        "-(0.5 XX + 0.3 YY)",
        "(X0 + X1) Z2",
        "-0.5 * (X0 X1 + Y0 Y1)",
        "(Z0 Z1)(Z2 Z3)",
        "2 * ((X0) - (X1))",
        "Identity -1.05\n1 Z0 Z1\n1 X0",
        "constant 3.2\n1 Z0 Z1\n1 X0",
    ],
)
def test_what_would_be_misread_is_refused(save, text):
    with pytest.raises(sq.SatQECError, match="line 1"):
        sq.read_hamiltonian(save(text))


def test_lists_beside_the_paulis_are_used_or_refused(save):
    start = '{"qubit_order": "qiskit", "paulis": ["XX", "ZZ"], '
    for key in ("coeff", "values", "real", "weights"):
        assert list(sq.read_hamiltonian(save(f'{start}"{key}": [0.5, -2]}}')).coeffs) == [0.5, -2]
    assert sq.read_code(save(start + '"sign": [1, -1]}')).signs == (1, -1)
    with pytest.raises(sq.SatQECError, match="phases"):
        sq.read_code(save(start + '"phases": [0, 2]}'))
    with pytest.raises(sq.SatQECError, match="cannot tell whether 'g'"):
        sq.read_hamiltonian(save(start + '"g": [0.5, -2]}'))
    read = sq.read_hamiltonian(save(start + '"coeffs": [1, 1], "constant": 3.2}'))
    assert read.to_list() == [("XX", 1), ("ZZ", 1), ("II", 3.2)]


def test_printed_stim_strings_are_in_stims_order(save):
    code = sq.StabilizerCode(["XXIX", "-ZZII"])
    assert sq.read_code(save(str(code.to_stim()))) == code


@pytest.mark.parametrize("text", ["0 X0\n1 X1\n2 X2", "0,X0\n1,X1\n2,X2", "1. X0\n2. X1\n3. X2"])
def test_row_numbers_are_not_taken_for_weights(save, text):
    with pytest.raises(sq.SatQECError, match="numbers the errors or weighs them"):
        sq.read_errors(save(text), return_weights=True)


def test_weights_may_count_upwards(save):
    for text in ("weight,error\n1,X0\n2,X1", "weight error\n1 X0\n2 X1", "X0 1\nX1 2"):
        assert list(sq.read_errors(save(text), return_weights=True)[1]) == [1, 2]
    for text in ("index,error\n0,X0\n1,X1", "index error\n0 X0\n1 X1"):
        assert list(sq.read_errors(save(text), return_weights=True)[1]) == [1, 1]


@pytest.mark.parametrize("name", ["R", "abs", "expectation"])
def test_columns_that_leave_a_hamiltonian_as_it_is(save, name):
    with pytest.warns(sq.SatQECWarning, match=f"'{name}' was ignored"):
        read = sq.read_hamiltonian(save(f"pauli,coeff,{name}\nXX,0.5,0.7\nZZ,-2,0.7"))
    assert read.to_list() == [("XX", 0.5), ("ZZ", -2)]


def test_a_scan_over_bond_lengths_is_not_one_hamiltonian(save):
    with pytest.raises(sq.SatQECError, match="cannot tell whether 'R'"):
        sq.read_hamiltonian(save("R,pauli,coeff\n0.7,XX,0.5\n0.8,XX,0.4"))


@pytest.mark.parametrize("heading", ["{},{},2", "{}, {}, 2:"])
def test_paulis_under_their_sizes(save, heading):
    four, six = f"{heading.format(4, 2)}\nXXXX\nZZZZ", f"{heading.format(6, 4)}\nXXXXXX\nZZZZZZ"
    assert sq.read_code(save(four)).k == 2
    assert [sq.read_code(save(f"{four}\n\n{six}"), index=i).k for i in (0, 1)] == [2, 4]
    with pytest.raises(sq.SatQECError, match="cut short"):
        sq.read_code(save(four.removesuffix("ZZZZ")))
