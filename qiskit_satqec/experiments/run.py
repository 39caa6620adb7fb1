"""Sampled logical error rates."""

from __future__ import annotations

import contextlib
import math
import os
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import stim

from ..codes.stabilizer import StabilizerCode
from ..exceptions import (
    SatQECError,
    SatQECWarning,
    Seed,
    brief,
    check_flag,
    check_int,
    check_type,
    make_rng,
)
from ..noise.circuit import CircuitNoise
from ..noise.exact import MAX_BITS, observables
from ..noise.pauli import PauliNoise
from ..problems.layout import Layout
from ..stop import Stop, usable_cores
from .error_model import Faults, error_model
from .memory import count_rounds, memory_circuit
from .statistics import wilson_interval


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
        circuit: The circuit that was sampled.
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
        return (
            f"{self.error_rate:.3g} (95%: {low:.3g} to {high:.3g}), {self.errors} errors in "
            f"{self.shots} shots; {type(self.noise).__name__}, {self.rounds} "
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


def resolve_decoder(decoder: Any, model: stim.DetectorErrorModel) -> tuple[str, Any]:
    """Return the name and the sinter decoder that a ``decoder`` argument stands for."""
    import sinter

    from .decoders import NAMES, NamedDecoder, check_suits, choose

    if not isinstance(decoder, str):
        if isinstance(decoder, type) or not any(
            hasattr(decoder, method) for method in ("compile_decoder_for_dem", "decode_via_files")
        ):
            raise SatQECError(f"decoder must be a name or a sinter.Decoder, not {brief(decoder)}")
        if isinstance(decoder, NamedDecoder):
            return resolve_decoder(decoder.name, model)
        kinds = {type(known): name for name, known in sinter.BUILT_IN_DECODERS.items()}
        if type(decoder) in kinds:
            check_suits(kinds[type(decoder)], Faults.from_model(model))
        return type(decoder).__name__, decoder
    decoders = sinter.BUILT_IN_DECODERS | sinter_decoders()
    if decoder not in decoders:
        raise SatQECError(f"decoder must be one of {', '.join(decoders)}, not {brief(decoder)}")
    faults = Faults.from_model(model)
    name = choose(faults) if decoder == "auto" else decoder
    check_suits(name, faults)
    # Where sinter's own matching is the same as ours, its workers need not import Qiskit.
    same = not faults.graphlike or len(faults.likeliest()) == len(faults.probabilities)
    if name not in NAMES or (name == "pymatching" and same):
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
            model like a surface code's; otherwise Tesseract if it is installed and faults are
            few, or else BP-OSD.
        max_errors: Stop once so many shots have failed.
        resume: A sinter CSV file. Its shots of the same circuit and decoder name count, and new
            ones are added to it.
        workers: With more than one, sinter's processes sample, and they take no seed.
        seed: Gives the same shots again, on the same machine and version of Stim.
        timeout: Seconds, a minute by default. Then the shots so far are returned, with a warning.
        progress: Show a progress bar.

    Raises:
        SatQECError: If ``memory_circuit`` does, the decoder cannot take the error model, or the
            file is not sinter's.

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
    circuit = memory_circuit(
        code,
        noise=noise,
        rounds=rounds,
        basis=basis,
        flags=flags,
        layout=layout,
        measurement_error=measurement_error,
    )
    rounds = count_rounds(rounds, noise, measurement_error)
    model = error_model(circuit)
    if (
        isinstance(noise, PauliNoise)
        and (rounds, measurement_error) == (1, 0)
        and isinstance(decoder, str)
        and decoder in ("auto", "ml")
        and model.num_detectors + model.num_observables <= MAX_BITS
    ):
        kept = observables(code._checks, basis)
        name, decoder = "ml", CosetDecoder(kept, code._checks, noise.rates(code.n))
    else:
        name, decoder = resolve_decoder(decoder, model)
    metadata = {"n": code.n, "k": code.k, "rounds": rounds, "basis": basis}
    task = sinter.Task(
        circuit=circuit, detector_error_model=model, decoder=name, json_metadata=metadata
    )
    path = None if resume is None else Path(resume)
    total = collect(task, decoder, shots, enough, rng, stop, workers, path, progress)
    if total.shots < shots and total.errors < enough:
        warnings.warn(
            f"the time limit came after {total.shots} of {shots} shots; raise timeout= for more",
            SatQECWarning,
            stacklevel=2,
        )
    kept_shots = total.shots - total.discards
    return MemoryResult(
        kept_shots, total.errors, name, noise, rounds, basis, circuit, total.discards
    )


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
) -> Any:
    """Return the ``sinter.AnonTaskStats`` of a task once it has its shots or enough errors."""
    import sinter
    from tqdm import tqdm

    from . import sampling

    total = sinter.AnonTaskStats() if path is None else sampling.read_totals(path, task)
    if total.shots >= shots or total.errors >= enough:
        return total
    if workers > 1:
        batches = sampling.sample_in_workers(task, decoder, shots - total.shots, workers, stop)
    else:  # a resumed run must not draw the same shots again
        seed = np.random.default_rng([rng.integers(2**63), total.shots]).integers(2**63)
        batches = sampling.sample_here(task, decoder, shots - total.shots, int(seed), stop)
    unsaved, saved_at = sinter.AnonTaskStats(), time.monotonic()
    bar = tqdm(total=shots, initial=total.shots, disable=not check_flag("progress", progress))
    try:
        with bar, contextlib.closing(batches):
            for batch in batches:
                total, unsaved = total + batch, unsaved + batch
                bar.update(batch.shots)
                if total.errors >= enough:
                    break
                if path is not None and time.monotonic() > saved_at + 1:
                    sampling.append_line(path, task, unsaved)
                    unsaved, saved_at = sinter.AnonTaskStats(), time.monotonic()
    finally:
        if path is not None and unsaved.shots:
            sampling.append_line(path, task, unsaved)
    return total
