"""``memory_circuit``: a memory experiment for Stim, with a warning if it has lost distance."""

import warnings

import stim
from numpy.typing import ArrayLike

from ..algebra.cliffords import CONTROLLED
from ..codes.kinds import Unassisted
from ..exceptions import SatQECError, SatQECWarning
from ..extraction.coordinates import with_ancillas, with_coordinates
from ..extraction.given_schedule import Schedule
from ..extraction.layout import Layout
from ..extraction.memory import build_memory
from ..noise.circuit import CircuitNoise
from ..noise.pauli import PauliNoise
from .lost_distance import Loss, lost_distance

_FLAGGED = 5  # up to this distance, a caller who wants the distance kept asks for flags


def memory_circuit(
    code: Unassisted,
    *,
    noise: PauliNoise | CircuitNoise | None = None,
    rounds: int | None = None,
    basis: str = "Z",
    flags: bool = False,
    layout: Layout | None = None,
    measurement_error: float = 0,
    coordinates: ArrayLike | None = None,
    schedule: Schedule | None = None,
) -> stim.Circuit:
    """Return a memory experiment, with its detectors and observables, for any code.

    It begins and ends with a noiseless measurement of the checks and logical operators, so it
    compares codes and their checks. ``MemoryExperiment`` has no such step. Under ``CircuitNoise``
    the data qubits still suffer their reset error after the first and their readout error before
    the last, as depolarizing noise with the same chance of a flip.

    The checks can lose some of the code's distance. A warning says so where a quick search shows
    it, if they have ``flags`` or the code's distance is over 5. ``circuit_distance`` is exact.

    Args:
        code: The code. Without a layout its qubit i is Stim's qubit i, and ancillas follow. The
            rounds of a ``SubsystemCode`` measure its gauge generators, whose outcomes multiply to
            the stabilizers.
        noise: With ``PauliNoise``, the data suffer it before each round of one-step checks. With
            ``CircuitNoise``, checks run on ancillas, in parallel and in an order that avoids hook
            errors. ``None`` gives that circuit without noise.
        rounds: The default is 1 for perfect checks, and otherwise 3.
        basis: ``"X"``, ``"Y"`` or ``"Z"``, for one observable for each logical qubit. With
            ``"both"``, the k logical X operators come first and the k logical Z operators next.
        flags: Give each check of weight 3 or more a flag qubit, and as many more as keep the
            code's distance, up to 5. A layout has its own flags.
        layout: Measure the checks on a device, by its tuned round if it has one. Stim's qubit i is
            then the device's qubit i.
        measurement_error: With ``PauliNoise``, the probability that a check is misreported.
        coordinates: The (x, y) of each qubit of the code. A layout has its own.
        schedule: Your own round: a list of layers, each a list of ``(check, letter, qubit)``. The
            ancilla of a check controls that letter on that qubit. Checks are numbered from 0, may
            be any stabilizers, and must between them generate all.

    Raises:
        SatQECError: If the code has no logical qubit, an option does not suit the kind of noise,
            or the noise lacks a qubit or an edge that the circuit uses.

    Example:
        >>> import qiskit_satqec as sq
        >>> code = sq.StabilizerCode(["XXXX", "-ZZZZ"])
        >>> circuit = memory_circuit(code, noise=CircuitNoise.uniform(1e-3), rounds=3)
        >>> circuit.num_qubits, circuit.num_detectors, circuit.num_observables
        (6, 8, 2)
    """
    if coordinates is not None and layout is not None:
        raise SatQECError("coordinates= goes with all-to-all qubits: a layout has its own")
    circuit = build_memory(
        code, noise, rounds, basis, flags, layout, measurement_error, None, schedule
    )
    if isinstance(noise, CircuitNoise):
        warn_of(lost_distance(code, circuit, above=1 if flags else _FLAGGED), flags)
    if coordinates is None:
        return circuit
    gates = (item for item in circuit if item.name in CONTROLLED)  # of the first round
    pairs = ((a.value, b.value) for gate in gates for a, b in gate.target_groups())
    places = with_ancillas(coordinates, code.n, pairs)
    return with_coordinates(circuit, places, sorted(places))


def warn_of(loss: Loss | None, flags: bool) -> None:
    """Warn of a loss that the caller did not choose by leaving out flags."""
    if loss and (flags or loss.distance > _FLAGGED):
        warnings.warn(f"the experiment has {loss}", SatQECWarning, stacklevel=3)
