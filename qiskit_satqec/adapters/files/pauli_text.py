"""Paulis in text and CSV files: titles, headers, and the lines under them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence

from ...exceptions import brief
from .source import Line, Place, Source, is_prose
from .terms import NotationError, Term, parse_line, parse_number, parse_record, role_of

_MAX_TITLE_LINES = 50
_RULE = re.compile(r"[-=|:+\s]{3,}")
_PRINTED_OPERATOR = re.compile(r"\s*SparsePauliOp\(\[([^\]]*)\],\s*coeffs=\[([^\]]*)\]\)\s*")
_SPACED_LABELS = re.compile(r"[IXYZ_.]{2} +[IXYZ_.]{2}", re.I)
_COMMA_NUMBER = re.compile(r"(?<![\w.,])\d+,\d+(?![\d.,])")
_BRACKETED_CELL = re.compile(r'(?:^|[,;\t])[ "]*(\(\d[\d.,]*\))[ "]*(?:$|[,;\t])')
_NUMBER_CELL = re.compile(r'^[-+\d."]+[;\t]|^[-+\d."]+,\S|[,;\t][-+\d."]+$')
_CONSTANT = re.compile(r"\s*[A-Za-z_]+[\s:=]+(?:[-+]\d*\.?|\d*\.)\d+(?:[eE][-+]?\d+)?\s*")
_GROUPED = r"(?<![\w.,])[1-9]\d{{0,2}}[{}]\d{{3}}(?![\w.,])"


def assign_roles(
    source: Source, headings: Sequence[str], kind: str | None, place: Place
) -> dict[str, int]:
    """Return the position of each column that matters, and note those that are left out."""
    roles = [role_of(heading) for heading in headings]
    named = " ".join(h for h, role in zip(headings, roles, strict=True) if role == "pauli")
    if kind is None and re.search("generator|stabili[sz]er|check", named, re.I):
        kind = source.declared.setdefault("kind", "code")
    if kind in (None, "hamiltonian") and "coefficient" not in roles:
        roles = ["coefficient" if role == "weight" else role for role in roles]
    if roles.count("pauli") > 1:  # "label" beside "pauli" is a remark
        weak = ("label", "term")
        roles = ["remark" if h.lower() in weak else r for h, r in zip(headings, roles, strict=True)]
    unknown = [heading for heading, role in zip(headings, roles, strict=True) if role is None]
    if unknown and kind in (None, "hamiltonian") and not {"coefficient", "sign"} & set(roles):
        raise source.error(
            f"cannot tell whether {brief(unknown[0])} is the coefficient; call that one "
            "'coefficient', or remove it",
            place,
        )
    if unknown and kind != "errors":
        source.note(f"{brief(unknown)} were ignored")
    used = {role: i for i, role in enumerate(roles) if role not in (None, "remark", "weight")}
    for role in used:
        if roles.count(role) > 1:
            raise source.error(f"more than one of {brief(list(headings))} gives the {role}", place)
    return {str(role): position for role, position in used.items()}


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise NotationError(f"the row is not CSV: {error}") from None
    return [cell.strip() for cell in cells]


def _delimiter_of_header(line: str) -> str | None:
    """Return the delimiter, if the line names a column of Paulis and at least one more."""
    for delimiter in ";\t,|" if len(line) < 2000 else "":
        cells = _cells(line, delimiter)
        names = [cell for cell in cells if cell]
        if len(cells) > 1 and "pauli" in map(role_of, names) and not _parses(" ".join(names[1:])):
            return delimiter
    return None


def _parses(line: str) -> bool:
    try:
        return any(term.pauli is not None for term in parse_line(line, None))
    except NotationError:
        return False


def holds_paulis(line: str) -> bool:
    """Return whether a line holds Paulis, or heads a table of them."""
    return _parses(line) or bool(_delimiter_of_header(line))


def _check_numbers(source: Source, lines: Sequence[Line]) -> None:
    """Refuse what a spreadsheet may have meant otherwise: 1,234, and (1.5) for -1.5."""
    for number, text in lines if "(" in source.text else ():
        if match := _BRACKETED_CELL.search(text):
            raise source.error(
                f"{match[1]} could be positive or negative; write it without brackets", number
            )
    if "," not in source.text:
        return
    decimal = [
        (number, text)
        for number, text in lines
        if _COMMA_NUMBER.search(text) and (re.search(r'[;\t]|"[-+]?\d+,\d+"|\d,\d+ ', text))
    ]
    if not decimal:
        return
    grouped_by_comma = re.compile(_GROUPED.format(","))
    certain = any(
        ";" in text or _COMMA_NUMBER.search(grouped_by_comma.sub("", text)) for _, text in decimal
    )
    doubtful = re.compile(_GROUPED.format(".")) if certain else grouped_by_comma
    for number, text in lines:
        if match := doubtful.search(text):
            raise source.error(
                f"{match[0]} could be a decimal or count thousands; write every coefficient with "
                "a decimal point and no other separator",
                number,
            )


def _table(
    source: Source, lines: Sequence[Line], delimiter: str, kind: str | None
) -> Iterator[Term]:
    (number, header), *rows = lines
    source.declare_from(header, number)
    headings = _cells(header, delimiter)
    columns = assign_roles(source, headings, kind or source.declared.get("kind"), number)
    for number, text in rows:
        if text == header or _RULE.fullmatch(text):
            continue
        try:
            cells = _cells(text, delimiter)
            if any(cells[len(headings) :]) or len(cells) <= max(columns.values()):
                raise NotationError(
                    f"{brief(text)} has {len(cells)} cells under {len(headings)} headings"
                )
            term = parse_record({role: cells[i] for role, i in columns.items()}, number)
        except NotationError as error:
            raise source.error(str(error), number) from None
        yield term if term.pauli or cells[columns["pauli"]] else term._replace(pauli=None)


def _free_lines(source: Source, lines: Sequence[Line]) -> Iterator[Term]:
    source.check_brackets(lines)
    for number, text in lines:
        try:
            terms = parse_line(text, number)
        except NotationError as error:
            raise source.error(str(error), number) from None
        if len(terms) > 1 and len(lines) > 1 and _SPACED_LABELS.search(text):
            raise source.error(
                f"{brief(text)} could be one Pauli or several; remove the spaces or add commas",
                number,
            )
        yield from terms
    if lines and lines[-1][1].rstrip(" \t,;").endswith("+"):
        raise source.error("the sum ends in +, so the file seems to be cut short", lines[-1][0])


def _printed_operator(source: Source, labels: str, numbers: str) -> list[Term]:
    """Read what ``print`` makes of a ``SparsePauliOp``."""
    if "..." in labels + numbers:
        raise source.error("the printed operator is abridged; save it with write_hamiltonian")
    source.declare("qubit_order", "qiskit")
    try:
        terms = parse_line(" ".join(labels.split()), None)
        coefficients = [parse_number(number) for number in numbers.split(",")]
    except NotationError as error:
        raise source.error(str(error)) from None
    if len(terms) != len(coefficients):
        raise source.error(f"it has {len(terms)} Paulis but {len(coefficients)} coefficients")
    return [term._replace(coefficient=c) for term, c in zip(terms, coefficients, strict=True)]


def _is_title(text: str, first: Term | None) -> bool:
    """Return whether a line above the first term is a title, and not a term with a mistake."""
    words = re.findall(r"[\w.]+", text) or [""]
    width = len(first.pauli) if first and isinstance(first.pauli, str) else 0
    if _NUMBER_CELL.search(text) or _CONSTANT.fullmatch(text):
        return False
    for word in words if width > 3 else (words[0], words[-1]):
        if len(word) == width and re.fullmatch(r"[IXYZ_.]+", word, re.I):
            return False
        if re.fullmatch(r"[XYZ]\d+", word) and not width and text.split()[0] != "Z2":
            return False
    return is_prose(text) or all(role_of(word) for word in words)


def read_pauli_text(source: Source, kind: str | None) -> list[Term]:
    """Return the terms of a text or CSV file that should hold this kind of thing, if known."""
    lines = [line for line in source.lines if line[1]]
    if "SparsePauliOp([" in source.text:
        printed = _PRINTED_OPERATOR.search(" ".join(text for _, text in lines))
        if printed and printed.end() == len(printed.string):
            return _printed_operator(source, *printed.groups())
    if "stim.PauliString(" in source.text:
        source.declared.setdefault("qubit_order", "stim")
    source.check_size(len(lines) - _MAX_TITLE_LINES, 0)
    start, delimiter = 0, None
    while start < min(len(lines), _MAX_TITLE_LINES):
        text = lines[start][1]
        if _parses(text) or not (
            is_prose(text) or text.strip(',;\t"')[:1].isalpha() or role_of(text)
        ):
            break
        if delimiter := _delimiter_of_header(text):
            break
        start += 1
        if role_of(text) == "pauli" and not _RULE.fullmatch(
            "".join(t for _, t in lines[start:][:1])
        ):
            break  # the heading of the only column
    body = lines[start:]
    _check_numbers(source, body)
    terms: list[Term] = []
    for term in _table(source, body, delimiter, kind) if delimiter else _free_lines(source, body):
        terms.append(term)
        if len(terms) % 4096 == 1:
            source.check_size(len(terms), len(term.pauli or ""), term.place)
    for number, text in lines[:start]:
        if not source.declare_from(text, number) and not _is_title(
            text, terms[0] if terms else None
        ):
            list(_free_lines(source, [(number, text)]))
            raise source.error(f"{brief(text)} is not a Pauli; start a comment with #", number)
    return terms
