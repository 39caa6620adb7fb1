"""Linear algebra over GF(2).

A matrix is a ``uint8`` array of zeros and ones. Elimination holds each row as one Python integer,
bit j for column j, which is fast at any width and needs no compilation.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]

_BLOCK = 2**24  # entries that a product converts to floats at once


def to_ints(matrix: Bits) -> list[int]:
    """Return each row as an integer."""
    packed = np.packbits(matrix, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def from_ints(rows: Sequence[int], width: int) -> Bits:
    """Return the matrix whose rows are the given integers."""
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    return np.unpackbits(packed.reshape(len(rows), size), axis=1, count=width, bitorder="little")


def pack(matrix: Bits) -> NDArray[np.uint64]:
    """Return each row as 64-bit words, at least one, with column j at bit j."""
    rows, width = matrix.shape
    packed = np.zeros((rows, 8 * max(1, (width + 63) // 64)), np.uint8)
    packed[:, : (width + 7) // 8] = np.packbits(matrix, axis=1, bitorder="little")
    return packed.view(np.uint64)


def unpack(words: NDArray[np.uint64], width: int) -> Bits:
    """Undo ``pack``."""
    octets = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(octets, axis=1, count=width, bitorder="little")


def set_bits(row: int) -> Iterator[int]:
    """Yield the positions of an integer's ones, lowest first."""
    while row:
        low = row & -row
        yield low.bit_length() - 1
        row ^= low


def matmul(left: Bits, right: Bits) -> Bits:
    """Multiply matrices. Single precision is exact for an inner dimension under 2^24."""
    if max(left.size, right.size, len(left) * right.shape[1]) <= _BLOCK:
        product = left.astype(np.float32) @ right.astype(np.float32)
        return (product.astype(np.int32) & 1).astype(np.uint8)
    if len(left) >= right.shape[1] and len(left) > 1:
        return np.vstack([matmul(half, right) for half in np.array_split(left, 2)])
    return np.hstack([matmul(left, half) for half in np.array_split(right, 2, axis=1)])


class Span:
    """A growing subspace that can say which of the rows offered to it sum to a vector."""

    def __init__(self, rows: Iterable[int] = ()) -> None:
        self._basis: dict[int, tuple[int, int]] = {}
        self._offered = 0
        for row in rows:
            self.add(row)

    def __len__(self) -> int:
        return len(self._basis)

    def __contains__(self, row: int) -> bool:
        return not self.reduce(row)[0]

    @property
    def basis(self) -> list[int]:
        """Independent rows that span it."""
        return [row for row, _ in self._basis.values()]

    def reduce(self, row: int) -> tuple[int, int]:
        """Return what is left of a row, zero if it is in the span, and a mask of the rows used."""
        used = 0
        while row and (entry := self._basis.get(row.bit_length())):
            row ^= entry[0]
            used ^= entry[1]
        return row, used

    def remainder(self, row: int) -> int:
        """Return the one vector of a row's coset that has no pivot, which is linear in the row."""
        rest = 0
        while row := self.reduce(row)[0]:
            rest |= (top := 1 << row.bit_length() - 1)
            row ^= top
        return rest

    def add(self, row: int) -> bool:
        """Offer a row, and return whether it was independent of those before it."""
        rest, used = self.reduce(row)
        if rest:
            self._basis[rest.bit_length()] = (rest, used | 1 << self._offered)
        self._offered += 1
        return bool(rest)


def independent_rows(matrix: Bits) -> list[int]:
    """Return the index of each row that is independent of the rows above it."""
    span = Span()
    return [index for index, row in enumerate(to_ints(matrix)) if span.add(row)]


def rank(matrix: Bits) -> int:
    """Return the dimension of the row space."""
    return len(Span(to_ints(matrix)))


def rref(matrix: Bits) -> tuple[Bits, list[int]]:
    """Return the reduced row echelon form, without zero rows, and its pivot columns."""
    basis: dict[int, int] = {}
    for row in to_ints(matrix):
        while row and (pivot := (row & -row).bit_length() - 1) in basis:
            row ^= basis[pivot]
        if row:
            basis[pivot] = row
    pivots = sorted(basis)
    later = 0
    for pivot in reversed(pivots):
        for other in set_bits(basis[pivot] & later):
            basis[pivot] ^= basis[other]
        later |= 1 << pivot
    return from_ints([basis[pivot] for pivot in pivots], matrix.shape[1]), pivots


def nullspace(matrix: Bits) -> Bits:
    """Return a basis, as rows, of the vectors orthogonal to every row."""
    reduced, pivots = rref(matrix)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((len(free), matrix.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def relations(rows: Sequence[int]) -> Bits:
    """Return a basis of the choices of rows that sum to zero: the transpose's ``nullspace``."""
    span = Span()
    dependent = [index for index, row in enumerate(rows) if not span.add(row)]
    return from_ints([span.reduce(rows[index])[1] | 1 << index for index in dependent], len(rows))


def express(targets: Bits, rows: Bits) -> Bits | None:
    """Return C with ``C @ rows == targets``, or ``None`` if a target is outside the row space."""
    span = Span(to_ints(rows))
    reduced = [span.reduce(target) for target in to_ints(targets)]
    if any(rest for rest, _ in reduced):
        return None
    return from_ints([used for _, used in reduced], len(rows))


def word_keys(words: NDArray[np.uint64]) -> np.ndarray:
    """Return one sortable scalar for each packed row, equal exactly when the rows are."""
    if words.shape[1] == 1:
        return words[:, 0]
    return np.ascontiguousarray(words).view(f"V{8 * words.shape[1]}")[:, 0]


def row_keys(matrix: Bits) -> np.ndarray:
    """Return one sortable scalar for each row, equal exactly when the rows are."""
    return word_keys(pack(matrix))


def distinct_rows(matrix: Bits) -> NDArray[np.intp]:
    """Return the index of the first occurrence of each row, in order."""
    return np.sort(np.unique(row_keys(matrix), return_index=True)[1])
