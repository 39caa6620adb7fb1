"""A timeline in real time, in a machine's own gates, each of which starts as soon as it can."""

from collections.abc import Iterable, Sequence

from qiskit.circuit import Barrier

from ..algebra.cliffords import CONTROLLED, CONTROLLED_NAMES, LETTERS, Gate, pulled_back, then
from ..device.operations import Operation, Operations
from .coordinates import Places
from .gadget import Gadget, Qubits
from .steps import Step, Steps
from .timeline import Timeline
from .tracker import Detector

_ECHOED = 12  # pulses: a shorter wait would gain less than two more cost


class Packed(Timeline):
    """Merges the one-qubit gates between two-qubit gates, and fills every gap with a wait.

    Measurements happen together, the last ancillas' with the data's. A detector's coordinates are
    the ``places`` of its qubit, or else that qubit's number, and then how many steps came before.
    """

    def __init__(self, operations: Operations, steps: Steps, places: Places) -> None:
        super().__init__(operations, steps)
        self.qubits = tuple(sorted({qubit for gadget in steps.gadgets for qubit in gadget.qubits}))
        self._places, self._clock = places, dict.fromkeys(self.qubits, 0)
        self._pending = dict.fromkeys(self.qubits, "I")
        self._unread: Qubits = ()  # the ancillas of the last step, and their detectors
        self._detectors: list[tuple[Detector, int]] = []
        self._step = -1

    def run(self, step: Step, detectors: list[Detector]) -> None:
        """Measure the ancillas of the step before, and apply the gates of this one."""
        assert isinstance(step, Gadget)
        if self._step >= 0:
            self._measure(self._unread, last=False)
            if self.steps.reset == "gate":
                self.reset(self._unread)
        self._rest(step.before)
        self.gates(step.gates)
        self._step, self._unread = self._step + 1, step.measured
        self._detectors = [(detector, self._step) for detector in detectors]

    def finish(
        self, data: Qubits, detectors: list[Detector], observables: list[frozenset[int]]
    ) -> None:
        """Measure the last ancillas and the data."""
        self._detectors += [(detector, self._step + 1) for detector in detectors]
        start = self._measure((*self._unread, *data), last=True)
        for index, outcomes in enumerate(observables):
            self.note(f"OBSERVABLE_INCLUDE({index}) {self.records(sorted(outcomes))}\n", start)

    def _add(self, operations: Iterable[Operation]) -> None:
        for operation in operations:
            self.add(operation, start := self._clock[operation.qubits[0]])
            self._clock.update(dict.fromkeys(operation.qubits, start + operation.duration))

    def _wait(self, qubit: int, until: int) -> None:
        if self.operations.echo:
            self._echo(qubit, until)
        if until > self._clock[qubit]:
            self._add([self.operations.wait(qubit, until - self._clock[qubit])])

    def _echo(self, qubit: int, until: int) -> None:
        """Put X pulses a quarter and three quarters of the way through a long wait."""
        pulse, start = self.operations.single("X", qubit), self._clock[qubit]
        length, grid = sum(step.duration for step in pulse), self.operations.pulse_alignment
        if until - start >= _ECHOED * max(length, grid):
            for quarters in (1, 3):
                time = start + quarters * (until - start) // 4 - length // 2
                self._add(
                    [self.operations.wait(qubit, time - time % grid - self._clock[qubit]), *pulse]
                )

    def _flush(self, qubit: int, more: str = "I") -> list[Operation]:
        name, self._pending[qubit] = then(self._pending[qubit], more), "I"
        return self.operations.single(name, qubit)

    def _align(self, turned: Sequence[int] = ()) -> None:
        """Finish the one-qubit gates that cannot wait, and let all qubits wait for the last."""
        for qubit in turned if self.operations.unbiased else self.qubits:
            self._add(self._flush(qubit))
        end = self.duration + -self.duration % self.operations.alignment
        for qubit in self.qubits:
            self._wait(qubit, end)

    def _barrier(self) -> None:
        self._add([Operation(Barrier(len(self.qubits)), self.qubits, 0, "")])

    def gates(self, gates: Iterable[Gate]) -> None:
        """Apply gates. A qubit waits as the last gate left it, and turns only when it must."""
        for name, a, b in gates:
            if a == b:
                self._pending[a] = then(self._pending[a], name)
                continue
            postponed = self._postpone(name, a, b) if self.operations.has_controlled else None
            name, later = postponed or (name, {a: "I", b: "I"})
            operation, frames = self.operations.pair(name, a, b)
            turns = {q: self._flush(q, f[0]) for q, f in zip(operation.qubits, frames, strict=True)}
            lead = {q: sum(turn.duration for turn in own) for q, own in turns.items()}
            start = max(self._clock[q] + lead[q] for q in turns)
            for (qubit, own), (_, after) in zip(turns.items(), frames, strict=True):
                self._wait(qubit, start - lead[qubit])
                self._add(own)
                self._pending[qubit] = then(after, later[qubit])
            self._add([operation])

    def _postpone(self, name: str, a: int, b: int) -> tuple[str, dict[int, str]] | None:
        """Move pending gates behind a controlled gate, if that leaves a CX, CY or CZ."""
        for moved in ({a, b}, {b}, {a}):
            later = {q: self._pending[q] if q in moved else "I" for q in (a, b)}
            (p, minus_p), (q, minus_q) = map(pulled_back, later.values(), CONTROLLED[name])
            if 2 in (p, q):  # a control on the other eigenvalue applies the other letter once more
                self._pending.update(dict.fromkeys(moved, "I"))
                later[a] = then(LETTERS[p], later[a]) if minus_q else later[a]
                later[b] = then(LETTERS[q], later[b]) if minus_p else later[b]
                return CONTROLLED_NAMES[p, q], later
        return None

    def _rest(self, data: Iterable[int]) -> None:
        """Give the data the noise that stands for a time of measurement, if the machine has it."""
        for qubit in data:
            if (operation := self.operations.rest(qubit)).stim:
                self._add([*([] if self.operations.unbiased else self._flush(qubit)), operation])

    def reset(self, qubits: Iterable[int]) -> None:
        """Reset some qubits at once."""
        self._add(map(self.operations.reset, qubits))
        self._align()

    def _measure(self, qubits: Sequence[int], last: bool) -> int:
        """Measure some qubits at once, write the waiting detectors, and return the time."""
        self._align(qubits)
        self._barrier()
        start, self.count = self._clock[self.qubits[0]], self.count + len(qubits)
        self._add(self.operations.measure(qubit, last) for qubit in qubits)
        for (outcomes, qubit, _), step in self._detectors:
            place = ", ".join(map(str, [*self._places.get(qubit, [qubit]), step]))
            self.note(f"DETECTOR({place}) {self.records(sorted(outcomes))}\n", start)
        if not last:
            self._align()
            self._barrier()
        return start

    @property
    def duration(self) -> int:
        """The time at which the last operation ends."""
        return max(self._clock.values())
