"""Peephole optimisation of a network, window by window. See ``window.py`` and ``frames.py``."""

from typing import NamedTuple

import numpy as np

from ...algebra.jit import lean_kernel, random_unit, step
from ...algebra.packed_gates import Ops
from ...algebra.tables import MINUS, X, Y, Z
from .cutting import END, WIRES, cut
from .frames import PAULI, SIGN, Frames, apply, find, frames, times
from .network import GATE, UNREAD, Network
from .shortest_path import improve
from .window import FREE, KEEP, KNOWN, LONGEST, READ, Pass, Window, new_window, weigh

_TIGHT = 0.85  # a window that is on a path of this share of the longest one pays to be slow
_NEAR = 2.5  # qubits' worth of the cost of waiting that it then pays


class _Wires(NamedTuple):
    """The state of each qubit, and of one more that stands in for a window's -1.

    Attributes:
        prepared: As in the new network.
        measured: As in the old network, until the qubit's last window.
        renamed: The signed axis in the new network of each axis in the old one.
        fresh: Whether the new network has no operation on it yet.
        last: The window that has its last operation, or else -1.
        endings: Its role at the end of that window.
        clocks: When the new network's gates on it so far end.
    """

    prepared: np.ndarray
    measured: np.ndarray
    renamed: np.ndarray
    fresh: np.ndarray
    last: np.ndarray
    endings: np.ndarray
    clocks: np.ndarray


@step
def _signed(paulis: np.ndarray, axis: int) -> int:
    return paulis[axis & 3] ^ SIGN * (axis >> 2)


@lean_kernel
def _trace(w: Window, ops: Ops, row: np.ndarray) -> None:
    """Write a window's operations as steps, and leave its last frame in ``old``."""
    old = w.old
    for index in range(12):
        old[index >> 2, index & 3] = (index & 3) << 2 * (index >> 2)
    for index in range(len(ops)):
        op, out = ops[index], w.steps[index]
        a = (op[1] == row[1]) + 2 * (op[1] == row[2])
        b = (op[2] == row[1]) + 2 * (op[2] == row[2])
        out[0], out[1], out[2], out[3] = op[0], a, b, old[a, op[3]]
        if op[0] == GATE:
            u, v = old[3 - a - b, X] & PAULI, old[3 - a - b, Z] & PAULI
            out[5] = min(u, v, u ^ v)
            out[6] = out[5] ^ max(u, v, u ^ v)
            out[4] = old[b, op[4]]
            apply(old, a, b, np.int64(op[3]), np.int64(op[4]))
        else:
            out[3] ^= SIGN * op[4]


@lean_kernel
def _enter(w: Window, wires: _Wires, row: np.ndarray, index: int) -> None:
    """Set the first frame, and what is known at each end."""
    for entry in range(16):
        w.known[entry >> 3, entry & 7] = 0
    for place in range(3):
        qubit = row[place]
        for axis in range(1, 4):
            image = wires.renamed[qubit, axis]
            w.frame[place, image & 3] = axis << 2 * place ^ SIGN * (image >> 2)
        w.read[place] = _signed(w.old[place], wires.measured[qubit])
        w.roles[0, place] = KNOWN if wires.fresh[qubit] else KEEP
        w.roles[1, place] = wires.endings[qubit] if wires.last[qubit] == index else KEEP
        for entry in range(16):
            end, at = entry >> 3, entry & 7
            if w.roles[end, place] == KNOWN and at >> place & 1:
                stable = w.read[place] if end else _signed(w.frame[place], wires.prepared[qubit])
                w.known[end, at] = times(w.known[end, at], stable)


@lean_kernel
def _restart(tables: Frames, w: Window, wires: _Wires, row: np.ndarray, first: int) -> None:
    """Begin in another frame, which stands for the same state."""
    plane = w.path.reshape(-1)
    for place in range(3):
        paulis = w.frame[place]
        for axis in range(1, 4):
            plane[axis] = tables.members[tables.planes[first, place], axis - 1]
        fresh = w.roles[0, place] == KNOWN
        for axis in range(1, 4):
            image = find(plane, 0 if fresh else paulis[axis], w.known[0])
            paulis[axis] = _signed(plane, image)
            if fresh and axis == Y:
                paulis[X] = plane[(image & 3) % 3 + 1]
                paulis[Y] = times(paulis[X], paulis[Z])
                wires.prepared[row[place]] = Z


@lean_kernel
def _write(w: Window, wires: _Wires, row: np.ndarray, ops: Ops) -> None:
    """Write the steps as operations, and note how the axes after them are renamed."""
    frame, exactly = w.frame, w.known[0, :1]
    for index in range(len(ops)):
        out, given = ops[index], w.steps[index]
        out[0] = given[0]
        if given[0] == GATE:
            a, b = given[1], given[2]
            p, q = find(frame[a], given[3], exactly) & 3, find(frame[b], given[4], exactly) & 3
            out[1], out[2], out[3], out[4] = row[a], row[b], p, q
            apply(frame, a, b, p, q)
        else:
            for place in range(3):
                image = find(frame[place], given[3], exactly)
                if image:
                    out[1], out[2], out[3], out[4] = row[place], row[place], image & 3, image >> 2
        wires.fresh[out[1]] = wires.fresh[out[2]] = False
    for place in range(3):
        qubit, role = row[place], w.roles[1, place]
        for axis in range(1, 4):
            image = find(frame[place], w.old[place, axis], w.known[1])
            wires.renamed[qubit, axis] = image if role == KEEP else axis
        if role != KEEP and role != FREE:
            wires.measured[qubit] = find(frame[place], w.read[place] * (role == READ), w.known[1])


@lean_kernel
def _tails(
    ops: Ops, rows: np.ndarray, times: np.ndarray, left: np.ndarray, out: np.ndarray
) -> None:
    """Find for each window's qubits the longest path of gates that follows it."""
    for index in range(len(rows) - 1, -1, -1):
        for place in range(3):
            out[index, place] = left[rows[index, place]]
        for at in range(rows[index, END] - 1, (rows[index - 1, END] if index else 0) - 1, -1):
            a, b = ops[at, 1], ops[at, 2]
            if ops[at, 0] == GATE:
                left[a] = left[b] = max(left[a], left[b]) + times[a, b]


@lean_kernel
def _run(w: Window, count: int, row: np.ndarray, times: np.ndarray, clocks: np.ndarray) -> None:
    """Move three clocks on by a window's steps."""
    for index in range(count):
        a, b = w.steps[index, 1], w.steps[index, 2]
        if w.steps[index, 0] == GATE:
            clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + times[row[a], row[b]]


@lean_kernel
def _longest(
    w: Window, count: int, row: np.ndarray, wires: _Wires, shared: Pass, tails: np.ndarray
) -> float:
    """Return the longest path through a window's steps, and leave their ends in ``weights``."""
    for place in range(3):
        w.weights[place] = wires.clocks[row[place]]
    _run(w, count, row, shared.times, w.weights)
    return max(w.weights[0] + tails[0], w.weights[1] + tails[1], w.weights[2] + tails[2])


@step
def _lateness(path: float, limit: float, width: int) -> float:
    return max(0.0, path - limit) + min(0.5, _NEAR / width) * max(0.0, path - _TIGHT * limit)


@lean_kernel
def _rewrite(
    tables: Frames,
    w: Window,
    wires: _Wires,
    shared: Pass,
    ops: Ops,
    rows: np.ndarray,
    tails: np.ndarray,
    limit: float,
    new: Ops,
) -> int:
    size, width = 0, len(wires.clocks)
    for index in range(len(rows)):
        row, begin = rows[index], rows[index - 1, END] if index else 0
        _trace(w, ops[begin : row[END]], row)
        _enter(w, wires, row, index)
        count = row[END] - begin
        if random_unit(shared.random) <= shared.coverage:
            before = _lateness(_longest(w, count, row, wires, shared, tails[index]), limit, width)
            weigh(tables, w, row, shared)
            count, first = improve(tables, w, count, shared.random)
            after = _lateness(_longest(w, count, row, wires, shared, tails[index]), limit, width)
            if first >= 0 and shared.waiting * (after - before) > max(w.gain[0], 0.0):
                _trace(w, ops[begin : row[END]], row)
                count = row[END] - begin
            elif first >= 0:
                _restart(tables, w, wires, row, first)
        limit = max(limit, _longest(w, count, row, wires, shared, tails[index]))
        for place in range(3):
            wires.clocks[row[place]] = w.weights[place]
        _write(w, wires, row, new[size : size + count])
        size += count
    return size


def _rewritten(
    ops: Ops,
    rows: np.ndarray,
    network: Network,
    fresh: np.ndarray,
    endings: np.ndarray,
    shared: Pass,
) -> tuple[Ops, _Wires]:
    """Return the operations of some windows, and the wires after them. -1 is a spare qubit."""
    last = np.full(network.width + 1, -1, np.int64)
    np.maximum.at(last, rows[:, :3], np.arange(len(rows))[:, None])
    last[ops[rows[-1, END] :, 1]] = last[-1] = -1
    renamed = np.tile(np.arange(4, dtype=np.int64), (len(last), 1))
    prepared, measured, endings = (
        np.append(table, Z).astype(np.int64)
        for table in (network.prepared, network.measured, endings)
    )
    wires = _Wires(
        prepared, measured, renamed, np.append(fresh, False), last, endings, np.zeros(len(last))
    )
    _tails(ops, rows, shared.times, left := np.zeros(len(last)), tails := np.zeros((len(rows), 3)))
    new = np.zeros((len(ops) + LONGEST * len(rows), 5), np.int32)
    w = new_window(len(ops), shared.effects.shape[2])
    return new[: _rewrite(frames(), w, wires, shared, ops, rows, tails, left.max(), new)], wires


def _padded(shared: Pass) -> Pass:
    return shared._replace(
        pairs=np.pad(shared.pairs, (0, 1), constant_values=np.inf),
        times=np.pad(shared.times, (0, 1)),
    )


def rewrite(network: Network, checks: np.ndarray, shared: Pass) -> Network:
    """Return a network with the same outcomes, and the best gates in each of some random windows.

    It must have a gate. ``checks`` says which of its qubits always end as 0.
    """
    width, shared = network.width, _padded(shared)
    order, rows = cut(network.ops, shared.pairs, checks, shared.random)
    ops = network.ops[order]
    endings = np.where(network.slots == UNREAD, FREE, np.where(checks, KNOWN, READ))
    new, wires = _rewritten(ops, rows, network, np.ones(width, bool), endings, shared)
    tail, renamed, measured = ops[rows[-1, END] :], wires.renamed, wires.measured
    images = renamed[tail[:, 1], tail[:, 3]]
    tail[:, 3], tail[:, 4] = images & 3, tail[:, 4] ^ images >> 2
    measured = renamed[np.arange(width + 1), measured & 3] ^ measured & MINUS
    ends = (table[:width].astype(np.int32) for table in (wires.prepared, measured))
    return Network(np.vstack([new, tail]), next(ends), next(ends), network.slots)


def rewrite_part(
    part: Network, fresh: np.ndarray, endings: np.ndarray, shared: Pass
) -> tuple[Network, np.ndarray]:
    """Return the best gates for a part of a circuit on two or three qubits, as one window.

    Only ``fresh`` qubits start as prepared, and ``endings`` has each one's role at the end. Beside
    the part, return the signed axis after it that each axis has become. The effects of its faults
    are those on the first wires, one for each qubit.
    """
    row = np.zeros((1, END + 1), np.int64)
    row[0, :3] = row[0, WIRES:END] = 0, 1, 2 if part.width == 3 else -1
    row[0, END] = len(part.ops)
    new, wires = _rewritten(part.ops, row, part, fresh, endings, _padded(shared))
    ends = (table[: part.width].astype(np.int32) for table in (wires.prepared, wires.measured))
    return Network(new, next(ends), next(ends), part.slots), wires.renamed[: part.width]
