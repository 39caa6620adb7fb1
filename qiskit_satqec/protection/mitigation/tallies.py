"""The shots of one kind of run, and which of them meet each condition."""

import numpy as np
from numpy.typing import NDArray

from ...algebra.gf2 import Bits
from ...experiments.selection import Selection
from .extrapolation import FACTORS
from .runs import Run, Treatment


class Tally:
    """The shots at one set of the user's parameter values. Tables have a row for each run.

    Args:
        packed: The bits of each shot of each run, as the device gave them.
        run: What was inserted.
        treatment: Of the circuit.
        selection: Its conditions.
        binding: The number of the set of values.
    """

    def __init__(
        self, packed: Bits, run: Run, treatment: Treatment, selection: Selection, binding: int
    ) -> None:
        self.run, self.shape = run, packed.shape[:2]
        self._checks, self._conditions = set(treatment.checks), selection.conditions
        twirls = np.packbits(run.twirls, axis=1, bitorder="little")[:, None]
        self._octets = np.ascontiguousarray(np.moveaxis(packed ^ twirls, 2, 0))
        self._failures: dict[int, Bits] = {}
        rng = np.random.default_rng([treatment.seed, binding])
        for bit, rate in enumerate(treatment.misread) if run.level else ():
            chance = -np.expm1(-2 * (FACTORS[run.level] - 1) * rate) / 2
            self._octets[bit // 8] ^= (rng.random(self.shape) < chance).astype(np.uint8) << bit % 8

    def _bit(self, bit: int, inserted: bool) -> Bits:
        own = self._octets[bit // 8] >> bit % 8 & 1
        return own ^ self.run.flips[:, bit, None] if inserted else own

    def _failing(self, index: int) -> Bits:
        if index not in self._failures:
            bits, weights, total, parity = self._conditions[index]
            excess = np.full(self.shape, -total, np.int64)
            for bit, weight in zip(bits, weights, strict=True):
                excess += np.int64(weight) * self._bit(bit, index not in self._checks)
            self._failures[index] = np.packbits((excess & 1 if parity else excess) != 0)
        return self._failures[index]

    def passing(self, conditions: list[int]) -> NDArray[np.bool_]:
        """Return whether each shot meets some conditions."""
        size = self.shape[0] * self.shape[1]
        failing = np.zeros((size + 7) // 8, np.uint8)
        for index in conditions:
            failing |= self._failing(index)
        return np.unpackbits(~failing, count=size).view(np.bool_).reshape(self.shape)

    def signs(self, bits: list[int]) -> NDArray[np.int8]:
        """Return each shot's value of the product of Z on some bits."""
        odd = np.zeros(self.shape, np.uint8)
        for bit in bits:
            odd ^= self._bit(bit, True)
        return 1 - 2 * odd.view(np.int8)
