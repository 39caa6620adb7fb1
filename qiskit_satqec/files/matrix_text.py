"""Check matrices typed, printed or exported as rows of bits."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..exceptions import brief
from .diagnosis import check_not_abridged
from .matrices import Matrix, stack_css
from .printed import without_footer
from .source import CUT_SHORT, Line, Source, is_prose

_NAMED_HALF = re.compile(
    r"""[\s#%/"'*]*(?:h_?([xz])|([xz])[- ](?:type[- ])?(?:checks|stabili[sz]ers|generators))"""
    r"""(?:[\s"',;*]*$|\s*[:=])""",
    re.I,
)
_WRAPPER = re.compile(
    r"^\s*\w{1,20}\s*[:=]|(?:np\.)?(?:array|matrix|GF)\(|(?:dtype|order)=[\w.]+", re.I
)
_FLOAT = re.compile(r"(?<![\d.])([01])(?:\.0*(?:e[-+]?0+)?|e[-+]0+)(?![\w.])", re.I)
_SEPARATORS = str.maketrans("", "", " \t,;[](){}\"'")
_BITS = bytes.maketrans(b"01", b"\0\1")
_NUMERIC = re.compile(r"[-+\d\s.,;|eE\[\](){}\"']+")
_PARAMETERS = re.compile(
    r"\W*(?![01]+\b)\d+\s*,\s*\d+(?:\s*,\s*\d+)?\W*|\W*1[01]\s*,\s*\d\s*,\s*\d\W*"
)
_RUN_OF_BITS = re.compile(r"^\W*[01]\W+[01]\b|\b[01](?:[ ,;|\t]+[01]\b){2}|\b[01]{4}")
_BARRED = re.compile(r"[01]\s*\|\s*[01]")


def _plain(text: str) -> str:
    """Return a line with each entry as one digit, and nothing of what Python prints around it."""
    text = text.replace(".000000000000000000e+00", "")  # as numpy.savetxt writes
    if re.search("[A-Za-z.]", text):
        text = re.sub("false", "0", re.sub("true", "1", text, flags=re.I), flags=re.I)
        text = _FLOAT.sub(r"\1", _WRAPPER.sub("", text))
    return text


def is_numeric(text: str) -> bool:
    """Return whether a line holds numbers and nothing else."""
    text = _plain(text)
    return bool(_NUMERIC.fullmatch(text) and re.search(r"\d", text))


def _split_rows(source: Source, lines: Sequence[Line]) -> Iterator[Line]:
    """Yield one row at a time, where NumPy wraps a row or a list has several in a line."""
    source.check_brackets(lines)
    depth, start = 0, 0
    pending: list[str] = []
    for number, line in lines:
        line = _plain(line)
        start = start if pending else number
        pending.append(line)
        depth += line.count("[") - line.count("]")
        if depth < 2:
            text, pending = " ".join(pending), []
            ends = r"[\]});]" if re.search(r"\d[ ,]+\d", text) else r"[\]})]"
            yield from ((start, row) for row in re.split(ends, text) if row.translate(_SEPARATORS))


def _matrix(source: Source, lines: Sequence[Line]) -> Matrix:
    rows: list[str] = []
    places: list[int] = []
    for number, text in _split_rows(source, lines):
        left, bar, right = text.translate(_SEPARATORS).strip("|").partition("|")
        row = (left + right).replace("|", "")
        if wrong := re.search(r"[^01\s,;|\[\](){}\"'][^\s,;\]]*", text):
            raise source.error(f"expected 0 or 1, not {brief(wrong[0])}", number)
        if re.search(r"\d\s*([,;])\s*\1\s*\d", text):
            raise source.error("a cell is empty; write 0 in it", number)
        short = CUT_SHORT if rows and len(row) < len(rows[0]) and number == lines[-1][0] else ""
        if bar and "|" not in right:
            if len(left) != len(right):
                raise source.error(
                    f"there are {len(left)} X bits but {len(right)} Z bits{short}", number
                )
            source.declare("columns", "blocks", number)
        if rows and len(row) != len(rows[0]):
            raise source.error(
                f"the rows have {len(rows[0])} and {len(row)} entries{short}", places[0], number
            )
        rows.append(row)
        places.append(number)
        source.check_size(len(rows), (len(row) + 1) // 2, number)
    bits = np.frombuffer("".join(rows).encode().translate(_BITS), np.uint8)
    return Matrix(bits.reshape(len(rows), len(rows[0]) if rows else 0), places)


def _under_header(source: Source, header: Line, body: Sequence[Line]) -> Matrix | None:
    """Read a table whose header numbers the columns, or names them x0, z0 and so on."""
    names = re.split(r"\s*[,;\t]\s*|\s+", header[1].lower().replace('"', "").rstrip(",;\t"))
    indexed = names[0] == ""
    names = names[indexed:]
    parts = [re.fullmatch(r"([xz])_?(\d{1,9})", name) for name in names]
    if not all(parts) and (len(names) < 3 or names != [str(i) for i in range(len(names))]):
        return None
    if body and all(
        len(text.split()) == len(names) + 1 and re.match(r"\d+  ", text) for _, text in body
    ):
        body = [(number, text.split(maxsplit=1)[1]) for number, text in body]  # as pandas prints
    elif indexed:
        body = [(number, re.sub(r"^[^,;\t]*", "", text)) for number, text in body]
    matrix = _matrix(source, body)
    if matrix.bits.shape[1] != len(names):
        raise source.error(
            f"there are {len(names)} headings over {matrix.bits.shape[1]} columns", header[0]
        )
    if all(parts):
        keys = [(part[1], int(part[2])) for part in parts if part]
        if sorted(keys) != [(axis, q) for axis in "xz" for q in sorted({q for _, q in keys})]:
            raise source.error("each qubit needs one x column and one z column", header[0])
        matrix.bits = matrix.bits[:, sorted(range(len(keys)), key=keys.__getitem__)]
        source.declare("columns", "blocks", header[0])
    return matrix


def _named_halves(source: Source) -> dict[str, int]:
    """Return the lines that name Hx and Hz, as headings or as comments."""
    found = {}
    for number, text in enumerate(source.raw_lines, 1):
        if match := _NAMED_HALF.match(text):
            found[(match[1] or match[2]).lower()] = number
    return found


def read_matrix_text(source: Source) -> Matrix:
    """Return the matrix in a text or CSV file."""
    lines = [
        (number, text)
        for number, text in source.lines
        if text and (is_numeric(text) or not _NAMED_HALF.match(text)) and text.strip("-=|:+ ")
    ]
    lines = without_footer(source, lines)
    while len(lines) > 1:
        number, text = lines[0]
        if (table := _under_header(source, lines[0], lines[1:])) is not None:
            return table
        title = is_prose(text) and not is_numeric(text) and not _RUN_OF_BITS.search(text)
        if not (source.declare_from(text, number) or title or _PARAMETERS.fullmatch(text)):
            break
        check_not_abridged(source, text, number)
        del lines[0]
    if lines and _BARRED.search(lines[0][1]):  # a page of codetables.de goes on under the matrix
        while is_prose(lines[-1][1]) and "|" not in lines[-1][1]:
            number, text = lines.pop()
            check_not_abridged(source, text, number)
    halves = _named_halves(source)
    if len(halves) == 2 and not any(_BARRED.search(text) for _, text in lines):
        later = max(halves.values())
        upper = _matrix(source, [line for line in lines if line[0] < later])
        lower = _matrix(source, [line for line in lines if line[0] >= later])
        if len(upper.bits) and len(lower.bits):
            x_checks, z_checks = (upper, lower) if halves["z"] == later else (lower, upper)
            middle, odd = divmod(upper.bits.shape[1], 2)
            # Otherwise they are the X rows and the Z rows of one matrix [X|Z].
            if odd or x_checks.bits[:, middle:].any() or z_checks.bits[:, :middle].any():
                return stack_css(source, x_checks, z_checks)
    matrix = _matrix(source, lines)
    empty = np.array([number for number, text in source.lines if not text])
    gaps = np.diff(np.searchsorted(empty, np.array(matrix.places, int)))
    if len(gaps) and gaps.max() and np.count_nonzero(gaps == gaps.max()) == 1:
        matrix.split = int(gaps.argmax()) + 1
    return matrix
