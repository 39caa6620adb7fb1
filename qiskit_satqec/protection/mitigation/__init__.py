"""Cancels or extrapolates the faults that the checks miss."""
