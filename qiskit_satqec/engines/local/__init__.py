"""Light checks and light terms: starts from a graph of fermions, and annealing by gates."""
