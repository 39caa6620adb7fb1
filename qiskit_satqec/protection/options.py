"""How hard to search, and within which limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from qiskit.circuit import Parameter

from ..exceptions import MAX_QUBITS, check_int
from ..runtime.stop import Stop

Values = Mapping[Parameter, float]

DEFAULT_ADDED = 3  # Pauli checks: more catch more faults, and add gates and lose shots


@dataclass(frozen=True)
class Aim:
    """What a circuit is compiled for.

    Attributes:
        routed: Whether it is for a coupling map, where the whole shot cost counts.
        template: Whether each rotation's angle must be a parameter of its own.
        twirled: Whether each measurement must have one too, which can flip its qubit.
        boxed: Whether an executor will twirl it, and each distinct layer's noise be learned.
        unchecked: Whether even the checks that are free go unused.
        cancelled: The classical bits of each term for which unseen faults will be cancelled.
    """

    routed: bool = False
    template: bool = False
    twirled: bool = False
    boxed: bool = False
    unchecked: bool = False
    cancelled: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True)
class Options:
    """What one compilation is given, beside its circuit and its device.

    Attributes:
        max_added_qubits: The most qubits to add as checks, or ``None`` for as many as pay.
        rng: The source of all randomness.
        stop: The time limit.
        effort: A factor on the usual work.
        values: Typical values of some of the parameters.
        layout: The device's qubit on which each of the circuit's must start, if the user says.
        reorder: Whether the terms of product formulas may change their order.
        aim: How the result will be run.
    """

    max_added_qubits: int | None
    rng: np.random.Generator
    stop: Stop
    effort: float = 1
    values: Values = field(default_factory=dict)
    layout: Sequence[int | None] | None = None
    reorder: bool = False
    aim: Aim = field(default_factory=Aim)


def check_added(value: object, backend: object) -> int | None:
    """Return the argument ``max_added_qubits``. Only a backend leaves it open."""
    if value is None:
        return DEFAULT_ADDED if backend is None else None
    return check_int("max_added_qubits", value, 0, MAX_QUBITS)
