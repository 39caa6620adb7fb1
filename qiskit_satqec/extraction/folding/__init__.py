"""Codes on a device's own lattice, whose checks are folded onto single qubits to be read."""
