"""Noise models and exact logical error rates."""
