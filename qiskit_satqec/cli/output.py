"""Exit codes and notices that the subcommands share."""

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[Any]"

OK = 0
BAD_INPUT = 2
IMPOSSIBLE = 3
UNKNOWN = 4
INTERRUPTED = 130


def shows_progress(arguments: argparse.Namespace) -> bool:
    """Return whether to draw a progress bar, which only a terminal can redraw."""
    return not arguments.quiet and sys.stderr.isatty()


class _CompileNotice(logging.Handler):
    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            self.said = True
            print(
                "Compiling the search routines; later runs reuse them.", file=sys.stderr, flush=True
            )


@contextmanager
def announce_compilation() -> Iterator[None]:
    """Say once, on standard error, that Numba has started compiling."""
    logger, handler = logging.getLogger("qiskit_satqec.compile"), _CompileNotice()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
