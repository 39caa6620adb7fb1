"""Finds the detectors and observables of any sequence of steps.

The value of each operator, and of each ancilla, is kept as a sum modulo 2 of outcomes and unknowns.
An outcome that involves an unknown reveals it. One that involves none is a detector. An ancilla
that is not reset simply keeps its last outcome as its value.
"""

from collections.abc import Iterable
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from .gadget import Gadget, Reads
from .steps import Step


class Value(NamedTuple):
    """A bit mask of unknowns, and a set of outcomes, which are numbered from 0."""

    unknowns: int = 0
    outcomes: frozenset[int] = frozenset()

    def __xor__(self, other: "Value") -> "Value":
        return Value(self.unknowns ^ other.unknowns, self.outcomes ^ other.outcomes)


class Detector(NamedTuple):
    """Outcomes with a fixed parity, the qubit that completes them, and their check if known."""

    outcomes: frozenset[int]
    qubit: int
    check: int | None = None


def _total(values: list[Value], mask: int) -> Value:
    total = Value()
    for index in gf2.set_bits(mask):
        total ^= values[index]
    return total


def _sums(gadget: Gadget) -> list[int]:
    """Return a mask of the outcomes for each thing that a gadget reads."""
    return [sum(1 << index for index in outcomes) for outcomes in gadget.outcome_sums]


class Tracker:
    """Follows the checks and some logical operators through a circuit.

    Args:
        checks: The code's generators.
        logicals: The logical operators to follow.
        listed: Whether each outcome is one of those checks, which need not be independent.
    """

    def __init__(self, checks: Bits, logicals: Bits, listed: bool = False) -> None:
        self._listed = listed
        self._operators, self._checks = np.vstack([checks, logicals]), len(checks)
        self._watched = len(logicals)
        self.values = [Value()] * len(self._operators)
        self._ancillas: dict[int, Value] = {}
        self._flows: dict[Gadget, tuple[list[int], list[int]]] = {}
        self.count = 0  # of outcomes
        self.observables: dict[int, frozenset[int]] = {}

    def prepare(self, letters: Bits) -> None:
        """Start from a product state, with each data qubit in an eigenstate of its letter."""
        masks = symplectic.clashes(self._operators, letters)
        if self._listed:  # a relation among random checks is no detector, since it is not local
            masks = [bool(mask) << index for index, mask in enumerate(masks)]
        self.values = [Value(mask << self._watched) for mask in masks]

    def store(self) -> None:
        """Make the next reading of each logical operator an observable, and not a detector."""
        for index in range(self._watched):
            self.values[self._checks + index] ^= Value(1 << index)

    def reset(self) -> None:
        """Put the ancillas in 0."""
        self._ancillas.clear()

    def _flows_of(self, gadget: Gadget) -> tuple[list[int], list[int]]:
        """Return what each sum of outcomes reads, and what each operator is afterwards.

        Both are masks over the operators, the fresh ancillas and, for the second, the outcomes.
        Outcomes stand in for old values of operators wherever they can, so detectors stay short.
        """
        if gadget not in self._flows:
            count, sums = len(gadget.measured), _sums(gadget)
            rows = gf2.to_ints(np.hstack(gadget.pull_back(self._operators)[:2]))
            rows[:count] = [reduce(xor, (rows[i] for i in gf2.set_bits(mask))) for mask in sums]
            width = self._operators.shape[1]
            data, xs, zs = np.hsplit(gf2.from_ints(rows, width + 2 * count), [width, width + count])
            factors = gf2.express(data, self._operators)
            if factors is None or xs.any():
                raise RuntimeError("internal error: a gadget does not keep the code")
            if self._listed:
                factors = (gf2.row_keys(data)[:, None] == gf2.row_keys(self._operators)).view("u1")
            rows = gf2.to_ints(np.hstack([factors, zs]))
            reads, kept = rows[: len(sums)], rows[len(sums) :]
            own = (1 << len(self._operators)) - 1
            span, shift = gf2.Span(read & own for read in reads), own.bit_length() + count
            alike = (
                {read & own: 1 << index for index, read in enumerate(reads)} if self._listed else {}
            )
            for index, row in enumerate(kept):
                for used in gf2.set_bits(alike.get(row & own) or span.reduce(row & own)[1]):
                    kept[index] ^= reads[used] | sums[used] << shift
            self._flows[gadget] = reads, kept
        return self._flows[gadget]

    def run(self, step: Step) -> list[Detector]:
        """Apply a step, and take its measurements in order."""
        if step.reads is not None:
            return self._compare(step.reads, step.measured)
        assert isinstance(step, Gadget)
        return self._follow(step)

    def _compare(self, reads: Reads, measured: tuple[int, ...]) -> list[Detector]:
        """Compare outcomes that are known to give checks with the last ones that did."""
        first, detectors = self.count, []
        self.count += len(measured)
        for check, places in reads:
            outcomes = now = frozenset([first + place for place in places])
            if check is not None:
                outcomes, self.values[check] = now ^ self.values[check].outcomes, Value(0, now)
            detectors.append(Detector(outcomes, measured[places[-1]], check))
        return detectors

    def _follow(self, gadget: Gadget) -> list[Detector]:
        reads, kept = self._flows_of(gadget)
        outcomes = self._outcomes(len(gadget.measured))
        known = [*self.values, *(self._ancillas.get(q, Value()) for q in gadget.fresh), *outcomes]
        self.values = [_total(known, mask) for mask in kept]
        self._ancillas.update(zip(gadget.measured, outcomes, strict=True))
        return self._settle(
            (_total(known, read) ^ _total(outcomes, mask), gadget.measured[mask.bit_length() - 1])
            for read, mask in zip(reads, _sums(gadget), strict=True)
        )

    def read(self, letters: Bits, qubits: tuple[int, ...]) -> list[Detector]:
        """Measure each data qubit in its letter, in order."""
        outcomes, sums = self._outcomes(len(qubits)), []
        for choice in gf2.relations(symplectic.clashes(self._operators, letters)):
            x, z = np.split(gf2.matmul(choice[None], self._operators)[0], 2)
            mask, support = gf2.to_ints(choice[None])[0], gf2.to_ints((x | z)[None])[0]
            if support:
                last = qubits[support.bit_length() - 1]
                sums.append((_total(self.values, mask) ^ _total(outcomes, support), last))
        return self._settle(sums)

    def _outcomes(self, count: int) -> list[Value]:
        self.count += count
        return [Value(0, frozenset([index])) for index in range(self.count - count, self.count)]

    def _settle(self, sums: Iterable[tuple[Value, int]]) -> list[Detector]:
        """Take sums that must be zero. Each solves for its highest unknown, or is a detector."""
        solved: list[Value] = []

        def substituted(value: Value) -> Value:
            for equation in solved:
                if value.unknowns >> equation.unknowns.bit_length() - 1 & 1:
                    value ^= equation
            return value

        detectors = []
        for total, qubit in sums:
            if (total := substituted(total)).unknowns:
                solved.append(total)
            else:
                detectors.append(Detector(total.outcomes, qubit))
        self.values = [substituted(value) for value in self.values]
        for index in range(self._watched):
            if not (value := substituted(Value(1 << index))).unknowns:
                self.observables[index] = value.outcomes
        return detectors
