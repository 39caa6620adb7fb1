"""The entry point of ``satqec``."""

from __future__ import annotations

import argparse
import importlib
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ..exceptions import SatQECError
from .output import BAD_INPUT, INTERRUPTED, announce_compilation

_COMMANDS = ("extend", "discover", "inspect", "memory")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: error: {message}\nSee '{self.prog} --help'.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    parser = _Parser(prog="satqec", description="Design quantum error-correcting codes to order.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name in _COMMANDS:
        if importlib.util.find_spec(f"{__package__}.{name}"):
            importlib.import_module(f"{__package__}.{name}").register(commands)
    arguments = parser.parse_args(argv)
    with warnings.catch_warnings(), announce_compilation():
        warnings.showwarning = lambda message, *_: print(f"note: {message}", file=sys.stderr)
        try:
            return int(arguments.run(arguments))
        except (SatQECError, OSError) as error:
            print(f"satqec: error: {error}", file=sys.stderr)
            return BAD_INPUT
        except KeyboardInterrupt:
            print("satqec: interrupted", file=sys.stderr)
            return INTERRUPTED
