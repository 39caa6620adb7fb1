"""Reads and checks a schedule that a user has written."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from ..algebra import gf2
from ..algebra.cliffords import LETTERS
from ..algebra.gf2 import Bits
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError, brief, check_choice, check_int
from .schedule import Meeting

Schedule = Iterable[Iterable[tuple[int, str, int]]]


def read_schedule(code: StabilizerCode, schedule: Schedule) -> tuple[Bits, list[Meeting]]:
    """Return the operator that each check measures, and the meetings in order.

    Raises:
        SatQECError: If the schedule does not measure the code's stabilizers, or disturbs them.
    """
    try:
        layers = [[(check, letter, qubit) for check, letter, qubit in own] for own in schedule]
    except (TypeError, ValueError):
        raise SatQECError(
            "schedule must be a list of layers, each a list of (check, letter, qubit), not "
            f"{brief(schedule)}"
        ) from None
    letters, total = dict[Meeting, int](), sum(map(len, layers))
    for index, layer in enumerate(layers):
        for check, letter, qubit in layer:
            check = check_int("a check of the schedule", check, 0, total - 1)
            meeting = check, check_int("a qubit of the schedule", qubit, 0, code.n - 1)
            if meeting in letters:
                raise SatQECError(f"in the schedule, check {check} meets qubit {qubit} twice")
            letters[meeting] = LETTERS.index(check_choice("a letter", letter, ("X", "Y", "Z")))
        for name, place in ("check", 0), ("qubit", 2):
            for busy, count in Counter(gate[place] for gate in layer).most_common(1):
                if count > 1:
                    raise SatQECError(f"layer {index} of the schedule uses {name} {busy} twice")
    table = np.zeros((1 + max((check for check, _ in letters), default=-1), code.n), np.uint8)
    for meeting, letter_code in letters.items():
        table[meeting] = letter_code
    operators = np.hstack([table & 1, table >> 1])
    span = gf2.Span(gf2.to_ints(code.check_matrix))
    for check, row in enumerate(gf2.to_ints(operators)):
        if not row or row not in span:
            raise SatQECError(f"check {check} of the schedule is not a stabilizer of the code")
    if (rank := gf2.rank(operators)) < len(span):
        raise SatQECError(f"the schedule measures {rank} of the code's {len(span)} generators")
    _check_crossings(letters)
    return operators, list(letters)


def _check_crossings(letters: dict[Meeting, int]) -> None:
    visits, odd = defaultdict(list), set[tuple[int, int]]()
    for (check, qubit), letter in letters.items():
        visits[qubit].append((check, letter))
    for own in visits.values():
        for (first, a), (second, b) in itertools.combinations(own, 2):
            if a != b and first < second:
                odd ^= {(first, second)}
    if odd:
        raise SatQECError(
            "in the schedule, checks {} and {} disturb each other: each must come first on an "
            "even number of the qubits where they anticommute".format(*min(odd))
        )
