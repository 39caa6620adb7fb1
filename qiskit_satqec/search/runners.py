"""Where attempts run: on threads here, or on the user's executor. Both can be stopped."""

from __future__ import annotations

import contextlib
import functools
import socket
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..engines.attempt import Attempt, Outcome
from ..exceptions import SatQECError, brief
from ..stop import Stop, usable_cores

if TYPE_CHECKING:
    from distributed import Client

_POLL = 0.1  # seconds between a remote attempt's looks at its lease


@dataclass(frozen=True)
class Job:
    """An attempt in flight, and the way to end it. ``cancel`` may be called twice."""

    future: Future[Outcome]
    cancel: Callable[[], None]


class Threads:
    """Runs each attempt on its own thread. Kernels release the GIL, and SAT has child processes."""

    def __init__(self, workers: int | None) -> None:
        self.width = workers or usable_cores()

    def start(self, attempt: Attempt, stop: Stop) -> Job:
        """Start an attempt."""
        future: Future[Outcome] = Future()
        own = stop.child()

        def work() -> None:
            try:
                future.set_result(attempt.run(own))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=work, name="satqec-attempt").start()
        return Job(future, own.set)


def as_executor(executor: Executor | Client) -> tuple[Executor, Client | None]:
    """Return what an ``executor`` argument stands for, and its Dask client if it has one."""
    if dask := sys.modules.get("distributed"):
        if isinstance(executor, dask.cfexecutor.ClientExecutor):
            executor = executor._client  # Dask has no public way back
        if isinstance(executor, dask.Client):
            return executor.get_executor(pure=False), executor
    if not isinstance(executor, Executor):
        raise SatQECError(
            f"executor must be a concurrent.futures.Executor or Dask client, not {brief(executor)}"
        )
    return executor, None


class Remote:
    """Runs attempts on an executor.

    An executor cannot cancel what has started, so each attempt holds a lease, and ends when that is
    withdrawn: a Dask event, or else a temporary file. A worker on another host that is not Dask's
    cannot see the file, and ends at its effort or the deadline.
    """

    def __init__(self, executor: Executor | Client, workers: int | None) -> None:
        self._executor, self._client = as_executor(executor)
        if self._client is not None:
            workers = workers or sum(self._client.nthreads().values())
        self.width: int = workers or getattr(executor, "_max_workers", None) or usable_cores()

    def start(self, attempt: Attempt, stop: Stop) -> Job:
        """Submit an attempt."""
        name = f"satqec-{uuid.uuid4().hex}"
        if self._client is not None:
            from distributed import Event

            event = Event(name, self._client)
            event.set()
            held, withdraw = functools.partial(_event_set, name), event.clear
        else:
            path = Path(tempfile.gettempdir(), name)
            path.touch()
            held = functools.partial(_file_exists, socket.gethostname(), path)
            withdraw = functools.partial(path.unlink, missing_ok=True)
        try:
            future = self._executor.submit(functools.partial(_run, attempt, stop.remaining(), held))
        except BaseException:
            withdraw()
            raise

        def cancel() -> None:
            with contextlib.suppress(OSError):
                withdraw()

        return Job(future, cancel)


def _event_set(name: str) -> bool:
    from distributed import Event, get_client

    return bool(Event(name, get_client()).is_set())


def _file_exists(host: str, path: Path) -> bool:
    return host != socket.gethostname() or path.exists()


def _run(attempt: Attempt, seconds: float, held: Callable[[], bool]) -> Outcome:
    """Run an attempt on a worker, while this thread watches its lease."""
    stop = Stop(seconds)
    if not held():
        return Outcome()
    job = Threads(1).start(attempt, stop)
    try:
        done = threading.Event()
        job.future.add_done_callback(lambda _: done.set())
        while not done.wait(_POLL) and held():
            pass
    finally:
        job.cancel()
    return job.future.result()
