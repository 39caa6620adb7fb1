"""What is built on ``solve``: constructions, sweeps and the phase transition."""
