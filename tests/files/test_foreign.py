"""What other libraries print and other databases keep, as small literal samples."""

import json

import numpy as np
import pytest
import stim
from qiskit.quantum_info import Clifford, SparseObservable, SparsePauliOp

import qiskit_satqec as sq
from qiskit_satqec.files.read import read_code_or_hamiltonian

pytestmark = pytest.mark.filterwarnings("error::qiskit_satqec.exceptions.SatQECWarning")

TERMS = [("II", -0.5), ("IZ", 0.25), ("YX", 2)]
FOUR = sq.StabilizerCode(["XXXX", "ZZZZ"])


@pytest.mark.parametrize(
    "text",
    [
        "-0.5 * I([0, 1]) + 0.25 * Z(0) + 2.0 * (X(0) @ Y(1))",
        "(\n    -0.5 * I([0, 1])\n  + 0.25 * Z(0)\n  + 2.0 * (X(0) @ Y(1))\n)",
        "-0.5 * I(0) + 0.25 * Z(0) + (2.0 * X(0)) @ Y(1)",
        "(\n    -0.5 * I(0)\n  + 0.5 * (0.5 * Z(0))\n  + (-1 * X(0)) @ (-2 * Y(1))\n)",
        "-0.5 * I(0) + 0.25 * Z(0) + X(0) @ (-2j * (1j * Y(1)))",
        "-0.5 * I\n+ 0.25 * Z(0)\n+ 2.0 * X(0) @ Y(1)",
        "(-0.5+0j) * I() + (0.25+0j) * Z(0) + 2 * (X(0) @ Y(1))",
        "  (-0.5) [I0]\n+ (0.25) [Z0]\n+ (2.0) [X0 Y1]",
        "-0.5*Identity(wires=[0]) + 0.25*PauliZ(wires=[0]) + 2*(qml.PauliX(0) @ qml.Y(1))",
        "([np.float64(-0.5), np.float64(0.25), np.float64(2.0)], [I(), Z(0), X(0) @ Y(1)])",
        "cirq.PauliSum(cirq.LinearDict({frozenset(): (-0.5+0j), frozenset({(cirq.LineQubit(0), "
        "cirq.Z)}): (0.25+0j), frozenset({(cirq.LineQubit(1), cirq.Y), (cirq.LineQubit(0), "
        "cirq.X)}): (2+0j)}))",
        "{(): -0.5, ((0, 'Z'),): 0.25, ((0, 'X'), (1, 'Y')): 2}",
        repr(SparseObservable.from_list(TERMS)),
        str(SparsePauliOp.from_list(TERMS).to_sparse_list()),
        "  pauli  coeff\n0    II  -0.50\n1    IZ   0.25\n2    YX   2.00",
        "   pauli  coeff\n0      I  -0.50\n1     Z0   0.25\n2  X0 Y1   2.00",
        "    0     1\n0  II -0.50\n1  IZ  0.25\n2  YX  2.00",
        ",0,1\n0,II,-0.5\n1,IZ,0.25\n2,YX,2.0",
        "II   -0.50\nIZ    0.25\nYX    2.00\ndtype: float64",
        '{"pauli":{"0":"II","1":"IZ","2":"YX"},"coeff":{"0":-0.5,"1":0.25,"2":2.0}}',
        '{"columns":["pauli","coeff"],"index":[0,1,2],"data":[["II",-0.5],["IZ",0.25],["YX",2]]}',
        "\n".join(json.dumps({"pauli": label, "coeff": value}) for label, value in TERMS),
    ],
    ids=lambda text: text[:30],
)
def test_printed_operators(save, text):
    for read in (sq.read_hamiltonian, read_code_or_hamiltonian):
        assert read(save(text), qubit_order="qiskit").to_list() == TERMS


def test_what_a_print_implies(save):
    with pytest.warns(sq.SatQECWarning, match="three decimals"):
        read = sq.read_hamiltonian(save("-0.500*I+0.250*Z(q(0))+2.000*X(q(0))*Y(q(1))"))
    assert read.to_list() == TERMS
    for text, terms in [
        ("(0.5 * X(0)) @ (0.5 * X(1)) + (0.5 * Y(0)) @ (0.5 * Y(1))", [("XX", 0.25), ("YY", 0.25)]),
        ("(-1 * Z(0)) @ Z(1) + X(0)", [("ZZ", -1), ("IX", 1)]),
        ("X(0) + -1 * Z(1)", [("IX", 1), ("ZI", -1)]),
        ("2 * I([0, 1, 2]) + 1 * Z(0)", [("III", 2), ("IIZ", 1)]),
        ("cirq.DensePauliString('XZI', coefficient=(0.5+0j))", [("IZX", 0.5)]),
        ("<SparseObservable with 1 term on 3 qubits: (2+0j)(Z_0)>", [("IIZ", 2)]),
    ]:
        assert sq.read_hamiltonian(save(text)).to_list() == terms


def test_printed_codes(save):
    for code in (sq.StabilizerCode(["-XZI", "ZXI"]), sq.StabilizerCode([], n=3)):
        assert sq.read_code(save(repr(code))) == code
    assert sq.read_code(save(str(Clifford.from_label("XI")))) == sq.StabilizerCode(["IZ", "-ZI"])
    for text in (
        repr(np.array(["XXXX", "ZZZZ"])),
        "0    XXXX\n1    ZZZZ\nName: pauli, dtype: object",
        "  generator\n0      XXXX\n1      ZZZZ",
        "   0  1  2  3  4  5  6  7\n0  1  1  1  1  0  0  0  0\n1  0  0  0  0  1  1  1  1",
    ):
        assert sq.read_code(save(text), columns="blocks") == FOUR


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-1.0 [0^ 1]", "fermionic.*jordan_wigner"),
        (" &FCI NORB=2,NELEC=2,MS2=0,\n  ISYM=1,\n &END\n 0.6 1 1 1 1\n 0.7 0 0 0 0", "fermionic"),
        ("Fermionic Operator\nnumber terms=1\n  1.0 * ( +_0 -_1 )", "fermionic"),
        ("FermionicOp({'+_0 -_1': 1.0}, num_spin_orbitals=2, )", "fermionic"),
        ('{"+_0 -_1": 1.0}', "fermionic"),
        ("2.0 * a⁺(0) a(1)", "fermionic"),
        ("Spin Operator\nspin=1/2, number spins=2, number terms=1\n  1 * ( X_0 Y_1 )", "spins"),
        ("X('a') @ Z('b')", "not numbered"),
        ("cirq.PauliSum({frozenset({(cirq.GridQubit(0, 1), cirq.Z)}): (1+0j)})", "not numbered"),
        ("<SparseObservable with 1 term on 1 qubit: (1+0j)(0_0)>", "projector"),
        ("<SparseObservable with 2 terms on 1 qubit: (1+0j)(Z_0)", "cut short"),
        (f"{SparsePauliOp('X')}\n{SparsePauliOp('Z')}", "2 operators"),
        (f"2 * {SparsePauliOp('X')}", "beside the printed operator"),
        ("2 * (\n    X(0)\n  + Z(1)\n)", "multiply out"),
        ("(\n    X(0)\n  + Z(1)\n) @ Z(2)", "multiply out"),
        ("H = -(\n    X(0)\n  + Z(1)\n)", "multiply out"),
        ("XX * ZZ", "product"),
        ("Z0**2", "product"),
        ("(X(0))**2", "product"),
        ("Z(0)**2 + Z(5) @ X(6)", "product"),
        ("0.5 * X0 * 2 * X1", "product"),
        ("0.5 X0 * -X1", "product"),
        ("1.0 * X(0)\n@ Z(1)", "product"),
        ("(0.5 * X(0)) @ (2 * Y(0))", "names a qubit twice"),
        ("(0.5 * X(0) + Z(0)) @ (2 * Y(1))", "multiply out"),
        ("(2 * Y(1)) @ (0.5 * X(0) + 2 * Z(0))", "multiply out"),
    ],
    ids=lambda text: text[:30],
)
def test_other_operators_are_named(save, text, message):
    for read in (sq.read_hamiltonian, read_code_or_hamiltonian, sq.read_code):
        with pytest.raises(sq.SatQECError, match=message):
            read(save(text))


def test_the_qldpc_challenge(save):
    entry = {"schema_version": "0.2", "n": 4, "k": 2, "tracks": ["small"], "distance": {"d": 2}}
    whole = [[0, 1, 2, 3]]
    assert sq.read_code(save(json.dumps(entry | {"checks": {"X": whole, "Z": whole}}))) == FOUR
    mixed = [{"X": [0, 1], "Z": [1, 2]}, {"X": [], "Z": [3]}]
    read = sq.read_code(save(json.dumps(entry | {"checks": {"S": mixed}})))
    assert read == sq.StabilizerCode(["IZYX", "ZIII"])
    for checks, message in [
        ({"X": [[0, 4]], "Z": []}, "entry 1 of X: there is no qubit 4"),
        ({"X": [[1, 1, 1, 1]], "Z": []}, "not a list of distinct qubits"),
        ({"X": whole, "Y": whole}, "not 'Y'"),
    ]:
        with pytest.raises(sq.SatQECError, match=message):
            sq.read_code(save(json.dumps(entry | {"checks": checks})))


def test_the_database_of_qiskit_qec(save):
    four = {"n": 4, "k": 2, "isotropic_generators": ["X0X1X2X3", "Z0Z1Z2Z3"]}
    idle = {"n": 3, "k": 2, "isotropic_generators": ["X1"], "logical_ops": ["X0"], "is_css": 1}
    assert sq.read_code(save(json.dumps(four))) == FOUR
    path = save(json.dumps({"1": idle | {"aut_group_size": 144}, "0": four}))
    assert sq.read_code(path, index=1) == sq.StabilizerCode(["IXI"])
    assert sq.read_code(save(json.dumps({"0": four}))) == FOUR
    with pytest.raises(sq.SatQECError, match="hyperbolic_generators"):
        sq.read_code(save(json.dumps(four | {"hyperbolic_generators": ["X0X1", "Z0Z2"]})))


def test_a_file_named_stim_is_in_stims_order(tmp_path):
    code, path = sq.StabilizerCode(["-IZX"]), tmp_path / "code.stim"
    for options, label in [({}, "-XZI"), ({"qubit_order": "qiskit"}, "-IZX")]:
        sq.write_code(code, path, **options)
        assert path.read_text().splitlines()[1:] == [label]
        assert sq.read_code(path) == code
    sq.write_errors(["IZX"], path)
    assert stim.PauliString(path.read_text().splitlines()[1]) == stim.PauliString("XZ_")
    sq.write_hamiltonian(SparsePauliOp("IZX"), path)
    assert path.read_text().splitlines()[1] == "1.0 XZI"


@pytest.mark.parametrize("format", ["json", "text", "csv", "openfermion"])
def test_wide_hamiltonians_come_back_exactly(tmp_path, format):
    rng = np.random.default_rng(0)
    terms = [("XYZ", [q, (q + 1) % 1000, (q + 7) % 1000], rng.normal()) for q in range(1000)]
    hamiltonian = SparsePauliOp.from_sparse_list(terms + terms[:100], 1000)
    sq.write_hamiltonian(hamiltonian, tmp_path / "h", format=format)
    read = read_code_or_hamiltonian(tmp_path / "h")
    assert read.paulis == hamiltonian.paulis
    assert np.array_equal(read.coeffs, hamiltonian.coeffs)
