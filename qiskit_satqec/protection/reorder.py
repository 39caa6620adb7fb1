"""Chooses the order of the terms in each product formula of a circuit."""

import copy
from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy.sparse
from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Operation
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import MatrixExponential
from scipy.sparse.csgraph import connected_components

from ..algebra import gf2
from ..device.routing import SWAP
from ..encoding.formulas import is_repeatable
from ..encoding.rotations import is_evolution, is_standard
from ..hamiltonians.operators import as_pauli_sum
from ..runtime.stop import Stop
from .mapping.blocks import Indices, edge_colours
from .mapping.fermions import along_a_line, hops_of, species_of

_EFFORT = 4  # on the search for an order of hops, which every step then gains from


class Reordering:
    """Rewrites circuits.

    Terms that flip the same qubits, or act on the same ones, form a *group*. A group stays together
    and in its order, so a step conserves every number that its groups do.

    Args:
        width: The number of the circuit's qubits.
        effort: A factor on the usual work.
        seed: For the search.
        stop: Ends it.

    Attributes:
        ranks: Each qubit's place on the line of its species, if fermions are to be swapped.
    """

    def __init__(self, width: int, effort: float, seed: int, stop: Stop) -> None:
        self.ranks: Indices | None = None
        self._width, self._search = width, (effort * _EFFORT, seed, stop)
        self._known: dict[Hashable, tuple[Indices, Indices, Indices | None]] = {}
        self._steps = 0

    def of(self, circuit: QuantumCircuit, qubits: list[int] | None = None) -> QuantumCircuit:
        """Return a circuit with its formulas reordered, or itself if it has none."""
        place = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits), strict=True))
        result, changed = circuit.copy_empty_like(), False
        for item in circuit.data:
            operations = self._replaced(item.operation, [place[qubit] for qubit in item.qubits])
            changed |= operations[0] is not item.operation
            for operation in operations:
                result.append(operation, item.qubits, item.clbits, copy=False)
        return result if changed else circuit

    def _replaced(self, operation: Any, qubits: list[int]) -> list[Operation]:
        if is_evolution(operation):
            synthesis = operation.synthesis
            ordered = is_repeatable(synthesis) and not isinstance(synthesis, MatrixExponential)
            return self._formula(operation, qubits) if ordered else [operation]
        if isinstance(operation, ControlFlowOp):
            blocks = [self.of(block, qubits) for block in operation.blocks]
            same = all(new is old for new, old in zip(blocks, operation.blocks, strict=True))
            return [operation if same else operation.replace_blocks(blocks)]
        # Only a plain wrapper is opened, since Qiskit runs other gates by what their class means.
        inner = None if is_standard(operation) else vars(operation).get("_definition")
        wrapper = type(operation).__name__ in ("Gate", "Instruction")
        if wrapper and inner is not None and (new := self.of(inner, qubits)) is not inner:
            return [new.to_instruction(label=operation.label)]
        return [operation]

    def _formula(self, gate: Any, qubits: list[int]) -> list[Operation]:
        parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
        terms = SparsePauliOp.sum([as_pauli_sum(part, "an evolution's operator") for part in parts])
        letters = (terms.paulis.x + 2 * terms.paulis.z).astype(np.uint8)
        if (key := (letters.shape, letters.tobytes())) not in self._known:
            self._known[key] = self._orders(letters)
        forth, back, ranks = self._known[key]
        if ranks is not None and self.ranks is None:
            self.ranks = np.arange(self._width)
            self.ranks[qubits] = ranks
        synthesis, reps = copy.copy(gate.synthesis), gate.synthesis.reps
        synthesis.preserve_order = True
        if back is forth or synthesis.order > 1:
            return [PauliEvolutionGate(terms[forth], gate.time, gate.label, synthesis)]
        synthesis.reps, self._steps = 1, self._steps + reps
        return [
            PauliEvolutionGate(
                terms[back if step % 2 else forth], gate.time / reps, gate.label, synthesis
            )
            for step in range(self._steps - reps, self._steps)
        ]

    def _orders(self, letters: np.ndarray) -> tuple[Indices, Indices, Indices | None]:
        """Return the terms of even steps and of odd ones, and the places of modes on their lines.

        Terms that flip qubits come first. Where fermions must be swapped, odd steps go back through
        the hops, and so undo the swaps.
        """
        groups, flipping = _groups(letters), (letters & 1).any(axis=1)
        count = groups.max() + 1
        supports = scipy.sparse.csr_matrix((np.ones(len(groups)), (groups, range(len(groups)))))
        diagonal = np.bincount(groups, flipping) == 0
        times = np.zeros(count)
        for part in (diagonal, ~diagonal):
            times[part] = _layers((supports @ letters)[part] > 0)
        ranks, swaps = None, False
        if (found := hops_of(letters)) is not None:
            (rows, pairs), ranks = found, np.zeros(letters.shape[1], np.int64)
            times += len(rows)
            for modes in species_of(pairs, len(ranks)):
                own = np.isin(pairs[:, 0], modes)
                if own.any():
                    hops, which = np.unique(
                        np.searchsorted(modes, pairs[own]), axis=0, return_inverse=True
                    )
                    plan = along_a_line(hops, [np.arange(len(modes))], False, *self._search)
                    order = [move.block for move in plan.moves if move.block != SWAP]
                    times[groups[rows[own]]] = np.argsort(order)[which.ravel()]
                    ranks[modes] = plan.start
                    swaps |= plan.swaps
        forth = np.lexsort((groups, times[groups], diagonal[groups]))
        mirrored = np.where(diagonal, times, -times)
        back = np.lexsort((groups, mirrored[groups], diagonal[groups])) if swaps else forth
        return forth, back, ranks


def _groups(letters: np.ndarray) -> Indices:
    """Number the groups of some terms."""
    flips, size = letters & 1, len(letters)
    links = []
    for table, rows in ((flips, np.flatnonzero(flips.any(axis=1))), (letters > 0, np.arange(size))):
        keys = gf2.row_keys(table[rows].astype(np.uint8))
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        links.append([rows, rows[first[inverse]]])
    a, b = np.hstack(links)
    graph = scipy.sparse.csr_matrix((np.ones(len(a)), (a, b)), (size, size))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def _layers(supports: np.ndarray) -> Indices:
    """Return a layer for each group, such that few are needed and none uses a qubit twice."""
    sizes, layers = supports.sum(axis=1), np.full(len(supports), -1)
    if (bonds := sizes == 2).any():
        layers[bonds] = edge_colours(np.nonzero(supports[bonds])[1].reshape(-1, 2))
    busy = [supports[layers == layer].any(axis=0) for layer in range(layers.max(initial=-1) + 1)]
    for group in np.flatnonzero(sizes > 2):
        layers[group] = next(
            (i for i, b in enumerate(busy) if not (b & supports[group]).any()), len(busy)
        )
        busy += [np.zeros_like(supports[group])] * int(layers[group] == len(busy))
        busy[layers[group]] |= supports[group]
    return np.where(sizes < 2, len(busy), layers)
