"""Cancellation with a model that is wrong, against ZNE, which needs none."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Iterator

import numpy as np

import qiskit_satqec as sq

from . import chains
from .expectations import errors
from .report import Options, Row
from .rival_estimates import Rivals
from .trajectories import Noise, Trajectories, cx_noise


def run(options: Options) -> list[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.SatQECWarning)
        return list(rows(options.quick))


def uneven(rate: float, spread: float, seed: int) -> Noise:
    """Each pair's gates have a factor of their own, whose logarithm has this standard deviation."""

    @functools.cache
    def own(pair: tuple[int, ...]) -> float:
        return rate * float(np.exp(spread * np.random.default_rng([seed, *sorted(pair)]).normal()))

    return cx_noise(own)


def dephasing(rate: float, share: float) -> Noise:
    """So many of the faults are a Z on the control."""
    chances = ", ".join(str(rate * ((1 - share) / 15 + share * (i == 12))) for i in range(1, 16))
    return lambda _, on, __: f"PAULI_CHANNEL_2({chances}) {on[0]} {on[-1]}" * (len(on) == 2)


def rows(quick: bool) -> Iterator[Row]:
    for name, circuit in [("Hubbard", chains.hubbard()), ("XXZ", chains.xxz())][quick:]:
        for rate in (0.003, 0.01)[quick:]:
            cases = {
                "20% too low": (0.8, [cx_noise(rate)]),
                "20% too high": (1.2, [cx_noise(rate)]),
                "off by 30% for each pair": (1, [uneven(rate, 0.3, seed) for seed in range(3)]),
                "off by a factor of 2 for each pair": (1, [uneven(rate, 0.7, s) for s in range(3)]),
                "missing that half of the faults are Z": (1, [dephasing(rate, 0.5)]),
                "missing that nine in ten are": (1, [dephasing(rate, 0.9)]),
            }
            for index, (how, (factor, truths)) in enumerate(
                list(cases.items())[: 1 if quick else None]
            ):
                model, table = sq.CircuitNoise(two_qubit=factor * rate), []
                for truth in truths:
                    own = circuit, chains.thirteen(), Trajectories(truth), max(1, 2 // len(truths))
                    ours, _, shots = errors(*own, noise=model, mitigation="pec")
                    table.append((Rivals(*own[:2], truth).zne(shots), ours))
                rival, ours = np.sqrt(np.mean(np.square(table), axis=0))
                measured = f"ZNE {rival:.4f}. Ours {ours:.4f}"
                target = ("under ZNE's", ours < rival) if index < 3 else ()
                yield Row(f"{name}, p = {rate}, {how}", measured, *target)
