"""Chooses checks for a circuit and compiles it with them. ``docs/architecture.md`` has the plan."""
