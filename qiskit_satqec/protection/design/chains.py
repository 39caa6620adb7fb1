"""Compiles a program as it is written: its own gates, and a chain of gates for each rotation."""

from dataclasses import replace

import numpy as np

from ...algebra.packed_gates import as_ops, carried
from ...algebra.tables import MINUS, Table, X, Z
from ..logical.program import Program
from ..physical.network import GATE, UNREAD, Network
from .symmetry_checks import controlled

_Op = tuple[int, int, int, int, int]


def as_written(program: Program, check: Table | None = None, degree: int = 0) -> Network:
    """Return the network of a program that starts at 0, and whose gates undo all its frames.

    One more qubit may ``check`` a Pauli that commutes with every rotation. It is joined to a qubit
    that has fewer bonds than ``degree``.
    """
    rows = carried(program.rotations, program.gates, in_turn=True)
    turns, on = np.nonzero(rows[:, :-1])
    ends = np.searchsorted(turns, np.arange(len(rows) + 1)).tolist()
    qubits, letters, signs = on.tolist(), rows[turns, on].tolist(), rows[:, -1].tolist()
    kept, ops = program.gates.tolist()[::-1], list[_Op]()
    marks = []  # where the gates that open the circuit end, and those that close it begin
    for index in range(len(rows) + 1):
        marks += [len(ops)] * (index == len(rows))
        while kept and kept[-1][0] <= index:
            _, a, b, p, q = kept.pop()
            ops.append((GATE, a, b, p, q))
        marks += [len(ops)] * (index == 0)
        if index < len(rows):
            last = ends[index + 1] - 1
            chain = [
                (GATE, qubits[i], qubits[i + 1], letters[i], X if letters[i + 1] == Z else Z)
                for i in range(ends[index], last)
            ]
            ops += [*chain, (index, qubits[last], qubits[last], letters[last], signs[index])]
            ops += chain[::-1]
    outputs = carried(program.outputs, program.gates)
    read = outputs[:, :-1].argmax(axis=1)
    prepared, measured, slots = (np.full(program.n, value, np.int32) for value in (Z, Z, UNREAD))
    measured[read] = outputs[:, :-1].max(axis=1) + MINUS * outputs[:, -1]
    slots[read] = program.slots
    network = _trimmed(Network(as_ops(_cancelled(ops, program.n)), prepared, measured, slots))
    if check is None:
        return network
    times, signs = program.gates[:, 0], 0
    for mark, before in (marks[1], times < len(rows)), (marks[0], times == 0):
        (row,) = carried(check[None], program.gates[before])
        ops[mark:mark] = map(tuple, controlled(row, network.gates[:, 1:3], degree).tolist())
        signs ^= row[-1]
    added = (prepared, Z), (measured, Z + MINUS * signs), (slots, program.n)
    prepared, measured, slots = (np.append(table, last).astype(np.int32) for table, last in added)
    return _trimmed(Network(as_ops(_cancelled(ops, program.n + 1)), prepared, measured, slots))


def _cancelled(ops: list[_Op], width: int) -> list[_Op]:
    """Return operations without the pairs of equal gates that commute with all between them."""
    # Each qubit has a stack of groups. A group has a letter, and the operations that act by it.
    stacks: list[list[tuple[int, dict[object, list[int]]]]] = [[] for _ in range(width)]
    gone = set()
    for index, (rotation, a, b, p, q) in enumerate(ops):
        sides = [(a, p), (b, q)] if rotation == GATE else [(a, p)]
        name = frozenset(sides) if rotation == GATE else index
        tops = [stacks[qubit][-1][1] if stacks[qubit] else {} for qubit, _ in sides]
        if all(name in top for top in tops):  # the last of that name is then the same in both
            gone |= {index, tops[0][name][-1]}
            for (qubit, _), top in zip(sides, tops, strict=True):
                top[name].pop()
                if not top[name]:
                    del top[name]
                if not top:
                    stacks[qubit].pop()
            continue
        for qubit, letter in sides:
            if not stacks[qubit] or stacks[qubit][-1][0] != letter:
                stacks[qubit].append((letter, {}))
            stacks[qubit][-1][1].setdefault(name, []).append(index)
    return [op for index, op in enumerate(ops) if index not in gone]


def _trimmed(network: Network) -> Network:
    """Drop the gates that a known state controls, and those that no outcome can show.

    Those around a rotation stay, since without them its run would commute with less.
    """
    ops, known = network.ops.tolist(), network.prepared.tolist()
    whole = {row for rows in network.runs() if any(ops[r][0] != GATE for r in rows) for row in rows}
    kept, needed = [], []
    for row, (rotation, a, b, p, q) in enumerate(ops):
        if rotation != GATE:
            known[a] *= known[a] == p
        elif row not in whole and (known[a] == p or known[b] == q):
            continue
        else:
            known[a] = known[b] = 0
        kept.append(row)
    # Going backwards, a qubit may be turned about the letter that is read, or any if none is.
    free = np.where(network.slots == UNREAD, -1, network.measured & 3).tolist()
    for row in reversed(kept):
        rotation, a, b, p, q = ops[row]
        if rotation != GATE or row in whole or free[a] not in (p, -1) or free[b] not in (q, -1):
            needed.append(row)
            for qubit, letter in [(a, p), (b, q)] if rotation == GATE else [(a, p)]:
                free[qubit] = letter if free[qubit] in (letter, -1) else 0
    return replace(network, ops=network.ops[needed[::-1]])
