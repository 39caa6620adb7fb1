"""``solve``: what runs, where, and for how long."""
