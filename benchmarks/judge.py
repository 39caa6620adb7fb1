"""Judges a circuit in a device's gates under its gate, readout and idle errors, with Stim.

Gates run as late as they can. A qubit decays from its first pulse to the measurements, whenever it
waits. Nothing here uses the package's own model of faults.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple
from unittest import mock

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qiskit_satqec.algebra.tables import Z, single_letters
from qiskit_satqec.experiments.selection import Condition, Selection
from qiskit_satqec.protection.logical.program import Program
from qiskit_satqec.protection.physical import simulate
from qiskit_satqec.protection.physical.simulate import Simulator

_TURNS = ["I", "S", "Z", "S_DAG"]
_STIM = {"sx": "SQRT_X", "x": "X", "cz": "CZ", "cx": "CX", "id": "I"}


class Timed(NamedTuple):
    """An instruction, its error, and how long each of its qubits has waited for it."""

    name: str
    qubits: tuple[int, ...]
    angle: float
    error: float
    waits: tuple[float, ...]
    seconds: float
    bit: int


class Verdict(NamedTuple):
    """What a circuit does under noise. ``cost`` is the logarithm of its shot cost."""

    wrong: float
    spread: float
    kept: float
    cost: float
    gates: int
    depth: int
    layers: int

    def __str__(self) -> str:
        cost = f"{math.exp(self.cost):.3g}" if self.cost < 690 else f"e^{self.cost:.0f}"
        wrong = "" if math.isnan(self.wrong) else f"{self.wrong:.2%} wrong bits, "
        return f"{wrong}cost {cost}, {self.gates} gates, depth {self.depth}"


def scheduled(circuit: QuantumCircuit, target: Target) -> list[Timed]:
    """Return the instructions of a circuit that has no parameters, with all measurements last."""
    place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    numbers = {bit: i for i, bit in enumerate(b for register in circuit.cregs for b in register)}
    starts, floors, following, found = {}, {}, {}, []
    for item in sorted(circuit.data, key=lambda item: item.name == "measure")[::-1]:
        on = tuple(place[qubit] for qubit in item.qubits)
        end = max(floors.get(qubit, 0) for qubit in on)
        if item.name == "barrier":
            floors.update(dict.fromkeys(on, end))
            continue
        known = target[item.name][on]
        seconds = 0 if item.name == "measure" else known.duration or 0
        bit = numbers[item.clbits[0]] if item.clbits else -1
        angle = float(item.params[0]) if item.params else 0
        found.append(Timed(item.name, on, angle, known.error or 0, [0] * len(on), seconds, bit))
        for side, qubit in enumerate(on) if seconds or item.clbits else ():
            if qubit in following:
                following[qubit][0].waits[following[qubit][1]] = end - starts[qubit]
            following[qubit] = found[-1], side
            starts[qubit] = floors[qubit] = end + seconds
    return found[::-1]


def coherence(target: Target, qubit: int) -> tuple[float, float]:
    """Return T1 and T2, which is at most twice that."""
    t1, t2 = (getattr(target.qubit_properties[qubit], name) or 1e-5 for name in ("t1", "t2"))
    return t1, min(t2, 2 * t1)


def decay(target: Target, qubit: int, seconds: float) -> tuple[float, float, float]:
    """Return the chances of X, Y and Z in a wait."""
    t1, t2 = coherence(target, qubit)
    flip = -math.expm1(-seconds / t1) / 4
    return flip, flip, max(0, -math.expm1(-seconds / t2) / 2 - flip)


def _lines(steps: list[Timed], target: Target, turns: Callable[[float], int]) -> Iterator[str]:
    for name, on, angle, error, waits, _, _ in steps:
        qubits = " ".join(map(str, on))
        for qubit, seconds in zip(on, waits, strict=True):
            if seconds > 1e-12:
                yield f"PAULI_CHANNEL_1{decay(target, qubit, seconds)} {qubit}"
        if name == "measure":
            yield f"M({min(error, 0.5)}) {qubits}"
            continue
        if name == "rzz":
            yield f"{['II', 'SQRT_ZZ'][turns(angle) % 2]} {qubits}"
        else:
            yield f"{_TURNS[turns(angle) % 4] if name == 'rz' else _STIM[name]} {qubits}"
        if error:
            yield f"DEPOLARIZE{len(on)}({min(error * (1 + 0.5 ** len(on)), 0.75)}) {qubits}"


def _exactly(angle: float) -> int:
    turns = round(2 * angle / math.pi)
    if abs(angle - turns * math.pi / 2) > 1e-6:
        raise ValueError(f"{angle} is no Clifford angle")
    return turns


def faults(steps: list[Timed], target: Target) -> float:
    """Return the expected faults of a shot. Each counts as the rate that gives its channel."""
    total = 0.0
    for name, on, _, error, waits, _, _ in steps:
        size = 2 if name == "measure" else 4 ** len(on)
        chance = error if name == "measure" else error * (1 + 0.5 ** len(on))
        total -= (size - 1) / size * math.log(max(1 - chance * size / (size - 1), 1e-3))
        for qubit, seconds in zip(on, waits, strict=True):
            t1, t2 = coherence(target, qubit)
            total += seconds * (1 / t1 / 4 + 1 / t2 / 2)
    return total


def checks_of(circuit: QuantumCircuit) -> tuple[Condition, ...]:
    return Selection.from_dict(circuit.metadata["satqec"]).conditions


def in_stim(
    circuit: QuantumCircuit, target: Target, turns=_exactly
) -> tuple[stim.Circuit, list[int]]:
    """Return a circuit of Clifford gates with its noise, and the measurement of each bit."""
    steps = scheduled(circuit, target)
    reads = [step.bit for step in steps if step.name == "measure"]
    return stim.Circuit("\n".join(_lines(steps, target, turns))), np.argsort(reads).tolist()


def flips(circuit: QuantumCircuit, target: Target, shots: int, turns=_exactly) -> np.ndarray:
    """Return which bits the faults flip in each shot, against the same shot without them."""
    run, columns = in_stim(circuit, target, turns)
    simulator = stim.FlipSimulator(batch_size=shots, disable_stabilizer_randomization=True, seed=1)
    simulator.do(run)
    return simulator.get_measurement_flips().T[:, columns].astype(np.uint8)


def verdict(
    circuit: QuantumCircuit,
    target: Target,
    conditions: tuple[Condition, ...],
    bits: int,
    shots: int = 100_000,
) -> Verdict:
    """Judge a circuit at Clifford angles, whose first so many bits are the user's."""
    run, columns = in_stim(circuit, target)
    first, *others = run.without_noise().compile_sampler(seed=1).sample(40)[:, columns]
    flipped = flips(circuit, target, shots)
    parities = Selection((), 0, tuple(c for c in conditions if c.parity))
    assert Selection((), 0, conditions).holds(np.array(others, np.uint8)).all()
    passing = parities.holds(flipped ^ first).mean()
    good = Selection((), 0, conditions).holds(flipped ^ first)
    # Where the outcomes are random, a flipped bit is not a wrong one.
    fixed = np.flatnonzero((np.array(others) == first).all(axis=0)[:bits])
    wrong = (
        flipped[good][:, fixed].mean(axis=1) if len(fixed) and good.any() else np.full(1, np.nan)
    )
    cost = 4 * faults(scheduled(circuit, target), target) + 3 * math.log(max(passing, 1 / shots))
    return Verdict(
        wrong.mean(), wrong.std() / len(wrong) ** 0.5, good.mean(), cost, *layers(circuit)
    )


def shot_cost(
    circuit: QuantumCircuit, target: Target, conditions: tuple[Condition, ...]
) -> Verdict:
    """Judge a circuit by its shot cost alone. Each rotation must commute with each parity check."""
    flipped = flips(circuit, target, 100_000, lambda angle: round(2 * angle / math.pi))
    parities = tuple(c._replace(total=0) for c in conditions if c.parity)
    passing = Selection((), 0, parities).holds(flipped).mean()
    cost = 4 * faults(scheduled(circuit, target), target) + 3 * math.log(passing)
    return Verdict(math.nan, math.nan, passing, cost, *layers(circuit))


def layers(circuit: QuantumCircuit) -> tuple[int, int, int]:
    """Return the two-qubit gates, their depth, and how many of their layers differ."""
    ready, found = {}, {}
    for item in circuit.data:
        if item.name == "barrier" or len(item.qubits) == 2:
            layer = max(ready.get(qubit, 0) for qubit in item.qubits)
            ready.update(dict.fromkeys(item.qubits, layer + (item.name != "barrier")))
            if item.name != "barrier":
                found.setdefault(layer, set()).add(frozenset(item.qubits))
    return sum(map(len, found.values())), len(found), len(set(map(frozenset, found.values())))


def _is_clifford(step: Timed) -> bool:
    return abs(math.remainder(step.angle, math.pi / 2)) < 1e-9


def _simulator(steps: list[Timed], bits: int) -> tuple[Simulator, np.ndarray]:
    """Return state vectors for the rotations, carried to the start, and each label's outcome."""
    used = {qubit: place for place, qubit in enumerate({q for s in steps for q in s.qubits})}
    frame, rows, angles, reads = stim.TableauSimulator(), [], [], {}
    frame.set_num_qubits(len(used))

    def carried(qubit: int) -> np.ndarray:
        pauli = frame.current_inverse_tableau().z_output(used[qubit])
        xs, zs = pauli.to_numpy()
        return np.append(xs + 2 * zs, pauli.sign == -1).astype(np.uint8)

    for step in steps:
        if step.name == "measure":
            reads[step.bit] = carried(*step.qubits)
        elif _is_clifford(step):
            name = _TURNS[_exactly(step.angle) % 4] if step.name == "rz" else _STIM[step.name]
            frame.do(stim.CircuitInstruction(name, [used[qubit] for qubit in step.qubits]))
        else:
            rows.append(carried(*step.qubits))
            angles.append(step.angle)
    outputs = np.array([reads[bit] for bit in sorted(reads)])
    rotations = np.array(rows, np.uint8).reshape(-1, len(used) + 1)
    program = Program(single_letters(Z, len(used)), rotations, [], outputs, None, None, None)
    with mock.patch.object(simulate, "MAX_WORK", 2e8):
        simulator = Simulator(program, np.array(angles))
    return simulator, simulator.bits[:, :bits] @ (1 << np.arange(bits))


def real_verdict(
    circuit: QuantumCircuit,
    target: Target,
    conditions: tuple[Condition, ...],
    bits: int,
    runs: int = 3000,
) -> Verdict:
    """Judge a small circuit at any angles. ``wrong`` is the total variation distance.

    Stim draws the faults, and says which rotations they reverse and which bits they flip. Shots
    that reverse none all count, and the exact outcomes of so many ``runs`` stand for the others.
    """
    steps, shots = scheduled(circuit, target), 200_000
    turning = [step for step in steps if not _is_clifford(step)]
    seen = [s if _is_clifford(s) else s._replace(name="measure", error=0) for s in steps]
    flipping = stim.FlipSimulator(batch_size=shots, disable_stabilizer_randomization=True, seed=1)
    flipping.do(stim.Circuit("\n".join(_lines(seen, target, _exactly))))
    columns = np.argsort([step.bit for step in steps if step.name == "measure"])
    record = flipping.get_measurement_flips().T
    simulator, labels = _simulator(steps, bits)
    signs, flipped = (
        record[:, : len(turning)],
        record[:, len(turning) :][:, columns].astype(np.uint8),
    )
    added = tuple(c for c in conditions if max(c.bits) >= bits)
    passed = Selection((), 0, added).holds(flipped ^ simulator.bits[0])
    outcomes = (np.arange(2**bits)[:, None] >> np.arange(bits) & 1).astype(np.uint8)
    free = tuple(c for c in conditions if c not in added)
    lawful, even = (
        Selection((), 0, own).holds(outcomes) for own in (free, [c for c in free if c.parity])
    )
    masks, turned = flipped[:, :bits] @ (1 << np.arange(bits)), signs.any(axis=1)

    def exactly(reversed_: np.ndarray) -> np.ndarray:
        words = np.packbits(np.pad(reversed_, (64, -len(reversed_) % 64)), bitorder="little")
        return np.bincount(
            labels, simulator.mixture(words.view(np.uint64)[None], np.ones(1)), 2**bits
        )

    ideal, states, total = exactly(signs[0] & False), np.arange(2**bits), np.zeros((2, 2**bits))
    for mask, count in zip(*np.unique(masks[passed & ~turned], return_counts=True), strict=True):
        total += count * ideal[states ^ mask]
    others = np.flatnonzero(passed & turned)
    for index, shot in enumerate(others[:runs]):
        total[index % 2] += (
            2 * exactly(signs[shot])[states ^ masks[shot]] * len(others) / len(others[:runs])
        )
    passing, total = total.sum(axis=0) @ even / 2 / shots, total * lawful
    halves = [np.abs(each / each.sum() - ideal).sum() / 2 for each in (total.sum(axis=0), *total)]
    cost = 4 * faults(steps, target) + 3 * math.log(passing)
    return Verdict(
        halves[0], abs(halves[1] - halves[2]) / 2, total.sum() / 2 / shots, cost, *layers(circuit)
    )
