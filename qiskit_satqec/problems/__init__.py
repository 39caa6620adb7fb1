"""Problems, constraints, objectives, results, and the checker behind every engine."""
