"""The chip as a cycle-level model."""
