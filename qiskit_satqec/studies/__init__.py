"""Many problems at once: sweeps and the phase transition."""
