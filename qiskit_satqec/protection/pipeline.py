"""The steps from a circuit to its result: read, search, choose, write and check."""

import warnings
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit

from ..algebra.packed_gates import carried
from ..device.device import Device
from ..device.routing import largest_part
from ..exceptions import SatQECError, SatQECWarning
from .choice import choose
from .initial_layout import pinned_qubits
from .logical.reader import Reading
from .map_search import MapSearch
from .options import DEFAULT_ADDED, Options
from .output import is_discrete, placed, with_barriers, write_circuit
from .report import report
from .result import ProtectedCircuit
from .search import DesignSearch
from .task import tasks, typical_values
from .template import CircuitTemplate
from .verify.chain import verify

# Seconds for each gate or qubit of a rotation, for each qubit times the qubits and rotations, and
# for the cube of the qubits. They were measured on a fast core, so that few circuits are refused.
_FIRST = 6e-5, 8e-7, 3e-9  # to compile one circuit
_FINISHING = 2e-4, 2e-7, 0  # to write and check it
_ALWAYS = 10  # seconds that this may take, however short the time limit


def compile_circuit(
    circuit: QuantumCircuit,
    reading: Reading,
    device: Device,
    options: Options,
    place: bool = True,
) -> ProtectedCircuit:
    """Return the best circuit that the search finds, checked.

    Without ``place`` the result has only the qubits that it uses, and is not in a backend's gates.
    """
    return compile_template(circuit, reading, device, options, place)[0]


def compile_template(
    circuit: QuantumCircuit,
    reading: Reading,
    device: Device,
    options: Options,
    place: bool = True,
) -> tuple[ProtectedCircuit, CircuitTemplate]:
    """Search, choose among the circuits that are found, and check the one."""
    if options.aim.template and is_discrete(device.target):
        raise SatQECError(f"mitigation needs gates that take an angle, and {device.name} has none")
    rng, room = options.rng, _room(reading.program.n, options.max_added_qubits, device)
    pinned = pinned_qubits(options.layout, circuit, reading, device) if place else None
    first, finishing = _least_seconds(reading)
    if first + finishing > max(options.stop.remaining(), _ALWAYS):
        raise SatQECError(
            f"compiling and checking {len(reading.program.angles)} rotations on "
            f"{reading.program.n} qubits takes about {first + finishing:.0f} s, and the time limit "
            f"is {options.stop.seconds:g} s: raise timeout="
        )
    generic = typical_values(circuit, reading.program, rng)
    values = {**generic, **options.values}
    limited = replace(options, stop=options.stop.child(options.stop.remaining() - finishing))
    search = (DesignSearch if device.all_to_all else MapSearch)(device, limited, room, pinned)
    given = tasks(circuit, reading, values, rng, replace(options.aim, routed=not device.all_to_all))
    task, chosen, baseline = choose(search, given, values, options.reorder)
    network, roles = chosen.network, chosen.timing.roles
    places, width = chosen.qubits.tolist(), device.num_qubits
    if device.unlimited:
        width = circuit.num_qubits + chosen.added
        places = [*task.reading.qubits, *range(circuit.num_qubits, width)][: network.width]
    template, selection = write_circuit(task, network, roles, is_discrete(device.target))
    if place:
        native = placed(template.circuit, places, width, device.target)
        template = template._replace(circuit=with_barriers(native, network, roles, places))
    else:
        places = list(range(network.width))
    template = template.rounded() if options.aim.template else template
    written = template.for_the_user()
    verified = verify(task, network, written, places, selection, generic, rng)
    _warn_of_folds(reading)
    reason = _why_none(options.max_added_qubits, search)
    result = report(task, chosen, baseline, reason, device, written, places, selection)
    return replace(result, verified=verified, _guessed=len(options.values) < len(generic)), template


def _room(n: int, max_added: int | None, device: Device) -> int:
    """Return the most qubits that may be added to so many."""
    if device.unlimited:
        return DEFAULT_ADDED if max_added is None else max_added
    if (live := len(largest_part(device))) < n:
        raise SatQECError(
            f"the circuit uses {n} qubits, but {device.name} has {live} that live gates join"
        )
    return live - n if max_added is None else min(max_added, live - n)


def _why_none(max_added: int | None, search: DesignSearch) -> str:
    """Return why no qubit was added, in case none was."""
    if max_added == 0:
        return "No qubit may be added"
    if not search.room:
        return f"No qubit of {search.device.name} is left to add"
    late = search.stop.is_set()
    return "Time ran out before any extension helped" if late else "No extension helps"


def _least_seconds(reading: Reading) -> tuple[float, float]:
    """Estimate the time for the first circuit, and for writing and checking any."""
    program = reading.program
    weight = np.count_nonzero(carried(program.rotations, program.gates, in_turn=True)[:, :-1])
    n = program.n
    sizes = int(weight) + len(program.gates), n * (n + len(program.angles)), n**3
    return float(np.dot(_FIRST, sizes)), float(np.dot(_FINISHING, sizes))


def _warn_of_folds(reading: Reading) -> None:
    """Warn if the user has folded the circuit, which leaves its outcomes alone, and so is lost."""
    if reading.folded:
        warnings.warn(
            f"{reading.folded} of the circuit's gates are followed by their inverses, with a "
            "barrier in between. Barriers are dropped, so these may cancel. To amplify the noise, "
            "as for ZNE, fold the protected circuit instead",
            SatQECWarning,
            stacklevel=5,
        )
