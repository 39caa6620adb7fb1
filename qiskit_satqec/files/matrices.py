"""Binary check matrices, and what their columns mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra import gf2, symplectic
from ..algebra.gf2 import Bits
from ..codes.families import css_rows
from .source import Place, Source


@dataclass
class Matrix:
    """A matrix as the file gives it.

    Attributes:
        bits: Its entries.
        places: Where each row stands.
        split: The row at which Hz starts, if the file is or may be Hx followed by Hz.
        either: Whether the format allows blocks and interleaved columns alike.
    """

    bits: Bits
    places: Sequence[Place] = ()
    split: int | None = None
    either: bool = False

    def __post_init__(self) -> None:
        self.places = self.places or [f"row {row + 1}" for row in range(len(self.bits))]


def stack_css(source: Source, x_checks: Matrix, z_checks: Matrix) -> Matrix:
    """Return Hx over Hz as one matrix, and declare it so."""
    widths = [part.bits.shape[1] for part in (x_checks, z_checks) if len(part.bits)]
    if len(set(widths)) > 1:
        raise source.error(f"Hx has {widths[0]} columns, but Hz has {widths[1]}")
    width = widths[0] if widths else x_checks.bits.shape[1]
    source.declare("columns", "css")
    return Matrix(
        np.vstack([part.bits.reshape(len(part.bits), width) for part in (x_checks, z_checks)]),
        [*x_checks.places, *z_checks.places],
        split=len(x_checks.bits),
    )


def first_clash(rows: Bits) -> tuple[int, int] | None:
    """Return two rows that anticommute, if any do."""
    kept = gf2.independent_rows(rows)
    clashes = symplectic.anticommutation(rows[kept], rows[kept])
    if not clashes.any():
        return None
    i, j = divmod(int(clashes.argmax()), len(kept))
    return kept[i], kept[j]


def _arrange(source: Source, matrix: Matrix, columns: str) -> Bits:
    bits = matrix.bits
    if columns == "css":
        if matrix.split is None:
            raise source.error(
                "no one empty line parts Hx from Hz; add it, or give Hz as z_checks="
            )
        source.check_size(len(bits), bits.shape[1])
        return css_rows(bits[: matrix.split], bits[matrix.split :])
    if bits.shape[1] % 2:
        raise source.error(
            f"the matrix has {bits.shape[1]} columns, so it is not [X|Z]. If it is Hx, give Hz as "
            "z_checks="
        )
    return bits if columns == "blocks" else np.hstack([bits[:, ::2], bits[:, 1::2]])


def _infer_columns(source: Source, matrix: Matrix) -> str:
    """Choose among the readings in which the rows commute, and say so if there was a choice."""
    bits, split = matrix.bits, matrix.split
    if bits.shape[1] % 2:
        return "blocks" if split is None else "css"
    readings = ["blocks", "interleaved"] if split is None else ["css", "blocks", "interleaved"]
    valid = [name for name in readings if first_clash(_arrange(source, matrix, name)) is None]
    if (
        "css" in valid
        and "blocks" in valid
        and not (bits[:split].any(0) & bits[split:].any(0)).all()
    ):
        valid.sort()  # X rows, an empty line, then Z rows of one matrix [X|Z]
    alone = "If it is Hx alone, give Hz as z_checks="
    if not valid:
        clash = first_clash(_arrange(source, matrix, readings[0])) or ()
        raise source.error(
            f"these rows anticommute, and no order of the columns helps. {alone}",
            *(matrix.places[row] for row in clash),
        )
    settle = f"columns={' or '.join(map(repr, valid))}"
    if valid == ["interleaved"] and not matrix.either:
        raise source.error(
            f"as [X|Z] its rows anticommute. If X and Z columns alternate, pass {settle}. {alone}"
        )
    if len(valid) > 1 and matrix.either:
        raise source.error(
            f"it does not say whether X and Z columns are in blocks or alternate; pass {settle}. "
            f"{alone}"
        )
    named_half = re.search(r"(?<![a-z])[hgq]_?[xz](?![a-z])", source.path.stem.lower())
    if valid != readings[:1] or matrix.either or (named_half and split is None):
        meaning = {
            "blocks": "[X|Z]",
            "interleaved": "alternating X and Z columns",
            "css": "Hx, an empty line and Hz",
        }
        source.note(
            f"the matrix was read as {meaning[valid[0]]}; to settle it, pass {settle}. {alone}"
        )
    return valid[0]


def to_rows(source: Source, matrix: Matrix, columns: str | None) -> Bits:
    """Return the rows [X|Z] that a matrix stands for."""
    if not matrix.bits.shape[1]:
        raise source.error("the matrix has no columns")
    source.check_size(len(matrix.bits), (matrix.bits.shape[1] + 1) // 2)
    return _arrange(
        source, matrix, source.settle("columns", columns) or _infer_columns(source, matrix)
    )
