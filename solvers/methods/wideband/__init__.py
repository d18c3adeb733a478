"""Beams for a band: one weight for each element, or one filter."""
