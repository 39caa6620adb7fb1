"""Sampled runs and their statistics."""
