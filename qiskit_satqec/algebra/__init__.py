"""Linear and symplectic algebra over GF(2)."""
