"""From entropy-coded bytes to planes."""
