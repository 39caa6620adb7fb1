"""Sampled logical error rates."""

from __future__ import annotations

import contextlib
import math
import os
import warnings
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import stim

from ..codes.kinds import UNASSISTED, Unassisted
from ..exceptions import (
    SatQECWarning,
    Seed,
    check_flag,
    check_int,
    check_real,
    check_type,
    make_rng,
)
from ..extraction.given_schedule import Schedule
from ..extraction.layout import Layout
from ..extraction.memory import build_memory, count_rounds, looped, noiseless_memory
from ..extraction.rounds import best_round, plain_round
from ..files.disk import as_path
from ..noise.circuit import CircuitNoise
from ..noise.exact import MAX_BITS, observables
from ..noise.pauli import PauliNoise
from ..runtime.isolation import call_in_child
from ..runtime.stop import Stop, Stopped, usable_cores
from .error_model import count_targets
from .lost_distance import NOISY_TARGETS, Loss, lost_distance
from .memory import warn_of
from .statistics import wilson_interval

if TYPE_CHECKING:
    import sinter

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
        distance_at_most: If a quick search shows that the circuit has lost some of the code's
            distance, the faults that it needed. ``None`` does not mean that nothing is lost.
    """

    shots: int
    errors: int
    decoder: str
    noise: PauliNoise | CircuitNoise
    rounds: int
    basis: str
    circuit: stim.Circuit = field(repr=False)
    discards: int = 0
    distance_at_most: int | None = None

    @property
    def kept(self) -> int:
        """The shots that count. That is ``shots``, which leaves out ``discards``."""
        return self.shots

    @property
    def kept_fraction(self) -> float:
        """The share of all shots taken that were not discarded."""
        return self.shots / taken if (taken := self.shots + self.discards) else math.nan

    @property
    def stim_circuit(self) -> stim.Circuit | None:
        """``circuit``, or ``None`` if time ran out before it was built."""
        return self.circuit or None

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
        lost = f", circuit distance at most {self.distance_at_most}" * bool(self.distance_at_most)
        return (
            f"{rate}; {type(self.noise).__name__}, {self.rounds} "
            f"round{'s' * (self.rounds > 1)}, basis {self.basis}, decoder {self.decoder}{lost}"
        )


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Return this package's decoders, for the ``custom_decoders`` of ``sinter.collect``.

    Example:
        >>> list(sinter_decoders())
        ['auto', 'ml', 'pymatching', 'pymatching-correlated', 'bposd', 'bplsd', 'tesseract',
         'trellis', 'relay']
    """
    from .decoders import NAMES, NamedDecoder

    return {name: NamedDecoder(name) for name in NAMES}


def run_memory(
    code: Unassisted,
    *,
    noise: PauliNoise | CircuitNoise,
    shots: int = 100_000,
    rounds: int | None = None,
    basis: str = "both",
    flags: bool = False,
    layout: Layout | None = None,
    measurement_error: float = 0,
    schedule: Schedule | None = None,
    decoder: str | sinter.Decoder = "auto",
    max_errors: int | None = None,
    resume: str | os.PathLike[str] | None = None,
    workers: int = 1,
    seed: Seed = None,
    timeout: float | None = None,
    progress: bool = False,
) -> MemoryResult:
    """Sample and decode the experiment of ``memory_circuit``, which explains its arguments.

    Args:
        code: A stabilizer code or a subsystem code.
        noise: ``PauliNoise`` for perfect checks, or ``CircuitNoise``.
        shots: How many to take.
        rounds: The rounds of checks in a shot.
        basis: With ``"both"``, any logical error is a failure.
        flags: Whether checks get flag qubits that keep the distance.
        layout: Where the code sits on a device.
        measurement_error: With ``PauliNoise``, the probability that a check is misreported.
        schedule: Your own order of the gates.
        decoder: A name in ``sinter_decoders()`` or in sinter's own list, or a ``sinter.Decoder``.
            ``"auto"`` takes maximum likelihood where it can; matching for a graph, and for a large
            model like a surface code's; otherwise Tesseract if it works here and faults are
            few; Relay-BP for each half of a large CSS code; or else BP-OSD.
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
        >>> import qiskit_satqec as sq
        >>> code = sq.StabilizerCode(["ZZI", "IZZ"])
        >>> result = run_memory(code, noise=PauliNoise(px=0.1), shots=100_000, seed=1)
        >>> round(result.error_rate, 2), result.decoder
        (0.03, 'ml')
    """
    import sinter

    from .collect import GRACE, collect, no_shots
    from .decoders import CosetDecoder, check_decoder

    stop, rng = Stop.from_timeout(timeout), make_rng(seed)
    check_type("noise", noise, PauliNoise, CircuitNoise)
    shots = check_int("shots", shots, 1)
    enough = math.inf if max_errors is None else check_int("max_errors", max_errors, 1)
    workers = min(check_int("workers", workers, 1), max(2, usable_cores()))
    if resume is not None:
        check_type("resume", resume, str, os.PathLike)
    path = None if resume is None else as_path(resume)
    check_type("code", code, *UNASSISTED)
    check_flag("progress", progress)
    check_decoder(decoder)
    flip = check_real("measurement_error", measurement_error, 0, 1)
    rounds = count_rounds(rounds, noise, flip)
    circuit, total, loss = stim.Circuit(), no_shots(decoder), None
    with contextlib.suppress(Stopped):
        experiment = code, noise, rounds, basis, flags, layout, flip
        if code.n > _MAX_QUICK_QUBITS:
            circuit = call_in_child(
                partial(build_memory, schedule=schedule), *experiment, stop=stop
            )
        else:
            circuit = build_memory(*experiment, stop.with_grace(GRACE), schedule)
        if (
            isinstance(noise, PauliNoise)
            and (rounds, flip) == (1, 0)
            and isinstance(decoder, str)
            and decoder in ("auto", "ml")
            and circuit.num_detectors + circuit.num_observables <= MAX_BITS
        ):
            kept = observables(code, basis)
            decoder = CosetDecoder(kept, code.check_matrix, noise.rates(code.n))
        metadata = {"n": code.n, "k": code.k, "rounds": rounds, "basis": basis}
        searched = isinstance(noise, CircuitNoise) and layout is None and schedule is None
        if path and path.is_file() and searched and (flags or best_round(code, stop)):
            assert isinstance(noise, CircuitNoise)
            steps = looped(code, plain_round(code, flags, stop), rounds)
            older = noiseless_memory(code, steps, noise, basis, stop)
            task = sinter.Task(circuit=older, json_metadata=metadata)
            if older != circuit and (
                count := collect(task, decoder, 0, 0, rng, stop, 1, path).shots
            ):
                message = (
                    f"{path} has shots with one flag for each check, so this run goes on with "
                    "that circuit; a new file gets flags that keep the distance"
                    if flags
                    else f"{path} has {count} shots of an earlier schedule of these checks. Their "
                    "rows are kept, and are not counted with those of today's better circuit"
                )
                warnings.warn(message, SatQECWarning, stacklevel=2)
                circuit = older if flags else circuit
        if isinstance(noise, CircuitNoise):
            loss = _loss(code, circuit, stop.child(stop.remaining() / 4))
            warn_of(loss, flags)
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
    figures = kept_shots, total.errors, total.decoder, noise, rounds, basis, circuit, total.discards
    return MemoryResult(*figures, loss.faults if loss else None)


def _loss(code: Unassisted, circuit: stim.Circuit, stop: Stop) -> Loss | None:
    with contextlib.suppress(Stopped):
        if code.n > _MAX_QUICK_QUBITS or count_targets(circuit) > NOISY_TARGETS:
            return call_in_child(lost_distance, code, circuit, stop=stop)
        return lost_distance(code, circuit, stop)
    return None
