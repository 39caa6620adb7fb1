"""The searches and proofs, and ``solve``, which chooses among them."""
