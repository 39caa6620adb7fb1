"""``satqec extend``."""

import argparse

from qiskit.quantum_info import SparsePauliOp

from ..codes.kinds import AnyCode
from ..codes.stabilizer import StabilizerCode
from ..exceptions import SatQECError
from ..files.disk import as_path
from ..hamiltonians.hubbard import MAPPERS, hubbard_hamiltonian
from ..hamiltonians.symmetries import symmetry_code
from ..problems.problem import ExtensionProblem
from .design import EPILOG, add_design_options, design, lattice_size
from .file_options import load_code_or_hamiltonian
from .output import Commands


def register(commands: Commands) -> None:
    """Add the subcommand."""
    purpose = "extend a code, or a Hamiltonian's symmetries, by as few qubits as possible"
    parser = commands.add_parser("extend", help=purpose, description=purpose, epilog=EPILOG)
    add_base_options(parser)
    add = parser.add_argument_group("extension").add_argument
    add("-m", "--added-qubits", type=int, metavar="M", help="how many to add (default: the fewest)")
    add("--mutation", action="store_true", help="let the base's generators act on added qubits")
    add("--save-hamiltonian", metavar="FILE", help="save the encoded Hamiltonian, by suffix")
    add_design_options(parser, terms=True)
    parser.set_defaults(run=_run)


def add_base_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that name a code, or a Hamiltonian and its sector."""
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", help="a Hamiltonian or a code")
    source.add_argument(
        "--hubbard",
        type=lattice_size,
        metavar="RxC",
        help="the Fermi-Hubbard model (t = -1, U = 4)",
    )
    add = parser.add_argument_group("Hamiltonian").add_argument
    add("--mapper", choices=tuple(MAPPERS), help="for --hubbard (default jordan-wigner)")
    add("--state", metavar="BITS", help="a basis state in the sector, qubit 0 on the right")
    add("--sector", nargs="+", type=int, metavar="SIGN", help="+1 or -1 for each symmetry")
    add("--partial", action="store_true", help="keep only the symmetries that --state fixes")
    add("--atol", type=float, default=0.0, help="ignore terms no larger than this (default 0)")


def base_from(arguments: argparse.Namespace) -> tuple[AnyCode, SparsePauliOp | None]:
    """Return the code that those options name, and the Hamiltonian if it comes from one."""
    if arguments.hubbard:
        source = hubbard_hamiltonian(*arguments.hubbard, mapper=arguments.mapper or "jordan-wigner")
    elif arguments.mapper:
        raise SatQECError("--mapper goes with --hubbard, not with a file")
    else:
        source = load_code_or_hamiltonian(arguments.file, arguments)
    if not isinstance(source, SparsePauliOp):
        if arguments.state is not None or arguments.sector is not None or arguments.atol:
            raise SatQECError(
                f"{arguments.file} holds a code, whose signs are its own: --state, --sector and "
                "--atol go with a Hamiltonian"
            )
        return source, None
    options = {name: getattr(arguments, name) for name in ("state", "sector", "partial", "atol")}
    return symmetry_code(source, **options), source


def _run(arguments: argparse.Namespace) -> int:
    saved, outside = arguments.save_hamiltonian, arguments.export or arguments.model
    if outside and arguments.minimize == "terms":
        raise SatQECError("an outside solver cannot choose the terms: leave out --minimize terms")
    if saved and arguments.export:
        raise SatQECError("--export solves nothing: give --save-hamiltonian with --model instead")
    if (
        saved
        and arguments.output
        and as_path(saved).resolve() == as_path(arguments.output).resolve()
    ):
        raise SatQECError(f"--save-hamiltonian and --output both name {saved}")
    (base, hamiltonian), added = base_from(arguments), arguments.added_qubits
    if not isinstance(base, StabilizerCode):
        raise SatQECError(
            f"{arguments.file} has gauge qubits or ebits: only a stabilizer code can be extended"
        )
    if not (arguments.minimize == "terms" or saved):
        hamiltonian = None
    elif hamiltonian is not None:
        hamiltonian = hamiltonian.simplify(atol=arguments.atol, rtol=0)
    else:
        raise SatQECError(
            f"{arguments.file} holds a code: --minimize terms and --save-hamiltonian need a "
            "Hamiltonian"
        )
    size = None if added is None else base.n + added
    fixed = {"base": base, "added_qubits": added, "mutation": arguments.mutation}
    return design(arguments, ExtensionProblem, size, base.n, hamiltonian, **fixed)
