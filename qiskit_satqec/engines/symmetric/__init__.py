"""Sampling codes with a cyclic symmetry, which is what most record codes have."""
