"""Stim and Qiskit circuits for a code, decoders, and sampled runs."""
