"""Files that hold several codes, and where one ends and the next begins."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

from ..codes.stabilizer import StabilizerCode
from .json_files import holds_code
from .json_values import JsonObject
from .matrix_text import is_numeric
from .source import N_QUBITS, Source, is_prose
from .terms import parses

_OPENING = re.compile(  # n,k,d or [[n,k]] alone, or the first line of a file of ours
    rf"[#%/\s]*(?:{N_QUBITS}, ?\d+, ?\d+|\[\[{N_QUBITS}, ?\d+(?:, ?\d+)?\]\]):?\s*$"
    r"|.{0,12}qiskit-satqec code v\d"
)
_INHERITED = ("qubit_order", "columns")

Span = tuple[int, int]  # of lines, which count from 0


def json_codes(value: Any) -> list[Any] | None:
    """Return the codes in a JSON list or object of codes, or ``None`` if it is something else."""
    if holds_code(value):
        return None
    if isinstance(value, dict) and isinstance(value.get("codes"), list | dict):
        shared = [pair for pair in value.items() if re.fullmatch("qubit.?order", pair[0])]
        codes = json_codes(value["codes"])
        return codes and [_with(code, shared) for code in codes]
    if not isinstance(value, list | JsonObject) or not value:
        return None
    entries = list(value)
    if isinstance(value, JsonObject):
        numbered = all(key.isdecimal() for key in value)  # their order need not be the file's
        pairs = sorted(value.pairs, key=lambda p: (len(p[0]), p[0])) if numbered else value.pairs
        entries = [item for _, item in pairs]
    return entries if all(map(holds_code, entries)) else None


def _with(code: Any, shared: list[tuple[str, Any]]) -> Any:
    """Return a code that also has the keys which its collection declares for all."""
    pairs = code.pairs if isinstance(code, JsonObject) else [("generators", code)]
    return JsonObject([*pairs, *(p for p in shared if p[0] not in dict(pairs))]) if shared else code


def _is_row(line: str) -> bool:
    line = re.split("#|//|%", line)[0].strip()
    return bool(line) and not _OPENING.match(line) and (parses(line) or is_numeric(line))


def _spans(starts: list[int], count: int) -> list[Span]:
    return list(itertools.pairwise([0, *starts[1:], count]))


def headed_blocks(source: Source) -> list[Span]:
    """Return the blocks of a text in which each code is headed by its sizes or our stamp."""
    lines = source.raw_lines
    starts = [i for i, line in enumerate(lines) if _OPENING.match(line)]
    starts = [  # a code may have both
        start
        for before, start in itertools.pairwise([-1, *starts])
        if before < 0 or any(text.strip()[:1] not in "#%" for text in lines[before + 1 : start])
    ]
    return _spans(starts, len(lines))


def possible_blocks(source: Source) -> Iterator[list[Span]]:
    """Yield the ways to part a text into blocks: at titles, at empty lines, at every list."""
    lines = source.raw_lines
    rows = [i for i, line in enumerate(lines) if _is_row(line)]
    gaps = [(a + 1, lines[a + 1 : b]) for a, b in itertools.pairwise(rows)]
    titled = [start for start, gap in gaps if any(map(is_prose, gap))]
    parted = [start for start, gap in gaps if any(not text.strip() for text in gap)]
    lists = all(re.search(r"[IXYZ]{2}['\",; ]+[-+]?[IXYZ]{2}", lines[i]) for i in rows)
    for starts in dict.fromkeys(map(tuple, (titled, parted, [s for s, _ in gaps if lists]))):
        if starts:
            yield _spans([0, *starts], len(lines))


def stands_alone(code: StabilizerCode) -> bool:
    """Return whether a block looks like a whole code, not like the X or the Z checks of one."""
    bits = code.check_matrix
    return len(bits) > 1 and bool(bits[:, : code.n].any() and bits[:, code.n :].any())


def could_be_apart(codes: list[StabilizerCode]) -> bool:
    """Return whether blocks are more than the single rows, or the X and Z checks, of one code."""
    if len({code.n for code in codes}) == 1:
        return any(map(stands_alone, codes))
    return any(code.n - code.k > 1 for code in codes)


def block(source: Source, span: Span) -> Source:
    """Return some lines as a file of their own, under what the top of the whole file declares."""
    part, top = source.part(*span), source.part(0, 0)
    for number, line in enumerate(source.raw_lines[: span[0]], 1):
        if _is_row(line) or "qiskit-satqec" in line:  # a stamp is for its own code alone
            break
        top.declare_from(line, number)
    part.lines  # noqa: B018 (its own comments come first)
    for name in _INHERITED:
        if name in top.declared:
            part.declared.setdefault(name, top.declared[name])
    return part
