"""What must be remembered of each randomised run of a circuit, to read its shots."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...algebra.gf2 import Bits
from ...exceptions import check_int, check_real

_KINDS = {"twirls": "u1", "flips": "u1", "weights": "<f4", "orders": "u1"}


class Run(NamedTuple):
    """Runs of one circuit that take equal shots. Each table has a row for each run.

    Attributes:
        level: 1 if the circuit is folded, and else 0.
        share: How much these count among those of their level.
        twirls: The bits that were flipped before they were measured.
        flips: Those that the inserted faults flip.
        weights: Its weight for each term.
        orders: How many inserted faults that weight is for.
    """

    level: int
    share: float
    twirls: Bits
    flips: Bits
    weights: np.ndarray
    orders: np.ndarray

    @classmethod
    def plain(cls, level: int, share: float, rows: int, bits: int, terms: int) -> Run:
        """Return runs with nothing inserted."""
        flips, weights = np.zeros((rows, bits), np.uint8), np.ones((rows, terms), np.float32)
        return cls(level, share, flips, flips, weights, np.zeros(weights.shape, np.uint8))

    def to_dict(self) -> dict[str, Any]:
        """Return plain data."""
        tables = {name: getattr(self, name).astype(kind).tobytes() for name, kind in _KINDS.items()}
        texts = {
            name: base64.b64encode(zlib.compress(raw)).decode() for name, raw in tables.items()
        }
        return {"level": self.level, "share": self.share, "rows": len(self.flips), **texts}

    @classmethod
    def from_dict(cls, data: dict[str, Any], bits: int, terms: int) -> Run:
        """Undo ``to_dict``, given the number of the circuit's bits and of its terms."""
        rows, tables = check_int("rows", data["rows"], 1, 2**31), []
        for (name, kind), size in zip(_KINDS.items(), (bits, bits, terms, terms), strict=True):
            packed, reader = base64.b64decode(data[name], validate=True), zlib.decompressobj()
            try:
                raw = reader.decompress(packed, 4 * rows * size + 1)
            except zlib.error as error:
                raise ValueError(f"its {name} are damaged: {error}") from None
            tables.append(np.frombuffer(raw, kind).reshape(rows, size))
        level, share = check_int("a level", data["level"], 0, 1), data["share"]
        return cls(level, check_real("a share", share, 0, 1), *tables)


class Treatment(NamedTuple):
    """How to read the runs of one measuring circuit.

    Attributes:
        runs: Each kind that was submitted.
        used: The conditions that each term's shots must meet.
        checks: The conditions that tell of the real faults alone, whatever was inserted.
        exposures: The model's rate of the faults that each of those sees.
        totals: For extrapolation, its rate of the faults that each term sees or suffers from.
        misread: For extrapolation, the rate at which each bit is misread. Folding leaves that as it
            is, so bits are flipped at random afterwards.
        seed: For those flips.
    """

    runs: Sequence[Run]
    used: Sequence[Sequence[int]]
    checks: Sequence[int] = ()
    exposures: Sequence[float] = ()
    totals: Sequence[float] = ()
    misread: Sequence[float] = ()
    seed: int = 0

    def to_dict(self) -> dict[str, Any]:
        """Return plain data."""
        return self._asdict() | {"runs": [run.to_dict() for run in self.runs]}

    @classmethod
    def from_dict(cls, data: dict[str, Any], bits: int, terms: int, conditions: int) -> Treatment:
        """Undo ``to_dict``, given the number of the circuit's bits, terms and conditions."""
        runs = [Run.from_dict(run, bits, terms) for run in data["runs"]]
        *used, checks = (
            [check_int("a condition", index, 0, conditions - 1) for index in own]
            for own in [*data["used"], data["checks"]]
        )
        rates = [[check_real("a rate", rate) for rate in data[name]] for name in cls._fields[3:6]]
        folded = any(run.level for run in runs)
        sizes = terms, len(checks), terms * folded, bits * folded
        if not runs or (len(used), *map(len, rates)) != sizes:
            raise ValueError("its mitigation does not fit its circuit")
        return cls(
            runs, used, checks, rates[0], rates[1], rates[2], check_int("seed", data["seed"])
        )
