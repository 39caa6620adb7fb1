"""Ways in and out: Hamiltonians, backends, files and qiskit-qec."""
