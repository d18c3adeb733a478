"""Frequency-invariant beams, from a filter behind each element."""
