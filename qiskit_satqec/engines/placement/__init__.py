"""Chooses the device qubits of a code, and the trees of its checks."""
