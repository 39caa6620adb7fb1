"""Schedules for large CSS codes on all-to-all qubits, from their symmetry and their hooks."""
