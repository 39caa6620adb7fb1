"""Codes, Hamiltonians and error lists in the files that people keep them in."""
