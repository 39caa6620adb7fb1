"""The loss in one round of several memories, and how it falls as they grow."""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..codes.code import groups_of
from ..codes.distance import bound_distance
from ..codes.kinds import UNASSISTED, Unassisted
from ..device.device import read_device
from ..exceptions import SatQECError, SatQECWarning, Seed, brief, check_int, check_type, make_rng
from ..extraction.layout import Layout
from ..noise.backends import Backend
from ..noise.circuit import CircuitNoise
from ..problems.result import Result
from ..runtime.stop import Stop
from .analysis import MemoryAnalysis
from .memory_experiment import MemoryExperiment

_BASES = "X", "Z"
_DRAWS = 4000  # from which an interval is read


@dataclass(frozen=True)
class MemoryLoss:
    """One memory of a ``MemoryComparison``.

    Attributes:
        code: Its code.
        distance: The code's, or the least that could be proved in a moment.
        distance_at_most: A bound on that of its circuits.
        loss: The chance that a round flips a logical qubit, averaged over the bases X and Z.
        interval: For that, at 95%.
        seconds: The length of a round on a calibrated backend, or ``None``.
        bare: The loss of the best qubit that only waits as long, or through ``noise.idle``.
        analyses: For each basis and number of rounds, the sampled result.
    """

    code: Unassisted
    distance: int
    distance_at_most: int
    loss: float
    interval: tuple[float, float]
    seconds: float | None
    bare: float
    analyses: dict[tuple[str, int], MemoryAnalysis]


@dataclass(frozen=True)
class MemoryComparison:
    """What ``compare_memories`` returns. Print it for a table.

    Attributes:
        memories: In the order given.
    """

    memories: tuple[MemoryLoss, ...]

    @property
    def suppression(self) -> tuple[float, ...]:
        """From each memory to the next, the factor by which two more of distance lower the loss.

        Under 1, the larger is worse. It is NaN between equal distances, or if one never failed.
        """
        return tuple(
            (a.loss / b.loss) ** (2 / (b.distance - a.distance))
            if a.distance != b.distance and a.loss > 0 and b.loss > 0
            else math.nan
            for a, b in zip(self.memories, self.memories[1:], strict=False)
        )

    def __str__(self) -> str:
        rows = [
            ("code", "distance", "loss in a round (95%)", "bare qubit", "suppression", "decoder")
        ]
        for own, factor in zip(self.memories, (math.nan, *self.suppression), strict=True):
            lost = f", circuit {own.distance_at_most}" * (own.distance_at_most < own.distance)
            rows.append(
                (
                    f"[[{own.code.n},{own.code.k}]]",
                    f"{own.distance}{lost}",
                    "{:.2e} ({:.1e} to {:.1e})".format(own.loss, *own.interval),
                    f"{own.bare:.2e}",
                    "" if math.isnan(factor) else f"{factor:.2g}",
                    ", ".join(sorted({str(each.decoder) for each in own.analyses.values()})),
                )
            )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def compare_memories(
    memories: Iterable[Result | Layout | Unassisted],
    *,
    backend: Backend | None = None,
    noise: CircuitNoise | None = None,
    rounds: Sequence[int] = (2, 8),
    shots: int = 100_000,
    echo: bool = False,
    decoder: str = "auto",
    seed: Seed = None,
    timeout: float | None = None,
) -> MemoryComparison:
    """Sample each ``MemoryExperiment`` at several lengths, and fit its loss in one round.

    The fit leaves out the errors of the preparation and the readout. All lengths of a memory get
    the decoder of its longest.

    Args:
        memories: Results of ``solve``, layouts or codes, the smallest distance first.
        backend: As for ``MemoryExperiment``.
        noise: In place of a backend.
        rounds: Two lengths or more. Even ones suit the rounds that take turns.
        shots: For each length and basis.
        echo: As for ``MemoryExperiment``.
        decoder: A name, as in ``run_memory``.
        seed: For the shots, and for any new layout.
        timeout: Seconds, a minute by default, which are shared out. A run that ends early warns,
            and widens the interval.

    Raises:
        SatQECError: If there is one length, a result has no code, or an experiment is refused.

    Example:
        >>> import qiskit_satqec as sq
        >>> codes, noise = map(sq.surface_code, (3, 5)), CircuitNoise.uniform(4e-3)
        >>> compare_memories(codes, noise=noise, shots=5000, seed=1).suppression[0] > 1
        True
    """
    stop, rng = Stop.from_timeout(timeout), make_rng(seed)
    check_type("memories", memories, Iterable)
    check_type("rounds", rounds, Iterable)
    designs, lengths = (
        list(map(_design, memories)),
        sorted({check_int("rounds", r, 1) for r in rounds}),
    )
    if len(lengths) < 2 or not designs:
        raise SatQECError(
            f"a comparison takes a memory or more, and two lengths or more, not {len(designs)} and "
            f"{brief(rounds)}"
        )
    found, left = [], len(designs) * len(_BASES) * len(lengths)
    for code, layout in designs:
        analyses, times, bound = dict[tuple[str, int], MemoryAnalysis](), {}, code.n
        for basis, length in itertools.product(_BASES, lengths[::-1]):
            with _quiet(bool(analyses)):
                made = MemoryExperiment(
                    code,
                    layout=layout,
                    backend=backend,
                    noise=noise,
                    rounds=length,
                    basis=basis,
                    echo=echo,
                    seed=rng,
                    timeout=max(stop.remaining(), 1),
                )
            longest = analyses.get((basis, lengths[-1]))
            name = str(longest.decoder) if longest else decoder
            share, left = max(stop.remaining() / left, 0.1), left - 1
            analyses[basis, length] = made.predict(shots, decoder=name, seed=rng, timeout=share)
            layout, times[length] = made.layout, made.duration
            bound = min(bound, made.distance_at_most)
        first, last = times[lengths[0]], times[lengths[-1]]
        seconds = (
            None if first is None or last is None else (last - first) / (lengths[-1] - lengths[0])
        )
        measured, harmless = groups_of(code)
        distance = bound_distance(measured, Stop(1), harmless=harmless).lower
        fit, bare = _fitted(analyses, lengths, rng), _bare(backend, noise, seconds)
        found.append(MemoryLoss(code, distance, bound, *fit, seconds, bare, analyses))
    return MemoryComparison(tuple(found))


def _design(given: Result | Layout | Unassisted) -> tuple[Unassisted, Layout | None]:
    check_type("a memory", given, Result, Layout, *UNASSISTED)
    if isinstance(given, Result) and given.code is None:
        raise SatQECError(f"one of the results has no code: {given.reason}")
    if isinstance(given, Result):
        return given.code, given.layout
    return (given.code, given) if isinstance(given, Layout) else (given, None)


@contextlib.contextmanager
def _quiet(again: bool) -> Iterator[None]:
    """Silence what a memory's first experiment has already warned of."""
    with warnings.catch_warnings():
        if again:
            warnings.simplefilter("ignore", SatQECWarning)
        yield


def _fitted(
    analyses: dict[tuple[str, int], MemoryAnalysis], lengths: list[int], rng: np.random.Generator
) -> tuple[float, tuple[float, float]]:
    """Fit a line to the logarithm of each contrast. The interval is from redrawn error rates."""
    losses = np.zeros(1 + _DRAWS)
    for basis in _BASES:
        own = [analyses[basis, length] for length in lengths]
        errors, kept = np.array([(each.errors, each.kept) for each in own], float).T
        if not kept.all():
            return math.nan, (0.0, 1.0)
        drawn = rng.beta(errors + 0.5, kept - errors + 0.5, (_DRAWS, len(own)))
        rates = 1 - (1 - np.vstack([errors / kept, drawn])) ** (1 / own[0].logical_qubits)
        logs = np.log(np.maximum(1 - 2 * rates, 1e-9))
        slopes = np.polyfit(lengths, logs.T, 1, w=1 / np.maximum(logs[1:].std(axis=0), 1e-12))[0]
        losses -= np.expm1(slopes) / 2 / len(_BASES)
    low, high = np.quantile(losses[1:], [0.025, 0.975]).clip(0).tolist()
    return max(float(losses[0]), 0.0), (low, high)


def _bare(backend: Backend | None, noise: CircuitNoise | None, seconds: float | None) -> float:
    """Return the least chance of a flip, averaged over the two bases, of any live qubit."""
    with _quiet(True):
        device = None if backend is None else read_device(backend)
    if device is not None and device.calibration is not None and seconds is not None:
        rates = device.calibration.idle(seconds)[np.unique(device.edges)]
    else:
        own = noise if device is None else device.noise
        assert own is not None
        rates = own.idle.rates(own.idle.num_qubits or 1)
    return float((rates @ [0.5, 1, 0.5]).min())
