"""The conditions that the shots of a protected circuit must meet, as data that travels with it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from qiskit.primitives import BitArray, SamplerPubResult

from ..exceptions import SatQECError, brief, check_int, check_real, check_saved, check_type
from ..runtime.pickles import restore
from .shots import outcome_value

METADATA_KEY = "satqec"
MARKER = "satqec_checks"  # the added register, if a user's is named like a syndrome or a flag
FLIPS = "measurement_flips."  # before a register's name, in an executor's result

Count = TypeVar("Count", bound=float)
Counts = Mapping[str, Count] | Mapping[int, Count]


class Condition(NamedTuple):
    """A weighted sum of classical bits that has one value, or one parity, in every good shot."""

    bits: tuple[int, ...]
    weights: tuple[int, ...]
    total: int
    parity: bool


@dataclass(frozen=True)
class Selection:
    """Which shots to keep.

    Attributes:
        registers: The name and the size of each register. Bits are numbered through them in order.
        own: How many of them, from the first, are the user's.
        conditions: What a kept shot satisfies.
        added: How many of those, from the first, are checks of added qubits.
    """

    registers: tuple[tuple[str, int], ...]
    own: int
    conditions: tuple[Condition, ...]
    added: int = -1

    def __post_init__(self) -> None:
        if self.added < 0:  # where it is not said, each is one bit of the added register
            first = sum(size for _, size in self.registers[: self.own])
            own = (len(c.bits) == 1 and c.bits[0] >= first and not c.total for c in self.conditions)
            object.__setattr__(self, "added", len(list(itertools.takewhile(bool, own))))

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)
        self.__post_init__()

    def to_dict(self) -> dict[str, Any]:
        """Return plain data, which JSON and QPY can hold."""
        return {
            "format": "qiskit-satqec-checks",
            "version": 1,
            "registers": [list(register) for register in self.registers],
            "own_registers": self.own,
            "added_conditions": self.added,
            "conditions": [
                {
                    "bits": list(c.bits),
                    "weights": list(c.weights),
                    "total": c.total,
                    "parity": c.parity,
                }
                for c in self.conditions
            ],
        }

    @classmethod
    def from_dict(cls, data: Any) -> Selection:
        """Undo ``to_dict``."""
        check_saved(data, "checks", 1)
        try:
            registers = tuple((str(n), check_int("a size", size)) for n, size in data["registers"])
            last = sum(size for _, size in registers) - 1
            conditions = []
            for item in data["conditions"]:
                terms = list(zip(item["bits"], item["weights"], strict=True))
                bits = tuple(check_int("a bit", bit, 0, last) for bit, _ in terms)
                weights = tuple(check_int("a weight", w, -(2**31), 2**31) for _, w in terms)
                total = check_int("a total", item["total"], -(2**62), 2**62)
                check_type("parity", item["parity"], bool)
                conditions.append(Condition(bits, weights, total, item["parity"]))
            own = check_int("own_registers", data["own_registers"], 1, len(registers))
            added = check_int(
                "added_conditions", data.get("added_conditions", -1), -1, len(conditions)
            )
        except (KeyError, TypeError, ValueError, SatQECError) as error:
            raise SatQECError(f"the saved checks are damaged ({error!r}): {brief(data)}") from None
        return cls(registers, own, tuple(conditions), added)

    def bits(self, result: SamplerPubResult | Mapping[str, Any]) -> NDArray[np.uint8]:
        """Return all the bits of each shot, for each set of parameters, with any twirl undone."""
        if is_executed(result):
            arrays = {name: np.asarray(array, np.uint8) for name, array in result.items()}
        else:
            check_type("result (one item of a sampler's result)", result, SamplerPubResult)
            assert isinstance(result, SamplerPubResult)
            if (own := saved_checks(result)) is not None and Selection.from_dict(own) != self:
                raise SatQECError(
                    "the result is of another protected circuit: its metadata holds other checks"
                )
            arrays = {name: _unpacked(array) for name, array in result.data.items()}
        for name, size in self.registers:
            if size and arrays.get(name, np.zeros(())).shape[-1:] != (size,):
                raise SatQECError(
                    f"the result is not of the protected circuit: it lacks a register {name!r} of "
                    f"{size} bits, and has {list(arrays)}"
                )
        parts = [
            arrays[name] ^ arrays.get(FLIPS + name, 0) for name, size in self.registers if size
        ]
        return np.concatenate(parts, axis=-1)

    def kept_counts(self, counts: Counts, register: str | None, conserved: bool) -> dict[str, Any]:
        """Return the counts of the user's bits, from counts of all the registers joined."""
        sizes, columns = [size for _, size in self.registers], self.columns(register)
        rows = [_bits_of(key, sizes) for key in counts]
        bits = np.array(rows, np.uint8).reshape(len(rows), sum(sizes))
        kept: dict[str, Any] = {}
        for row, good, (key, count) in zip(
            bits, self.holds(bits, conserved), counts.items(), strict=True
        ):
            check_real(f"the count of {brief(key)}", count)
            if good:
                text = "".join(map(str, row[columns][::-1].tolist()))
                kept[text] = kept.get(text, 0) + count
        return kept

    def holds(self, bits: NDArray[np.uint8], conserved: bool = True) -> NDArray[np.bool_]:
        """Return whether each shot, with its bits along the last axis, meets the conditions.

        Without ``conserved``, only those of the added qubits count.
        """
        good = np.ones(bits.shape[:-1], bool)
        for condition in self.conditions[: None if conserved else self.added]:
            excess = bits[..., condition.bits] @ np.array(condition.weights, int) - condition.total
            good &= (excess % 2 if condition.parity else excess) == 0
        return good

    def columns(self, register: str | None) -> slice:
        """Return the bits of one of the user's registers, or of all of them."""
        names = [name for name, _ in self.registers[: self.own]]
        ends = np.cumsum([0, *(size for _, size in self.registers)]).tolist()
        if register is None:
            return slice(ends[self.own])
        if register not in names:
            raise SatQECError(f"the circuit has no register {brief(register)}, only {names}")
        return slice(ends[names.index(register)], ends[names.index(register) + 1])


def is_executed(result: object) -> bool:
    """Return whether something is one item of an executor's result: an array for each register."""
    arrays = result.values() if isinstance(result, Mapping) else ()
    return any(isinstance(array, np.ndarray) and array.ndim > 1 for array in arrays)


def _unpacked(array: object) -> NDArray[np.uint8]:
    if not isinstance(array, BitArray):
        return np.zeros((), np.uint8)
    return np.unpackbits(array.array, axis=-1)[..., ::-1][..., : array.num_bits]


def saved_checks(result: SamplerPubResult) -> Any:
    """Return the checks in the metadata of the circuit that a result ran, if it has any."""
    return (result.metadata.get("circuit_metadata") or {}).get(METADATA_KEY)


def _bits_of(outcome: object, sizes: list[int]) -> list[int]:
    """Return bit i in place i."""
    width, value = sum(sizes), outcome_value(outcome, sizes)
    if value is None:
        raise SatQECError(
            f"{brief(outcome)} is no outcome of the protected circuit, whose registers have "
            f"{sizes} bits: join them all, as result.join_data().get_counts() does"
        )
    return [value >> place & 1 for place in range(width)]


def to_bit_array(bits: NDArray[np.uint8]) -> BitArray:
    """Return shots whose bit i is in column i."""
    return BitArray(np.packbits(bits, axis=-1, bitorder="little")[..., ::-1].copy(), bits.shape[-1])
