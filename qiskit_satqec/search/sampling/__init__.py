"""Samples, counts and listings of a problem's solutions."""

from .solutions import Samples, count_codes, list_codes, sample_codes

__all__ = ["Samples", "count_codes", "list_codes", "sample_codes"]
