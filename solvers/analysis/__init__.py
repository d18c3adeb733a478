"""Patterns and metrics: the one judge of every result."""
