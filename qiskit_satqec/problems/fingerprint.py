"""The hash under which a sweep saves a problem's result. Saved sweeps rely on it never changing."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..codes.code import logicals_of, sign_bits_of
from ..codes.stabilizer import StabilizerCode, has_chosen_logicals
from .constraints import Constraints, given_limits


def fingerprint(problem: object) -> str:
    """Hash a problem's class and attributes, whose names therefore count too."""
    state = json.dumps([type(problem).__name__, vars(problem)], sort_keys=True, default=_plain)
    return hashlib.sha256(state.encode()).hexdigest()[:32]


def _plain(value: Any) -> object:
    """Reduce a part of a problem to what JSON can hold, for its fingerprint."""
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, StabilizerCode):
        chosen = logicals_of(value) if has_chosen_logicals(value) else ()
        return [value.check_matrix, sign_bits_of(value), *chosen]
    if isinstance(value, Constraints):
        return given_limits(value)
    parts = [(f.name, getattr(value, f.name)) for f in dataclasses.fields(value) if f.compare]
    return [type(value).__name__, [(name, _keyless(part)) for name, part in parts]]


def _keyless(value: object) -> object:
    """Turn sets and mappings, whose keys JSON may not accept, into sorted lists."""
    if isinstance(value, set | frozenset):
        return sorted(value)
    return sorted(value.items()) if isinstance(value, Mapping) else value
