"""Decoders with sinter's interface, and the choice among them."""

import importlib.util
import pickle
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import sinter
import stim

from ..algebra import gf2
from ..algebra.gf2 import Bits
from ..algebra.symplectic import signatures
from ..exceptions import SatQECError, SatQECWarning, brief
from ..noise.exact import MAX_BITS, signature_table
from ..noise.rates import Rates
from ..runtime.stop import Stop
from .decoder_builders import BUILDERS, Decode, lookup, pack
from .error_model import Faults, expect_likely_faults
from .tesseract_probe import tesseract_fault

Decoder: TypeAlias = str | sinter.Decoder

_QUICK_BITS = 24  # detectors and observables whose table takes about a second
_MAX_TRELLIS = 2**25  # states, which take 400 MB
_SPARSE = 1.5  # faults in a shot: with more, Tesseract can take seconds over one
_SMALL = 64  # detectors: up to here, decoders that take hyperedges whole are quick enough
_FEW_FAULTS = 3000  # up to here, they also take well under a second over any one shot
_HALF = 0.85  # of the detectors: a sector that has fewer is one half of a CSS code
_LIBRARIES = ("sinter", "ldpc", "tesseract_decoder")  # whose decoders keep no state
_SINTER_NEEDS = {
    "fusion_blossom": "fusion_blossom",
    "hypergraph_union_find": "mwpf",
    "mw_parity_factor": "mwpf",
}


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, decode: Decode) -> None:
        self._decode = decode

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        return self._decode(bit_packed_detection_event_data)


class OwnDecoder(sinter.Decoder):
    """A decoder of this package, whose ``build`` can be stopped."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        """Prepare to decode shots of a model."""
        return _Compiled(self.build(dem, Stop()))


NAMES = ("auto", *BUILDERS)


def choose(faults: Faults, stop: Stop) -> str:
    """Return the name of the decoder that suits a model."""
    if faults.detectors + faults.observables <= _QUICK_BITS:
        return "ml"
    if faults.graphlike:
        return "pymatching"
    if faults.detectors > _SMALL and faults.graphs is not None and not faults.overwhelming:
        return "pymatching-correlated"
    sparse = sum(faults.probabilities.values()) <= _SPARSE
    if sparse and not tesseract_fault(stop):
        return "tesseract"
    large = len(faults.probabilities) > _FEW_FAULTS
    split = large and all(own.bit_count() < _HALF * faults.detectors for own in faults.sectors)
    return "relay" if split else "bposd"


def is_quick(name: str, model: stim.DetectorErrorModel) -> bool:
    """Return whether a decoder is sure to leave time for a look at the clock."""
    name = name.lower()  # it may be that of a class
    if name in ("ml", "trellis") or name.startswith("pymatching"):
        return True
    if model.num_errors > _FEW_FAULTS:
        return False
    if "tesseract" not in name:
        return True
    return sum(min(p, 1 - p) for p in Faults.from_model(model).probabilities.values()) <= _SPARSE


def check_suits(name: str, faults: Faults, stop: Stop) -> None:
    """Refuse a decoder that cannot take a model, and warn of one that takes it badly."""
    if name == "tesseract" and (cause := tesseract_fault(stop)):
        raise SatQECError(f"decoder='tesseract' does not work here: {cause}. Or use decoder='auto'")
    module = _SINTER_NEEDS.get(name)
    if module and not importlib.util.find_spec(module):
        raise SatQECError(f"the decoder {name} is not installed: pip install {module}")
    if name == "ml" and (bits := faults.detectors + faults.observables) > MAX_BITS:
        raise SatQECError(
            f"maximum likelihood takes at most {MAX_BITS} detectors and observables together, "
            f"not {bits}. Use decoder='auto'"
        )
    if name == "trellis" and not faults.trellis_fits(_MAX_TRELLIS):
        raise SatQECError(
            f"the trellis of this error model has over {_MAX_TRELLIS} states, since too many of "
            f"its {faults.detectors} detectors are open at once. Use decoder='auto'"
        )
    if name.startswith(("pymatching", "fusion_blossom")):
        if not faults.decomposed:
            raise SatQECError(
                f"{name} would drop the hyperedges of this error model, which do not split into "
                "edges. Use decoder='auto'"
            )
        if faults.graphs is None:
            warnings.warn(
                f"{name} has to split the hyperedges of this error model, and may fail far more "
                "often than decoder='auto'",
                SatQECWarning,
                stacklevel=7,
            )


def expecting_likely_faults(
    build: Callable[[stim.DetectorErrorModel], Decode], model: stim.DetectorErrorModel
) -> Decode:
    """Build a decoder that is shown no fault over 1/2, which most refuse or take badly."""
    unlikely, usual = expect_likely_faults(model)
    decode = build(unlikely)
    if not usual:
        return decode
    (bits,) = gf2.from_ints([usual], model.num_observables + model.num_detectors)
    flipped, fired = map(pack, np.split(bits, [model.num_observables]))

    def shifted(events: Bits) -> Bits:
        predicted = np.array(decode(events ^ fired))
        predicted[:, : len(flipped)] ^= flipped
        return predicted

    return shifted


def is_stock(decoder: object) -> bool:
    """Return whether a decoder is ours or a known library's, so that a copy serves as well."""
    if isinstance(decoder, str | OwnDecoder):
        return True
    return type(decoder).__module__.partition(".")[0] in _LIBRARIES and not _unsendable(decoder)


def check_sendable(decoder: object) -> None:
    """Refuse a decoder that worker processes cannot be given."""
    if cause := _unsendable(decoder):
        raise SatQECError(
            f"workers cannot import the decoder {brief(decoder)}: {cause}. Use workers=1"
        )


def _unsendable(decoder: object) -> str | None:
    if type(decoder).__module__ == "__main__":
        return "its class is defined in the main script"
    try:
        pickle.dumps(decoder)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        return str(error)
    return None


@dataclass(frozen=True)
class NamedDecoder(OwnDecoder):
    """One of ``NAMES``. It checks that it suits a model, unless the caller has done that."""

    name: str
    checked: bool = False

    def build(self, model: stim.DetectorErrorModel, stop: Stop) -> Decode:
        """Return the decoding function, or raise ``Stopped``."""
        given = Faults.from_model(model, stop)
        name = choose(given, stop) if self.name == "auto" else self.name
        if not self.checked:
            check_suits(name, given, stop)

        def build(unlikely: stim.DetectorErrorModel) -> Decode:
            faults = given if unlikely is model else Faults.from_model(unlikely, stop)
            stop.check()
            return BUILDERS[name](unlikely, faults, stop)

        return expecting_likely_faults(build, model)


@dataclass(frozen=True, eq=False)
class CosetDecoder(OwnDecoder):
    """Maximum likelihood for one round of perfect checks.

    It works from the noise itself, since a model can only approximate exclusive X, Y and Z errors.
    """

    kept: Bits
    checks: Bits
    rates: Rates

    def build(self, model: stim.DetectorErrorModel, stop: Stop) -> Decode:
        """Return the decoding function, or raise ``Stopped``."""
        observers = np.vstack([self.kept, self.checks])
        table = signature_table(signatures(observers), self.rates.tolist(), len(observers), stop)
        return lookup(table, len(self.kept))


def check_decoder(decoder: object) -> None:
    """Refuse what is neither a decoder nor the name of one."""
    if isinstance(decoder, str):
        if decoder not in (known := dict.fromkeys([*sinter.BUILT_IN_DECODERS, *NAMES])):
            raise SatQECError(f"decoder must be one of {', '.join(known)}, not {brief(decoder)}")
    elif isinstance(decoder, type) or not any(
        hasattr(decoder, method) for method in ("compile_decoder_for_dem", "decode_via_files")
    ):
        raise SatQECError(f"decoder must be a name or a sinter.Decoder, not {brief(decoder)}")


def resolve_decoder(
    decoder: Decoder, model: stim.DetectorErrorModel, stop: Stop | None = None
) -> tuple[str, sinter.Decoder]:
    """Return the name and the sinter decoder that a ``decoder`` argument stands for."""
    stop = stop or Stop()
    decoder = decoder.name if isinstance(decoder, NamedDecoder) else decoder
    if isinstance(decoder, CosetDecoder):
        return "ml", decoder
    if not isinstance(decoder, str):
        kinds = {type(known): name for name, known in sinter.BUILT_IN_DECODERS.items()}
        if type(decoder) in kinds:
            check_suits(kinds[type(decoder)], Faults.from_model(model, stop), stop)
        return type(decoder).__name__, decoder
    faults = Faults.from_model(model, stop)
    name = choose(faults, stop) if decoder == "auto" else decoder
    check_suits(name, faults, stop)
    if name not in NAMES:
        return name, sinter.BUILT_IN_DECODERS[name]
    return name, NamedDecoder(name, checked=True)
