"""The one path from a code's steps to a circuit: each goes on a timeline with its detectors."""

from typing import Protocol, TypeVar

from ..algebra.gf2 import Bits
from ..codes.kinds import Unassisted
from ..runtime.stop import Stop
from .timeline import Timeline
from .tracker import Tracker

_T = TypeVar("_T", bound=Timeline, contravariant=True)


class Ends(Protocol[_T]):
    """What comes before the first round and after the last. ``ends.py`` has the kinds."""

    @property
    def logicals(self) -> Bits:
        """The logical operators to follow."""

    def open(self, timeline: _T, tracker: Tracker) -> None:
        """Write the start."""

    def close(self, timeline: _T, tracker: Tracker) -> None:
        """Write the end."""


def write(code: Unassisted, timeline: _T, ends: Ends[_T] | None, stop: Stop) -> None:
    """Fill a timeline with its steps. Without ends, it has only the rounds."""
    steps = timeline.steps
    checks = code.check_matrix if steps.checks is None else steps.checks.operators
    tracker = Tracker(
        checks, checks[:0] if ends is None else ends.logicals, steps.checks is not None
    )
    if ends is not None:
        ends.open(timeline, tracker)
    for index, this_round in enumerate(steps.rounds):
        if index == steps.prepared:
            tracker.store()
        timeline.begin_round(repeats := steps.repeats if index == len(steps.rounds) - 1 else 1)
        for step in this_round:
            stop.check()
            timeline.run(step, tracker.run(step))
            if steps.reset != "never":
                tracker.reset()
        timeline.end_round(repeats)
    if ends is not None:
        ends.close(timeline, tracker)
