"""Matrix Market and alist, the text formats of sparse matrices."""

import re

import numpy as np

from ..algebra import symplectic
from ..algebra.gf2 import Bits
from ..exceptions import brief
from .matrices import Matrix
from .source import CUT_SHORT, Line, Source

_BANNER = re.compile(
    r"^\s*%%MatrixMarket\s+matrix\s+(coordinate|array)\s+"
    r"(integer|unsigned-integer|real|pattern|complex)\s+(general|symmetric)",
    re.I | re.M,
)


def _integers(source: Source, line: Line, count: int | None = None) -> list[int]:
    number, text = line
    try:
        values = [float(word) for word in re.split(r"[\s,;]+", text.strip("\t,;"))]
    except ValueError:
        values = [0.5]
    if not all(value.is_integer() for value in values) or count not in (None, len(values)):
        last = not any(later for _, later in source.lines[source.lines.index(line) + 1 :])
        short = CUT_SHORT if last and len(values) < (count or 0) else ""
        raise source.error(
            f"expected {count or 'only'} whole numbers, not {brief(text)}{short}", number
        )
    return [int(value) for value in values]


def _blank(source: Source, height: int, width: int, line: int) -> Bits:
    if height < 0 or width < 1:
        raise source.error(f"a matrix cannot be {height} by {width}", line)
    source.check_size(height, (width + 1) // 2, line)
    return np.zeros((height, width), np.uint8)


def read_mtx(source: Source) -> Matrix:
    """Read Matrix Market as QDistRnd uses it: a complex entry is X + iZ, and -1 is 1."""
    banner = _BANNER.search(source.text)
    lines = [line for line in source.lines if line[1]]
    if not banner or not lines:
        raise source.error(
            "expected '%%MatrixMarket matrix coordinate integer general' and a size", 1
        )
    layout, field, symmetry = (word.lower() for word in banner.groups())
    order = re.search(r"Field:\s*(\S+)", source.text, re.I)
    if order and order[1].upper() != "GF(2)":
        raise source.error(f"its field is {brief(order[1])}, but qubits need GF(2)")
    sparse, parts = layout == "coordinate", {"pattern": 0, "complex": 2}.get(field, 1)
    height, width, *stated = _integers(source, lines[0], 2 + sparse)
    if symmetry == "symmetric" and (height != width or not sparse):
        raise source.error("a symmetric matrix must be square and in coordinates", lines[0][0])
    bits = _blank(source, height, width * max(1, parts), lines[0][0])
    count = stated[0] if sparse else height * width
    if len(lines) - 1 != count:
        short = CUT_SHORT if len(lines) <= count else ""
        raise source.error(
            f"it announces {count} entries but has {len(lines) - 1}{short}", lines[0][0]
        )
    seen = set()
    for index, line in enumerate(lines[1:]):
        values = _integers(source, line, 2 * sparse + parts)
        i, j = (values[0] - 1, values[1] - 1) if sparse else (index % height, index // height)
        if not (0 <= i < height and 0 <= j < width):
            raise source.error(
                f"({i + 1}, {j + 1}) is outside the matrix, which counts from 1", line[0]
            )
        if (i, j) in seen:
            raise source.error(f"entry ({i + 1}, {j + 1}) is given twice", line[0])
        seen.add((i, j))
        for half, value in enumerate(values[2 * sparse :] or [1]):
            if abs(value) > 1:
                raise source.error(f"expected 0 or 1, not {value}", line[0])
            bits[i, half * width + j] = abs(value)
            if symmetry == "symmetric":
                bits[j, half * width + i] = abs(value)
    if field == "complex":
        source.declare("columns", "blocks")
    return Matrix(bits, either=True)


def format_mtx(bits: Bits, comments: list[str], *, paired: bool) -> str:
    """Return a matrix in Matrix Market form; if ``paired``, rows [X|Z] as X + iZ."""
    parts = np.stack(symplectic.halves(bits) if paired else [bits], axis=-1)
    filled = np.argwhere(parts.any(axis=-1))
    entries = np.hstack([filled + 1, parts[tuple(filled.T)]]).tolist()
    lines = [
        f"%%MatrixMarket matrix coordinate {'complex' if paired else 'integer'} general",
        *(f"% {comment}" for comment in ["Field: GF(2)", *comments]),
        f"{parts.shape[0]} {parts.shape[1]} {len(entries)}",
        *(" ".join(map(str, entry)) for entry in entries),
    ]
    return "\n".join(lines) + "\n"


def read_alist(source: Source) -> Matrix:
    """Read MacKay's alist: sizes, weights, each column's rows, then each row's columns."""
    numbers = [(line[0], v) for line in source.lines if line[1] for v in _integers(source, line)]
    if len(numbers) < 4:
        raise source.error(f"an alist starts with two sizes and two largest weights{CUT_SHORT}")
    (first, width), (_, height) = numbers[:2]
    by_column, by_row = (_blank(source, height, width, first) for _ in range(2))
    weights = numbers[4 : 4 + width + height]
    indices = [entry for entry in numbers[4 + width + height :] if entry[1]]  # zeros are padding
    if len(weights) < width + height or any(weight < 0 for _, weight in weights):
        short = CUT_SHORT if len(weights) < width + height else ""
        raise source.error(
            f"expected the weights of {width} columns and {height} rows{short}", first
        )
    if missing := sum(weight for _, weight in weights) - len(indices):
        short = CUT_SHORT if missing > 0 else ""
        raise source.error(
            f"the lists do not have the lengths that the weights announce{short}", numbers[-1][0]
        )
    remaining = iter(indices)
    for target, (_, weight) in zip([*by_column.T, *by_row], weights, strict=True):
        for _ in range(weight):
            line, index = next(remaining)
            if not 1 <= index <= len(target) or target[index - 1]:
                raise source.error(
                    f"index {index} is repeated, or not from 1 to {len(target)}", line
                )
            target[index - 1] = 1
    for row, column in np.argwhere(by_column != by_row)[:1] + 1:
        raise source.error(f"the lists of row {row} and column {column} disagree")
    return Matrix(by_row)


def format_alist(bits: Bits) -> str:
    """Return a matrix as an alist, padded with zeros."""
    sides = [[(np.flatnonzero(line) + 1).tolist() for line in side] for side in (bits.T, bits)]
    largest = [max(map(len, side), default=0) for side in sides]
    lines = [
        [len(side) for side in sides],
        largest,
        *([len(line) for line in side] for side in sides),
    ]
    for side, most in zip(sides, largest, strict=True):
        lines += [line + [0] * (most - len(line)) for line in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
