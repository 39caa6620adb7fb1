"""The logistic curve P(m) = 1 / (1 + exp((m - critical) / width)), fitted to counts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Logistic(NamedTuple):
    """A falling logistic curve, and the standard error of its midpoint."""

    critical: float
    width: float
    error: float


def logistic(m: Floats, critical: float, width: float) -> Floats:
    """Return the curve's values."""
    return (1 - np.tanh((m - critical) / (2 * width))) / 2


def fit_logistic(
    m: NDArray[np.int64], hits: NDArray[np.int64], trials: NDArray[np.int64]
) -> Logistic | None:
    """Fit by maximum likelihood, or return ``None`` if the counts do not fall through one half.

    Firth's penalty keeps the fit finite when the fall is a step between two neighbouring counts.
    """
    m, hits, trials = (values[trials > 0] for values in (m, hits, trials))
    above, below = m[2 * hits > trials], m[2 * hits < trials]
    if not len(above) or not len(below) or above.min() > below.max():
        return None
    centre, scale = m.mean(), m.std()
    design = np.stack([np.ones(len(m)), (m - centre) / scale], axis=1)

    def evaluate(line: Floats) -> tuple[float, Floats, Floats]:
        """Return the penalized log-likelihood, its gradient and the covariance."""
        odds = design @ line
        p = (1 + np.tanh(odds / 2)) / 2
        weights = trials * p * (1 - p) + 1e-12
        information = design.T @ (weights[:, None] * design)
        covariance = np.linalg.pinv(information)
        leverage = weights * np.einsum("ij,jk,ik->i", design, covariance, design)
        value = hits @ odds - trials @ np.logaddexp(0, odds) + np.linalg.slogdet(information)[1] / 2
        return value, design.T @ (hits - trials * p + leverage * (0.5 - p)), covariance

    line = np.zeros(2)
    for _ in range(200):
        value, gradient, covariance = evaluate(line)
        step = covariance @ gradient
        while abs(step).max() > 1e-9 and evaluate(line + step)[0] <= value:
            step /= 2
        if abs(step).max() <= 1e-9:
            break
        line += step
    intercept, slope = line
    if slope >= 0:
        return None
    sensitivity = scale * np.array([-1 / slope, intercept / slope**2])
    error = np.sqrt(sensitivity @ covariance @ sensitivity)
    return Logistic(float(centre - scale * intercept / slope), float(-scale / slope), float(error))
