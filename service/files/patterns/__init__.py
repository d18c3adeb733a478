"""Readers of element patterns."""
