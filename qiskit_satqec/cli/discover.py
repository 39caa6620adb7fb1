"""``satqec discover``."""

import argparse

from ..exceptions import SatQECError
from ..files.challenge import check_size
from ..files.write_codes import check_holds_pairs
from ..files.writing import CODE_FORMATS, format_of
from ..problems.problem import DiscoveryProblem
from .design import EPILOG, add_design_options, design
from .output import Commands


def register(commands: Commands) -> None:
    """Add the subcommand."""
    purpose = "find an [[n,k]] code, or prove that none exists"
    parser = commands.add_parser("discover", help=purpose, description=purpose, epilog=EPILOG)
    parser.add_argument(
        "-n", "--n", type=int, help="physical qubits; with --backend the default is the best for it"
    )
    parser.add_argument("-k", "--k", type=int, required=True, help="logical qubits")
    add = parser.add_argument_group("other kinds of code").add_argument
    add("--gauge-qubits", type=int, default=0, metavar="R", help="a subsystem code with R of them")
    add("--ebits", type=int, default=0, metavar="C", help="share C Bell pairs with the receiver")
    add_design_options(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    if arguments.n is None and (not arguments.backend or arguments.format == "challenge"):
        raise SatQECError("give -n, or --backend for the code that suits that device best")
    if arguments.format == "challenge":
        check_size(arguments.n, arguments.k)
    if arguments.output and (arguments.gauge_qubits or arguments.ebits):
        check_holds_pairs(format_of(arguments.output, arguments.format, CODE_FORMATS))
    sizes = {name: getattr(arguments, name) for name in ("n", "k", "gauge_qubits", "ebits")}
    return design(arguments, DiscoveryProblem, arguments.n, arguments.n, **sizes)
