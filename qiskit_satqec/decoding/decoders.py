"""Decoders with sinter's interface, and the choice among them."""

import functools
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
from ..exceptions import SatQECError, SatQECWarning, brief, require
from ..isolation import call_in_thread
from ..noise.exact import MAX_BITS, empty_table, signature_table, signatures
from ..noise.rates import Rates
from ..stop import Stop
from .error_model import Faults, expect_likely_faults
from .probe import tesseract_fault

Decoder: TypeAlias = str | sinter.Decoder
Decode = Callable[[Bits], Bits]  # from packed detection events to packed predictions

_QUICK_BITS = 24  # detectors and observables whose table takes about a second
_MAX_TRELLIS = 2**25  # states, which take 400 MB
_SPARSE = 1.5  # faults in a shot: with more, Tesseract can take seconds over one
_SMALL = 64  # detectors: up to here, decoders that take hyperedges whole are quick enough
_FEW_FAULTS = 3000  # up to here, they also take well under a second over any one shot
_LIBRARIES = ("sinter", "ldpc", "tesseract_decoder")  # whose decoders keep no state
_CACHE = 500_000  # syndromes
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


def _pack(bits: Bits) -> Bits:
    return np.packbits(bits, axis=-1, bitorder="little")


def _remembering(decode: Decode, observables: int) -> Decode:
    """Decode each syndrome once: at low noise the same few come again and again."""
    known: dict[bytes, bytes] = {}

    def remembered(events: Bits) -> Bits:
        if not events.size:
            return np.zeros((len(events), (observables + 7) // 8), np.uint8)
        if len(known) > _CACHE:
            known.clear()
        keys = np.ascontiguousarray(events).view(f"V{events.shape[1]}")[:, 0].tolist()
        if new := [key for key in dict.fromkeys(keys) if key not in known]:
            rows = np.frombuffer(b"".join(new), np.uint8).reshape(len(new), -1).copy()
            known.update(zip(new, map(bytes, decode(rows)), strict=True))
        return np.frombuffer(b"".join(map(known.__getitem__, keys)), np.uint8).reshape(
            len(keys), -1
        )

    return remembered


def _lookup(table: Rates, observables: int) -> Decode:
    """Decode to the likeliest class in a table of probabilities by signature."""
    best = table.reshape(-1, 1 << observables).argmax(axis=1).astype("<u4")
    predictions = best.view(np.uint8).reshape(-1, 4)[:, : (observables + 7) // 8]
    return lambda events: predictions[events @ (1 << 8 * np.arange(events.shape[1]))]


def _maximum_likelihood(faults: Faults, stop: Stop) -> Decode:
    """Tabulate by Walsh-Hadamard transforms, whose cost does not grow with the number of faults.

    The transform of the distribution is the product of 1 − 2p over the faults of odd overlap.
    """
    from ..noise.cosets import butterflies

    bits = faults.detectors + faults.observables
    table = empty_table(bits, stop)

    def transform() -> None:
        for bit in range(bits):
            stop.check()
            butterflies(table, 1 << bit)

    for signature, p in faults.probabilities.items():
        table[signature] = -np.log(max(1 - 2 * p, 1e-100)) / 2
    total = table.sum()
    transform()
    table -= total
    np.exp(table, out=table)
    transform()
    return _lookup(table, faults.observables)


def _matching(model: stim.DetectorErrorModel, faults: Faults, correlated: bool = False) -> Decode:
    import pymatching

    kept = faults.likeliest() if faults.graphlike and not correlated else faults.probabilities
    if len(kept) < len(faults.probabilities):  # PyMatching would keep the first of parallel edges
        model = faults.to_model(kept)
    graph = pymatching.Matching.from_detector_error_model(model, enable_correlations=correlated)
    return functools.partial(
        graph.decode_batch,
        bit_packed_shots=True,
        bit_packed_predictions=True,
        enable_correlations=correlated,
    )


def _belief(model: stim.DetectorErrorModel, faults: Faults, localized: bool = False) -> Decode:
    import ldpc
    from scipy.sparse import csr_matrix

    kept = faults.likeliest()  # ldpc's own sinter decoders mix up faults that share a syndrome
    if not kept:
        return lambda events: _pack(np.zeros((len(events), faults.observables), np.uint8))
    entries = np.array([(bit, i) for i, s in enumerate(kept) for bit in gf2.set_bits(s)])
    shape = (faults.observables + faults.detectors, len(kept))
    matrix = csr_matrix((np.ones(len(entries), np.uint8), tuple(entries.T)), shape)
    flips, checks = matrix[: faults.observables], matrix[faults.observables :]
    # Both are measured: on small loopy graphs more iterations do harm, and ldpc's serial schedule,
    # which decodes better, takes time quadratic in a detector's faults.
    options = {
        "error_channel": list(kept.values()),
        "bp_method": "product_sum",
        "max_iter": min(30, max(3, faults.detectors // 12)),
        "schedule": "serial" if np.diff(checks.indptr).max() <= 24 else "parallel",
    }
    # ldpc writes out of bounds if the order exceeds the columns outside an information set.
    order = min(10, len(kept) - len(gf2.Span(s >> faults.observables for s in kept)))
    if localized:
        decoder = ldpc.BpLsdDecoder(checks, lsd_method="lsd_0", lsd_order=0, **options)
    else:
        method = "osd_cs" if order else "osd0"
        decoder = ldpc.BpOsdDecoder(
            checks, osd_method=method, osd_order=order, input_vector_type="syndrome", **options
        )

    chances = np.clip(list(kept.values()), 1e-300, 1 - 1e-16)
    costs = np.log((1 - chances) / chances)
    alone = {signature >> faults.observables: index for index, signature in enumerate(kept)}

    def explain(syndrome: Bits, key: int) -> Bits:
        """Return ldpc's faults, or one fault if that is likelier, which ldpc at times misses."""
        found: Bits = decoder.decode(syndrome)
        if key in alone and costs[alone[key]] < costs @ found:
            return (np.arange(len(kept)) == alone[key]).astype(np.uint8)
        return found

    def decode(events: Bits) -> Bits:
        syndromes = np.unpackbits(events, axis=1, count=faults.detectors, bitorder="little")
        found = map(explain, syndromes, gf2.to_ints(syndromes))
        return _pack(np.array([flips @ row & 1 for row in found], np.uint8))

    return _remembering(decode, faults.observables)


def _tesseract(model: stim.DetectorErrorModel, faults: Faults) -> Decode:
    # Some of its wheels make the thread that loads them flush tiny floats to zero, after which
    # Qiskit synthesises wrong circuits. So it is loaded on a thread that then ends.
    module = call_in_thread(require, "tesseract_decoder", "tesseract", "Tesseract", stop=Stop())
    decoder = module.make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
    compiled = decoder.compile_decoder_for_dem(dem=faults.to_model(faults.likeliest()))
    return _remembering(
        lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events),
        faults.observables,
    )


def _trellis(faults: Faults, stop: Stop) -> Decode:
    from . import trellis

    return _remembering(trellis.build(faults, stop), faults.observables)


_BUILDERS: dict[str, Callable[[stim.DetectorErrorModel, Faults], Decode]] = {
    "pymatching": _matching,
    "pymatching-correlated": functools.partial(_matching, correlated=True),
    "bposd": _belief,
    "bplsd": functools.partial(_belief, localized=True),
    "tesseract": _tesseract,
}
NAMES = ("auto", "ml", *_BUILDERS, "trellis")


def choose(faults: Faults, stop: Stop) -> str:
    """Return the name of the decoder that suits a model."""
    if faults.detectors + faults.observables <= _QUICK_BITS:
        return "ml"
    if faults.graphlike:
        return "pymatching"
    if faults.detectors > _SMALL and faults.graphs is not None and not faults.overwhelming:
        return "pymatching-correlated"
    sparse = sum(faults.probabilities.values()) <= _SPARSE
    return "tesseract" if sparse and not tesseract_fault(stop) else "bposd"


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
    flipped, fired = map(_pack, np.split(bits, [model.num_observables]))

    def shifted(events: Bits) -> Bits:
        predicted = np.array(decode(events ^ fired))
        predicted[:, : len(flipped)] ^= flipped
        return predicted

    return shifted


def is_stock(decoder: object) -> bool:
    """Return whether a decoder is ours or a known library's, so that a copy serves as well."""
    if isinstance(decoder, str | NamedDecoder | CosetDecoder):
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
class NamedDecoder(sinter.Decoder):
    """One of ``NAMES``. It checks that it suits a model, unless the caller has done that."""

    name: str
    checked: bool = False

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        """Prepare to decode shots of a model."""
        return _Compiled(self.build(dem, Stop()))

    def build(self, model: stim.DetectorErrorModel, stop: Stop) -> Decode:
        """Return the decoding function, or raise ``Stopped``."""
        given = Faults.from_model(model, stop)
        name = choose(given, stop) if self.name == "auto" else self.name
        if not self.checked:
            check_suits(name, given, stop)

        def build(unlikely: stim.DetectorErrorModel) -> Decode:
            faults = given if unlikely is model else Faults.from_model(unlikely, stop)
            stop.check()
            if name in ("ml", "trellis"):
                return (_maximum_likelihood if name == "ml" else _trellis)(faults, stop)
            return _BUILDERS[name](unlikely, faults)

        return expecting_likely_faults(build, model)


@dataclass(frozen=True, eq=False)
class CosetDecoder(sinter.Decoder):
    """Maximum likelihood for one round of perfect checks.

    It works from the noise itself, since a model can only approximate exclusive X, Y and Z errors.
    """

    kept: Bits
    checks: Bits
    rates: Rates

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        """Prepare to decode shots of the code's memory circuit."""
        return _Compiled(self.build(dem, Stop()))

    def build(self, model: stim.DetectorErrorModel, stop: Stop) -> Decode:
        """Return the decoding function, or raise ``Stopped``."""
        observers = np.vstack([self.kept, self.checks])
        table = signature_table(signatures(observers), self.rates.tolist(), len(observers), stop)
        return _lookup(table, len(self.kept))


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
