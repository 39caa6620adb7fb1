"""The qubits of a device that the user has chosen for a circuit."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit import Qubit
from qiskit.transpiler import Layout

from ..device.device import Device
from ..device.routing import largest_part
from ..exceptions import SatQECError, SatQECWarning, brief, check_int

if TYPE_CHECKING:
    from .logical.reader import Reading

InitialLayout: TypeAlias = Iterable[int] | Mapping[Any, Any] | Layout


def read_layout(given: Any, circuit: QuantumCircuit, device: Device) -> list[int | None] | None:
    """Return the argument ``initial_layout`` as the device's qubit for each of the circuit's."""
    if given is None:
        return None
    if device.unlimited:
        raise SatQECError(
            f"initial_layout is {brief(given)}, but there is no device to lay the circuit out on: "
            "give backend=, or noise= with a rate for each qubit or pair"
        )
    if isinstance(given, Layout):
        given = given.get_virtual_bits()
    if isinstance(given, Mapping):
        pairs = [pair[::-1] if isinstance(pair[1], Qubit) else pair for pair in given.items()]
        places = {circuit.qubits[q] if q in range(circuit.num_qubits) else q: p for q, p in pairs}
        listed = [places.get(qubit) for qubit in circuit.qubits]
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | set | frozenset):
        listed = list(given)
    else:
        raise SatQECError(
            f"initial_layout must be a list, a mapping or a Layout, not {brief(given)}"
        )
    if len(listed) != circuit.num_qubits:
        raise SatQECError(
            f"the circuit has {circuit.num_qubits} qubits, but initial_layout is {brief(listed)}"
        )
    last = device.num_qubits - 1
    layout = [
        p if p is None else check_int("a qubit of initial_layout", p, 0, last) for p in listed
    ]
    for place, count in Counter(layout).items():
        if place is not None and count > 1:
            raise SatQECError(f"initial_layout names qubit {place} {count} times: {brief(layout)}")
    return layout


def pinned_qubits(
    layout: Sequence[int | None] | None, circuit: QuantumCircuit, reading: Reading, device: Device
) -> list[int] | None:
    """Return the device's qubit for each of a program's, if the user has chosen them.

    A circuit has chosen them itself if it has been transpiled, or uses a few of a device's qubits.
    """
    used, size = reading.qubits, device.num_qubits
    if device.unlimited:
        return None
    live = set(largest_part(device).tolist())
    if layout is not None:
        if missing := [qubit for qubit in used if layout[qubit] is None]:
            raise SatQECError(f"initial_layout has no place for the qubits {brief(missing)}")
        places = [place for qubit in used if (place := layout[qubit]) is not None]
        if lost := sorted(set(places) - live):
            raise SatQECError(
                f"initial_layout uses the qubits {brief(lost)}, which no live gates of "
                f"{device.name} join to the others"
            )
        return places
    if circuit.layout is None and not len(used) < circuit.num_qubits == size:
        return None
    if circuit.num_qubits == size and live.issuperset(used):
        return used
    warnings.warn(
        f"the circuit is laid out on the qubits {brief(used)} of {circuit.num_qubits}, but "
        f"{device.name} has {size} and live gates join {len(live)}, so others were chosen",
        SatQECWarning,
        stacklevel=4,
    )
    return None
