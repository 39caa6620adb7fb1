"""Hamiltonians as sums of Paulis, and the codes of their symmetries."""
