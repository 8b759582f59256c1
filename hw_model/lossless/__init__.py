"""Lossless coding (SOF3), in both directions."""
