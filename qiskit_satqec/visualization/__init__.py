"""Plots and notebook displays."""
