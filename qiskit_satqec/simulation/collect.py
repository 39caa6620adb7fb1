"""Takes the shots of one sinter task, wherever that can be ended on time, and saves the counts."""

from __future__ import annotations

import contextlib
import tempfile
import time
from collections.abc import Generator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import sinter
import stim
from tqdm import tqdm

from ..runtime.isolation import call_in_child, stream_from_children
from ..runtime.stop import Stop, Stopped
from ..runtime.threads import stream_from_thread
from .decoders import Decoder, OwnDecoder, check_sendable, is_quick, is_stock, resolve_decoder
from .error_model import error_model, is_large
from .sampling import sample
from .statistics_file import StatisticsFile

Reports = Generator[sinter.TaskStats | sinter.AnonTaskStats, None, None]

GRACE = 0.4  # seconds past the limit, so that a small experiment is described even with no time


@dataclass(frozen=True)
class _SamplingJob:
    """All that a process needs to take its share of the shots.

    Its reports are the ``TaskStats`` that are saved already, and then each ``AnonTaskStats``.
    """

    task: sinter.Task
    decoder: Decoder
    shots: int
    entropy: int
    saved: dict[str, sinter.AnonTaskStats]
    scratch: str | None
    workers: int
    start: sinter.TaskStats | None = None

    def prepared(self, model: stim.DetectorErrorModel, stop: Stop) -> _SamplingJob:
        """Return the job with its model, its decoder and the counts that it starts from."""
        name, decoder = resolve_decoder(self.decoder, model, stop)
        task = sinter.Task(
            circuit=self.task.circuit,
            detector_error_model=model,
            decoder=name,
            json_metadata=self.task.json_metadata,
        )
        if self.decoder == "auto" and name == "relay" and task.strong_id() not in self.saved:
            earlier = replace(self, decoder="bposd").prepared(model, stop) if self.saved else None
            if earlier and earlier.start and earlier.start.shots:  # what "auto" chose for the file
                return earlier
        saved = self.saved.get(task.strong_id(), sinter.AnonTaskStats())
        start = sinter.TaskStats(task.strong_id(), name, task.json_metadata, **vars(saved))
        return replace(self, task=task, decoder=decoder, start=start)

    def share(self, worker: int = 0, stop: Stop | None = None) -> Reports:
        """Yield one worker's reports, all from this process."""
        stop = stop or Stop()
        job = self if self.start else self.prepared(error_model(self.task.circuit), stop)
        assert job.start is not None
        yield job.start
        shots = len(range(job.start.shots + worker, job.shots, job.workers))
        # A resumed run must not draw the same shots again.
        seed = int(np.random.default_rng([job.entropy, job.start.shots]).integers(2**63))
        yield from sample(
            job.task, job.decoder, shots, seed if job.workers == 1 else None, job.scratch, stop
        )

    def reports(self, stop: Stop) -> Reports:
        """Yield all reports, from wherever the work can be ended on time.

        Quick work runs here, and other work in children. The caller's own decoder may keep state
        that the caller reads, so unless workers were asked for it stays, on another thread.
        """
        job, circuit, late = self, self.task.circuit, stop.with_grace(GRACE)
        apart, stock, large = self.workers > 1, is_stock(self.decoder), is_large(circuit)
        if apart:
            check_sendable(self.decoder)
        if not large or not (apart or stock):
            model = (
                call_in_child(error_model, circuit, stop=stop) if large else error_model(circuit)
            )
            job = self.prepared(model, late)
            yield job.start
        if apart or (stock and (large or not is_quick(job.task.decoder, model))):
            calls = [(job, worker) for worker in range(job.workers)]
            yield from stream_from_children(_SamplingJob.share, calls, stop)
        elif isinstance(job.decoder, OwnDecoder):
            yield from job.share(0, stop)
        else:
            yield from stream_from_thread(job.share(0, stop), late)


def collect(
    task: sinter.Task,
    decoder: Decoder,
    shots: int,
    enough: float,
    rng: np.random.Generator,
    stop: Stop,
    workers: int = 1,
    path: Path | None = None,
    progress: bool = False,
) -> sinter.TaskStats:
    """Return the counts of a ``sinter.Task`` once it has its shots or enough errors, or on time."""
    file = None if path is None else StatisticsFile(path)
    total = no_shots(decoder)
    unsaved, saved_at = sinter.AnonTaskStats(), time.monotonic()

    def save() -> None:
        nonlocal unsaved, saved_at
        stats, unsaved, saved_at = unsaved, sinter.AnonTaskStats(), time.monotonic()
        if file is not None and stats.shots:
            file.append(replace(total, **vars(stats)))

    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.suppress(Stopped))
        stack.callback(save)
        scratch = None
        with contextlib.suppress(OSError):  # few decoders need it, and those will say so
            scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        bar = stack.enter_context(tqdm(total=shots, disable=not progress))
        saved = {} if file is None else file.totals
        job = _SamplingJob(task, decoder, shots, int(rng.integers(2**63)), saved, scratch, workers)
        for report in stack.enter_context(contextlib.closing(job.reports(stop))):
            if isinstance(report, sinter.AnonTaskStats):
                total = replace(total, **vars(total.to_anon_stats() + report))
                unsaved += report
            elif not total.strong_id:
                total = report
                if file is not None and total.shots < shots and total.errors < enough:
                    file.prepare()
            bar.update(total.shots - bar.n)
            if total.shots >= shots or total.errors >= enough:
                break
            if time.monotonic() > saved_at + 1:
                save()
    return total


def no_shots(decoder: Decoder) -> sinter.TaskStats:
    """Return the counts of a run that had no time to resolve its decoder. They have no id."""
    return sinter.TaskStats(
        "", decoder if isinstance(decoder, str) else type(decoder).__name__, None
    )
