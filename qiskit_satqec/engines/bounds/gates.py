"""Bounds on codes with a transversal T or CCZ."""

from ...problems.spec import Spec

_LIGHTEST_WORD = 16  # of the Reed-Muller code that is dual to the polynomials of degree 3


def universal(spec: Spec) -> str | None:
    """Exclude, whatever the size, gates that together would generate infinitely many."""
    for name in ("H", "SH") if "T" in spec.gates and spec.distance > 1 else ():
        if name in spec.gates:
            return (
                f"the Eastin-Knill theorem excludes every code of distance 2 or more with both a "
                f"transversal {name} and a transversal T"
            )
    return None


def too_short(spec: Spec) -> str | None:
    """Count the qubits that carry an odd power of T.

    Give each such qubit a point: its bits in the gate's one or three logical X operators, and in
    the X checks. Equal points cancel in pairs. Add the 1 or 7 nonzero points without a check,
    which are those of the same gate on bare qubits, and if need be the origin. Then every
    polynomial of degree 3 sums to zero, so the points are a word of a Reed-Muller code. At distance
    2 no qubit cancels an added point, so the word is not empty, and has 16 points or more. If it
    has just 16 it is a subspace, and Z on some two qubits is a logical operator.
    """
    for name, bare in (("T", 1), ("CCZ", 7)) if spec.distance > 1 else ():
        least = _LIGHTEST_WORD - 1 - bare + (spec.distance > 2)
        if name in spec.gates and spec.n < least:
            return (
                f"the Reed-Muller bound excludes every {spec.parameters} CSS code with a "
                f"transversal {name}: at distance {min(3, spec.distance)} that takes {least} qubits"
            )
    return None
