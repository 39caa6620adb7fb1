"""A large Hamiltonian, from its file to its encoding, in a fresh process."""

from __future__ import annotations

import json
import tempfile
import time
from pathlib import Path

import numpy as np
import stim

import qiskit_satqec as sq

from .report import Options, Row
from .tools import python, warm_up

SAMPLES = 300  # terms whose encoding is checked
CASES = {
    "distance 3": {"distance": 3},
    "distance 3, mutation, 11 added qubits": {"distance": 3, "mutation": True, "added_qubits": 11},
    "distance 3, mutation, fewest qubits": {"distance": 3, "mutation": True},
    "not light": None,
}


def write_terms(path: Path, n: int, count: int) -> None:
    """Write terms on four of twelve adjacent qubits, whose symmetries are the two spin parities."""
    rng, terms = np.random.default_rng(1), {}
    while len(terms) < count:
        qubits = np.sort(rng.permutation(12)[:4]) + rng.integers(n - 11)
        letters = rng.integers(3, size=4)
        flipped = qubits[letters < 2]
        if len(flipped) % 2 == 0 and flipped.sum() % 2 == 0:
            term = " ".join(f"{'XYZ'[a]}{q}" for a, q in zip(letters, qubits, strict=True))
            terms[term] = rng.uniform(0.1, 1)
    path.write_text(" +\n".join(f"{value} [{term}]" for term, value in terms.items()))


def _not_light(base: sq.StabilizerCode) -> sq.StabilizerCode:
    """Return a random extension whose twelve new generators leave the added qubits idle."""
    n, rng = base.n + 12, np.random.default_rng(1)
    rows = np.zeros((14, 2, n), np.uint8)
    rows[:2, :, : base.n] = base.check_matrix.reshape(2, 2, -1)
    rows[2:, 1, : base.n] = rng.integers(2, size=(12, base.n))
    return sq.StabilizerCode.from_check_matrix(rows.reshape(14, -1))


def _stim(pauli, n: int) -> stim.PauliString:
    return stim.PauliString.from_numpy(xs=pauli.x, zs=pauli.z) * stim.PauliString(n)


def _check(lines: list[str], encoded, encoding: sq.Encoding) -> None:
    """Undo the encoder with Stim, and compare a sample of terms with the lines of the file."""
    base, n = encoding.base, encoding.code.n
    assert base == sq.StabilizerCode(["IZ" * (base.n // 2), "ZI" * (base.n // 2)])
    assert len(encoded) == len(lines)
    circuit, names = encoding.circuit(), {"sdg": "S_DAG"}
    text = "\n".join(
        f"{names.get(i.name, i.name)} {' '.join(str(circuit.find_bit(q).index) for q in i.qubits)}"
        for i in circuit.data
    )
    undo = stim.Circuit(f"I {n - 1}\n{text}").to_tableau().inverse()

    def is_input_stabilizer(pauli: stim.PauliString) -> bool:
        x, z = pauli.to_numpy()
        parities = (z[2 : base.n] == z[: base.n - 2]).all()
        return pauli.sign == 1 and not x.any() and parities

    assert all(is_input_stabilizer(undo(generator)) for generator in encoding.code.to_stim())
    for index in np.random.default_rng(2).integers(len(lines), size=SAMPLES).tolist():
        value, _, term = lines[index].rstrip("] +").partition(" [")
        sign = encoded.coeffs[index] / float(value)
        assert abs(abs(sign.real) - 1) < 1e-12
        image = _stim(encoded.paulis[index], n) * round(sign.real)
        assert is_input_stabilizer(undo(image) * stim.PauliString(term.replace(" ", "*")))


def measure(path: str, case: str) -> None:
    """Print the seconds of each step, after checking the answer."""
    seconds = {}

    def step(name, call):
        start = time.perf_counter()
        value = call()
        seconds[name] = time.perf_counter() - start
        return value

    hamiltonian = step("read", lambda: sq.read_hamiltonian(path))
    state = "0" * hamiltonian.num_qubits
    base = step("symmetries", lambda: sq.symmetry_code(hamiltonian, state=state))
    if (options := CASES[case]) is None:
        code = _not_light(base)
    else:
        code = step("solve", lambda: sq.solve(sq.ExtensionProblem(base, **options), seed=1).code)
    encoding = step("encoder", lambda: sq.Encoding(base, code))
    encoded = step("encode", lambda: encoding.encode_operator(hamiltonian))
    assert options is not None or not encoding.light
    step("check", lambda: _check(Path(path).read_text().splitlines(), encoded, encoding))
    print(json.dumps(seconds))


def run(options: Options) -> list[Row]:
    warm_up()
    n, count = (100, 3000) if options.quick else (1000, 100_000)
    rows, root = [], str(Path(__file__).parent.parent)
    with tempfile.TemporaryDirectory() as folder:
        write_terms(path := Path(folder) / "terms.txt", n, count)
        script = f"import sys; sys.path.insert(0, {root!r}); import {__name__} as m; m.measure"
        for case in CASES:
            done = python("-c", f"{script}({str(path)!r}, {case!r})")
            steps = json.loads(done.output.splitlines()[-1])
            seconds = done.seconds - steps.pop("check")
            parts = ", ".join(f"{name} {value:.1f}" for name, value in steps.items())
            rows.append(
                Row(
                    f"{count:,} terms on {n:,} qubits, {case}",
                    f"{seconds:.1f} s ({parts}), {done.megabytes:.0f} MB",
                    "15 s, 1000 MB",
                    seconds <= 15 and done.megabytes <= 1000,
                )
            )
    return rows
