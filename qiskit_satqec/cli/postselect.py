"""``satqec postselect``: keep the shots of a protected circuit that pass its checks."""

import argparse
import json
from pathlib import Path
from typing import Any

from ..exceptions import SatQECError, check_int
from ..experiments.readout import postselect
from ..experiments.selection import METADATA_KEY, Selection
from ..files.circuits import read_circuits
from ..files.counts import read_counts
from ..files.disk import as_path, atomic_write, is_stream, read_bytes
from ..files.source import QUBIT_ORDERS, decode
from .output import OK, Commands, check_apart, saved_first
from .report import aligned

_SHOWN = 20  # outcomes, if all of them were saved


def register(commands: Commands) -> None:
    """Add the subcommand."""
    purpose = "keep the counts of a protected circuit that pass its checks"
    parser = commands.add_parser("postselect", help=purpose, description=purpose)
    add = parser.add_argument
    add("checks", help="the .checks.json or the .qpy file that 'satqec protect' wrote")
    add("counts", help="the counts of all its registers together, or a saved result")
    add("-o", "--output", metavar="FILE", help="save the kept counts as .json or .csv")
    add("--register", metavar="NAME", help="the one to keep (default: meas, or else all of yours)")
    add("--index", type=int, metavar="I", help="which of a file's circuits ran, from 0")
    add("--bit-order", choices=QUBIT_ORDERS, help="bit 0 is on the right, or with stim on the left")
    add("--added-only", action="store_true", help="let wrong particle numbers and parities pass")
    add("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    inputs = [as_path(arguments.checks), as_path(arguments.counts)]
    checks = _read_checks(inputs[0], arguments.index)
    selection = Selection.from_dict(checks)
    found = read_counts(inputs[1], selection.registers, arguments.bit_order)
    if (theirs := found.metadata.get(METADATA_KEY)) and Selection.from_dict(theirs) != selection:
        raise SatQECError(f"{inputs[1]} is of another protected circuit than {inputs[0]}")
    if output := arguments.output and as_path(arguments.output):
        if output.suffix.lower() not in (".json", ".csv") and not is_stream(output):
            raise SatQECError(f"the name {output.name!r} must end in .json or .csv")
        check_apart(output, inputs, f"input, {output}")
    if arguments.register is not None:
        selection.columns(arguments.register)
    name, conserved = arguments.register or "meas", not arguments.added_only
    passed = postselect(found.counts, register=name, checks=checks, conserved=conserved)
    kept = dict(sorted(passed.items(), key=lambda item: (-item[1], item[0])))
    shots, total = sum(found.counts.values()), sum(kept.values())

    def save() -> None:
        if output:
            table = "outcome,count\n" + "".join(f"{key},{count}\n" for key, count in kept.items())
            is_table = output.suffix.lower() == ".csv"
            atomic_write(output, table if is_table else json.dumps(kept, indent=0) + "\n")

    with saved_first(save) as saved:
        if arguments.json:
            print(json.dumps({"version": 1, "shots": shots, "kept": total, "counts": kept}))
            return OK
        print(aligned([("kept", f"{total} of {shots} shots ({total / shots:.1%})")]))
        shown = list(kept)[: _SHOWN if output and saved else None]
        for key in shown:
            print(key, kept[key])
        if len(shown) < len(kept):
            print(f"and {len(kept) - len(shown)} more in {output}")
    return OK


def _read_checks(path: Path, index: int | None) -> Any:
    """Return the checks of a circuit, of their own file, or of what ``protect --json`` printed."""
    data = read_bytes(path)
    if data.startswith(b"QISKIT"):
        found = [(circuit.metadata or {}).get(METADATA_KEY) for circuit in read_circuits(path)]
    else:
        text, found = decode(data).lstrip("\ufeff").strip(), []
        try:
            while text or not found:
                item, end = json.JSONDecoder().raw_decode(text)
                found.append(item.get("checks", item) if isinstance(item, dict) else item)
                text = text[end:].lstrip()
        except (ValueError, RecursionError) as error:
            beside = f"OpenQASM holds no checks: give {path.with_suffix('.checks.json')}"
            cause = beside if "OPENQASM" in text else str(error)
            raise SatQECError(f"{path} is neither QPY nor a whole JSON file. {cause}") from None
    if index is None and len(found) > 1:
        raise SatQECError(f"{path} holds {len(found)} circuits; pick one with --index, from 0")
    if (checks := found[check_int("index", index or 0, 0, len(found) - 1)]) is None:
        raise SatQECError(f"{path} has no checks: give the file that 'satqec protect' wrote")
    return checks
