"""Mitigated expectation values and their errors, from the shots of randomised runs."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit.primitives import PubResult

from ...exceptions import SatQECWarning
from ..estimates import Estimate, Group, Shots, constant
from .calibration import Scale, calibrated
from .extrapolation import extrapolated, loads
from .runs import Treatment
from .tallies import Tally

_SHARED = 3  # times the variance, from which runs are taken to have had the same random numbers
_ENOUGH = 24  # pairs of plain runs, whose differences show a small excess over the shot noise
_SHORT = 1.2  # times the precision: a larger error is warned of
_STEP = 1e-4  # for derivatives


@dataclass(frozen=True)
class MitigatedEstimate(Estimate):
    """An estimate whose circuits each run in several ways.

    Attributes:
        treatments: For each group.
    """

    treatments: list[Treatment]

    @property
    def sources(self) -> list[tuple[Group, int]]:
        """Each kind of run of each group, with its rows for one set of the user's values."""
        pairs = zip(self.groups, self.treatments, strict=True)
        return [(group, len(run.flips)) for group, own in pairs for run in own.runs]

    def _tallies(self, shots: Shots, binding: int) -> Iterator[list[Tally]]:
        sources = iter(shots)
        for group, treatment in zip(self.groups, self.treatments, strict=True):
            tallies = []
            for run, rows in zip(treatment.runs, sources, strict=False):
                own = rows[binding * len(run.flips) : (binding + 1) * len(run.flips)]
                packed = np.array(
                    [parts[0] if len(parts) == 1 else np.vstack(parts) for parts in own]
                )
                tallies.append(Tally(packed, run, treatment, group.selection, binding))
            yield tallies

    def _scale(self, shots: Shots) -> Scale:
        exposures = np.array([rate for own in self.treatments for rate in own.exposures])
        counts = np.zeros((2, len(exposures)))
        for binding in set(self.bindings) if len(exposures) else ():
            passed = []
            for own, tallies in zip(self.treatments, self._tallies(shots, binding), strict=True):
                plain = [tally for tally in tallies if not tally.run.level]
                taken = sum(math.prod(tally.shape) for tally in plain)
                passed += [(sum(t.passing([c]).sum() for t in plain), taken) for c in own.checks]
            counts += np.transpose(passed)
        return calibrated(exposures, counts[1] - counts[0], counts[1]) if counts.any() else Scale()

    def result(self, shots: Shots) -> PubResult:
        """Combine each term's runs, with the model's rates scaled to what the checks have seen."""
        scale, table = self._scale(shots), np.zeros((4, len(self.observables)))
        for binding, entries in self.entries().items():
            tallies = list(self._tallies(shots, binding))
            for entry in entries:
                table[:, entry] = self._entry(self.observables[entry], tallies, scale)
        if scale.doubt:
            warnings.warn(
                f"{scale.doubt}. Its scale has been corrected, but the values may be biased "
                'beyond their errors: learn the noise again, or use mitigation="zne"',
                SatQECWarning,
                stacklevel=4,
            )
        elif (worst := math.sqrt(table[1].max(initial=0))) > _SHORT * self.precision:
            warnings.warn(
                f"a standard error is {worst:.2g}, where the precision is {self.precision:.2g}: "
                "the noise is stronger than its model, the randomizations are too few, or the "
                "sampler gives each the same random numbers",
                SatQECWarning,
                stacklevel=4,
            )
        counts = [count for _, count in self.sources]
        taken = sum(n * sum(map(len, own[0])) for n, own in zip(counts, shots, strict=True) if own)
        return self.as_result(
            table, shots=taken, randomizations=sum(counts), noise_scale=scale.factor
        )

    def _entry(
        self, terms: dict[str, float], tallies: list[list[Tally]], scale: Scale
    ) -> tuple[float, ...]:
        """Return an observable's value, its variance, and the shots that it kept and took."""
        totals, errors = np.array([constant(terms), 0, 0, 0]), list[Any]()
        for group, treatment, own in zip(self.groups, self.treatments, tallies, strict=True):
            wanted = [(i, terms[label]) for i, label in enumerate(group.labels) if terms.get(label)]
            parts = [np.zeros(tally.shape) for tally in own] if wanted else []
            for term, coefficient in wanted:
                figures, shares = _term(group.bits(term), term, treatment, own, scale.factor)
                totals += figures * [coefficient, coefficient, 1 / len(wanted), 1 / len(wanted)]
                for part, share in zip(parts, shares, strict=True):
                    part += coefficient * share
            errors += zip((t.run.orders.any() for t in own), parts, strict=False)
        value, slope, kept, taken = totals
        variance = _variance(errors) + (slope * scale.error) ** 2
        return value, variance if math.isfinite(value + variance) else math.inf, kept, taken

    def to_dict(self) -> dict[str, Any]:
        """Return plain data."""
        return super().to_dict() | {"treatments": [own.to_dict() for own in self.treatments]}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Estimate:
        """Undo ``to_dict``, of this class or of ``Estimate``."""
        plain = Estimate.from_dict(data)
        if "treatments" not in data:
            return plain
        treatments = [
            Treatment.from_dict(
                own, group.width, len(group.labels), len(group.selection.conditions)
            )
            for group, own in zip(plain.groups, data["treatments"], strict=True)
        ]
        return cls(**vars(plain), treatments=treatments)


def _term(
    bits: list[int], term: int, treatment: Treatment, tallies: list[Tally], factor: float
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return a term's value, its slope in the factor, and its shots; and each shot's error."""
    sums, counts, parts = np.zeros((2, 1 + bool(treatment.totals))), np.zeros(2), []
    for tally in tallies:
        run, size = tally.run, math.prod(tally.shape)
        kept, signs = tally.passing(list(treatment.used[term])), tally.signs(bits)
        weights = run.share / size * run.weights[:, term] * float(factor) ** run.orders[:, term]
        sums[:, run.level] += weights @ (kept * signs).sum(axis=1), weights @ kept.sum(axis=1)
        counts += (kept.sum(), size) if not run.level else (0, 0)
        parts.append((run, weights[:, None] * kept, signs))
    if (sums[1] <= 0).any():
        return np.array([math.nan, 0, *counts]), [0 * weights for _, weights, _ in parts]
    means = sums[0] / sums[1]

    def fit(point: np.ndarray) -> float:
        """Take the means, the logarithms of the kept shares, and the factor."""
        if not treatment.totals:
            return float(point[0])
        return extrapolated(point[:2], loads(np.exp(point[2:4]), point[4] * treatment.totals[term]))

    point = np.array([*means, *np.log(sums[1]), factor])
    slopes = [
        (fit(point + step) - fit(point - step)) / 2 / _STEP for step in _STEP * np.eye(len(point))
    ]
    slope, errors = slopes[-1], []
    for run, weights, signs in parts:
        of_mean, of_kept = slopes[run.level], slopes[len(means) + run.level]
        errors.append(
            weights * (of_mean * (signs - means[run.level]) + of_kept) / sums[1, run.level]
        )
        slope += errors[-1].sum(axis=1) @ run.orders[:, term] / max(factor, _STEP)
    return np.array([fit(point), slope, *counts]), errors


def _variance(errors: list[tuple[bool, np.ndarray]]) -> float:
    """Return the variance of the sum of tables with a row for each run. Some have inserted faults.

    Neighbouring pairs of runs were drawn alike, so their differences show both the shot noise and
    that of the draws. A seeded simulator may give all runs the same random numbers, which only the
    sums over each place in a row show.
    """
    sums, places = np.zeros((2, 3)), np.zeros(max((own.shape[1] for _, own in errors), default=0))
    for inserted, table in errors:
        rows, (count, size) = table.sum(axis=1), table.shape
        centred, steps = table - rows[:, None] / size, np.diff(rows[:-1:2] + rows[1::2])
        own = float(np.vdot(centred, centred)) * size / max(size - 1, 1)
        spread = count * (steps @ steps) / (4 * len(steps)) if len(steps) else own
        sums[int(inserted)] += own, spread, len(steps)
        places[:size] += centred.sum(axis=0)
    within, between, units = sums.T
    if units[0] < _ENOUGH and between[0] < _SHARED * within[0]:
        between[0] = 0
    variance, shared = float(np.maximum(between, within).sum()), float(places @ places)
    return shared + variance - within.sum() if shared > _SHARED * variance else variance
