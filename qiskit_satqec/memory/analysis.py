"""Decodes or postselects the shots of a memory experiment."""

from __future__ import annotations

import contextlib
import hashlib
import math
import re
import tempfile
import time
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import stim
from qiskit.primitives import BitArray, SamplerPubResult

from ..algebra.gf2 import Bits
from ..decoding.error_model import Faults, error_model
from ..exceptions import SatQECError, SatQECWarning, brief, check_flag, check_type
from ..experiments.statistics import wilson_interval
from ..isolation import stream_from_children
from ..stop import Stop, Stopped
from .shots import read_shots

if TYPE_CHECKING:
    import sinter

METADATA_KEY = "satqec_memory"
_VERSION = 1
_QUICK_TRELLIS = 2**23  # states: a few milliseconds for a shot, which BP-OSD takes too
_TAG = re.compile(r"qiskit-satqec-memory version=(\d+)(?: rounds=([1-9]\d*) id=(\w+))?")


@dataclass(frozen=True)
class MemoryAnalysis:
    """The outcome of a ``MemoryExperiment``. Intervals are Wilson's, at 95%.

    Attributes:
        shots: The shots that were analysed.
        kept: Those that count: all of them, or with postselection those in which nothing fired.
        errors: The kept shots in which any logical qubit came out wrong.
        rounds: The rounds of checks between the preparation and the readout.
        logical_qubits: How many were stored.
        decoder: The decoder's name, or ``None`` with postselection.
        detection_rates: For each time that ancillas or data are measured, the share of its
            detectors that fired, in all shots. It is NaN if there are none.
    """

    shots: int
    kept: int
    errors: int
    rounds: int
    logical_qubits: int
    decoder: str | None
    detection_rates: tuple[float, ...]

    @property
    def error_rate(self) -> float:
        """The share of the kept shots that failed; NaN if none was kept."""
        return self.errors / self.kept if self.kept else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """The interval of ``error_rate``."""
        return wilson_interval(self.errors, self.kept)

    @property
    def kept_fraction(self) -> float:
        """The share of the shots that were kept."""
        return self.kept / self.shots if self.shots else math.nan

    @property
    def error_rate_per_round(self) -> float:
        """The rate that gives ``error_rate`` in ``rounds`` independent rounds.

        This charges the preparation and the readout to the rounds, so it is too high for few.
        """
        return self._per_round(self.error_rate)

    @property
    def interval_per_round(self) -> tuple[float, float]:
        """The interval of ``error_rate_per_round``."""
        low, high = map(self._per_round, self.interval)
        return low, high

    def _per_round(self, rate: float) -> float:
        """Let each logical qubit flip on its own in each round. Two flips cancel."""
        if self.rounds == 1 or math.isnan(rate):
            return rate
        contrast = max(0.0, 2 * (1 - rate) ** (1 / self.logical_qubits) - 1)
        return float(1 - ((1 + contrast ** (1 / self.rounds)) / 2) ** self.logical_qubits)

    def __str__(self) -> str:
        how = f"decoder {self.decoder}" if self.decoder else f"postselected from {self.shots}"
        if not self.kept:
            return f"unknown, since no shot was kept; {how}"
        rates = [(self.error_rate, *self.interval)]
        rates.append((self.error_rate_per_round, *self.interval_per_round))
        whole, each = ("{:.3g} (95%: {:.3g} to {:.3g})".format(*rate) for rate in rates)
        return (
            f"{whole} in {self.rounds} round{'s' * (self.rounds > 1)}, or {each} in each; "
            f"{self.errors} errors in {self.kept} shots, {how}"
        )


def labelled(circuit: stim.Circuit, rounds: int) -> tuple[stim.Circuit, str]:
    """Return a circuit that begins with what its analysis needs, and a hash of its gates."""
    name = hashlib.sha256(str(circuit.without_noise()).encode()).hexdigest()[:16]
    tag = f"qiskit-satqec-memory version={_VERSION} rounds={rounds} id={name}"
    return stim.Circuit(f"TICK[{tag}]") + circuit, name


def _label(circuit: stim.Circuit) -> tuple[int, str]:
    check_type("circuit", circuit, stim.Circuit)
    found = _TAG.match(getattr(circuit[0], "tag", "")) if len(circuit) else None
    if found and int(found[1]) != _VERSION:
        raise SatQECError(
            f"this experiment has format version {found[1]}, and this release reads version "
            f"{_VERSION}: upgrade qiskit-satqec"
        )
    if not (found and found[2] and circuit.num_observables):
        raise SatQECError(f"{brief(str(circuit))} is not the stim_circuit of a MemoryExperiment")
    return int(found[2]), found[3]


def analyze_memory(
    circuit: stim.Circuit,
    result: SamplerPubResult | BitArray | Mapping[str, int],
    *,
    postselect: bool = False,
    decoder: str | sinter.Decoder = "auto",
    timeout: float | None = None,
) -> MemoryAnalysis:
    """Do what ``MemoryExperiment.analyze`` does, from the experiment's saved Stim circuit.

    Args:
        circuit: ``experiment.stim_circuit``, or what ``stim.Circuit.from_file`` reads back.
        result: One item of a sampler's result, its ``BitArray``, or counts.
        postselect: Keep only the shots in which no detector fired, and decode nothing.
        decoder: As in ``run_memory``.
        timeout: Seconds, a minute by default. Then the shots decoded so far count, with a warning.

    Raises:
        SatQECError: If the circuit is not a memory experiment, or the result is another circuit's.
    """
    stop, (_, name) = Stop.from_timeout(timeout), _label(circuit)
    if isinstance(result, SamplerPubResult):
        given = (result.metadata.get("circuit_metadata") or {}).get(METADATA_KEY, name)
        if given != name:
            raise SatQECError(
                f"the result is of the experiment {brief(given)}, not of this one, {name!r}"
            )
    return analyze_shots(
        circuit, read_shots(result, circuit.num_measurements), postselect, decoder, stop
    )


def analyze_shots(
    circuit: stim.Circuit, shots: Bits, postselect: bool, decoder: str | sinter.Decoder, stop: Stop
) -> MemoryAnalysis:
    """Analyse measurements that are packed as Stim packs them."""
    try:
        events, flips = circuit.compile_m2d_converter().convert(
            measurements=shots, separate_observables=True, bit_packed=True
        )
        model = None if check_flag("postselect", postselect) else error_model(circuit)
    except ValueError as error:
        raise SatQECError(f"the experiment's Stim circuit is damaged: {error}"[:400]) from None
    if model is None:
        name, kept = None, ~events.any(axis=1)
        wrong = flips[kept].any(axis=1)
        if not len(wrong):
            message = f"a detector fired in each of the {len(shots)} shots, so the rate is NaN"
            warnings.warn(message, SatQECWarning, stacklevel=3)
    else:
        name, predicted = _decode(model, events, decoder, stop)
        events, flips = events[: len(predicted)], flips[: len(predicted)]
        kept = ~predicted[:, flips.shape[1] :].any(axis=1)  # sinter's byte for a discarded shot
        wrong = (predicted[:, : flips.shape[1]] != flips).any(axis=1)[kept]
        if len(events) < len(shots):
            message = f"the time limit came after {len(events)} of {len(shots)} shots were decoded"
            warnings.warn(f"{message}; raise timeout= for more", SatQECWarning, stacklevel=3)
    times = np.array([place[-1] for place in circuit.get_detector_coordinates().values()], int)
    fired = np.array([np.count_nonzero(events[:, i // 8] & 1 << i % 8) for i in range(len(times))])
    with np.errstate(invalid="ignore"):
        rates = np.bincount(times, fired) / (np.bincount(times) * len(events))
    counts = len(events), len(wrong), int(wrong.sum()), _label(circuit)[0], circuit.num_observables
    return MemoryAnalysis(*counts, name, tuple(rates.tolist()))


def _decode(
    model: stim.DetectorErrorModel, events: Bits, decoder: str | sinter.Decoder, stop: Stop
) -> tuple[str, Bits]:
    """Return the decoder's name, and its predictions for the first shots, as far as time allows."""
    from ..decoding.decoders import check_decoder, is_quick, is_stock, resolve_decoder
    from ..experiments.collect import decoder_name

    check_decoder(decoder)
    name, parts = decoder_name(decoder), []
    with contextlib.suppress(Stopped), tempfile.TemporaryDirectory() as scratch:
        if decoder == "auto" and Faults.from_model(model, stop).trellis_fits(_QUICK_TRELLIS):
            decoder = "trellis"
        name, resolved = resolve_decoder(decoder, model, stop)
        job = resolved, model, events, scratch
        if is_stock(resolved) and not is_quick(name, model):  # only a child can be stopped in time
            slices: Iterator[Bits] = stream_from_children(_predictions, [job], stop)
        else:
            slices = _predictions(*job, stop)
        for part in slices:
            parts.append(part)
    none = np.zeros((0, (model.num_observables + 7) // 8), np.uint8)
    return name, np.vstack(parts or [none])


def _predictions(
    decoder: sinter.Decoder,
    model: stim.DetectorErrorModel,
    events: Bits,
    scratch: str,
    stop: Stop | None = None,
) -> Iterator[Bits]:
    """Yield predictions, in slices that each take a moment."""
    from ..experiments.sampling import compile_decoder, next_slice

    stop, done, step = stop or Stop(), 0, 8
    decode = compile_decoder(decoder, model, scratch, stop)
    while done < len(events) and not stop.is_set():
        start = time.monotonic()
        yield decode(events[done : done + step])
        done, step = done + step, next_slice(step, time.monotonic() - start)
