"""Stabilizer codes, their distances, bounds and standard families."""
