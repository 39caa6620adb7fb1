"""Whole memory experiments: their distance, their error rate, and their run on a simulator."""

from __future__ import annotations

import warnings

import numpy as np
import pymatching
import stim
from qiskit.primitives import BitArray

import qiskit_satqec as sq

from .report import Options, Row, timed
from .tools import hubbard_code

NOISE = sq.CircuitNoise.uniform(2e-3)
# The faces of the distance-5 colour code on squares and octagons.
_FACES_17 = (
    (0, 1, 2, 3),
    (0, 2, 4, 5),
    (4, 5, 8, 9),
    (8, 9, 12, 13),
    (6, 7, 10, 11),
    (10, 11, 14, 15),
    (7, 11, 15, 16),
    (2, 3, 5, 6, 9, 10, 13, 14),
)


def run(options: Options) -> list[Row]:
    warnings.filterwarnings("ignore", "fake_", sq.SatQECWarning)
    return distances(options.quick) + surface(options.quick) + on_a_device(options.quick)


def _found(n: int, k: int, d: int, seed: int = 1) -> sq.StabilizerCode:
    return sq.solve(sq.DiscoveryProblem(n, k, distance=d), seed=seed).code


def _distance(code: sq.StabilizerCode) -> tuple[int, int, float]:
    """Return the circuit distance in the worse basis, the most qubits, and the time to build."""
    made = [timed(lambda b=b: sq.MemoryExperiment(code, noise=NOISE, basis=b)) for b in "XZ"]
    least = min(sq.circuit_distance(one.stim_circuit, timeout=300) for one, _ in made)
    return least, max(len(one.qubits) for one, _ in made), max(seconds for _, seconds in made)


def distances(quick: bool) -> list[Row]:
    faces = np.array([np.isin(range(17), face) for face in _FACES_17], np.uint8)
    codes = {
        "[[5,1,3]]": sq.five_qubit_code(),
        "Steane": sq.steane_code(),
        "[[8,3,3]]": _found(8, 3, 3),
        "Hubbard [[11,4,3]]": sq.solve(
            sq.ExtensionProblem(hubbard_code(6), distance=3), seed=1
        ).code,
        "Surface, d = 5": sq.surface_code(5),
        "Colour [[17,1,5]]": sq.StabilizerCode.from_check_matrix(
            np.kron(np.eye(2, dtype=int), faces)
        ),
        "[[11,1,5]]": _found(11, 1, 5),
    }
    rows = []
    for name, code in list(codes.items())[: 2 if quick else None]:
        found, qubits, seconds = _distance(code)
        measured = f"distance {found}, {qubits} qubits, built in {seconds:.1f} s"
        rows.append(Row(name, measured, str(code.distance()), found == code.distance()))
    rng, found = np.random.default_rng(1), []
    for seed in range(2 if quick else 20):
        n = int(rng.integers(6, 13))
        k = int(rng.integers(1, {6: 1, 7: 1, 8: 3, 9: 3, 10: 4, 11: 5, 12: 6}[n] + 1))
        found.append(_distance(_found(n, k, 3, seed))[0])
    return [*rows, Row(f"{len(found)} random codes", f"least {min(found)}", "3", min(found) >= 3)]


def _matched(circuit: stim.Circuit, shots: int) -> float:
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True
    )
    graph = pymatching.Matching(
        circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    )
    return float((graph.decode_batch(events) != flips).mean())


def surface(quick: bool, p: float = 2e-3) -> list[Row]:
    names = (
        "after_clifford_depolarization before_round_data_depolarization "
        "before_measure_flip_probability after_reset_flip_probability"
    )
    rows, shots = [], 10**5 if quick else 4 * 10**6
    for d in (3, 5):
        code = sq.StabilizerCode(sq.surface_code(d).generators)
        for basis in "XZ":
            ours = sq.MemoryExperiment(
                code, noise=sq.CircuitNoise.uniform(p), rounds=d, basis=basis
            )
            task = f"surface_code:rotated_memory_{basis.lower()}"
            theirs = stim.Circuit.generated(
                task, distance=d, rounds=d, **dict.fromkeys(names.split(), p)
            )
            mine, its = _matched(ours.stim_circuit, shots), _matched(theirs, shots)
            measured = f"{mine / its:.3f} ({mine:.2e} and {its:.2e})"
            rows.append(
                Row(f"Surface, d = {d}, {basis}, over Stim's", measured, "1.1", mine <= 1.1 * its)
            )
    return rows


def loss_per_round(rates: dict[int, float]) -> float:
    """Return the chance of a flip in each round, from the error rates at two lengths."""
    (short, first), (long, second) = rates.items()
    return (1 - ((1 - 2 * second) / (1 - 2 * first)) ** (1 / (long - short))) / 2


def _with_flipping_readout(circuit: stim.Circuit) -> stim.Circuit:
    """Let each readout error flip the qubit too, as a decay during the measurement would."""
    changed = stim.Circuit()
    for item in circuit:
        if item.name == "M":
            changed.append("X_ERROR", item.targets_copy(), item.gate_args_copy())
            changed.append("M", item.targets_copy())
        else:
            changed.append(item)
    return changed


def on_a_device(quick: bool) -> list[Row]:
    from qiskit_ibm_runtime import SamplerV2
    from qiskit_ibm_runtime.fake_provider import FakeKingston

    backend, rows, shots = FakeKingston(), [], 2000 if quick else 40_000
    result = sq.solve(sq.DiscoveryProblem.from_backend(backend, n=5, k=1, distance=3), seed=1)
    variants = {
        "": {},
        ", with measure_2": {"fast_measure": True},
        ", with resets": {"reset": True},
    }
    for (label, options), basis in ((v, b) for v in variants.items() for b in "XZ"):
        options = {"layout": result.layout, "backend": backend, "basis": basis, **options}
        made = {r: sq.MemoryExperiment(result.code, rounds=r, **options) for r in (2, 12)}
        rates = {r: one.predict(shots, seed=1).error_rate for r, one in made.items()}
        loss, distance = loss_per_round(rates), sq.circuit_distance(made[2].stim_circuit)
        measured = f"{loss:.2%} a round; {rates[2]:.1%} in 2 rounds; distance {distance}"
        what = f"[[5,1,3]] on FakeKingston, {basis}{label}"
        goal = () if label else ("2%, 3", loss <= 0.02 and distance == 3)
        rows.append(Row(what, measured, *goal))
        if not label:
            for rounds, one in made.items():
                harsher = _with_flipping_readout(one.stim_circuit)
                bits = harsher.compile_sampler(seed=1).sample(shots)
                rates[rounds] = sq.analyze_memory(
                    harsher, BitArray.from_bool_array(bits, "little")
                ).error_rate
            rows.append(
                Row("If readout errors flip the qubit", f"{loss_per_round(rates):.2%} a round")
            )
    one = sq.MemoryExperiment(result.code, layout=result.layout, backend=backend, rounds=2)
    (ran,), seconds = timed(
        lambda: SamplerV2(backend).run([one.circuit], shots=shots // 20).result()
    )
    measured = f"{one.analyze(ran)}, in {seconds:.0f} s; predicted {one.predict(shots, seed=1)}"
    return [*rows, Row("In local mode, with relaxation that is not twirled", measured)]
