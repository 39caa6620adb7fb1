"""Compiled circuits, and the faults of their gates."""
