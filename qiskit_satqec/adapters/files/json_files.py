"""JSON: this package's own formats, qecdb's, and the shapes that people dump."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

from ...codes.stabilizer import sign_bits
from ...exceptions import SatQECError, brief
from .arrays import to_matrix
from .matrices import Matrix, stack_css
from .pauli_text import assign_roles
from .source import KINDS, Source
from .terms import NotationError, Term, parse_line, parse_record, role_of

_COMMENT_LINE = re.compile(r"^[ \t]*(?:#|//|```).*", re.M)
_CONTENTS = {
    "generators": "code",
    "stabilizers": "code",
    "stabilisers": "code",
    "checkmatrix": "code",
    "hamiltonian": "hamiltonian",
    "errors": "errors",
    "terms": None,
    "paulis": None,
    "labels": None,
    "paulistrings": None,
    "h": None,
}


class _Object(dict[str, Any]):
    """A JSON object that remembers repeated keys, which a sum of terms may have."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def load_json(source: Source) -> Any:
    """Return the file's JSON value, or ``None`` if it is some other text."""
    text = source.text
    if any(mark in text for mark in ("#", "//", "```")):
        text = _COMMENT_LINE.sub("", text)
    first = text.lstrip()[:1]
    named = source.path.suffix.lower() == ".json"
    if not first or not (named or first in "[{"):
        return None
    try:
        value = json.loads(text, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        if named or re.match(r'\s*\{\s*"', text):
            raise source.error(f"it is not valid JSON: {error.msg}", error.lineno) from None
        return None
    except (RecursionError, ValueError):
        raise source.error("its JSON is nested too deeply, or has too long a number") from None
    if (
        isinstance(value, list)
        and not named
        and not (value and isinstance(value[0], str | list | dict))
    ):
        return None
    source.lines  # noqa: B018 (its comments may declare an order)
    return value


def _record(source: Source, entry: Any, kind: str | None, roles: dict[Any, Any]) -> dict[str, Any]:
    """Return one entry of a list by role, whatever its shape."""
    if isinstance(entry, dict):
        keys = tuple(entry)
        if keys not in roles:
            roles[keys] = assign_roles(source, keys, kind, None)
        return {role: entry[keys[position]] for role, position in roles[keys].items()}
    if isinstance(entry, list) and len(entry) == 3:
        middle = "qubits" if isinstance(entry[1], list) else "coefficient"
        last = "coefficient" if middle == "qubits" else "imaginary"
        return dict(zip(("pauli", middle, last), entry, strict=True))
    if isinstance(entry, list) and len(entry) == 2:
        first = isinstance(entry[0], str) and not re.match(r"[-+(\s]*\.?\d", entry[0])
        return dict(zip(("pauli", "coefficient"), entry if first else entry[::-1], strict=True))
    return {"pauli": entry}


def _terms(source: Source, entries: Any, kind: str | None) -> list[Term]:
    if isinstance(entries, _Object):
        entries = [{"pauli": label, "coefficient": value} for label, value in entries.pairs]
    if not isinstance(entries, list | str):
        raise source.error(f"expected a list of Paulis, not {brief(entries)}")
    terms: list[Term] = []
    roles: dict[Any, Any] = {}
    if isinstance(entries, list):
        source.check_size(len(entries), 0)
    for index, entry in enumerate(entries.split("\n") if isinstance(entries, str) else entries, 1):
        place = f"entry {index}"
        try:
            if isinstance(entries, str):
                terms += parse_line(entry, place)
            else:
                terms.append(parse_record(_record(source, entry, kind, roles), place))
        except NotationError as error:
            raise source.error(str(error), place) from None
    return terms


def _is_matrix(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, list) and all(isinstance(entry, int | float) for entry in first)


def _declare(source: Source, fields: dict[str, Any]) -> None:
    stated = str(fields.get("format", ""))
    if stated.startswith("qiskit-satqec-"):
        source.check_version(fields.get("version"))
        if stated.removeprefix("qiskit-satqec-") in KINDS:
            source.declare("kind", stated.removeprefix("qiskit-satqec-"))
    if "qubitorder" in fields:
        source.declare("qubit_order", fields["qubitorder"])
    for key in ("n", "numqubits", "nqubits"):
        if key in fields:
            source.declare("qubits", fields[key])
    if "k" in fields:
        source.declare("k", fields["k"])
    for key in ("constant", "offset", "shift"):
        if fields.get(key):
            source.note(f"{key!r} was ignored; give it as a term on the identity")
    for key, signs in fields.items():
        if role_of(key) != "sign":
            continue
        try:
            bits = sign_bits(signs, len(signs) if isinstance(signs, list | str) else 0, key)
        except SatQECError as error:
            raise source.error(str(error)) from None
        source.declare("signs", "".join("+-"[bit] for bit in bits))


def _with_coefficients(source: Source, entries: Any, fields: dict[str, Any]) -> Any:
    """Join a list of Paulis to the lists of numbers that stand beside it."""
    columns = {role_of(key): item for key, item in fields.items() if isinstance(item, list)}
    if "weight" in columns:
        columns.setdefault("coefficient", columns["weight"])
    used = {role: columns[role] for role in ("coefficient", "imaginary") if role in columns}
    count = len(entries) if isinstance(entries, list) else -1
    if any(len(numbers) != count for numbers in used.values()):
        raise source.error("it does not have one coefficient for each Pauli")
    if used:
        rows = zip(entries, *used.values(), strict=True)
        return [dict(zip(("pauli", *used), row, strict=True)) for row in rows]
    for key, item in fields.items():
        beside = role_of(key) is None and isinstance(item, list) and len(item) == count > 0
        if beside and isinstance(item[0], int | float):
            source.note(f"{key!r} was ignored; call it 'coefficients' if that is what it holds")
    return entries


def read_json(source: Source, value: Any, kind: str | None) -> Matrix | list[Term]:
    """Return the matrix or the terms in a JSON value that should hold this kind of thing."""
    if (
        isinstance(value, list)
        and len(value) == 1
        and isinstance(value[0], dict)
        and "H" in value[0]
    ):
        value = value[0]
    if not isinstance(value, _Object):
        return to_matrix(source, value) if _is_matrix(value) else _terms(source, value, kind)
    if "code" in value and value["code"] is None:
        raise source.error(f"it holds no code: its status is {brief(value.get('status'))}")
    if isinstance(value.get("code"), dict) and kind in (None, "code"):
        return read_json(source, value["code"], "code")
    plain = [(re.sub(r"[-_ ]", "", key.lower()), item) for key, item in value.pairs]
    fields = dict(plain)
    keys = [key for key in _CONTENTS if key in fields]
    if not keys and not {"hx", "hz"} <= set(fields):
        if "format" in fields:
            _declare(source, fields)
        return _terms(source, value, kind)
    for key, count in Counter(key for key, _ in plain).most_common(1):
        if count > 1:
            raise source.error(f"the key {brief(key)} is given {count} times")
    _declare(source, fields)
    if not keys:
        return stack_css(source, *(to_matrix(source, fields[key], key) for key in ("hx", "hz")))
    key = next((key for key in keys if _CONTENTS[key] == kind), keys[0])
    entries = fields[key]
    if _is_matrix(entries):
        if key == "checkmatrix":
            source.declare("columns", "blocks")
        return to_matrix(source, entries)
    holds = _CONTENTS[key]
    if key == "h" and isinstance(entries, str) and "k" in fields:  # qecdb
        holds = "code"
        source.declared.setdefault("qubit_order", "stim")
    if holds:
        source.declared.setdefault("kind", holds)
    if isinstance(entries, dict) and set(entries) & set(_CONTENTS):
        return read_json(source, entries, kind or holds)
    if (kind or holds) in (None, "hamiltonian"):
        entries = _with_coefficients(source, entries, fields)
    return _terms(source, entries, kind or holds)
