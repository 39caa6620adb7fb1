"""Local search on the logical error rate."""
