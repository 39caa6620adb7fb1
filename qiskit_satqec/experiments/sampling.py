"""Samples a sinter task, here or in sinter's workers, keeping sinter's CSV file."""

from __future__ import annotations

import contextlib
import io
import os
import pickle
import sys
import tempfile
import time
import types
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import sinter

from ..exceptions import SatQECError, brief
from ..stop import Stop

_BATCH_BYTES = 2**24


def read_totals(path: Path, task: sinter.Task) -> sinter.AnonTaskStats:
    """Return what a file already holds of a task, and start the file if there is none."""
    total = sinter.AnonTaskStats()
    try:
        if not path.exists() or not path.stat().st_size:
            path.write_text(sinter.CSV_HEADER + "\n")
        text = path.read_text("utf-8-sig")
        if not text.lstrip().startswith("shots") or "\n" not in text:
            raise ValueError("its header is missing")
        if not text.endswith("\n"):  # a run was killed while writing: those shots are taken again
            os.truncate(path, path.read_bytes().rindex(b"\n") + 1)
        for stats in sinter.read_stats_from_csv_files(io.StringIO(text[: text.rindex("\n") + 1])):
            if stats.strong_id == task.strong_id():
                total += stats.to_anon_stats()
    except (OSError, ValueError, TypeError, KeyError, AttributeError, AssertionError) as error:
        raise SatQECError(f"cannot resume from {path} as a sinter CSV file: {error}") from None
    return total


def append_line(path: Path, task: sinter.Task, stats: sinter.AnonTaskStats) -> None:
    """Add a batch to the file."""
    line = sinter.TaskStats(
        strong_id=task.strong_id(),
        decoder=task.decoder,
        json_metadata=task.json_metadata,
        shots=stats.shots,
        errors=stats.errors,
        discards=stats.discards,
        seconds=stats.seconds,
    ).to_csv_line()
    with path.open("a") as file:
        print(line, file=file)


def _compile(decoder: Any, task: sinter.Task, folder: Path) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function from packed events to predictions, also for a decoder that needs files."""
    model = task.detector_error_model
    with contextlib.suppress(NotImplementedError):
        compiled = decoder.compile_decoder_for_dem(dem=model)
        return lambda events: compiled.decode_shots_bit_packed(
            bit_packed_detection_event_data=events
        )
    model.to_file(folder / "model.dem")

    def through_files(events: np.ndarray) -> np.ndarray:
        events.tofile(folder / "events.b8")
        decoder.decode_via_files(
            num_shots=len(events),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=folder / "model.dem",
            dets_b8_in_path=folder / "events.b8",
            obs_predictions_b8_out_path=folder / "predictions.b8",
            tmp_dir=folder,
        )
        return np.fromfile(folder / "predictions.b8", np.uint8).reshape(len(events), -1)

    return through_files


def sample_here(
    task: sinter.Task, decoder: Any, shots: int, seed: int, stop: Stop
) -> Generator[sinter.AnonTaskStats, None, None]:
    """Yield batches from this process.

    What Stim draws depends on the sizes of its batches, so those are fixed, and it is the slices
    given to the decoder that follow the clock.
    """
    sampler = task.circuit.compile_detector_sampler(seed=seed)
    largest = min(2**17, max(256, 8 * _BATCH_BYTES // max(1, task.circuit.num_measurements)))
    batch, step = 1024, 1
    with tempfile.TemporaryDirectory() as folder:
        decode = _compile(decoder, task, Path(folder))
        while shots > 0 and not stop.is_set():
            start = time.monotonic()
            size = min(shots, batch, largest)
            events, flips = sampler.sample(size, separate_observables=True, bit_packed=True)
            shots, batch = shots - size, min(2 * batch, largest)
            while len(events) and not stop.is_set():
                actual, predicted = flips[:step], decode(events[:step])
                events, flips = events[step:], flips[step:]
                discarded = predicted[:, actual.shape[1] :].any(axis=1)  # sinter's extra byte
                wrong = (predicted[:, : actual.shape[1]] != actual).any(axis=1) & ~discarded
                seconds, start = time.monotonic() - start, time.monotonic()
                step = (
                    min(4 * step, largest)
                    if seconds < 0.05
                    else max(1, step // (1 + (seconds > 0.3)))
                )
                yield sinter.AnonTaskStats(
                    shots=len(actual),
                    errors=int(wrong.sum()),
                    discards=int(discarded.sum()),
                    seconds=seconds,
                )


def sample_in_workers(
    task: sinter.Task, decoder: Any, shots: int, workers: int, stop: Stop
) -> Generator[sinter.AnonTaskStats, None, None]:
    """Yield batches from sinter's worker processes."""
    try:
        if type(decoder).__module__ == "__main__":
            raise TypeError("its class is defined in the main script")
        pickle.dumps(decoder)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise SatQECError(
            f"workers cannot import the decoder {brief(decoder)}: {error}. Use workers=1"
        ) from None
    reports = sinter.iter_collect(
        num_workers=workers,
        tasks=[task],
        max_shots=shots,
        max_batch_seconds=1,
        custom_decoders={task.decoder: decoder},
    )
    with contextlib.closing(reports):
        while not stop.is_set():
            with _main_hidden():
                report = next(reports, None)
            if report is None:
                return
            yield from (stats.to_anon_stats() for stats in report.new_stats)


@contextlib.contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep spawned workers from running the user's script again."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
