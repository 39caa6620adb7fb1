"""Builds each of our decoders, as a function from detection events to predictions."""

import functools
from collections.abc import Callable

import numpy as np
import stim
from scipy.sparse import csr_matrix

from ..algebra import gf2
from ..algebra.gf2 import Bits
from ..exceptions import SatQECError, require
from ..noise.exact import empty_table
from ..noise.rates import Rates
from ..runtime.stop import Stop
from ..runtime.threads import call_in_thread
from .error_model import Faults

Decode = Callable[[Bits], Bits]  # from packed detection events to packed predictions

_CACHE = 500_000  # syndromes


def pack(bits: Bits) -> Bits:
    """Pack rows of bits as Stim does."""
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


def lookup(table: Rates, observables: int) -> Decode:
    """Decode to the likeliest class in a table of probabilities by signature."""
    best = table.reshape(-1, 1 << observables).argmax(axis=1).astype("<u4")
    predictions = best.view(np.uint8).reshape(-1, 4)[:, : (observables + 7) // 8]
    return lambda events: predictions[events @ (1 << 8 * np.arange(events.shape[1]))]


def _maximum_likelihood(model: stim.DetectorErrorModel, faults: Faults, stop: Stop) -> Decode:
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
    return lookup(table, faults.observables)


def _matching(
    model: stim.DetectorErrorModel, faults: Faults, stop: Stop, correlated: bool = False
) -> Decode:
    import pymatching

    kept = faults.likeliest() if faults.graphlike and not correlated else faults.probabilities
    if len(kept) < len(faults.probabilities):  # PyMatching would keep the first of parallel edges
        model = faults.to_model(kept)
    try:
        graph = pymatching.Matching.from_detector_error_model(model, enable_correlations=correlated)
    except ValueError as error:
        raise SatQECError(f"PyMatching refuses this model: {error} Use decoder='bposd'") from None
    return functools.partial(
        graph.decode_batch,
        bit_packed_shots=True,
        bit_packed_predictions=True,
        enable_correlations=correlated,
    )


def _matrix(faults: Faults, kept: dict[int, float]) -> csr_matrix:
    """Return a column for each fault, with a row for each observable and then each detector."""
    entries = [(bit, i) for i, s in enumerate(kept) for bit in gf2.set_bits(s)]
    places, shape = (
        np.array(entries, int).reshape(-1, 2),
        (faults.observables + faults.detectors, len(kept)),
    )
    return csr_matrix((np.ones(len(entries), np.uint8), tuple(places.T)), shape)


def _belief(
    model: stim.DetectorErrorModel, faults: Faults, stop: Stop, localized: bool = False
) -> Decode:
    import ldpc

    kept = faults.likeliest()  # ldpc's own sinter decoders mix up faults that share a syndrome
    if not kept:
        return lambda events: pack(np.zeros((len(events), faults.observables), np.uint8))
    matrix = _matrix(faults, kept)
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
        return pack(np.array([flips @ row & 1 for row in found], np.uint8))

    return _remembering(decode, faults.observables)


def _relay(model: stim.DetectorErrorModel, faults: Faults, stop: Stop) -> Decode:
    """Decode each sector by itself."""
    parts = [_relay_within(model, faults.within(mask), stop) for mask in faults.sectors]

    def decode(events: Bits) -> Bits:
        nothing = pack(np.zeros((len(events), faults.observables), np.uint8))
        return functools.reduce(np.bitwise_xor, (part(events) for part in parts), nothing)

    return _remembering(decode, faults.observables)


def _relay_within(model: stim.DetectorErrorModel, faults: Faults, stop: Stop) -> Decode:
    """BP-OSD takes the rare shot that no leg explains."""
    from .relay import Graph, explained

    kept, shift = faults.likeliest(), faults.observables
    matrix = _matrix(faults, kept)
    own = np.diff(matrix[shift:].indptr) > 0
    checks, flips, chances = matrix[shift:][own], matrix[:shift], np.array([*kept.values()])
    priors = np.log((1 - chances) / chances).astype(np.float32)
    graph = Graph(checks.indptr.astype(np.uint32), checks.indices.astype(np.uint32), priors)
    otherwise = functools.cache(lambda: _belief(model, faults, stop))

    def decode(events: Bits) -> Bits:
        fired = np.unpackbits(events, axis=1, count=faults.detectors, bitorder="little") & own
        found, solved = explained(graph, np.ascontiguousarray(fired[:, own]))
        predicted = pack((flips @ found.T).T & 1)
        if not solved.all():
            predicted[~solved] = otherwise()(pack(fired[~solved]))
        return predicted

    return decode


def _tesseract(model: stim.DetectorErrorModel, faults: Faults, stop: Stop) -> Decode:
    # Some of its wheels make the thread that loads them flush tiny floats to zero, after which
    # Qiskit synthesises wrong circuits. So it is loaded on a thread that then ends.
    module = call_in_thread(require, "tesseract_decoder", "tesseract", "Tesseract", stop=Stop())
    decoder = module.make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
    compiled = decoder.compile_decoder_for_dem(dem=faults.to_model(faults.likeliest()))
    return _remembering(
        lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events),
        faults.observables,
    )


def _trellis(model: stim.DetectorErrorModel, faults: Faults, stop: Stop) -> Decode:
    from . import trellis

    return _remembering(trellis.build(faults, stop), faults.observables)


BUILDERS: dict[str, Callable[[stim.DetectorErrorModel, Faults, Stop], Decode]] = {
    "ml": _maximum_likelihood,
    "pymatching": _matching,
    "pymatching-correlated": functools.partial(_matching, correlated=True),
    "bposd": _belief,
    "bplsd": functools.partial(_belief, localized=True),
    "tesseract": _tesseract,
    "trellis": _trellis,
    "relay": _relay,
}
