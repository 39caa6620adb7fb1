"""Exact distance, beside qLDPC and codedistance, on the codes of Grassl's table.

The codes are every 10th of ``table_codes_to_32.txt`` and every 90th of ``table_codes_to_63.txt``,
from the first, in the files' order. Each timing starts from the check matrix and builds a new
object. Imports and compilation are done beforehand for all. The peer's time on a code is that of
its fastest method with the right answer, and a run that reaches the cap counts at the cap. That
understates the speed-up, and makes it 1 on a code that nobody settles in time.
"""

from __future__ import annotations

import contextlib
import io
import signal
import statistics
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

import numpy as np

import qiskit_satqec as sq

from .report import Options, Row, timed

CAP = 1.5  # seconds for one method on one code
STRIDES = {"table_codes_to_32.txt": 10, "table_codes_to_63.txt": 90}
NAMED = [(40, 30, 4), (40, 10, 8)]

Parameters = tuple[int, int, int]
Method = Callable[[np.ndarray], int]


class Capped(BaseException):
    """Ends a peer's run. It is no ``Exception``, so the peer cannot catch it."""


def read_table(path: Path) -> dict[Parameters, np.ndarray]:
    codes = {}
    for entry in path.read_text().strip().split("\n\n"):
        header, *rows = entry.split()
        n, k, d = map(int, header.split(","))
        codes[n, k, d] = np.array([list(map(int, row)) for row in rows], np.uint8)
    return codes


def installed_peers() -> dict[str, dict[str, Method]]:
    """Return each peer's exact methods that need neither a licence nor a separate program."""
    peers: dict[str, dict[str, Method]] = {}
    with contextlib.suppress(ImportError):
        import codedistance

        peers["codedistance"] = {
            name: lambda h, name=name: codedistance.codeDistance(h, tB=2, method=name, params={})[
                "d"
            ]
            for name in ("BZDistMW", "MeetMiddleMW", "connectedClusterMW")
        }
    with contextlib.suppress(ImportError):
        import qldpc

        peers["qldpc"] = {"qLDPC": lambda h: qldpc.codes.QuditCode(h, field=2).get_distance_exact()}
    return peers


def time_peer(method: Method, matrix: np.ndarray, distance: int, cap: float) -> float:
    """Return the seconds to the right answer, or ``cap`` for a late, wrong or failed one."""

    def interrupt(*_: object) -> None:
        raise Capped

    previous = signal.signal(signal.SIGALRM, interrupt)
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            signal.setitimer(signal.ITIMER_REAL, cap)
            answer, seconds = timed(lambda: method(matrix.copy()))
            signal.setitimer(signal.ITIMER_REAL, 0)
        return min(seconds, cap) if answer == distance else cap
    except (Capped, Exception):
        return cap
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def time_ours(matrix: np.ndarray, distance: int, cap: float) -> float:
    bounds, seconds = timed(
        lambda: sq.StabilizerCode.from_check_matrix(matrix).distance_bounds(timeout=cap)
    )
    code, witness = sq.StabilizerCode.from_check_matrix(matrix), bounds.witness
    assert bounds.lower <= distance <= bounds.upper == (witness.x | witness.z).sum(), bounds
    assert not code.generators.anticommutes(witness).any()
    assert code.k == 0 or not code.detects([witness])
    return seconds if bounds.exact else cap


def steady(measure: Callable[[], float]) -> float:
    """Return a timing, or the least of three if it is short enough for noise to matter."""
    first = measure()
    return first if first > 0.1 else min(first, measure(), measure())


def structured_codes() -> list[Row]:
    rows = []
    for name, distance, code in [
        ("surface", 25, sq.surface_code(25, variant="XZZX")),
        ("colour", 13, sq.color_code(13)),
        ("bicycle", 12, sq.bivariate_bicycle_code(12, 6, "x^3+y+y^2", "y^3+x+x^2")),
    ]:
        seconds = min(time_ours(code.check_matrix, distance, 60) for _ in range(2))
        rows.append(
            Row(f"Distance of the [[{code.n},{code.k},{distance}]] {name} code", f"{seconds:.2f} s")
        )
    return rows


def run(options: Options) -> list[Row]:
    rows = structured_codes()
    if options.data is None:
        return [*rows, Row("Distance against the peers", "not run: it needs --data")]
    tables = {name: read_table(options.data / name) for name in STRIDES}
    codes = {key: matrix for table in tables.values() for key, matrix in table.items()}
    thinning = 8 if options.quick else 1
    sample = [key for name in STRIDES for key in list(tables[name])[:: STRIDES[name] * thinning]]

    peers = installed_peers()
    for name in ("qldpc", "codedistance"):
        rows.append(Row(f"Peer: {name}", metadata.version(name) if name in peers else "absent"))
    methods = [method for peer in peers.values() for method in peer.values()]
    if not hasattr(signal, "setitimer"):
        return [*rows, Row("Distance against the peers", "not run: no timer to cap them here")]
    for key in (5, 1, 3), (7, 1, 3), (6, 0, 4), (11, 1, 5):
        for method in methods:
            time_peer(method, codes[key], key[2], 60)
    for key in (30, 8, 7), (40, 4, 10), (63, 39, 6):
        time_ours(codes[key], key[2], 60)

    def compare(key: Parameters) -> tuple[float, float]:
        best = CAP
        for method in methods:  # once one has answered, the others need only run that long
            best = steady(
                lambda method=method, cap=best: time_peer(method, codes[key], key[2], cap)
            )
        return steady(lambda: time_ours(codes[key], key[2], CAP)), best

    times = {key: compare(key) for key in sample}
    settled = sum(ours < CAP for ours, _ in times.values())
    rows.append(Row(f"Table codes settled within {CAP} s", f"{settled} of {len(times)}"))
    if not methods:
        return rows
    ratios = {key: peer / ours for key, (ours, peer) in times.items()}
    slow = [ratios[key] for key, (_, peer) in times.items() if peer > 0.1]
    mean, worst = statistics.geometric_mean(slow), min(ratios, key=ratios.get)
    rows += [
        Row("The same, by the fastest peer method", f"{sum(p < CAP for _, p in times.values())}"),
        Row(
            f"Speed-up on the {len(slow)} where the peer needs over 0.1 s, geometric mean",
            f"at least {mean:.0f}×",
            "10×",
            mean >= 10,
        ),
        Row(
            "Least speed-up",
            "{:.2f}×, on [[{},{},{}]]".format(ratios[worst], *worst),
            "over 0.5×",
            ratios[worst] > 0.5,
        ),
    ]
    for key in NAMED:
        ours, peer = compare(key)
        against = f"{peer:.3f} s" if peer < CAP else f"over {CAP} s"
        rows.append(Row("Distance of [[{},{},{}]]".format(*key), f"{ours:.4f} s against {against}"))
    return rows
