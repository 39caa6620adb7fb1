"""The output of a SAT or MaxSAT solver."""

from __future__ import annotations

import re

from ...exceptions import brief
from .disk import PathLike
from .source import Source

_NO_MODEL = re.compile(r"(s\s+)?(UNSAT(ISFIABLE)?|UNKNOWN|INDET(ERMINATE)?)\b", re.I)
_CHATTER = re.compile(r"[cso](\s|$)|SAT(ISFIABLE)?$", re.I)


def read_literals(path: PathLike) -> list[int]:
    """Return the last model in a file: ``v`` lines of literals or of bits, or bare literals."""
    source = Source(path)
    literals: list[int] = []
    ended = False
    for number, line in source.lines:
        line = line.strip()
        if _NO_MODEL.match(line):
            raise source.error(f"the solver gave no model: it says {brief(line)}", number)
        if not line or _CHATTER.match(line):
            ended |= line[:1] == "o"
            continue
        words = line.lower().removeprefix("v").split()
        if ended:
            literals, ended = [], False
        if len(words) == 1 and re.fullmatch(r"1[01]{2,}", words[0]) and not literals:
            literals = [i if bit == "1" else -i for i, bit in enumerate(words[0], 1)]
            ended = True
            continue
        for word in words:
            if not re.fullmatch(r"-?[0-9]{1,10}", word):
                raise source.error(f"{brief(word)} is not a literal", number)
        literals += map(int, words)
        ended = words[-1:] == ["0"]
    if not literals:
        raise source.error("it holds no model")
    return literals
