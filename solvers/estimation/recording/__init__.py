"""Gains from a recording of several sources at once."""
