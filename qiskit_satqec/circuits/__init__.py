"""Building Qiskit and Stim circuits: encoders, checks, layouts and memory experiments."""
