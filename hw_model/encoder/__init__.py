"""The blocks that turn planes into entropy-coded data."""
