"""Designs a network on a coupling map: places, swaps, checks that mediate, and layers."""
