"""Tables of Paulis in text: CSV, Markdown, and columns aligned with spaces as pandas prints."""

import csv
import re
from collections.abc import Sequence

from ..exceptions import brief
from .columns import Row, role_of, table_terms
from .source import CUT_SHORT, Line, Source
from .terms import NotationError, Term, parses

RULE = re.compile(r"[-=|:+\s]{3,}")
_SPACED_CELL = re.compile(r"[-+]?[IXYZ]_?\d+(?: [IXYZ]_?\d+)*(?!\S)|\[[^\]]*\]|\([^)]*\)(?!\S)|\S+")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _SPACED_CELL.findall(line)
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise NotationError(f"the row is not CSV: {error}") from None
    return [cell.strip() for cell in cells]


def delimiter_of_header(line: str) -> str | None:
    """Return the delimiter, if the line names a column of Paulis and at least one more."""
    for delimiter in ";\t,|" if len(line) < 2000 else "":
        cells = _cells(line, delimiter)
        names = [cell for cell in cells if cell]
        if len(cells) > 1 and "pauli" in map(role_of, names) and not parses(" ".join(names[1:])):
            return delimiter
    return None


def _spaced_headings(header: str, body: Sequence[Line]) -> list[str] | None:
    """Return the headings in a line of words, if every row has a cell under each."""
    rows = [text for _, text in body if not RULE.fullmatch(text)]
    for gap in (r"\s{2,}", r"\s+") if rows and len(header) < 2000 else ():
        names, first = re.split(gap, header), _cells(rows[0], " ")
        roles = [role_of(name) for name in names]
        if "pauli" not in roles or (None in roles and len(names) == 2 and "  " not in header):
            continue  # a title such as "Hamiltonian terms"
        needed = {"imaginary", "qubits"} & set(roles) and None not in roles  # to read any row
        numbered = len(first) == len(names) + 1 and re.match(r"\d+  ", rows[0])
        names = [""] * bool(numbered) + names
        if (
            len(names) == len(first) > 1
            and any(
                parses(c) and role_of(name) == "pauli" for name, c in zip(names, first, strict=True)
            )
            and (needed or all(len(_cells(row, " ")) == len(names) for row in rows))
        ):
            return names
    return None


def _numbered_headings(header: str, body: Sequence[Line]) -> tuple[list[str], str] | None:
    """Name the one or two columns that pandas has numbered, for want of names."""
    if not body or not (match := re.fullmatch(r"(,?)0(?:(,| {2,})1)?", header)):
        return None
    delimiter = (match[1] or match[2] or " ")[0]
    first, numbered = _cells(body[0][1], delimiter), delimiter == " " or bool(match[1])
    names = ["pauli" if parses(cell) else "coefficient" for cell in first[numbered:]]
    fits = len(names) == 1 + bool(match[2]) and names.count("pauli") == 1
    return (
        ([""] * numbered + names, delimiter) if fits and first[:numbered] in ([], ["0"]) else None
    )


def find_header(lines: Sequence[Line], start: int) -> tuple[list[str], str] | None:
    """Return the headings and the delimiter, if this line heads a table."""
    header, body = lines[start][1], lines[start + 1 :]
    try:
        if delimiter := delimiter_of_header(header):
            return _cells(header, delimiter), delimiter
        if names := _spaced_headings(header, body):
            return names, " "
        return _numbered_headings(header, body)
    except NotationError:
        return None


def read_table(
    source: Source, lines: Sequence[Line], headings: list[str], delimiter: str, kind: str | None
) -> list[Term]:
    """Return the terms under a header."""
    (first, header), *body = lines
    source.declare_from(header, first)
    if "..." in headings:
        raise source.error("some columns are left out, so the table is cut short", first)
    roles = [role_of(heading) for heading in headings]
    needed = max(i for i, role in enumerate(roles) if role not in (None, "remark", "weight"))
    rows: list[Row] = []
    for number, text in body:
        if text == header or RULE.fullmatch(text):
            continue
        try:
            cells = _cells(text, delimiter)
        except NotationError as error:
            raise source.error(str(error), number) from None
        if any(cells[len(headings) :]) or len(cells) <= needed:
            short = CUT_SHORT if len(cells) <= needed and number == body[-1][0] else ""
            raise source.error(
                f"{brief(text)} has {len(cells)} cells under {len(headings)} headings{short}",
                number,
            )
        rows.append((number, cells))
    terms = table_terms(source, headings, rows, kind or source.declared.get("kind"), first)
    paulis = [i for i, role in enumerate(roles) if role == "pauli"]
    return [
        term if term.pauli or any(cells[i] for i in paulis) else term._replace(pauli=None)
        for term, (_, cells) in zip(terms, rows, strict=True)
    ]
