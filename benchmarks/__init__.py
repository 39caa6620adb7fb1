"""Speed, reach and memory, measured beside each peer in one run: ``python -m benchmarks``."""
