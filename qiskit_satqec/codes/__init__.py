"""Stabilizer codes, their distances, encodings and standard families."""
