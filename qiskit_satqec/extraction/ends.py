"""How a memory begins and ends: with noiseless measurements, or in a product state."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.cliffords import FROM_Z, then
from ..algebra.gf2 import Bits
from ..codes.code import sign_bits_of
from ..codes.kinds import Unassisted
from ..noise.circuit import stim_arguments
from .gauge import Measured
from .lockstep import Lockstep, factors
from .packed import Packed
from .states import ProductState
from .steps import PerfectChecks
from .tracker import Tracker


@dataclass(frozen=True)
class NoiselessEnds:
    """Measures the checks and the logical operators without noise, at the start and at the end.

    In between the data still suffer their reset error and their readout error.

    Attributes:
        code: The code.
        logicals: The observables.
        commuting: Whether they can all be measured. If not, Stim tracks them instead.
        rest: Whether the data wait once more before the end, which then serves as a last round.
    """

    code: Unassisted
    logicals: Bits
    commuting: bool
    rest: bool = False

    def open(self, timeline: Lockstep, tracker: Tracker) -> None:
        """Write the start."""
        self._measure(timeline, tracker, timeline.steps.first, compare=False)
        depolarize(timeline, "reset", timeline.steps.first)
        timeline.note("TICK\n" * (timeline.steps.reset != "never"))

    def close(self, timeline: Lockstep, tracker: Tracker) -> None:
        """Write the end, and add to each observable the outcomes that it has taken up."""
        if self.rest:
            timeline.add(timeline.operations.rest(*timeline.steps.last))
            timeline.note("TICK\n")
        depolarize(timeline, "readout", timeline.steps.last)
        self._measure(timeline, tracker, timeline.steps.last, compare=True)
        for index, value in enumerate(tracker.values[len(tracker.values) - len(self.logicals) :]):
            if records := timeline.records(sorted(value.outcomes)):
                timeline.note(f"OBSERVABLE_INCLUDE({index}) {records}\n")

    def _measure(
        self, timeline: Lockstep, tracker: Tracker, data: Sequence[int], compare: bool
    ) -> None:
        for index, row in enumerate(self.logicals):
            targets = factors(row, data)
            if self.commuting:
                timeline.note(f"MPP {'*'.join(targets)}\n")
                tracker.count, targets = tracker.count + 1, ["rec[-1]"]
            timeline.note(f"OBSERVABLE_INCLUDE({index}) {' '.join(targets)}\n")
        timeline.count = tracker.count
        generators = Measured([self.code.check_matrix], sign_bits_of(self.code))
        checks = PerfectChecks(timeline.steps.checks or generators)
        detectors = tracker.run(checks)
        timeline.measure_perfectly(checks, data, detectors if compare else [])


def depolarize(timeline: Lockstep, name: str, data: Sequence[int]) -> None:
    """Depolarize each data qubit so that it flips, in any basis, at its rate of some name.

    A flip that is likelier than not is expected, and the error is its absence.
    """
    stim_arguments(noise := timeline.operations.noise, name, data)  # has it all these qubits?
    flips = getattr(noise, name)
    for qubit in data:
        flip = flips if isinstance(flips, float) else flips[qubit]
        if flip := min(flip, 1 - flip):
            timeline.note(f"DEPOLARIZE1({1.5 * flip}) {qubit}\n")


@dataclass(frozen=True)
class ProductEnds:
    """Starts from a product state, and measures each data qubit in its basis. Both are noisy."""

    state: ProductState

    @property
    def logicals(self) -> Bits:
        """The observables."""
        return self.state.logicals

    def open(self, timeline: Packed, tracker: Tracker) -> None:
        """Write the start."""
        if timeline.operations.has_reset:
            timeline.reset(timeline.qubits)
        starts = zip(self.state.flips, self.state.letters, timeline.steps.first, strict=True)
        timeline.gates((then("IX"[flip], FROM_Z[basis]), q, q) for flip, basis, q in starts)
        tracker.prepare(self.state.letters)

    def close(self, timeline: Packed, tracker: Tracker) -> None:
        """Write the end."""
        bases, data = self.state.letters, timeline.steps.last
        timeline.gates((FROM_Z[basis], q, q) for basis, q in zip(bases, data, strict=True))
        detectors = tracker.read(bases, data)
        timeline.finish(
            data, detectors, [tracker.observables[i] for i in range(len(self.logicals))]
        )
