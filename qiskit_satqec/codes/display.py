"""A code as HTML for notebooks, in the colours that the plots use too. The size is bounded."""

import itertools

from ..algebra import symplectic
from ..algebra.gf2 import Bits

LETTERS = "IXZY"  # by x + 2z
PAULI_COLORS = ("#f4f4f4", "#e8785a", "#5aa5dc", "#f0cd50")  # distinct to colour-blind eyes too
INK = "#222222"

_MAX_GENERATORS, _MAX_QUBITS = 12, 64


def _colored(letters: list[int]) -> str:
    runs = []
    for letter, run in itertools.groupby(letters):
        text = LETTERS[letter] * len(list(run))
        style = f"background:{PAULI_COLORS[letter]};color:{INK}"
        runs.append(f'<span style="{style}">{text}</span>' if letter else text)
    return "".join(runs)


def code_html(checks: Bits, signs: Bits, parameters: str) -> str:
    """Return a code's parameters and its first generators, as Qiskit labels."""
    weights = symplectic.weights(checks).tolist()
    facts = [f"{len(weights)} generator{'s' * (len(weights) != 1)}"]
    if weights:
        ends = sorted({min(weights), max(weights)})
        facts += [f"weight {' to '.join(map(str, ends))}", "qubit 0 on the right"]
    cut = checks.shape[1] // 2 > _MAX_QUBITS
    if cut:
        facts.append(f"the lowest {_MAX_QUBITS} qubits shown")
    rows = symplectic.letters(checks[:_MAX_GENERATORS])[:, :_MAX_QUBITS]
    lines = [
        f"{'+-'[sign]} {'…' * cut}{_colored(row[::-1].tolist())}"
        for sign, row in zip(signs, rows, strict=False)
    ]
    if len(weights) > len(rows):
        lines.append(f"and {len(weights) - len(rows)} more")
    body = "\n".join(lines)
    return (
        f"<div><b>{parameters} stabilizer code</b>: {', '.join(facts)}"
        f'<pre style="letter-spacing:0.15em;line-height:1.4">{body}</pre></div>'
    )
