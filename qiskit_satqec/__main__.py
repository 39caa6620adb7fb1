"""Runs ``satqec`` as ``python -m qiskit_satqec``."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
