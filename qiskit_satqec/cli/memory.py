"""``satqec memory``: the logical error rate of a code."""

import argparse
import contextlib
import dataclasses
import json
from decimal import Decimal
from typing import Any

from ..codes.code import parameters_of
from ..codes.kinds import Unassisted
from ..codes.stabilizer import StabilizerCode
from ..codes.subsystem import SubsystemCode
from ..device.device import read_device
from ..exceptions import SatQECError, make_rng
from ..extraction.layout import Layout
from ..extraction.placement.direct import subsystem_layout
from ..files.disk import atomic_write, check_writable
from ..noise.circuit import CircuitNoise
from ..noise.exact import BASES, logical_error_rate
from ..noise.pauli import PauliNoise
from ..problems.problem import ExtensionProblem, altered
from ..runtime.stop import Stop
from ..search.solve import solve
from ..simulation.circuit_distance import circuit_distance
from ..simulation.run import MemoryResult, run_memory
from .file_options import add_file_options, load_code, load_layout_for, load_part
from .noise_options import add_noise_options, backend_from, error_rate_from, pauli_noise_from
from .output import OK, Commands, saved_first, shows_progress

_EXACT_BITS = 22


def _count(text: str) -> int:
    """Read a whole number, also as 1e4 or 10_000."""
    with contextlib.suppress(ArithmeticError):
        if (number := Decimal(text)) == number.to_integral_value() and abs(number) < 10**30:
            return int(number)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number such as 10000 or 1e4")


def register(commands: Commands) -> None:
    """Add the subcommand."""
    parser = commands.add_parser(
        "memory",
        help="measure a code's logical error rate",
        description="Run a memory experiment. Checks are perfect unless --circuit-noise or "
        "--measurement-error is given.",
    )
    add = parser.add_argument
    add("code", help="a file that holds the code")
    add(
        "--circuit-noise",
        action="store_true",
        help="every operation fails with probability P, and --bias shapes the idle noise; with "
        "--backend, use its calibration, on the layout that the file holds or else on a new one",
    )
    add("--measurement-error", type=float, default=0.0, metavar="Q", help="misreport checks")
    add("--rounds", type=int, help="default: 1 with perfect checks, otherwise 3")
    add("--basis", choices=BASES, default="both", help="default: both, so any logical error counts")
    add("--flags", action="store_true", help="give the checks flags that keep the distance")
    add("--decoder", default="auto", help="auto, ml, pymatching, bposd, bplsd, tesseract, ...")
    add("--shots", type=_count, default=100_000, help="such as 1e6 (default: %(default)s)")
    add("--max-errors", type=_count, metavar="N", help="stop after so many failures")
    add("--resume", metavar="CSV", help="a sinter file to count from and add to")
    add("--stim", metavar="FILE", help="write the circuit")
    add("--distance", action="store_true", help="also find the circuit's distance")
    add("--workers", type=int, default=1, help="processes that sample")
    add("--seed", type=int)
    add("--timeout", type=float, metavar="SECONDS", help="for each step (default: a minute)")
    add("--json", action="store_true", help="print the figures as JSON")
    add("-q", "--quiet", action="store_true", help="show no progress bar")
    add_noise_options(parser)
    add_file_options(parser)
    parser.set_defaults(run=_run)


def _experiment(code: Unassisted, arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the noise, and the layout if there is one."""
    if not arguments.circuit_noise:
        saved = load_part(arguments.code, code, Layout)
        if arguments.flags:
            raise SatQECError("--flags needs --circuit-noise")
        placed = saved.data_qubits if saved else None
        return {"noise": pauli_noise_from(arguments, code.n, placed)}
    if arguments.measurement_error:
        raise SatQECError(
            "--circuit-noise has its own readout error: leave out --measurement-error"
        )
    if (backend := backend_from(arguments)) is None:
        load_layout_for(arguments.code, code, None)
        idle = pauli_noise_from(arguments, code.n)
        return {"noise": CircuitNoise.uniform(error_rate_from(arguments), idle=idle)}
    if arguments.qubits is not None:
        raise SatQECError("with --circuit-noise the qubits are chosen for you: leave out --qubits")
    layout = load_layout_for(arguments.code, code, device := read_device(backend))
    if layout is None and isinstance(code, SubsystemCode):
        layout = subsystem_layout(
            code, device, make_rng(arguments.seed), Stop.from_timeout(arguments.timeout)
        )
    elif layout is None:
        assert isinstance(code, StabilizerCode)
        problem = altered(ExtensionProblem(code, added_qubits=0), device=device)
        result = solve(problem, seed=arguments.seed, timeout=arguments.timeout)
        if (layout := result.layout) is None:
            raise SatQECError(result.reason)
    return {"noise": CircuitNoise.from_backend(backend), "layout": layout}


def _in_full(value: Any) -> str:
    """Return the repr of some noise, with no rate left out."""
    if not isinstance(value, PauliNoise | CircuitNoise):
        return repr(value)
    parts = (f"{f.name}={_in_full(getattr(value, f.name))}" for f in dataclasses.fields(value))
    return f"{type(value).__name__}({', '.join(parts)})"


def _rates(noise: PauliNoise | CircuitNoise) -> dict[str, Any]:
    """Return the arguments that build the noise, with each edge's rate as [qubit, qubit, rate]."""
    rates = dataclasses.asdict(noise)
    if isinstance(edges := rates.get("two_qubit"), dict):
        rates["two_qubit"] = [[*edge, rate] for edge, rate in edges.items()]
    return rates


def _run(arguments: argparse.Namespace) -> int:
    code = load_code(arguments.code, arguments)
    if arguments.stim:
        check_writable(arguments.stim)
    experiment = _experiment(code, arguments)
    shared = "shots rounds basis flags measurement_error decoder max_errors resume workers seed"
    options = {name: getattr(arguments, name) for name in shared.split()}
    result = run_memory(
        code, **experiment, **options, timeout=arguments.timeout, progress=shows_progress(arguments)
    )
    if not len(result.circuit) and (arguments.stim or arguments.distance):
        raise SatQECError("the time limit came before the circuit was built: raise --timeout")

    def save() -> None:
        if arguments.stim:
            atomic_write(arguments.stim, f"{result.circuit}\n")

    with saved_first(save):
        print(_report(code, experiment, result, arguments))
    return OK


def _report(
    code: Unassisted,
    experiment: dict[str, Any],
    result: MemoryResult,
    arguments: argparse.Namespace,
) -> str:
    lines = [f"code: {parameters_of(code)}", f"noise: {result.noise}", f"sampled rate: {result}"]
    figures = {
        name: getattr(result, name) for name in ("shots", "errors", "rounds", "basis", "decoder")
    }
    figures |= {
        "noise": _in_full(result.noise),
        "noise_rates": _rates(result.noise),
        "error_rate": result.error_rate if result.shots else None,
        "interval": result.interval,
        "distance_at_most": result.distance_at_most,
    }
    if "layout" in experiment:
        figures["data_qubits"] = experiment["layout"].data_qubits
        lines[1] = f"noise: {arguments.backend}, with data on qubits {figures['data_qubits']}"
    perfect = not (arguments.circuit_noise or arguments.measurement_error or result.rounds > 1)
    if perfect and code.n + code.k <= _EXACT_BITS:
        figures["exact_rate"] = logical_error_rate(code, experiment["noise"], basis=result.basis)
        lines.append(f"exact rate, with maximum likelihood: {figures['exact_rate']:.7g}")
    if arguments.distance:
        try:
            found: int | str = circuit_distance(result.circuit, timeout=arguments.timeout)
            figures["circuit_distance"] = found
        except SatQECError as error:
            figures["circuit_distance"], found = None, f"unknown: {error}"
        lines.append(f"circuit distance: {found}")
    return json.dumps({"version": 1, **figures}) if arguments.json else "\n".join(lines)
