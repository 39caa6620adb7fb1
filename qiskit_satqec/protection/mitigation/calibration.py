"""Measures the scale of the noise from how often the checks fire."""

from typing import NamedTuple

import numpy as np

_DOUBT = 0.5  # of the model's scale, before any shot
_UNEVEN = 1e-3  # the variance of a check's rate about the model's, for each unit of that rate
_FAR, _SURE = 1.5, 5  # a factor that contradicts the model, if by so many standard errors too


class Scale(NamedTuple):
    """The factor on the model's rates, its standard error, and any contradiction in words."""

    factor: float = 1.0
    error: float = 0.0
    doubt: str = ""


def calibrated(exposures: np.ndarray, fired: np.ndarray, shots: np.ndarray) -> Scale:
    """Fit one factor. Faults at the rate Λ fire a check in (1 - e^(-2Λ)) / 2 of the shots."""
    chances = np.minimum(fired / shots, 0.5 - 0.5 / np.sqrt(shots + 1))
    rates = -np.log1p(-2 * chances) / 2
    expected = np.maximum(-np.expm1(-2 * exposures) / 2, np.maximum(chances, 1 / (shots + 2)))
    errors = np.sqrt(expected * (1 - expected) / shots) / np.maximum(1 - 2 * expected, 1e-9)
    weights = exposures / (errors**2 + _UNEVEN * exposures)
    factor = error = 0.0
    if total := weights @ exposures:
        # Checks share faults, so their errors are taken to add up.
        factor, error = float(weights @ rates / total), float(weights @ errors / total)
    doubt, fitted = "", factor * exposures
    excess = np.maximum(rates - _FAR**2 * fitted, fitted / _FAR**2 - rates) / errors
    if total and (factor - _SURE * error > _FAR or factor + _SURE * error < 1 / _FAR):
        doubt = f"the checks show {factor:.2g} times the noise of the model"
    elif (excess > _SURE).any():
        worst = excess.argmax()
        doubt = (
            f"a check fires in {chances[worst]:.2%} of the shots, where the model and the other "
            f"checks expect {-np.expm1(-2 * fitted[worst]) / 2:.2%}"
        )
    if not total:
        return Scale(doubt=doubt)
    trust = _DOUBT**2 / (_DOUBT**2 + error**2)
    return Scale(1 + trust * (factor - 1), trust * error, doubt)
