"""The default and the tuned formula against the paper's formula, all on CaDiCaL 1.9.5."""

from __future__ import annotations

import statistics
from collections import defaultdict

import qiskit_satqec as sq

from .report import Options, Row
from .tools import hubbard_code, solved, warm_up

CAP = 300
SEEDS = 5  # our time is the median over these; the paper's formula takes no seed


def _discovery(n: int, k: int, d: int):
    return f"[[{n},{k},{d}]]", sq.DiscoveryProblem(n, k, distance=d)


def _extension(n: int, m: int, mutation: bool = False):
    problem = sq.ExtensionProblem(hubbard_code(n), added_qubits=m, distance=3, mutation=mutation)
    return f"Hubbard n = {n}, m = {m}{', mutation' * mutation}", problem


INSTANCES = [
    *(
        _discovery(*p)
        for p in [(8, 3, 3), (8, 0, 4), (9, 3, 3), (10, 4, 3), (11, 5, 3), (12, 6, 3)]
    ),
    *(_extension(*p) for p in [(6, 4, True), (6, 5), (8, 4, True), (8, 5), (10, 6), (12, 5)]),
    *(_discovery(*p) for p in [(5, 2, 3), (6, 2, 3)]),
    *(_extension(*p) for p in [(4, 3), (6, 3)]),
]


def run(options: Options) -> list[Row]:
    rows = [Row("Loading or compiling the kernels, not counted below", f"{warm_up():.1f} s")]
    ratios: dict[str, list[float]] = defaultdict(list)
    for name, problem in INSTANCES[2:3] if options.quick else INSTANCES:
        theirs, slow = solved(problem, method="direct", timeout=CAP)
        capped = theirs.status == "unknown"
        assert not capped or slow >= CAP, theirs.reason
        slow, times, statuses = min(slow, CAP), [], set() if capped else {theirs.status}
        for method in ("auto", "sat"):
            runs = [solved(problem, method=method, seed=seed, timeout=CAP) for seed in range(SEEDS)]
            statuses |= {result.status for result, _ in runs}
            times.append(statistics.median(seconds for _, seconds in runs))
        (status,) = statuses
        default, tuned = slow / times[0], slow / times[1]
        ratios[f'`method="sat"`, where the answer is "{status}"'].append(tuned)
        ours = "by a bound"  # which is no search, and so no speed-up
        if sq.solve(problem, method="bounds").status != "impossible":
            ratios["The default, where no bound settles it"].append(default)
            ours = f"{1e3 * times[0]:.1f} ms, {default:,.0f}×"
        measured = (
            f"direct {slow:.1f} s{' (capped)' * capped}; default {ours}; "
            f"sat {1e3 * times[1]:.0f} ms, {tuned:,.0f}×"
        )
        rows.append(Row(f"{name}: {status}", measured))
    for what, each in sorted(ratios.items()):
        mean = statistics.geometric_mean(each)
        rows.append(Row(f"{what}: geometric mean of {len(each)}", f"{mean:,.0f}×"))
    return rows
