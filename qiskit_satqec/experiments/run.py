"""Sampled logical error rates."""

from __future__ import annotations

import contextlib
import math
import os
import tempfile
import time
import warnings
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import stim

from ..adapters.files.disk import as_path
from ..codes.stabilizer import StabilizerCode
from ..exceptions import (
    SatQECError,
    SatQECWarning,
    Seed,
    brief,
    check_flag,
    check_int,
    check_real,
    check_type,
    make_rng,
)
from ..noise.circuit import CircuitNoise
from ..noise.exact import MAX_BITS, observables
from ..noise.pauli import PauliNoise
from ..problems.layout import Layout
from ..stop import Stop, Stopped, usable_cores
from .error_model import Faults, error_model, is_large
from .isolation import call_in_child, stream_from_children, stream_from_thread
from .memory import build_memory, count_rounds
from .statistics import wilson_interval

_GRACE = 0.4  # seconds past the limit, so that a small experiment is described even with no time
_MAX_QUICK_QUBITS = 700  # of a code whose logical operators take a moment


@dataclass(frozen=True)
class MemoryResult:
    """The outcome of ``run_memory``.

    Attributes:
        shots: The shots decoded, those of a resumed file included.
        errors: The shots in which any observable was mispredicted.
        decoder: The name of the decoder that was used.
        noise: The noise.
        rounds: The rounds in each shot.
        basis: The logical operators that were watched.
        circuit: The circuit that was sampled. It is empty if time ran out before it was built.
        discards: The shots, not among ``shots``, that the caller's own decoder gave up on.
    """

    shots: int
    errors: int
    decoder: str
    noise: PauliNoise | CircuitNoise
    rounds: int
    basis: str
    circuit: stim.Circuit = field(repr=False)
    discards: int = 0

    @property
    def error_rate(self) -> float:
        """The fraction of shots that failed, over all rounds; NaN if there were none."""
        return self.errors / self.shots if self.shots else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% confidence interval for ``error_rate``."""
        return wilson_interval(self.errors, self.shots)

    def __str__(self) -> str:
        low, high = self.interval
        rate = (
            f"{self.error_rate:.3g} (95%: {low:.3g} to {high:.3g}), {self.errors} errors in "
            f"{self.shots} shots"
            if self.shots
            else f"unknown, since no shot was {'kept' if self.discards else 'taken'}"
        )
        return (
            f"{rate}; {type(self.noise).__name__}, {self.rounds} "
            f"round{'s' * (self.rounds > 1)}, basis {self.basis}, decoder {self.decoder}"
        )


def sinter_decoders() -> dict[str, Any]:
    """Return this package's decoders, for the ``custom_decoders`` of ``sinter.collect``.

    Example:
        >>> list(sinter_decoders())
        ['auto', 'ml', 'pymatching', 'pymatching-correlated', 'bposd', 'bplsd', 'tesseract']
    """
    from .decoders import NAMES, NamedDecoder

    return {name: NamedDecoder(name) for name in NAMES}


def _check_decoder(decoder: Any) -> None:
    import sinter

    if isinstance(decoder, str):
        if decoder not in (known := sinter.BUILT_IN_DECODERS | sinter_decoders()):
            raise SatQECError(f"decoder must be one of {', '.join(known)}, not {brief(decoder)}")
    elif isinstance(decoder, type) or not any(
        hasattr(decoder, method) for method in ("compile_decoder_for_dem", "decode_via_files")
    ):
        raise SatQECError(f"decoder must be a name or a sinter.Decoder, not {brief(decoder)}")


def resolve_decoder(
    decoder: Any, model: stim.DetectorErrorModel, stop: Stop | None = None
) -> tuple[str, Any]:
    """Return the name and the sinter decoder that a ``decoder`` argument stands for."""
    import sinter

    from .decoders import NAMES, CosetDecoder, NamedDecoder, check_suits, choose

    stop = stop or Stop()
    decoder = decoder.name if isinstance(decoder, NamedDecoder) else decoder
    if isinstance(decoder, CosetDecoder):
        return "ml", decoder
    if not isinstance(decoder, str):
        kinds = {type(known): name for name, known in sinter.BUILT_IN_DECODERS.items()}
        if type(decoder) in kinds:
            check_suits(kinds[type(decoder)], Faults.from_model(model, stop), stop)
        return type(decoder).__name__, decoder
    faults = Faults.from_model(model, stop)
    name = choose(faults, stop) if decoder == "auto" else decoder
    check_suits(name, faults, stop)
    if name not in NAMES:
        return name, sinter.BUILT_IN_DECODERS[name]
    return name, NamedDecoder(name, checked=True)


def run_memory(
    code: StabilizerCode,
    *,
    noise: PauliNoise | CircuitNoise,
    shots: int = 100_000,
    rounds: int | None = None,
    basis: str = "both",
    flags: bool = False,
    layout: Layout | None = None,
    measurement_error: float = 0,
    decoder: Any = "auto",
    max_errors: int | None = None,
    resume: str | os.PathLike[str] | None = None,
    workers: int = 1,
    seed: Seed = None,
    timeout: float | None = None,
    progress: bool = False,
) -> MemoryResult:
    """Sample and decode the experiment of ``memory_circuit``, which explains its arguments.

    Args:
        code: The code.
        noise: ``PauliNoise`` for perfect checks, or ``CircuitNoise``.
        shots: How many to take.
        rounds: The rounds of checks in a shot.
        basis: With ``"both"``, any logical error is a failure.
        flags: Whether checks get flag qubits.
        layout: Where the code sits on a device.
        measurement_error: With ``PauliNoise``, the probability that a check is misreported.
        decoder: A name in ``sinter_decoders()`` or in sinter's own list, or a ``sinter.Decoder``.
            ``"auto"`` takes maximum likelihood where it can; matching for a graph, and for a large
            model like a surface code's; otherwise Tesseract if it works here and faults are
            few, or else BP-OSD.
        max_errors: Stop once so many shots have failed.
        resume: A sinter CSV file. Its shots of the same circuit and decoder name count, and new
            ones are added to it.
        workers: With more than one, so many processes sample, and they take no seed.
        seed: Gives the same shots again, on the same machine and version of Stim.
        timeout: Seconds, a minute by default. Then the shots so far are returned, with a warning.
            Building the circuit and the decoder counts, so there may be none.
        progress: Show a progress bar.

    Raises:
        SatQECError: If ``memory_circuit`` does, the decoder cannot take the error model, or the
            file is not sinter's or cannot be written.

    Example:
        >>> code = StabilizerCode(["ZZI", "IZZ"])
        >>> result = run_memory(code, noise=PauliNoise(px=0.1), shots=100_000, seed=1)
        >>> round(result.error_rate, 2), result.decoder
        (0.03, 'ml')
    """
    import sinter

    from .decoders import CosetDecoder

    stop, rng = Stop.from_timeout(timeout), make_rng(seed)
    check_type("noise", noise, PauliNoise, CircuitNoise)
    shots = check_int("shots", shots, 1)
    enough = math.inf if max_errors is None else check_int("max_errors", max_errors, 1)
    workers = min(check_int("workers", workers, 1), max(2, usable_cores()))
    if resume is not None:
        check_type("resume", resume, str, os.PathLike)
    path = None if resume is None else as_path(resume)
    check_type("code", code, StabilizerCode)
    check_flag("progress", progress)
    _check_decoder(decoder)
    flip = check_real("measurement_error", measurement_error, 0, 1)
    rounds = count_rounds(rounds, noise, flip)
    circuit, total = stim.Circuit(), Tally(_name(decoder))
    with contextlib.suppress(Stopped):
        experiment = code, noise, rounds, basis, flags, layout, flip
        if code.n > _MAX_QUICK_QUBITS:
            circuit = call_in_child(build_memory, *experiment, stop=stop)
        else:
            circuit = build_memory(*experiment, stop.with_grace(_GRACE))
        if (
            isinstance(noise, PauliNoise)
            and (rounds, flip) == (1, 0)
            and isinstance(decoder, str)
            and decoder in ("auto", "ml")
            and circuit.num_detectors + circuit.num_observables <= MAX_BITS
        ):
            kept = observables(code._checks, basis)
            decoder = CosetDecoder(kept, code._checks, noise.rates(code.n))
        metadata = {"n": code.n, "k": code.k, "rounds": rounds, "basis": basis}
        task = sinter.Task(circuit=circuit, json_metadata=metadata)
        total = collect(task, decoder, shots, enough, rng, stop, workers, path, progress)
    kept_shots = total.shots - total.discards
    if total.shots < shots and total.errors < enough:
        when = f"after {total.shots} of {shots} shots"
        if not total.shots:
            step = "the first shot was decoded" if len(circuit) else "the circuit was built"
            when = f"before {step}, so the error rate is NaN"
        message = f"the time limit came {when}; raise timeout= for more"
        warnings.warn(message, SatQECWarning, stacklevel=2)
    if total.shots and not kept_shots:
        message = f"no shot was kept, so the error rate is NaN: the decoder discarded {total.shots}"
        warnings.warn(message, SatQECWarning, stacklevel=2)
    return MemoryResult(
        kept_shots, total.errors, total.decoder, noise, rounds, basis, circuit, total.discards
    )


@dataclass(frozen=True)
class Tally:
    """The counts so far, and what they are counts of. Before that is known, the id is empty."""

    decoder: str
    strong_id: str = ""
    shots: int = 0
    errors: int = 0
    discards: int = 0

    def plus(self, stats: Any) -> Tally:
        """Return the counts with those of a ``sinter.AnonTaskStats`` added."""
        names = ("shots", "errors", "discards")
        return replace(self, **{name: getattr(self, name) + getattr(stats, name) for name in names})


@dataclass(frozen=True)
class _Job:
    """All that a process needs to take its share of the shots.

    Its reports are a ``Tally`` of what is saved already, and then each ``sinter.AnonTaskStats``.
    """

    task: Any
    decoder: Any
    shots: int
    entropy: int
    saved: dict[str, Any]
    scratch: str | None
    workers: int
    start: Tally | None = None

    def prepared(self, model: stim.DetectorErrorModel, stop: Stop) -> _Job:
        """Return the job with its model, its decoder and the counts that it starts from."""
        import sinter

        name, decoder = resolve_decoder(self.decoder, model, stop)
        task = sinter.Task(
            circuit=self.task.circuit,
            detector_error_model=model,
            decoder=name,
            json_metadata=self.task.json_metadata,
        )
        saved = self.saved.get(task.strong_id(), sinter.AnonTaskStats())
        start = Tally(name, task.strong_id()).plus(saved)
        return replace(self, task=task, decoder=decoder, start=start)

    def share(self, worker: int = 0, stop: Stop | None = None) -> Generator[Any, None, None]:
        """Yield one worker's reports, all from this process."""
        from .sampling import sample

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

    def reports(self, stop: Stop) -> Generator[Any, None, None]:
        """Yield all reports, from wherever the work can be ended on time.

        Quick work runs here, and other work in children. The caller's own decoder may keep state
        that the caller reads, so unless workers were asked for it stays, on another thread.
        """
        from .decoders import CosetDecoder, NamedDecoder, check_sendable, is_quick, is_stock

        job, circuit, late = self, self.task.circuit, stop.with_grace(_GRACE)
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
            yield from stream_from_children(_Job.share, calls, stop)
        elif isinstance(job.decoder, NamedDecoder | CosetDecoder):
            yield from job.share(0, stop)
        else:
            yield from stream_from_thread(job.share(0, stop), late)


def collect(
    task: Any,
    decoder: Any,
    shots: int,
    enough: float,
    rng: np.random.Generator,
    stop: Stop,
    workers: int = 1,
    path: Path | None = None,
    progress: bool = False,
) -> Tally:
    """Return the counts of a ``sinter.Task`` once it has its shots or enough errors, or on time."""
    import sinter
    from tqdm import tqdm

    from .statistics_file import StatisticsFile

    file = None if path is None else StatisticsFile(path)
    total, unsaved, saved_at = Tally(_name(decoder)), sinter.AnonTaskStats(), time.monotonic()

    def save() -> None:
        nonlocal unsaved, saved_at
        stats, unsaved, saved_at = unsaved, sinter.AnonTaskStats(), time.monotonic()
        if file is not None and stats.shots:
            file.append(total.strong_id, total.decoder, task.json_metadata, stats)

    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.suppress(Stopped))
        stack.callback(save)
        scratch = None
        with contextlib.suppress(OSError):  # few decoders need it, and those will say so
            scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        bar = stack.enter_context(tqdm(total=shots, disable=not progress))
        saved = {} if file is None else file.totals
        job = _Job(task, decoder, shots, int(rng.integers(2**63)), saved, scratch, workers)
        for report in stack.enter_context(contextlib.closing(job.reports(stop))):
            if not isinstance(report, Tally):
                total, unsaved = total.plus(report), unsaved + report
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


def _name(decoder: Any) -> str:
    """Return what to call a decoder that there was no time to resolve."""
    return decoder if isinstance(decoder, str) else type(decoder).__name__
