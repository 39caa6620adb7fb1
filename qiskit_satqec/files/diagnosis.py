"""Why a file is unreadable when the cause is not a typo: it is abridged, or not about qubits."""

import re
from collections.abc import Iterable

from ..exceptions import SatQECError, brief
from .source import Place, Source

_WHOLE = (
    "Printing abridges what is long. Save it whole with write_code, write_hamiltonian or "
    "write_errors, or with Pauli.to_label(), numpy.savetxt or DataFrame.to_csv"
)
_DOTS = re.compile(r"\.+")
_LABEL = re.compile(r"[IXYZ_.]+", re.I)
_WORD = re.compile(r"[\w.]+")
_ELLIPSIS = re.compile(r"~|\\[clv]?dots|\d\.{3}|\.{3}\d|^\.{2,3}(?:\s+\.{2,3})*$")
_OMISSION = re.compile(
    r"<StabilizerCode .*|\b\d+ more (?:row|line|term|item|entr)\w*|output (?:is |was )?truncated",
    re.I,
)
_FERMIONS = re.compile(
    r"&FCI\b|\bNORB\s*=|Fermi(?:onic|on)? ?(?:Op|Word|Sentence)|Majorana ?Op"
    r"|(?<![\w.])\d+\^(?=[\s\]'\",]|$)|[-+]_\d+ [-+]_\d|\b[ac](?:_?\d*†|\+\(\d)"
    r"|\(\(\d+, [01]\), \(\d+, [01]\)",
    re.I,
)
_SPINS_OR_BOSONS = re.compile(
    r"^spin=.*, number spins|^(?:Bosonic|Vibrational) Operator$|\b(?:Spin|Bosonic|Vibrational)Op\("
)
_MAP_FERMIONS = (
    "it holds a fermionic operator, not Paulis. Map it to qubits first, as with Qiskit Nature's "
    "JordanWignerMapper().map(operator) or OpenFermion's jordan_wigner(operator), and save the "
    "result. The operator of an FCIDUMP is "
    "fcidump_to_problem(FCIDump.from_file(path)).hamiltonian.second_q_op()"
)
_SEARCHED = 2_000_000  # characters at each end of a file


def cut_short(source: Source, text: str, place: Place) -> SatQECError:
    """Return the error for text in which something was left out."""
    return source.error(f"{brief(text.replace('~', '…'), 70)} is cut short. {_WHOLE}", place)


def abridged_label(labels: Iterable[str]) -> str | None:
    """Return a label whose three dots are an ellipsis, although a dot may also be an identity.

    Dots are identities only if nothing else is, and if they do not all stand as an ellipsis
    would: three together, at the end or at one place in every label that has them.
    """
    labels = list(labels)
    dotted = [label for label in labels if "." in label]
    suspect = next((label for label in dotted if "..." in label), None)
    if suspect is None or any(mark in label for label in labels for mark in "Ii_"):
        return suspect
    if any(_DOTS.findall(label) != ["..."] for label in dotted):
        return None
    aligned = len({label.index(".") for label in dotted}) == 1
    return suspect if aligned or all(label.endswith(".") for label in dotted) else None


def check_not_abridged(source: Source, text: str, place: Place) -> None:
    """Refuse a line that stands for rows which were left out, before it is taken for prose."""
    if _OMISSION.search(text) or text.startswith(("...", "~")):
        raise cut_short(source, text, place)


def check_qubit_operator(source: Source) -> None:
    """Refuse Qiskit Nature's spins, which print like Paulis and are not, and its bosons."""
    for number, text in source.lines[:50]:
        if _SPINS_OR_BOSONS.search(text[:200]):
            raise source.error(
                "it holds an operator on spins or bosons, not Paulis. Map it to qubits first, as "
                "with Qiskit Nature's LogarithmicMapper().map(operator), and save the result",
                number,
            )


def diagnose(source: Source) -> SatQECError | None:
    """Return a better error for a text that could not be parsed, if it has a known cause."""
    lines = source.lines
    if len(source.text) > 2 * _SEARCHED:
        count = max(1, len(lines) * _SEARCHED // len(source.text))
        lines = [(n, text[-_SEARCHED:]) for n, text in lines[:count] + lines[-count:]]
    for number, text in lines:
        if _FERMIONS.search(text):
            return source.error(_MAP_FERMIONS, number)
    places: dict[str, int] = {}
    for number, text in lines:
        if match := _OMISSION.search(text) or _ELLIPSIS.search(text):
            return cut_short(source, text[max(0, match.start() - 30) : match.end()], number)
        for word in filter(_LABEL.fullmatch, _WORD.findall(text)):
            places.setdefault(word, number)
    label = abridged_label(places)
    return cut_short(source, label, places[label]) if label else None
