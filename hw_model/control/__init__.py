"""Registers, counters, the descriptor ring and the job slots."""
