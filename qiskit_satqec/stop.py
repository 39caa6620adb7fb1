"""The signal that ends long work."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable

from .exceptions import check_real

DEFAULT_TIMEOUT = 58.0  # so that a call without a timeout has returned within a minute

# The kernels that Numba is compiling now. That cannot be stopped, and holds up all other kernels.
COMPILING: list[object] = []


class Stopped(Exception):
    """Unwinds work whose ``Stop`` is set. It never leaves the package."""


class Stop:
    """A deadline that can be brought forward.

    Long work runs in slices of some tens of milliseconds and asks between them. That is also what
    lets Ctrl-C through, because compiled code does not see signals.

    Args:
        seconds: The time from now to the deadline.
        poll: Says whether something else, such as an enclosing ``Stop``, has ended the work.
    """

    def __init__(self, seconds: float = math.inf, poll: Callable[[], bool] | None = None) -> None:
        self.seconds = seconds
        self._deadline = time.monotonic() + seconds
        self._poll = poll

    @classmethod
    def from_timeout(cls, timeout: float | None) -> Stop:
        """Start the clock for a user's ``timeout`` argument."""
        return cls(DEFAULT_TIMEOUT if timeout is None else check_real("timeout", timeout))

    def child(self, seconds: float = math.inf) -> Stop:
        """Return a signal that ends with this one, and can also end sooner."""
        return Stop(min(seconds, self.remaining()), self.is_set)

    def with_grace(self, seconds: float) -> Stop:
        """Return a signal that ends a little after this one is first seen to be set."""
        later: list[Stop] = []

        def poll() -> bool:
            if not later and self.is_set():
                later.append(Stop(seconds))
            return bool(later) and later[0].is_set()

        return Stop(self.remaining() + seconds, poll)

    def set(self) -> None:
        """End the work now."""
        self._deadline = -math.inf

    def is_set(self) -> bool:
        """Return whether the work should end."""
        return time.monotonic() >= self._deadline or (self._poll is not None and self._poll())

    def check(self) -> None:
        """Raise ``Stopped`` if the work should end."""
        if self.is_set():
            raise Stopped

    def remaining(self) -> float:
        """Return the seconds left before the deadline."""
        return max(0.0, self._deadline - time.monotonic())


def usable_cores() -> int:
    """Return how many cores this process may use, which a batch system may have restricted."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
