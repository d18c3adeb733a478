"""Gains and positions from the responses to one source at a time."""
