"""Runs ``satqec`` as ``python -m qiskit_satqec``."""

from .cli.main import run

if __name__ == "__main__":
    run()
