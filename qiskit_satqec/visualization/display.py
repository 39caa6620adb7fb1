"""Codes and results as HTML for notebooks. Nothing here computes, and the size is bounded."""

from __future__ import annotations

import itertools
from html import escape
from typing import TYPE_CHECKING

from ..algebra import symplectic
from .style import INK, LETTERS, PAULI_COLORS

if TYPE_CHECKING:
    from ..codes.stabilizer import StabilizerCode
    from ..problems.result import Result

_MAX_GENERATORS, _MAX_QUBITS, _MAX_REASON = 12, 64, 600
_STATUS_COLORS = {"found": "#1b7f4b", "impossible": "#b3261e", "unknown": "#8a6d00"}


def _colored(letters: list[int]) -> str:
    runs = []
    for letter, run in itertools.groupby(letters):
        text = LETTERS[letter] * len(list(run))
        style = f"background:{PAULI_COLORS[letter]};color:{INK}"
        runs.append(f'<span style="{style}">{text}</span>' if letter else text)
    return "".join(runs)


def code_html(code: StabilizerCode) -> str:
    """Return a code's parameters and its first generators, as Qiskit labels."""
    weights = code.weights
    facts = [f"{len(weights)} generator{'s' * (len(weights) != 1)}"]
    if weights:
        ends = sorted({min(weights), max(weights)})
        facts += [f"weight {' to '.join(map(str, ends))}", "qubit 0 on the right"]
    cut = code.n > _MAX_QUBITS
    if cut:
        facts.append(f"the lowest {_MAX_QUBITS} qubits shown")
    rows = symplectic.letters(code._checks[:_MAX_GENERATORS])[:, :_MAX_QUBITS]
    lines = [
        f"{'+-'[sign]} {'…' * cut}{_colored(row[::-1].tolist())}"
        for sign, row in zip(code._signs, rows, strict=False)
    ]
    if len(weights) > len(rows):
        lines.append(f"and {len(weights) - len(rows)} more")
    body = "\n".join(lines)
    return (
        f"<div><b>{code._parameters()} stabilizer code</b>: {', '.join(facts)}"
        f'<pre style="letter-spacing:0.15em;line-height:1.4">{body}</pre></div>'
    )


def result_html(result: Result) -> str:
    """Return a result's status, reason and figures, then its code."""
    status = str(result.status)
    facts = ["optimal"] * result.optimal
    if result.added_qubits is not None:
        facts.append(f"{result.added_qubits} added qubit{'s' * (result.added_qubits != 1)}")
    if result.value is not None:
        facts.append(f"objective {result.value:.6g}")
    if result.layout is not None:
        facts.append(f"{len(result.layout.ancillas)} ancillas on the device")
    if result.proof is not None:
        facts.append(f"proof in {result.proof}")
    facts.append(f"{result.seconds:.2g} s" if result.seconds < 10 else f"{result.seconds:.0f} s")
    reason = result.reason[:_MAX_REASON] + "…" * (len(result.reason) > _MAX_REASON)
    return (
        f'<div><b style="color:{_STATUS_COLORS.get(status, INK)}">{escape(status)}</b> '
        f"({escape(', '.join(facts))}): {escape(reason)}"
        f"{'' if result.code is None else code_html(result.code)}</div>"
    )
