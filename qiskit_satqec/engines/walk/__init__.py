"""Local search over codes, by Clifford gates on one or two qubits."""
