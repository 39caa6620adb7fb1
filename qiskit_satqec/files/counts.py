"""The counts of a circuit's outcomes, in a file."""

import re
from collections import Counter
from pathlib import Path

from ..exceptions import SatQECError, brief
from .disk import read_bytes
from .source import decode

_QUOTE = "[\"'“”‘’]?"
_COUNT = r"([0-9]{1,15})(?:\.0)?"
_ENTRY = re.compile(
    rf"{_QUOTE}(0x[0-9a-fA-F]+|[01]+){_QUOTE}(?:\s*[:,;\t ]\s*{_QUOTE}{_COUNT}{_QUOTE})?"
)
_HEADING = re.compile(r"[^\d{}\[\]]+")
_COUNT_COLUMN = re.compile(r"[,;\t]\W*count", re.I)


def read_counts(path: Path) -> dict[str, int]:
    """Read a JSON or printed dictionary, a list of outcomes, or lines of an outcome and a count."""
    text = decode(read_bytes(path)).lstrip("\ufeff").replace("\xa0", " ").strip()
    heading = ""
    if text[:1] + text[-1:] in ("{}", "[]"):
        entries = text[1:-1].split(",")
    else:
        entries = [line.partition("#")[0].strip(" \t,;") for line in text.splitlines()]
        entries = [entry for entry in entries if entry]
        while entries and _HEADING.fullmatch(entries[0]):
            heading = entries.pop(0)
    found = [(entry, _ENTRY.fullmatch(entry)) for entry in map(str.strip, entries) if entry]
    counted = _COUNT_COLUMN.search(heading) or any(match and match[2] for _, match in found)
    counts: Counter[str] = Counter()
    for entry, match in found:
        # An outcome without a count among others that have one is a line that was cut short.
        if match is None or (counted and not match[2]):
            raise SatQECError(f"{path}: {brief(entry)} is not a bit string and its count")
        counts[match[1]] += int(match[2] or 1)
    if not counts:
        raise SatQECError(f"{path} holds no counts")
    return dict(counts)
