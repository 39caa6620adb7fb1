"""What ``extend`` and ``discover`` share: targets, constraints, objectives and the search."""

import argparse
import functools
import json
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qiskit.quantum_info import SparsePauliOp

from ..codes.transversal import GATES
from ..exceptions import MAX_QUBITS, SatQECError
from ..files.disk import check_writable
from ..files.read import read_weighted_errors
from ..files.write_operators import write_hamiltonian
from ..files.writing import BY_SUFFIX
from ..problems.completion import completed
from ..problems.constraints import Constraints
from ..problems.objectives import LogicalErrorRate, Objective, TermWeight, UndetectedErrors, Weight
from ..problems.problem import DiscoveryProblem, ExtensionProblem
from ..problems.result import Result, Status
from ..runtime.sat_solvers import DEFAULT_SOLVER
from ..search.engines import methods
from ..search.exchange import read_model, write_dimacs, write_wcnf
from ..search.solve import solve
from . import noise_options, report
from .file_options import (
    add_file_options,
    add_format_option,
    check_output,
    load_errors,
    save_code,
    saved_parts,
)
from .output import IMPOSSIBLE, OK, UNKNOWN, saved_first, shows_progress

EPILOG = "exit codes: 0 found, 2 bad input, 3 impossible, 4 unknown, 130 interrupted"

_EXIT = {Status.FOUND: OK, Status.IMPOSSIBLE: IMPOSSIBLE, Status.UNKNOWN: UNKNOWN}


def lattice_size(text: str) -> tuple[int, int]:
    """Read ``5x10``, or ``5`` for a chain."""
    match = re.fullmatch(r"([0-9]{1,9})(?:[xX×]([0-9]{1,9}))?", text.strip())
    if not match or not 0 < int(match[1]) * int(match[2] or 1) <= MAX_QUBITS:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a size such as 5x10, with 1 to {MAX_QUBITS} sites"
        )
    return int(match[1]), int(match[2] or 1)


def _face(text: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,9}(,[0-9]{1,9})*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of qubits such as 0,1,3,4")
    return [int(qubit) for qubit in text.split(",")]


def add_design_options(parser: argparse.ArgumentParser, terms: bool = False) -> None:
    """Add every option but those that give the code's size or base, which may have ``terms``."""
    add = parser.add_argument_group("targets").add_argument
    add("-d", "--distance", type=int, help="the least distance")
    add("--detect", metavar="FILE", help="errors to detect")
    add("--correct", metavar="FILE", help="errors to correct")
    add(
        "--minimize",
        choices=("weight", "undetected", "rate", *["terms"] * terms),
        help="the new generators' weight, the chance of an undetected error of weight 1 or 2 (the "
        "default with --bias), or the logical error rate"
        + "; or the weight of the Hamiltonian's encoded terms"
        * terms,
    )
    add("--undetected", metavar="FILE", help="minimise the summed weights of these, if undetected")
    add = parser.add_argument_group("constraints on the new generators").add_argument
    add("--css", action="store_true", help="a CSS code")
    add("--pure", action="store_true", help="every error to detect has a syndrome")
    add("--max-weight", type=int, metavar="W", help="the most qubits in a generator")
    add("--max-degree", type=int, metavar="C", help="the most generators on a qubit")
    add("--grid", type=lattice_size, metavar="RxC", help="qubits sit on this grid, row by row")
    add("--g", dest="grid", type=lattice_size, help=argparse.SUPPRESS)  # a released abbreviation
    add("--max-diameter", type=float, metavar="L", help="the widest generator on the grid")
    add("--supports", type=_face, nargs="+", metavar="Q,Q", help="each generator's qubits")
    add("--candidates", metavar="FILE", help="choose generators from these Paulis")
    add(
        "--transversal",
        type=str.upper,
        choices=GATES,
        nargs="+",
        metavar="GATE",
        help=f"gates that the code must have: {', '.join(GATES)}; the last two need --css",
    )
    noise_options.add_noise_options(parser)
    add = parser.add_argument_group("search").add_argument
    add("--seed", type=int, help="the same seed gives the same code")
    add("--timeout", type=float, metavar="S", help="seconds (default: at most a minute)")
    add("--t", dest="timeout", type=float, help=argparse.SUPPRESS)  # a released abbreviation
    add("--method", choices=methods(), default="auto", help="how to search (default: every way)")
    add("--solver", default=DEFAULT_SOLVER, help=f"a python-sat solver (default {DEFAULT_SOLVER})")
    add("--workers", type=int, metavar="N", help="attempts at once (default: all cores)")
    add("--proof", metavar="FILE", help="write a DRAT proof of an impossibility, and its formula")
    add("--export", metavar="FILE", help="write DIMACS, or WCNF for .wcnf, and do not solve")
    add("--new-wcnf", action="store_true", help="export WCNF in the dialect of 2022")
    add("--model", metavar="FILE", help="read an outside solver's answer to --export")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add("-o", "--output", metavar="FILE", help="save the code, by suffix; .json holds the rest too")
    add_format_option(add)
    add("-q", "--quiet", action="store_true", help="show no progress bar")
    add_file_options(parser)


def design(
    arguments: argparse.Namespace,
    kind: type[DiscoveryProblem | ExtensionProblem],
    size: int | None,
    error_width: int,
    hamiltonian: SparsePauliOp | None = None,
    **fixed: Any,
) -> int:
    """Pose a problem, solve it, report it, and return the exit code.

    Args:
        arguments: The parsed options.
        kind: The problem's class.
        size: The number of the code's qubits, if it is known.
        error_width: The number of qubits of an error file that does not say.
        hamiltonian: The operator to encode, if its terms are to be minimised or saved.
        **fixed: The problem's own arguments.
    """
    check_output(arguments)
    if arguments.format == "challenge" and not arguments.css:
        raise SatQECError("--format challenge holds CSS codes only: add --css")
    encoded_path = getattr(arguments, "save_hamiltonian", None)
    for path in filter(None, (arguments.output, encoded_path)):
        check_writable(path)
    options = {
        name: _errors(functools.partial(load_errors, path, arguments), error_width, size)
        for name in ("detect", "correct")
        if (path := getattr(arguments, name))
    }
    options |= {"distance": arguments.distance, "constraints": _constraints(arguments, size)}
    objective = _objective(arguments, size, error_width, hamiltonian)
    if arguments.backend and isinstance(objective, Weight | TermWeight | None):
        backend = noise_options.backend_from(arguments)
        problem = kind.from_backend(backend, **fixed, **options, minimize=objective)
    else:
        problem = kind(**fixed, **options, minimize=objective)
    if arguments.export:
        if arguments.export.endswith(".wcnf"):
            if not (objective and objective.weighted_errors):
                raise SatQECError("a .wcnf file needs --minimize undetected, or noise options")
            write_wcnf(
                problem, arguments.export, dialect="2022" if arguments.new_wcnf else "classic"
            )
        else:
            write_dimacs(
                problem,
                arguments.export,
                method="direct" if arguments.method == "direct" else "sat",
            )
        advice = f"Wrote {arguments.export}. Solve it, and repeat this command with --model."
        print(json.dumps({"exported": arguments.export}) if arguments.json else advice)
        return OK
    result = _answer(problem, arguments)
    summary, encoded = report.summarize(problem, result), None
    if hamiltonian is not None and result.encoding:
        encoded = result.encoding.encode_operator(hamiltonian)
        summary["term_weights"] = {
            "before": report.term_weights(hamiltonian),
            "after": report.term_weights(encoded),
        }
    saves: list[Callable[[], None]] = []
    if arguments.output and result.code is not None:
        chosen = result.encoding if isinstance(objective, TermWeight) or result.gates else None
        parts = saved_parts(result.layout, chosen, result.gates)
        places = problem.constraints.coordinates
        saves.append(functools.partial(save_code, result.code, parts, arguments, places))
    if encoded_path and encoded is not None:
        order = arguments.qubit_order or BY_SUFFIX
        saves.append(functools.partial(write_hamiltonian, encoded, encoded_path, qubit_order=order))
    with saved_first(*saves) as saved:
        if arguments.json:
            print(json.dumps(result.to_dict() | summary))
        else:
            worded = replace(result, reason=arguments.reword(result.reason))
            print(report.text(worded, summary, saved=saved and bool(arguments.output)))
    return _EXIT[result.status]


def _answer(problem: DiscoveryProblem | ExtensionProblem, arguments: argparse.Namespace) -> Result:
    if arguments.model:
        code = read_model(problem, arguments.model)
        reason = "An outside solver's model, checked."
        return completed(problem, Result(status=Status.FOUND, code=code, reason=reason))
    names = ("method", "seed", "timeout", "proof", "solver", "workers")
    options = {name: getattr(arguments, name) for name in names}
    return solve(problem, progress=shows_progress(arguments), **options)


def _errors(read: Callable[..., Any], narrow: int, size: int | None) -> Any:
    """Read errors on the base's qubits, or failing that on the whole code's."""
    try:
        return read(n=narrow)
    except SatQECError:
        if size == narrow:
            raise
        return read(n=size)


def _constraints(arguments: argparse.Namespace, size: int | None) -> Constraints:
    if (arguments.grid is None) != (arguments.max_diameter is None):
        raise SatQECError("--grid and --max-diameter go together")
    rows, columns = arguments.grid or (0, 0)
    return Constraints(
        css=arguments.css,
        pure=arguments.pure,
        max_weight=arguments.max_weight,
        max_degree=arguments.max_degree,
        supports=arguments.supports,
        coordinates=[divmod(site, columns) for site in range(rows * columns)] or None,
        max_diameter=arguments.max_diameter,
        candidates=arguments.candidates and load_errors(arguments.candidates, arguments, n=size),
        transversal=arguments.transversal,
    )


def _objective(
    arguments: argparse.Namespace,
    size: int | None,
    error_width: int,
    hamiltonian: SparsePauliOp | None,
) -> Objective | None:
    rates = noise_options.names_noise(arguments) and not arguments.backend
    if arguments.undetected:
        if noise_options.names_noise(arguments) or arguments.minimize not in (None, "undetected"):
            raise SatQECError("--undetected is the whole objective: leave out --minimize and noise")
        read = functools.partial(read_weighted_errors, qubit_order=arguments.qubit_order)
        errors, weights = _errors(functools.partial(read, arguments.undetected), error_width, size)
        return UndetectedErrors(errors=errors, weights=weights)
    name = arguments.minimize or ("undetected" if rates or arguments.qubits else None)
    if name is None:
        return None
    if name in ("weight", "terms"):
        if rates or arguments.qubits:
            raise SatQECError(f"--minimize {name} does not use the noise options")
        return Weight() if name == "weight" else TermWeight(hamiltonian)
    if size is None and arguments.backend:
        raise SatQECError(f"--minimize {name} with --backend needs --added-qubits")
    noise = noise_options.pauli_noise_from(arguments, size or 1)
    return UndetectedErrors(noise) if name == "undetected" else LogicalErrorRate(noise)
