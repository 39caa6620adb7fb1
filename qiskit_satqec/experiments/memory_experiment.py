"""A memory experiment, for a sampler and for Stim."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import stim
from numpy.typing import ArrayLike
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.primitives import BitArray, SamplerPubResult
from qiskit.providers import BackendV2
from qiskit.quantum_info import PauliList
from qiskit.transpiler import Target

from ..algebra.failures import code_distance, small_distance
from ..algebra.gf2 import Bits
from ..algebra.paulis import to_pauli_list
from ..codes.code import parameters_of
from ..codes.kinds import UNASSISTED, Unassisted
from ..codes.stabilizer import StabilizerCode
from ..codes.subsystem import SubsystemCode
from ..device.device import Device, read_device
from ..device.operations import NativeOperations, Operations
from ..exceptions import (
    SatQECError,
    SatQECWarning,
    Seed,
    check_choice,
    check_flag,
    check_int,
    check_type,
    make_rng,
)
from ..extraction.coordinates import Places, with_ancillas, with_coordinates
from ..extraction.ends import ProductEnds
from ..extraction.folding.memory import between_product_states
from ..extraction.given_schedule import Schedule
from ..extraction.layout import Layout, folding_of, misfit, plan_round, tuned_round
from ..extraction.packed import Packed
from ..extraction.placement.direct import subsystem_layout
from ..extraction.sequence import sequences
from ..extraction.stages import MAX_ROUNDS
from ..extraction.states import ProductState, product_state
from ..extraction.writing import write
from ..noise.backends import Backend, as_backend
from ..noise.circuit import CircuitNoise
from ..noise.exact import observables
from ..noise.properties import Properties
from ..problems.problem import ExtensionProblem, altered
from ..runtime.isolation import call_in_child
from ..runtime.stop import Stop, Stopped
from ..search.solve import solve
from ..simulation.error_model import is_large
from ..simulation.estimate import faults_of
from ..simulation.lost_distance import bounded_distance
from .analysis import MemoryAnalysis, analyze_memory, analyze_shots
from .label import METADATA_KEY, labelled
from .shots import MAX_BYTES, REGISTER

if TYPE_CHECKING:
    import sinter

_QUICK_QUBITS, _QUICK_GATES = 700, 30_000  # beyond these, steps that cannot be stopped take long
_GRACE = 0.3  # seconds past the limit, to finish a circuit that is written
_SIMULATED = ("qiskit_aer", "qiskit.providers", "qiskit_ibm_runtime.fake_provider")


class MemoryExperiment:
    """Prepares a code, measures its checks for some rounds, and reads it out. No step is noiseless.

    A CSS code, or one that one-qubit gates turn into a CSS code, starts from a product state and is
    read out qubit by qubit. Any other also measures its logical operators d - 1 times at each end,
    with flags, and with a round of checks beside each. A warning says if a quick search shows that
    the circuit has lost some of the code's distance.

    Args:
        code: The code. The rounds of a ``SubsystemCode`` measure its gauge generators.
        layout: Where it sits, such as ``result.layout``. Without one, a backend gets a new layout.
            Under ``noise``, all pairs are then coupled, and checks get the flags that they need.
        backend: A ``BackendV2`` or a ``Target``, whose gates, timing and noise are used.
        noise: Noise on standard gates, in place of a backend.
        rounds: The rounds of checks between the preparation and the readout.
        basis: ``"X"``, ``"Y"`` or ``"Z"``: every logical qubit is stored in its +1 eigenstate.
        reset: Whether ancillas are reset between rounds. By default they are not on a backend or
            in a tuned round, and their last outcomes are tracked instead.
        fast_measure: Whether to use a backend's own mid-circuit measurement, such as
            ``measure_2``. The default is yes, except on simulators, which cannot run it.
        coordinates: The (x, y) of each qubit of the code, for a Stim circuit without a layout.
        schedule: Your own order of the gates on all-to-all qubits, as in ``memory_circuit``.
        echo: Whether each long wait on a backend gets two X pulses, which undo slow dephasing.
        seed: For the search of a new layout.
        timeout: Seconds, a minute by default.

    Attributes:
        circuit: For a sampler. A backend takes it as it is, so do not transpile it.
        stim_circuit: The same operations with their noise, detectors and observables. Its
            measurement i is bit i of the register ``meas``.
        code: As given.
        layout: As given or as found, or ``None``.
        rounds: As given.
        basis: As given.
        logical_operators: What is stored. These are operators that a product state can hold. For a
            deformed CSS code, or one designed for transversal gates, they need not be
            ``code.logical_z`` and ``code.logical_x``.
        qubits: All the qubits that the circuit uses.
        distance_at_most: The fewest faults that a quick search finds to defeat the circuit. If it
            finds none, a bound on the code's distance. ``circuit_distance`` is exact.
        duration: The seconds that a shot takes on a calibrated backend, or ``None``.

    Raises:
        SatQECError: If the code has no logical qubit, there is not exactly one of ``backend`` and
            ``noise``, the layout does not fit, or time runs out.

    Example:
        >>> import qiskit_satqec as sq
        >>> experiment = MemoryExperiment(sq.steane_code(), noise=CircuitNoise.uniform(1e-3))
        >>> sq.circuit_distance(experiment.stim_circuit)
        3
    """

    circuit: QuantumCircuit
    stim_circuit: stim.Circuit
    logical_operators: PauliList

    def __init__(
        self,
        code: Unassisted,
        *,
        layout: Layout | None = None,
        backend: Backend | Properties | None = None,
        noise: CircuitNoise | None = None,
        rounds: int = 3,
        basis: str = "Z",
        reset: bool | None = None,
        fast_measure: bool | None = None,
        coordinates: ArrayLike | None = None,
        schedule: Schedule | None = None,
        echo: bool = False,
        seed: Seed = None,
        timeout: float | None = None,
    ) -> None:
        stop = Stop.from_timeout(timeout)
        check_type("code", code, *UNASSISTED)
        if not code.k:
            raise SatQECError(f"{code} has no logical qubit to keep in memory")
        self.code, self.rounds = code, check_int("rounds", rounds, 1, MAX_ROUNDS)
        self.basis = check_choice("basis", basis, ("X", "Y", "Z"))
        if layout is not None:
            check_type("layout", layout, Layout)
        if coordinates is not None and (layout is not None or backend is not None):
            raise SatQECError("coordinates= goes with all-to-all qubits: a layout has its own")
        if schedule is not None and backend is not None:
            raise SatQECError("schedule= goes with all-to-all qubits: leave out backend=")
        operations, device, layout = _hardware(
            code, layout, backend, noise, fast_measure, seed, stop
        )
        operations.echo = check_flag("echo", echo)
        if echo and operations.seconds(1) is None:
            raise SatQECError("echo=True needs a backend whose calibration has durations")
        if reset is None:
            designed = tuned_round(layout) or folding_of(layout)
            reset = backend is None and (not layout or (layout.reset and not designed))
        if check_flag("reset", reset) and not operations.has_reset:
            raise SatQECError(f"{operations.name} has no reset, so reset=True cannot run there")
        given = _Request(
            code, basis, layout, device, operations, self.rounds, reset, coordinates, schedule
        )
        large = code.n > _QUICK_QUBITS or sum(code.weights) * self.rounds > _QUICK_GATES
        try:
            apart = large and layout is None
            built = call_in_child(_build, given, stop=stop) if apart else _build(given, stop)
        except Stopped:
            raise SatQECError(
                f"the time limit came before the experiment on {parameters_of(code)} was built: "
                "raise timeout="
            ) from None
        if built.loss:
            warnings.warn(f"the experiment has {built.loss}", SatQECWarning, stacklevel=2)
        self.layout, self.qubits, self.duration = layout, built.qubits, built.duration
        self.distance_at_most = built.distance
        self.logical_operators = to_pauli_list(built.logicals)
        self.stim_circuit, self.circuit = built.stim_circuit, built.circuit

    def analyze(
        self,
        result: SamplerPubResult | BitArray | Mapping[str, int] | Mapping[int, int],
        *,
        postselect: bool = False,
        decoder: str | sinter.Decoder = "auto",
        timeout: float | None = None,
    ) -> MemoryAnalysis:
        """Return the logical error rate of a run of ``circuit``.

        Args:
            result: One item of a sampler's result, its ``BitArray``, or counts. An outcome is an
                integer, or a string with bit 0 on the right. A warning says if the shots
                contradict the noise of ``stim_circuit``.
            postselect: Keep only the shots in which no detector fired, and decode nothing.
            decoder: As in ``run_memory``. It is given the error model of ``stim_circuit``.
            timeout: Seconds, a minute by default. Then the shots decoded so far count, with a
                warning.

        Raises:
            SatQECError: If the result is another circuit's.
        """
        return analyze_memory(
            self.stim_circuit, result, postselect=postselect, decoder=decoder, timeout=timeout
        )

    def predict(
        self,
        shots: int = 10_000,
        *,
        postselect: bool = False,
        decoder: str | sinter.Decoder = "auto",
        seed: Seed = None,
        timeout: float | None = None,
    ) -> MemoryAnalysis:
        """Sample ``stim_circuit``, and return what ``analyze`` makes of those shots.

        Raises:
            SatQECError: If the shots would not fit in a gigabyte.
        """
        stop, size = Stop.from_timeout(timeout), self.stim_circuit.num_measurements // 8 + 1
        shots = check_int("shots", shots, 1, MAX_BYTES // (size + 8))
        drawn = int(make_rng(seed).integers(2**63))
        return analyze_shots(self.stim_circuit, shots, postselect, decoder, stop, seed=drawn)

    def __repr__(self) -> str:
        return (
            f"<MemoryExperiment {parameters_of(self.code)} on {len(self.qubits)} qubits, "
            f"{self.rounds} round{'s' * (self.rounds > 1)}, basis {self.basis}>"
        )


class _Built(NamedTuple):
    circuit: QuantumCircuit
    stim_circuit: stim.Circuit
    qubits: tuple[int, ...]
    logicals: Bits
    duration: float | None
    loss: str
    distance: int


class _Request(NamedTuple):
    code: Unassisted
    basis: str
    layout: Layout | None
    device: Device | None
    operations: Operations
    rounds: int
    reset: bool
    coordinates: ArrayLike | None
    schedule: Schedule | None


def _timelines(asked: _Request, state: ProductState, stop: Stop) -> Iterator[tuple[Packed, Places]]:
    """Yield the circuits worth trying."""
    code, _, layout, device, operations, rounds, reset, coordinates, schedule = asked
    given = (layout and layout.coordinates) or (device and device.coordinates)
    places: Places = dict(enumerate(given or ()))
    if (folding := folding_of(layout)) and state.protected:
        if reset:
            raise SatQECError("folded checks are never reset: leave out reset=")
        plan_round(code, False, layout)  # it refuses another code
        yield between_product_states(folding, state, rounds, operations, places, stop), places
        return
    for steps in sequences(code, state, layout, device, rounds, reset, stop, schedule):
        if coordinates is not None:
            places = with_ancillas(coordinates, code.n, steps.pairs)
        write(code, timeline := Packed(operations, steps, places), ProductEnds(state), stop)
        yield timeline, places


def _build(asked: _Request, stop: Stop | None = None) -> _Built:
    """Return the first sequence that keeps the distance, or else the best, as both circuits."""
    code, device, stop = asked.code, asked.device, stop or Stop()
    state, drafts = product_state(code, asked.basis), []
    for timeline, places in _timelines(asked, state, stop):
        written = with_coordinates(timeline.to_stim(), places, timeline.qubits)
        kept, wanted = _kept_distance(code, written)
        drafts.append((wanted - kept, kept, timeline, written))
        if kept == wanted:
            break
    lost, kept, timeline, written = min(drafts, key=lambda draft: draft[0])
    width = device.num_qubits if device else max(timeline.qubits) + 1
    circuit = QuantumCircuit(width, name="memory")
    bits = ClassicalRegister(timeline.count, REGISTER)
    circuit, loss = timeline.to_qiskit(circuit, [bits], bits, stop.with_grace(_GRACE)), ""
    bound, found = bounded_distance(code, written, stop)
    if lost:
        bound, loss = kept, f"circuit distance {kept}, which is less than the code's"
    elif found:
        loss = str(found)
    written, name = labelled(written, asked.rounds)
    circuit.metadata = {METADATA_KEY: name}
    duration = asked.operations.seconds(timeline.duration)
    return _Built(circuit, written, timeline.qubits, state.logicals, duration, loss, bound)


def _kept_distance(code: Unassisted, circuit: stim.Circuit) -> tuple[int, int]:
    """Return the distances of a circuit and of its code, up to 3. A large one is not examined."""
    if is_large(circuit):
        return 3, 3
    wanted = code_distance(code.check_matrix, 3, observables(code, "both"))
    return small_distance([*faults_of(circuit).probabilities], code.k, wanted), wanted


def _hardware(
    code: Unassisted,
    layout: Layout | None,
    backend: Backend | Properties | None,
    noise: CircuitNoise | None,
    fast_measure: bool | None,
    seed: Seed,
    stop: Stop,
) -> tuple[Operations, Device | None, Layout | None]:
    """Return the operations, the edges that the experiment may use, and the layout."""
    if (backend is None) == (noise is None):
        raise SatQECError(f"give backend= or noise=, not {'neither' if noise is None else 'both'}")
    if backend is None:
        check_type("noise", noise, CircuitNoise)
        assert noise is not None
        if fast_measure is not None:
            raise SatQECError("fast_measure= goes with backend=, not with noise=")
        if layout is None:
            return Operations(noise), None, None
        own = Device("the layout", layout.num_qubits, layout.edges, noise)
        return Operations(noise), own, layout
    check_type("backend", backend := as_backend(backend), BackendV2, Target)
    device = read_device(backend)
    if layout is None and isinstance(code, SubsystemCode):
        layout = subsystem_layout(code, device, make_rng(seed), stop.with_grace(_GRACE))
    elif layout is None:
        assert isinstance(code, StabilizerCode)
        problem = altered(ExtensionProblem(code, added_qubits=0), device=device)
        result = solve(problem, seed=seed, timeout=0.7 * stop.remaining())
        if (layout := result.layout) is None:
            raise SatQECError(result.reason)
    if fault := misfit(layout, device):
        raise SatQECError(f"the layout does not fit {device.name}: {fault}; solve for it again")
    if fast_measure is None:
        fast_measure = not type(backend).__module__.startswith(_SIMULATED)
    fast_measure = check_flag("fast_measure", fast_measure)
    return NativeOperations(device, fast_measure), device, layout
