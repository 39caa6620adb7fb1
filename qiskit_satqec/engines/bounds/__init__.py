"""Refutation by bounds, all in exact arithmetic."""
