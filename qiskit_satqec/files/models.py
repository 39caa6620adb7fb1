"""The output of a SAT or MaxSAT solver."""

import re

from ..exceptions import brief
from .diagnosis import cut_short
from .disk import PathLike
from .source import CUT_SHORT, Source

_NO_MODEL = re.compile(r"(s\s+)?(UNSAT(ISFIABLE)?|UNKNOWN|INDET(ERMINATE)?)\b", re.I)
_CHATTER = re.compile(r"[cso](\s|$)|SAT(ISFIABLE)?$", re.I)
_SATISFIABLE = re.compile(r"s\s+SATISFIABLE|SAT", re.I)


def read_literals(path: PathLike, variables: int = 0) -> list[int]:
    """Return the last model in a file: ``v`` lines of literals or of bits, or bare literals.

    A model without a closing 0 must reach variable ``variables``, or it is taken to be cut short.
    """
    source = Source(path)
    literals: list[int] = []
    ended = promised = weighted = False
    for number, line in source.lines:
        line = line.strip()
        if _NO_MODEL.match(line):
            raise source.error(f"the solver gave no model: it says {brief(line)}", number)
        if not line or _CHATTER.match(line):
            ended |= line[:1] == "o"
            weighted |= line[:1] == "o"
            promised |= bool(_SATISFIABLE.fullmatch(line))
            continue
        words = line.lower().removeprefix("v").split()
        if ended:
            literals, ended = [], False
        if len(words) == 1 and re.fullmatch(r"1[01]{2,}", words[0]) and not literals:
            literals = [i if bit == "1" else -i for i, bit in enumerate(words[0], 1)]
            ended = True
            continue
        for word in words:
            if "..." in word or word in ("~", "-"):
                raise cut_short(source, line, number)
            if not re.fullmatch(r"-?[0-9]{1,10}", word):
                raise source.error(f"{brief(word)} is not a literal", number)
        literals += map(int, words)
        ended = words[-1:] == ["0"]
    if not literals:
        raise source.error(f"it holds no model{CUT_SHORT if promised else ''}")
    reach = max(map(abs, literals))
    if literals[-1] and reach < variables:
        raise source.error(f"the model ends at variable {reach}, before {variables}{CUT_SHORT}")
    if promised and not (ended or weighted):
        raise source.error(f"the model lacks its closing 0{CUT_SHORT}")
    return literals
