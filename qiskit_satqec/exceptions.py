"""The package's error and warning, and the argument checks that every module shares."""

import importlib
import math
import numbers
from types import ModuleType

import numpy as np
from qiskit.exceptions import QiskitError

Seed = int | np.random.Generator | None

MAX_QUBITS = 10_000
MAX_ERRORS = 2_000_000
MAX_TABLE_BYTES = 400_000_000  # of a list of Paulis, which takes two bytes for each qubit of each


class SatQECError(QiskitError):
    """Bad input, or a request beyond a stated limit. The message names the cause and the value."""

    def __str__(self) -> str:
        return str(self.message)


class SatQECWarning(UserWarning):
    """The input was usable, but something was assumed or repaired that the caller should know."""


def brief(value: object, limit: int = 80) -> str:
    """Return the repr of a value, with its middle cut if it is too long for a message."""
    text = repr(value)
    return text if len(text) <= limit else f"{text[: limit // 2]}...{text[-limit // 4 :]}"


def check_int(name: str, value: object, low: int = 0, high: int | None = None) -> int:
    """Return an argument as an ``int``, refusing other types and values out of range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise SatQECError(f"{name} must be an integer, not {brief(value)}")
    number = int(value)
    if number < low:
        raise SatQECError(f"{name} must be at least {low}, not {number}")
    if high is not None and number > high:
        raise SatQECError(f"{name} must be at most {high}, not {number}")
    return number


def check_real(name: str, value: object, low: float = 0, high: float = math.inf) -> float:
    """Return an argument as a ``float``, refusing other types, NaN and values out of range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise SatQECError(f"{name} must be a number, not {brief(value)}")
    if not low <= value <= high or 1e308 < abs(value) < math.inf:  # type: ignore[operator]
        wanted = f"at least {low}" if high == math.inf else f"between {low} and {high}"
        raise SatQECError(f"{name} must be {wanted}, not {value}")
    return float(value)


def check_flag(name: str, value: object) -> bool:
    """Return an argument as a ``bool``, refusing values such as ``"no"`` that only look false."""
    if not isinstance(value, bool | np.bool_):
        raise SatQECError(f"{name} must be True or False, not {brief(value)}")
    return bool(value)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return an argument that must be one of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise SatQECError(
            f"{name} must be one of {', '.join(map(repr, choices))}, not {brief(value)}"
        )
    return value


def check_type(name: str, value: object, *kinds: type) -> None:
    """Refuse an argument that is of none of the given classes."""
    if not isinstance(value, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise SatQECError(f"{name} must be a {wanted}, not {brief(value)}")


def make_rng(seed: Seed) -> np.random.Generator:
    """Return the generator that a ``seed`` argument stands for."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(check_int("seed", seed))


def require(module: str, extra: str, feature: str) -> ModuleType:
    """Import an optional module, or name the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SatQECError(
            f"{feature} needs {module}, which could not be imported ({error}). Install it with: "
            f'pip install "qiskit-satqec[{extra}]" (in a checkout: pip install ".[{extra}]")'
        ) from error


def check_saved(data: object, kind: str, version: int) -> None:
    """Refuse data that this package did not save as a ``kind``, or that a later release did."""
    if not isinstance(data, dict) or data.get("format") != f"qiskit-satqec-{kind}":
        raise SatQECError(f"{brief(data)} is not a saved {kind}")
    if not isinstance(data.get("version"), int | float):
        raise SatQECError(
            f"this {kind}'s version must be a number, not {brief(data.get('version'))}"
        )
    if data["version"] not in range(1, version + 1):
        raise SatQECError(
            f"this {kind} has format version {brief(data.get('version'))}, and this release reads "
            f"version {version}: upgrade qiskit-satqec"
        )
